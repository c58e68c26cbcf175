"""The recordings that methods are tried on, made to suit their bands."""

from collections.abc import Mapping, Sequence

import mne
import numpy as np
from scipy import signal


def rate_for(band: Sequence[float]) -> float:
    """Give a sampling rate of which half would still hold the band."""
    return float(2 ** np.ceil(np.log2(max(4.05 * band[1], 1024))))


def add_bursts(
    raw: mne.io.BaseRaw,
    band: Sequence[float],
    times: Mapping[str, np.ndarray],
    *,
    on_spikes: bool = False,
) -> None:
    """Add strong bursts in the middle of a band, at the given seconds by channel."""
    frequency = np.sqrt(band[0] * band[1])
    width = np.clip(3 / frequency, 0.025, 1.0)
    sos = signal.butter(2, band, "bandpass", fs=raw.info["sfreq"], output="sos")
    for name, centres in times.items():
        row = raw.get_data([name])[0]
        size = 20 * np.median(np.abs(signal.sosfilt(sos, row)))
        height = on_spikes * 15 * np.median(np.abs(row))
        for t in raw.times - centres[:, None]:
            row += size * _bell(t, width) * np.cos(2 * np.pi * frequency * t)
            row += height * (_bell(t - 0.01, 0.02) + _bell(t - 0.03, 0.1) / 2)
        raw[name, :] = row


def _bell(t: np.ndarray, width: float) -> np.ndarray:
    return np.exp(-np.minimum((t / width) ** 2, 50))


def add_gap(raw: mne.io.BaseRaw, onset: float) -> None:
    """Mark half a second of the last channel as bad."""
    raw.annotations.append(onset, 0.5, "BAD_check", ch_names=[raw.ch_names[-1:]])


def copy_of(
    raw: mne.io.BaseRaw, *, gain: float = 1, half: bool = False
) -> mne.io.BaseRaw:
    """Give the same recording, larger or at half the sampling rate."""
    raw = raw.copy().load_data()
    if half:
        raw.resample(raw.info["sfreq"] / 2)
    raw[:, :] = gain * raw.get_data()
    return raw


def as_epochs(raw: mne.io.BaseRaw) -> mne.BaseEpochs:
    """Cut a recording in two."""
    return mne.make_fixed_length_epochs(
        raw, int(raw.times[-1] / 2), reject_by_annotation=False
    )
