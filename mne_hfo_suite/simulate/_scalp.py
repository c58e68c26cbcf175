"""Simulated scalp EEG with spikes, ripples that ride on them, and muscle."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import fft
from scipy.spatial import KDTree

from ..anatomy import HeadModel, Zone
from . import _waveforms as waves
from ._heads import cortical_patch, scalp_head

_COLUMNS = ["onset", "duration", "channel", "kind", "peak_time", "frequency", "focus"]
_BACKGROUND_SOURCES = 200


@dataclass(frozen=True)
class ScalpSimulation:
    """A simulated scalp recording and its truth.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording. Its electrodes have names and no positions.
    events : pandas.DataFrame
        ``onset`` (s), ``duration`` (s), ``channel`` (where it is largest), ``kind``
        (``spike``, ``ripple``, ``muscle`` or ``blink``), ``peak_time`` (s),
        ``frequency`` (Hz) and ``focus`` (-1 for muscle and blinks). `clinical_scalp`
        has more kinds and columns.
    head : HeadModel
        The model that generated it. Do not invert with it.
    patches : tuple of ndarray of bool, each of shape (n_sources,)
        Each focus among ``head.positions``. Ripples come from the first ones.
    patterns : ndarray, shape (n_foci, n_channels)
        Each focus's scalp map, with a largest absolute value of 1.
    """

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    head: HeadModel
    patches: tuple[np.ndarray, ...]
    patterns: np.ndarray

    def zone(self, head: HeadModel, focus: int = 0) -> Zone:
        """Give a focus as a zone of another model of the same anatomy.

        Parameters
        ----------
        head : HeadModel
            The model to invert with.
        focus : int
            Which focus.

        Returns
        -------
        zone : Zone
        """
        nearest = KDTree(self.head.positions).query(head.positions)[1]
        return Zone.from_mask(self.patches[focus][nearest], head)


def scalp(
    *,
    head: HeadModel | None = None,
    foci: int | Sequence[Sequence[float]] = 2,
    n_spikes: int = 40,
    ripple_share: float = 0.5,
    ripple_amplitude: float = 4e-6,
    ripple_foci: int = 1,
    n_muscle: int = 60,
    n_blinks: int = 0,
    duration: float = 180.0,
    sfreq: float = 500.0,
    line_freq: float | None = 60.0,
    random_state: int | np.random.Generator | None = 0,
) -> ScalpSimulation:
    """Simulate a patient with spike foci, of which the first also makes ripples.

    The background is 200 cortical sources and sensor noise, 0.4 to 0.7 µV RMS in the
    ripple band. Spikes are 80 to 160 µV. Ripples last 70 to 110 ms, lie within 8% of a
    frequency between 95 and 170 Hz, and peak on the spike's rising flank.

    Parameters
    ----------
    head : HeadModel | None
        The model to generate with. None builds one with `scalp_head`.
    foci : int | array of float, shape (n_foci, 3)
        Their centres in metres, or how many to draw on the outer cortex, 6 cm or more
        apart. Each is a patch of 8 to 16 cm².
    n_spikes : int
        Spikes from each focus.
    ripple_share : float
        The share of a rippling focus's spikes that carry a ripple, from 0 to 1.
    ripple_amplitude : float
        A typical ripple's peak at its strongest electrode, in volts. Each lies within
        25% of it.
    ripple_foci : int
        How many of the foci make ripples, counted from the first.
    n_muscle : int
        Muscle bursts of 50 to 600 ms at the rim of the cap. One in five falls on a
        spike.
    n_blinks : int
        Blinks of 100 to 250 µV and about 0.3 s, at any time. They change nothing else.
    duration : float
        Seconds.
    sfreq : float
        Sampling rate in hertz, 500 or more.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : ScalpSimulation
    """
    if sfreq < 500:
        raise ValueError(f"sfreq must be at least 500 Hz for ripples, got {sfreq}.")
    if not 0 <= ripple_share <= 1:
        raise ValueError(f"ripple_share must be from 0 to 1, got {ripple_share}.")
    rng = np.random.default_rng(random_state)
    head = scalp_head(random_state=rng) if head is None else head
    centres = (
        _draw_foci(head, foci, rng) if isinstance(foci, int) else np.atleast_2d(foci)
    )
    if not 1 <= ripple_foci <= len(centres):
        raise ValueError(
            f"ripple_foci must be from 1 to the {len(centres)} foci, got {ripple_foci}."
            " For no ripples, use ripple_share=0."
        )
    patches = tuple(
        cortical_patch(head, centre, rng.uniform(8e-4, 16e-4), random_state=rng)
        for centre in centres
    )
    gain = np.sum(head.gain * head.normals, axis=2)
    gain -= gain.mean(axis=0)
    # Spikes are negative at the cortical surface.
    patterns = np.array([-gain[:, patch] @ head.areas[patch] for patch in patches])
    patterns /= np.abs(patterns).max(axis=1, keepdims=True)
    data = _background(gain, round(duration * sfreq), sfreq, line_freq, rng)
    rows: list[dict[str, Any]] = []

    def add(pattern: Any, wave: Any, time: float, length: float, **row: Any) -> None:
        time = round(time * sfreq) / sfreq
        waves.add(data, pattern[:, None] * wave, time, sfreq)
        channel = head.ch_names[np.abs(pattern).argmax()]
        span = {"onset": time - length / 2, "duration": length, "peak_time": time}
        rows.append({"channel": channel, **span, **row})

    times = waves.spread_out(len(patches) * n_spikes, duration, rng)
    for focus, pattern in enumerate(patterns):
        height, width = rng.uniform(100e-6, 135e-6), rng.uniform(0.025, 0.04)
        usual = rng.uniform(95, 170)
        for i, time in enumerate(times[focus * n_spikes :][:n_spikes]):
            wave = waves.spike(width * rng.uniform(0.85, 1.15), sfreq, rng)
            wave *= height * rng.uniform(0.8, 1.2)
            add(pattern, wave, time, 2 * width, kind="spike", focus=focus)
            if focus < ripple_foci and i < round(ripple_share * n_spikes):
                frequency, length = (
                    usual * rng.uniform(0.92, 1.08),
                    rng.uniform(0.07, 0.11),
                )
                wave = waves.burst(frequency, length, sfreq, rng)
                wave *= ripple_amplitude * rng.uniform(0.75, 1.25)
                time -= rng.uniform(0, 0.025)
                add(
                    pattern,
                    wave,
                    time,
                    length,
                    kind="ripple",
                    focus=focus,
                    frequency=frequency,
                )

    electrodes = np.array([channel["loc"][:3] for channel in head.info["chs"]])
    rim = np.argsort(electrodes[:, 2])[: max(len(electrodes) // 3, 1)]
    for i in range(n_muscle):
        time = rng.uniform(1, duration - 1)
        if i % 5 == 0 and len(times):
            time = rng.choice(times) + rng.uniform(-0.05, 0.05)
        distance = np.linalg.norm(electrodes - electrodes[rng.choice(rim)], axis=1)
        length = 0.05 * 12 ** rng.random()
        wave = waves.muscle(length, sfreq, rng) * rng.uniform(2e-6, 12e-6)
        add(
            np.exp(-((distance / 0.035) ** 2)),
            wave,
            time,
            length,
            kind="muscle",
            focus=-1,
        )

    eyes = _blink_pattern(electrodes)
    for time in rng.uniform(1, duration - 1, n_blinks):
        length = rng.uniform(0.25, 0.4)
        wave = _blink(length, sfreq) * rng.uniform(100e-6, 250e-6)
        add(eyes, wave, time, length, kind="blink", focus=-1)

    info = mne.create_info(head.ch_names, sfreq, "eeg")
    info["line_freq"] = line_freq
    events = pd.DataFrame(rows, columns=_COLUMNS).sort_values(
        "onset", ignore_index=True
    )
    raw = mne.io.RawArray(data, info, verbose="error")
    return ScalpSimulation(raw, events, head, patches, patterns)


def _blink_pattern(electrodes: np.ndarray) -> np.ndarray:
    """Give the field of a dipole in each eye, pointing forwards and up."""
    eyes = np.array([[-0.032, 0.065, -0.01], [0.032, 0.065, -0.01]])
    eyes[:, 1] += electrodes[:, 1].max() - 0.1
    away = electrodes[:, None] - eyes
    field = np.sum(away @ [0, 0.7, 0.7] / np.linalg.norm(away, axis=2) ** 3, axis=1)
    return field / np.abs(field).max()


def _blink(length: float, sfreq: float) -> np.ndarray:
    """Make a blink, which closes faster than it opens."""
    t = np.arange(-round(length * sfreq), round(length * sfreq) + 1) / sfreq
    return np.exp(-((t / np.where(t < 0, 0.2, 0.35) / length) ** 2))


def _draw_foci(head: HeadModel, count: int, rng: np.random.Generator) -> np.ndarray:
    electrodes = mne.transforms.apply_trans(
        mne.transforms.invert_transform(head.forward["mri_head_t"]),
        np.array([channel["loc"][:3] for channel in head.info["chs"]]),
    )
    depth = KDTree(electrodes).query(head.positions)[0]
    free = head.positions[depth < np.median(depth)]
    centres: list[np.ndarray] = []
    while len(centres) < max(count, 1) and len(free):
        centres.append(rng.choice(free))
        free = free[np.linalg.norm(free - centres[-1], axis=1) > 0.06]
    if len(centres) != count:
        raise ValueError(f"foci must be from 1 to about 10, got {count}.")
    return np.array(centres)


def _background(
    gain: np.ndarray,
    n_times: int,
    sfreq: float,
    line_freq: float | None,
    rng: np.random.Generator,
    alpha_peak: float = 3.0,
) -> np.ndarray:
    freqs = fft.rfftfreq(n_times, 1 / sfreq)
    alpha = 1 + alpha_peak * np.exp(-(((freqs - 10) / 1.5) ** 2))
    density = 40e-12 * (freqs > 0.5) * alpha / (1 + (freqs / 4) ** 2)
    density /= np.sqrt(1 + (freqs / 25) ** 4)
    mixing = gain[:, rng.choice(gain.shape[1], _BACKGROUND_SOURCES, replace=False)]
    mixing /= np.sqrt(np.mean(np.sum(mixing**2, axis=1)))
    # As many independent signals as channels give the same covariance.
    axes, scales, _ = np.linalg.svd(mixing, full_matrices=False)
    noises = [waves.coloured_noise(density, n_times, sfreq, rng) for _ in scales]
    data = (axes * scales) @ np.array(noises)
    sensor = rng.uniform(0.3e-6, 0.55e-6, (len(data), 1)) * np.sqrt(sfreq / 2 / 160)
    data += sensor * rng.standard_normal(data.shape)
    if line_freq is not None:
        data += rng.normal(0, 3e-6, (len(data), 1)) * waves.mains(
            line_freq, n_times, sfreq, rng
        )
    return data
