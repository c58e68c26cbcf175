"""A simulated seizure on a bilateral implant."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import mne
import numpy as np
import pandas as pd
from scipy import fft

from . import _waveforms as waves
from ._intracranial import power_law

_HIGH_GAMMA = (80.0, 150.0)
_RISE = 4.0  # seconds in which a channel's activity grows to its full size
_RHYTHM = 3.0  # the ictal rhythm's RMS, over the background's


@dataclass(frozen=True)
class SeizureSimulation:
    """A simulated intracranial recording of a seizure, and its truth.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording, with positions and the annotation ``onset``.
    onset : float
        The seizure's start, in seconds from the first sample.
    baseline : tuple of float
        A span before it, in seconds from the first sample.
    side : "left" | "right" | "both"
        Where it starts.
    channels : pandas.DataFrame
        By channel: ``side``, ``kind`` ("coupled", "uncoupled" or "quiet") and ``time``,
        the seconds after the onset at which its activity begins.
    soz : tuple of str
        The coupled channels, in the order in which they are recruited.
    uncoupled : tuple of str
        The channels with as much high gamma, at the same times, but not coupled.
    """

    raw: mne.io.BaseRaw
    onset: float
    baseline: tuple[float, float]
    side: str
    channels: pd.DataFrame
    soz: tuple[str, ...]
    uncoupled: tuple[str, ...]


def seizure(
    *,
    side: Literal["left", "right", "both"] = "left",
    shafts: Sequence[str] = ("A", "H"),
    n_contacts: int = 6,
    n_coupled: int = 8,
    n_uncoupled: int = 4,
    onset: float = 40.0,
    duration: float = 70.0,
    spread: float = 1.0,
    snr: float = 12.0,
    sfreq: float = 512.0,
    line_freq: float | None = 50.0,
    random_state: int | np.random.Generator | None = 0,
) -> SeizureSimulation:
    """Simulate sEEG in which a seizure spreads from contact to contact.

    Each active contact has a rhythm that slows from 9 to 5 Hz, and bursts of high gamma
    (80-150 Hz). On coupled contacts the bursts keep to the rhythm's phase. On uncoupled
    ones they have the same size, and a pace of their own.

    Parameters
    ----------
    side : "left" | "right" | "both"
        The side of the coupled contacts, which are taken from the depth outwards. The
        uncoupled ones mirror the first of them. "both" draws all of them at random
        from both sides, so that neither side leads.
    shafts : list of str
        Each is implanted on both sides, with L or R before its name.
    n_contacts : int
        Contacts on each shaft.
    n_coupled, n_uncoupled : int
        The numbers of active contacts.
    onset, duration : float
        Seconds to the seizure's start, and to the end of the recording.
    spread : float
        Seconds from one contact's recruitment to the next's.
    snr : float
        Decibels of the ictal high gamma's RMS over the background's in that band.
    sfreq : float
        Sampling rate in hertz.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : SeizureSimulation
    """
    if side not in ("left", "right", "both"):
        raise ValueError(f"side must be 'left', 'right' or 'both', got {side!r}.")
    if sfreq < 400:
        raise ValueError(f"sfreq must be at least 400 Hz for high gamma, got {sfreq}.")
    if not (0 < onset < duration and spread >= 0):
        raise ValueError(
            f"onset must lie between 0 and duration={duration:g} s, and spread not be "
            f"negative; got {onset:g} and {spread:g} s."
        )
    rng = np.random.default_rng(random_state)
    positions = {
        f"{letter}{shaft}{n + 1}": np.array([sign * (20 + 5 * n), -15 * k, -15]) / 1e3
        for letter, sign in (("L", -1), ("R", 1))
        for k, shaft in enumerate(shafts)
        for n in range(n_contacts)
    }
    truth = _truth(list(positions), side, n_contacts, (n_coupled, n_uncoupled), rng)
    truth["time"] *= spread
    n_times = round(duration * sfreq)
    freqs, t = fft.rfftfreq(n_times, 1 / sfreq), np.arange(n_times) / sfreq - onset
    band = (freqs >= _HIGH_GAMMA[0]) & (freqs <= _HIGH_GAMMA[1])
    rhythm = 2 * np.pi * np.cumsum(5 + 4 * np.exp(-np.maximum(t, 0) / 20)) / sfreq
    hum = 0.0 if line_freq is None else waves.mains(line_freq, n_times, sfreq, rng)
    data = np.empty((len(truth), n_times))
    for row, kind, time in zip(data, truth["kind"], truth["time"], strict=True):
        density = power_law(freqs, rng)
        floor = np.sqrt(density[band].sum() * freqs[1])
        row[:] = waves.coloured_noise(density, n_times, sfreq, rng)
        row += hum * floor * rng.uniform(0.5, 8)
        if kind == "quiet":
            continue
        phase = rhythm + rng.uniform(0, 2 * np.pi)
        pace = phase if kind == "coupled" else phase + 2 * np.pi * rng.uniform(6, 9) * t
        bursts = waves.coloured_noise(1.0 * band, n_times, sfreq, rng)
        bursts *= (1 + np.cos(pace)) ** 2
        bursts *= floor * 10 ** (snr / 20) / bursts.std()
        slow = _RHYTHM * np.sqrt(2 * density.sum() * freqs[1]) * np.cos(phase)
        row += (slow + bursts) * np.clip((t - time) / _RISE, 0, 1)
    info = mne.create_info(list(positions), sfreq, "seeg")
    info["line_freq"] = line_freq
    raw = mne.io.RawArray(data, info, verbose="error")
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    raw.set_montage(montage, verbose="error")
    raw.set_annotations(mne.Annotations(onset, 0, "onset"))
    soz, uncoupled = (
        tuple(truth[truth["kind"] == kind].sort_values("time").index)
        for kind in ("coupled", "uncoupled")
    )
    baseline = (0.0, max(onset - 5.0, 0.9 * onset))
    return SeizureSimulation(raw, onset, baseline, side, truth, soz, uncoupled)


def _truth(
    names: list[str],
    side: str,
    n_contacts: int,
    counts: tuple[int, int],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Choose the active contacts. Their times count steps of the spread."""
    half = len(names) // 2
    if not half or not all(0 <= count <= half for count in counts):
        raise ValueError(
            f"n_coupled and n_uncoupled must lie between 0 and the {half} contacts of "
            f"one side, got {counts[0]} and {counts[1]}. Give more shafts or contacts."
        )
    deep_first = np.argsort(np.arange(half) % n_contacts, kind="stable")
    rows = np.array([deep_first, deep_first + half])[:: -1 if side == "right" else 1]
    if side == "both":
        rows = rng.permutation(len(names)).reshape(2, half)
    kinds, times = np.full(len(names), "quiet", object), np.full(len(names), np.nan)
    for kind, some, count in zip(("coupled", "uncoupled"), rows, counts, strict=True):
        kinds[some[:count]], times[some[:count]] = kind, np.arange(count)
    columns = {"side": np.repeat(["left", "right"], half), "kind": kinds, "time": times}
    return pd.DataFrame(columns, pd.Index(names, name="channel"))
