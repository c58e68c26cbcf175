"""The time axis of a recording."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Clock:
    """Relates samples to the user's times. Epochs count as laid end to end.

    Attributes
    ----------
    sfreq : float
        Sampling rate in hertz.
    n_times : int
        Samples in all.
    meas_date : datetime | None
        Start of the acquisition.
    starts : tuple of float
        Seconds from the start of the acquisition to the first sample, for the Raw or
        for each epoch.
    tmin : float | None
        Time of an epoch's first sample; None for a Raw.
    """

    sfreq: float
    n_times: int
    meas_date: datetime | None
    starts: tuple[float, ...]
    tmin: float | None = None

    @property
    def epoched(self) -> bool:
        """Whether the recording is Epochs."""
        return self.tmin is not None

    @property
    def stretch(self) -> int:
        """Samples in one epoch, or in the whole Raw."""
        return self.n_times // len(self.starts)

    def to_times(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the epoch (0 for a Raw) and the time in seconds of samples."""
        epoch, within = np.divmod(samples, self.stretch)
        return epoch.astype(int), within / self.sfreq + (self.tmin or 0.0)

    def to_samples(self, times: np.ndarray, epoch: np.ndarray | int = 0) -> np.ndarray:
        """Give the nearest samples; the reverse of `to_times`."""
        within = np.rint((np.asarray(times) - (self.tmin or 0.0)) * self.sfreq)
        return within.astype(int) + np.asarray(epoch) * self.stretch

    def windows(self, seconds: float) -> list[tuple[int, int]]:
        """Cut the samples into windows; a short remainder joins the last."""
        unit = self.stretch if self.epoched else 1
        seconds = min(seconds, self.n_times / self.sfreq)
        size = max(round(seconds * self.sfreq / unit), 1) * unit
        count = max((self.n_times + size // 2) // size, 1)
        edges = [*range(0, count * size, size), self.n_times]
        return [(edges[i], edges[i + 1]) for i in range(count)]
