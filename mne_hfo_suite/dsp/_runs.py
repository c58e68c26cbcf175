"""Runs above a threshold, and what is measured on them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ._compile import kernel
from ._lanes import as_rows

_STRIDE = 64
_CLIPS = 128  # at a time, few enough to stay in the cache
_LONGEST_CLIP = 0.128  # seconds of an event that its frequency is taken from


@dataclass(frozen=True)
class Runs:
    """Stretches of samples, in order of row and then of time. Index it to select.

    Attributes
    ----------
    row, start, stop : ndarray of int, shape (n_runs,)
        Each run is ``data[row, start:stop]``.
    """

    row: np.ndarray
    start: np.ndarray
    stop: np.ndarray

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: np.ndarray | slice) -> "Runs":
        return Runs(self.row[which], self.start[which], self.stop[which])

    @property
    def length(self) -> np.ndarray:
        """Number of samples in each run."""
        return self.stop - self.start

    def merge(self, gap: float) -> "Runs":
        """Join the runs of a row that are less than ``gap`` samples apart."""
        if not len(self):
            return self
        apart = (self.start[1:] - self.stop[:-1] >= gap) | (np.diff(self.row) != 0)
        first, last = np.append(True, apart), np.append(apart, True)
        return Runs(self.row[first], self.start[first], self.stop[last])

    def to_events(self, sfreq: float) -> dict[str, np.ndarray]:
        """Give the ``channel``, ``onset`` and ``duration`` that a detector returns."""
        return {
            "channel": self.row,
            "onset": self.start / sfreq,
            "duration": self.length / sfreq,
        }


def find_runs(data: np.ndarray, threshold: ArrayLike, *, shortest: int = 1) -> Runs:
    """Find where rows exceed their thresholds.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        An envelope or similar.
    threshold : float | ndarray, shape (n_channels,)
        In the unit of ``data``.
    shortest : int
        Runs of fewer samples are left out.

    Returns
    -------
    runs : Runs
    """
    rows = as_rows(data)
    shortest = int(np.ceil(np.clip(shortest, 1, rows.shape[1] + 1)))
    found = _find_runs(rows, per_row(threshold, rows), shortest)
    return Runs(*np.ascontiguousarray(found.reshape(-1, 3).T))


def count_peaks(data: np.ndarray, runs: Runs, threshold: ArrayLike) -> np.ndarray:
    """Count in each run the local maxima of ``abs(data)`` above the row's threshold.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        A band-passed signal.
    runs : Runs
        Where to count.
    threshold : float | ndarray, shape (n_channels,)
        In the unit of ``data``.

    Returns
    -------
    counts : ndarray of int, shape (n_runs,)
    """
    rows = checked_rows(data, runs)
    return _count_peaks(rows, runs.row, runs.start, runs.stop, per_row(threshold, rows))


def find_maxima(data: np.ndarray, runs: Runs) -> np.ndarray:
    """Give for each run the sample at which ``abs(data)`` is largest."""
    return _find_maxima(checked_rows(data, runs), runs.row, runs.start, runs.stop)


def measure_runs(
    filtered: np.ndarray, runs: Runs, sfreq: float, band: tuple[float, float]
) -> dict[str, np.ndarray]:
    """Turn runs into the events that a detector returns.

    Parameters
    ----------
    filtered : ndarray, shape (n_channels, n_times)
        The band-passed signal in volts.
    runs : Runs
        The events.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        Where to look for the spectral peak, in hertz.

    Returns
    -------
    events : dict of ndarray, each of shape (n_runs,)
        ``channel``, ``onset`` (s), ``duration`` (s), ``peak_time`` (s), ``amplitude``
        (V; the largest absolute value) and ``frequency`` (Hz; the spectral peak).
    """
    rows = checked_rows(filtered, runs)
    peak = _find_maxima(rows, runs.row, runs.start, runs.stop)
    size = fft.next_fast_len(round(2 * _LONGEST_CLIP * sfreq), real=True)
    low, high = (round(edge * size / sfreq) for edge in band)
    bins = np.empty(len(runs))
    for first in range(0, len(runs), _CLIPS):
        which = slice(first, first + _CLIPS)
        part = runs[which]
        clips = _clips(rows, part.row, part.start, part.stop, peak[which], size)
        bins[which] = _spectral_peaks(np.abs(fft.rfft(clips)), low, high)
    return {
        **runs.to_events(sfreq),
        "peak_time": peak / sfreq,
        "frequency": np.clip(bins * sfreq / size, *band),
        "amplitude": np.abs(rows[runs.row, peak]).astype(float),
    }


def strongest(times: ArrayLike, strength: ArrayLike, apart: float) -> np.ndarray:
    """Keep the strongest mark, drop those near it, and repeat.

    Parameters
    ----------
    times, strength : ndarray, shape (n_marks,)
        Of equally strong marks the earliest wins.
    apart : float
        Marks no further from a kept one than this are dropped; in the unit of times.

    Returns
    -------
    keep : ndarray of bool, shape (n_marks,)
    """
    order = np.argsort(np.asarray(times), kind="stable")
    ordered = np.asarray(times)[order]
    first = np.searchsorted(ordered, ordered - apart)
    last = np.searchsorted(ordered, ordered + apart, "right")
    keep = np.zeros(len(order), bool)
    for i in np.argsort(-np.asarray(strength, float)[order], kind="stable"):
        keep[order[i]] = not keep[order[first[i] : last[i]]].any()
    return keep


def per_row(threshold: ArrayLike, rows: np.ndarray) -> np.ndarray:
    return np.full(len(rows), threshold, np.float32)


def checked_rows(data: np.ndarray, runs: Runs) -> np.ndarray:
    """Guard the kernels, which do not check bounds."""
    rows = as_rows(data)
    inside = (runs.row >= 0) & (runs.row < len(rows)) & (runs.start >= 0)
    if not np.all(inside & (runs.length > 0) & (runs.stop <= rows.shape[1])):
        raise ValueError(f"Runs must be non-empty and inside data of {rows.shape}.")
    return rows


@kernel
def _find_runs(data: np.ndarray, threshold: np.ndarray, shortest: int) -> np.ndarray:
    found = [0][:0]
    for row in range(len(data)):
        x, level, probe = data[row], threshold[row], 0
        while probe < len(x):
            piece, above = x[probe : probe + _STRIDE], False
            for i in range(len(piece)):  # vectorised; most pieces end here
                above |= piece[i] > level
            end = probe + len(piece)
            if not above:
                probe = end
            # A run that is long enough cannot lie between two probes.
            while probe < end:
                if x[probe] > level:
                    start = probe  # unsigned indices save numba a test of the sign
                    while start > 0 and x[np.uint64(start - 1)] > level:
                        start -= 1
                    while probe < len(x) and x[np.uint64(probe)] > level:
                        probe += 1
                    if probe - start >= shortest:
                        found.extend((row, start, probe))
                probe += shortest
    return np.array(found, np.int64)


@kernel
def _count_peaks(
    data: np.ndarray,
    row: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    threshold: np.ndarray,
) -> np.ndarray:
    counts = np.zeros(len(row), np.int64)
    for k in range(len(row)):
        x = data[row[k]]
        for i in range(max(start[k], 1), min(stop[k], len(x) - 1)):
            # Signed, so that peaks and troughs on neighbouring samples both count.
            if x[i] > threshold[row[k]]:
                counts[k] += x[i - 1] < x[i] >= x[i + 1]
            elif x[i] < -threshold[row[k]]:
                counts[k] += x[i - 1] > x[i] <= x[i + 1]
    return counts


@kernel
def _find_maxima(
    data: np.ndarray, row: np.ndarray, start: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    peak = start.copy()
    for k in range(len(row)):
        x = data[row[k], start[k] : stop[k]]
        top, largest = 0, abs(x[0])
        for i in range(len(x)):
            if abs(x[i]) > largest:
                top, largest = i, abs(x[i])
        peak[k] += top
    return peak


@kernel
def _clips(
    data: np.ndarray,
    row: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    peak: np.ndarray,
    size: int,
) -> np.ndarray:
    """Copy each run, or its part round the peak, into a zero-padded row."""
    clips = np.zeros((len(row), size), np.float32)
    for k in range(len(row)):
        first = max(start[k], peak[k] - size // 4)
        source = data[row[k], first : min(stop[k], peak[k] + size // 4)]
        for i in range(len(source)):
            clips[k, i] = source[i]
    return clips


@kernel
def _spectral_peaks(spectra: np.ndarray, low: int, high: int) -> np.ndarray:
    """Find each row's largest bin in a range, refined by a parabola."""
    bins = np.empty(len(spectra))
    low, high = max(low, 1), min(high, spectra.shape[1] - 2)
    for k in range(len(spectra)):
        top = low + np.argmax(spectra[k, low : max(high, low) + 1])
        left, middle, right = spectra[k, top - 1], spectra[k, top], spectra[k, top + 1]
        bins[k] = top
        if left < middle > right:
            bins[k] += 0.5 * (left - right) / (left - 2 * middle + right)
    return bins
