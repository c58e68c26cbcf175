"""A recording of unrelated channels, each of which could be another patient's."""

from collections.abc import Collection, Mapping
from types import MappingProxyType

import mne
import numpy as np
import pandas as pd

from ..._messages import suggest
from .._intracranial import ImplantSimulation
from .._waveforms import spread_out
from ._artifacts import ARTIFACTS
from ._channel import Channel
from ._hfos import HFOS
from ._spikes import SPIKES

SHAPES: Mapping[str, tuple[str, ...]] = MappingProxyType(
    {
        "hfo": tuple(HFOS),
        "spike": tuple(SPIKES),
        "artifact": tuple(ARTIFACTS),
        "background": ("quiet", "restless", "tense"),
    }
)
_BACKGROUND_SHARES = {"quiet": 0.55, "restless": 0.3, "tense": 0.15}
_COLUMNS = [
    *("onset", "duration", "channel", "kind", "peak_time", "frequency", "snr"),
    *("on_spike", "amplitude", "shape", "under", "background"),
]


def varied(
    *,
    n_channels: int = 8,
    duration: float = 60.0,
    sfreq: float = 2000.0,
    hfo_rate: float = 20.0,
    spike_rate: float = 15.0,
    artifact_rate: float = 15.0,
    snr: tuple[float, float] = (0.0, 30.0),
    exclude: Collection[str] = (),
    line_freq: float | None = 50.0,
    random_state: int | np.random.Generator | None = 0,
) -> ImplantSimulation:
    """Simulate intracranial channels that are as varied as patients.

    Each channel draws its own spectrum, lines of interference, anti-alias and notch
    filters and converter, none of which the header states. Each event draws a family
    of shapes from `SHAPES`, and a shape from that family.

    Parameters
    ----------
    n_channels : int
        They are unrelated, so re-referencing them makes no sense.
    duration : float
        Seconds.
    sfreq : float
        Sampling rate in hertz, 500 or more. HFOs stay under the anti-alias filter.
    hfo_rate : float
        HFOs, or trains of them, a minute on each channel. Over half ride on a spike.
    spike_rate : float
        Spikes without an HFO, a minute on each channel.
    artifact_rate : float
        Artifacts and other decoys, a minute on each channel.
    snr : tuple of float
        The range in decibels of an HFO's RMS over the background's RMS in its band
        (80-250 or 250-500 Hz), without muscle and interference.
    exclude : list of str
        Families in `SHAPES` to leave out.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : ImplantSimulation
        The kinds of its ``events`` are ``ripple``, ``fast_ripple``, ``spike`` and
        ``artifact``. They also have the columns ``amplitude`` (V), ``shape`` (the
        family), ``under`` (that of the spike under an HFO) and ``background``.
    """
    if sfreq < 500:
        raise ValueError(f"sfreq must be at least 500 Hz for ripples, got {sfreq}.")
    if np.shape(snr) != (2,) or not snr[0] <= snr[1]:
        raise ValueError(f"snr must be (lowest, highest) in decibels, got {snr!r}.")
    rates = {"hfo": hfo_rate, "spike": spike_rate, "artifact": artifact_rate}
    for name, value in {"n_channels": n_channels, "duration": duration}.items():
        if not value >= 1:
            raise ValueError(f"{name} must be at least 1, got {value}.")
    if min(rates.values()) < 0:
        raise ValueError(f"Rates cannot be negative, got {list(rates.values())}.")
    if line_freq is not None and not line_freq > 0:
        raise ValueError(f"line_freq must be positive, or None; got {line_freq}.")
    shapes = _shapes_left(exclude, [*(g for g in rates if rates[g]), "background"])
    shares = np.array([_BACKGROUND_SHARES[name] for name in shapes["background"]])
    groups = np.repeat(list(rates), [round(r * duration / 60) for r in rates.values()])

    names = [f"V{n + 1}" for n in range(n_channels)]
    data, rows = np.empty((n_channels, round(duration * sfreq))), []
    generators = np.random.default_rng(random_state).spawn(n_channels)
    for name, samples, rng in zip(names, data, generators, strict=True):
        channel = Channel(len(samples), sfreq, line_freq, shapes, snr, rng)
        background = str(rng.choice(shapes["background"], p=shares / shares.sum()))
        channel.disturb(background)
        add = {
            "hfo": channel.add_hfo,
            "spike": channel.add_spike,
            "artifact": channel.add_artifact,
        }
        times = spread_out(len(groups), duration, rng)
        for group, time in zip(groups, times, strict=True):
            add[group](time)
        samples[:] = channel.record()
        rows += [
            row | {"channel": name, "background": background} for row in channel.rows
        ]

    events = pd.DataFrame(rows, columns=_COLUMNS).sort_values(
        "onset", ignore_index=True
    )
    events = events.astype(dict.fromkeys(["frequency", "snr", "amplitude"], float))
    events["on_spike"] = events["under"].notna()
    info = mne.create_info(names, sfreq, "seeg")
    info["line_freq"] = line_freq
    raw = mne.io.RawArray(data, info, verbose="error")
    return ImplantSimulation(
        raw, events, tuple(names) if hfo_rate or spike_rate else ()
    )


def _shapes_left(exclude: Collection[str], needed: list[str]) -> dict[str, list[str]]:
    exclude = [exclude] if isinstance(exclude, str) else list(exclude)
    known = [name for names in SHAPES.values() for name in names]
    for name in exclude:
        if name not in known:
            raise ValueError(f"There is no shape {name!r}. {suggest(name, known)}")
    left = {g: [n for n in names if n not in exclude] for g, names in SHAPES.items()}
    for group in needed:
        if not left[group]:
            remedy = "" if group == "background" else f", or set {group}_rate=0"
            raise ValueError(f"Every {group} shape is excluded. Keep one{remedy}.")
    return left
