"""What a Study keeps of its events, and which of them a map can use."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from ._ssd import Burst

_KEPT = 0.4  # seconds either side of an event that are kept, of one channel
SPIKE_KINDS = ("pspike", "nspike", "rspike")
WHICH_EVENT = ["recording", "epoch", "peak_time", "channel", "kind"]  # columns


@dataclass(frozen=True, kw_only=True)
class Clips:
    """What a Study keeps of the recording, in the order of its events and spikes.

    Signals are average-referenced and without mains. An unusable channel is NaN.

    Attributes
    ----------
    info : mne.Info
        The channels.
    bursts : tuple of Burst
        Each candidate on all channels, in its own band.
    owners : ndarray of int, shape (n_events,)
        Each candidate's spike.
    event_traces, spike_traces : ndarray, shape (n, n_times)
        Each one's own channel, unfiltered and centred on its peak.
    field_powers : ndarray, shape (n_spikes, n_times)
        The SD over channels in the spike band.
    peaks : ndarray, shape (n_spikes, n_channels)
        Each spike's scalp map at its peak, in the spike band.
    backgrounds : ndarray, shape (n_spikes, n_channels, n_samples)
        Such maps from before the spike.
    sharp_peaks, sharp_backgrounds : ndarray
        The same two without slow waves, which tells types apart better.
    estimated : ndarray of bool, shape (n_spikes, n_channels) | None
        Of pooled recordings, the electrodes that are estimated at each spike and its
        candidates, since their recording lacks them or has them miswired.
    """

    info: mne.Info
    bursts: tuple[Burst, ...]
    owners: np.ndarray
    event_traces: np.ndarray
    spike_traces: np.ndarray
    field_powers: np.ndarray
    peaks: np.ndarray
    backgrounds: np.ndarray
    sharp_peaks: np.ndarray
    sharp_backgrounds: np.ndarray
    estimated: np.ndarray | None = None

    @property
    def times(self) -> np.ndarray:
        """Seconds from the peak, for the traces."""
        return offsets(self.info["sfreq"]) / self.info["sfreq"]

    @property
    def spike_maps(self) -> tuple[np.ndarray, ...]:
        """The arrays whose first two axes are the spikes and the channels."""
        return self.peaks, self.sharp_peaks, self.backgrounds, self.sharp_backgrounds

    def measured(self, spikes: np.ndarray | slice) -> np.ndarray:
        """Tell the channels that were recorded at a third or more of some spikes."""
        if self.estimated is None:
            return np.ones(len(self.info.ch_names), bool)
        return self.estimated[spikes].mean(axis=0) <= 2 / 3

    def usable(self, spikes: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Give the mask (n, n_channels) of what a map of some spikes may use."""
        return np.isfinite(self.peaks[spikes]) & self.measured(spikes)

    def polarity(self, spikes: np.ndarray, channels: pd.Series) -> np.ndarray:
        """Give the signs, of shape (n, 1), that make spikes point up on channels."""
        rows = pd.Index(self.info.ch_names).get_indexer(channels)
        peaks = self.peaks[spikes, rows]
        if self.estimated is not None:  # A miswired channel's trace is as recorded.
            recorded = self.spike_traces[spikes, len(self.times) // 2]
            peaks = np.where(self.estimated[spikes, rows], recorded, peaks)
        return np.where(peaks < 0, -1, 1)[:, None]


def offsets(sfreq: float) -> np.ndarray:
    """Give the samples of a trace, counted from its peak."""
    return np.arange(-round(_KEPT * sfreq), round(_KEPT * sfreq) + 1)


def spike_kinds(events: pd.DataFrame, clips: Clips) -> np.ndarray:
    """Sort the spikes by the HFOs that they carry."""
    kinds = np.full(len(clips.peaks), "rspike")
    kinds[clips.owners] = "nspike"
    kinds[clips.owners[(events["kind"] == "phfo").to_numpy()]] = "pspike"
    return kinds


def complete(usable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Choose events and channels without gaps, from a mask (n_events, n_channels).

    A channel that misses one event in ten is given up; otherwise the event is. Where
    that leaves no event, the channels of the most complete one are taken.
    """
    channels = seldom_missing(usable)
    if not usable[:, channels].all(axis=1).any() or channels.mean() < 0.5:
        channels = usable[usable.sum(axis=1).argmax()]
    return np.asarray(usable[:, channels].all(axis=1)), channels


def seldom_missing(usable: np.ndarray) -> np.ndarray:
    """Tell the channels that miss under one event in ten, from such a mask."""
    return usable.mean(axis=0) > 0.9


def whole_bursts(
    clips: Clips, rows: np.ndarray
) -> tuple[list[Burst], np.ndarray, np.ndarray]:
    """Give some candidates without gaps, their rows, and the mask of their channels."""
    usable = np.array([np.isfinite(clips.bursts[row].clutter) for row in rows])
    whole, channels = complete(usable & clips.measured(clips.owners[rows]))
    bursts = [clips.bursts[row].pick(channels) for row in rows[whole]]
    return bursts, rows[whole], channels
