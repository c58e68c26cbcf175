"""A simulated implant in which some contacts have their ripples together."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from scipy.signal import periodogram

from .._messages import suggest
from . import _waveforms as waves
from ._intracranial import BANDS, intracranial

_FREQUENCIES = (90, 190)  # hertz


@dataclass(frozen=True)
class ClusterSimulation:
    """A simulated intracranial recording with a synchronous cluster, and its truth.

    Attributes
    ----------
    raw : mne.io.Raw
        The recording.
    events : pandas.DataFrame
        One row for each ripple on each channel: ``onset`` (s), ``duration`` (s),
        ``channel``, ``peak_time`` (s), ``frequency`` (Hz) and ``shared``.
    cluster : tuple of str
        The channels that have ripples together.
    """

    raw: mne.io.BaseRaw
    events: pd.DataFrame
    cluster: tuple[str, ...]


def synchronous_cluster(
    *,
    shafts: Sequence[str] = ("LA", "LH", "RA", "RH"),
    n_contacts: int = 6,
    cluster: Sequence[str] | None = None,
    duration: float = 120.0,
    sfreq: float = 1000.0,
    rate: float = 30.0,
    other_rate: float = 3.0,
    synchrony: float = 1.0,
    snr: float = 12.0,
    line_freq: float | None = 50.0,
    random_state: int | np.random.Generator | None = 0,
) -> ClusterSimulation:
    """Simulate sEEG in which a cluster of contacts has ripples at the same moments.

    Parameters
    ----------
    shafts : list of str
        Names of the shafts.
    n_contacts : int
        Contacts on each.
    cluster : list of str | None
        Its channels; None is the first four of the first shaft.
    duration : float
        Seconds.
    sfreq : float
        Sampling rate in hertz.
    rate : float
        Ripples a minute on each channel of the cluster, of 7 to 14 cycles at 90 to
        190 Hz.
    other_rate : float
        Ripples a minute on each other channel, at its own moments. If it equals
        ``rate``, the cluster differs in nothing but synchrony.
    synchrony : float
        The share of the cluster's ripples that all its channels have together, each
        with its own phase. At 0, the cluster differs in nothing but rate.
    snr : float
        Decibels of a ripple's RMS over the background's RMS from 80 to 250 Hz.
    line_freq : float | None
        Mains frequency in hertz; None for no mains.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : ClusterSimulation
    """
    if not 0 <= synchrony <= 1:
        raise ValueError(f"synchrony must be a share from 0 to 1, got {synchrony}.")
    if min(rate, other_rate) < 0 or duration < 1:
        raise ValueError("The rates must be at least 0, and duration at least 1 s.")
    rng = np.random.default_rng(random_state)
    background = intracranial(
        shafts=shafts,
        n_contacts=n_contacts,
        soz=(),
        duration=duration,
        sfreq=sfreq,
        artifact_rate=0,
        line_freq=line_freq,
        random_state=rng,
    ).raw
    names, data = background.ch_names, background.get_data()
    cluster = tuple(names[: min(4, n_contacts)] if cluster is None else cluster)
    if unknown := [name for name in cluster if name not in names]:
        raise ValueError(f"No channel is {unknown[0]!r}. {suggest(unknown[0], names)}")

    def draw(per_minute: float) -> np.ndarray:
        """Give the time, frequency and cycles of each ripple."""
        low, high = np.transpose([(0.2, duration - 0.2), _FREQUENCIES, (7, 14)])
        return rng.uniform(low, high, (round(per_minute * duration / 60), 3))

    together, rows = draw(rate * synchrony), []
    for name, signal in zip(names, data, strict=True):
        level = _background_rms(signal, sfreq, line_freq) * 10 ** (snr / 20)
        shared = together if name in cluster else together[:0]
        own = draw(rate * (1 - synchrony) if name in cluster else other_rate)
        for i, (time, frequency, cycles) in enumerate([*shared, *own]):
            length = cycles / frequency
            wave = waves.burst(frequency, length, sfreq, rng)
            waves.add(signal, wave * level / np.sqrt(np.mean(wave**2)), time, sfreq)
            onset = time - length / 2
            rows.append((onset, length, name, time, frequency, i < len(shared)))
    columns = ["onset", "duration", "channel", "peak_time", "frequency", "shared"]
    events = pd.DataFrame(rows, columns=columns).sort_values("onset", ignore_index=True)
    raw = mne.io.RawArray(data, background.info, verbose="error")
    return ClusterSimulation(raw, events, cluster)


def _background_rms(signal: np.ndarray, sfreq: float, line_freq: float | None) -> float:
    """Measure it in the ripple band, away from the mains harmonics."""
    freqs, density = periodogram(signal, sfreq, "hann")
    low, high = BANDS["ripple"]
    inside = (freqs >= low) & (freqs < high)
    if line_freq is not None:
        inside &= np.abs(freqs - line_freq * np.rint(freqs / line_freq)) > 2
    return float(np.sqrt(density[inside].mean() * (high - low)))
