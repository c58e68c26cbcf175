"""The recordings that methods are tried on, made to suit their bands."""

from collections.abc import Iterable, Sequence

import mne
import numpy as np
from scipy import signal


def rate_for(bands: Iterable[Sequence[float]]) -> float:
    """Give a sampling rate of which half would still hold the bands."""
    highest = max(band[1] for band in bands)
    return float(2 ** np.ceil(np.log2(max(4.05 * highest, 1024))))


def add_bursts(
    raw: mne.io.BaseRaw, band: Sequence[float], times: dict[str, np.ndarray]
) -> None:
    """Add strong bursts in the middle of a band, at the given seconds by channel."""
    frequency, clock = np.sqrt(band[0] * band[1]), raw.times
    width = min(max(3 / frequency, 0.015), 1.0)
    sos = signal.butter(2, band, "bandpass", fs=raw.info["sfreq"], output="sos")
    for name, centres in times.items():
        row = raw.get_data([name])[0]
        size = 20 * np.median(np.abs(signal.sosfilt(sos, row)))
        for centre in centres:
            near = np.abs(clock - centre) < 4 * width
            t = clock[near] - centre
            row[near] += (
                size * np.exp(-((t / width) ** 2)) * np.cos(2 * np.pi * frequency * t)
            )
        raw[name, :] = row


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


def unlike(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Give a recording of another rate and size, with its channels in another order."""
    return copy_of(raw, gain=5, half=True).reorder_channels(raw.ch_names[::-1])


def as_epochs(raw: mne.io.BaseRaw) -> mne.BaseEpochs:
    """Cut a recording in two."""
    return mne.make_fixed_length_epochs(
        raw, int(raw.times[-1] / 2), reject_by_annotation=False
    )
