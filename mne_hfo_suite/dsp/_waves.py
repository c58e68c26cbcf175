"""The bounds of a burst, and the waves in it."""

import numpy as np
from numpy.typing import ArrayLike

from ._compile import kernel
from ._runs import Runs, checked_rows, per_row


def widen_runs(data: np.ndarray, runs: Runs, level: ArrayLike) -> Runs:
    """Move the ends of runs outwards for as long as the data exceed a lower level.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        An envelope or similar.
    runs : Runs
        Runs above a higher level.
    level : float | ndarray, shape (n_channels,)
        In the unit of ``data``.

    Returns
    -------
    wider : Runs
        Runs that meet have become one.
    """
    rows = checked_rows(data, runs)
    bounds = _widen(rows, runs.row, runs.start, runs.stop, per_row(level, rows))
    return Runs(runs.row, *bounds).merge(1)


def count_half_waves(
    data: np.ndarray, runs: Runs, threshold: ArrayLike, *, consecutive: bool = False
) -> np.ndarray:
    """Count in each run the stretches between zero crossings that exceed a threshold.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        A band-passed signal.
    runs : Runs
        Where to count. Of a half-wave at an end, the part inside is judged.
    threshold : float | ndarray, shape (n_channels,)
        For the absolute value, in the unit of ``data``.
    consecutive : bool
        Whether to count only the longest unbroken series.

    Returns
    -------
    counts : ndarray of int, shape (n_runs,)
    """
    rows = checked_rows(data, runs)
    levels = per_row(threshold, rows)
    return _half_waves(rows, runs.row, runs.start, runs.stop, levels, consecutive)


@kernel
def _widen(
    data: np.ndarray,
    row: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    level: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    start, stop = start.copy(), stop.copy()
    for k in range(len(row)):
        x, floor = data[row[k]], level[row[k]]
        if k and row[k] == row[k - 1] and stop[k] <= stop[k - 1]:
            start[k], stop[k] = start[k - 1], stop[k - 1]
        while start[k] > 0 and x[start[k] - 1] > floor:
            start[k] -= 1
        while stop[k] < len(x) and x[stop[k]] > floor:
            stop[k] += 1
    return start, stop


@kernel
def _half_waves(
    data: np.ndarray,
    row: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    threshold: np.ndarray,
    consecutive: bool,
) -> np.ndarray:
    counts = np.zeros(len(row), np.int64)
    for k in range(len(row)):
        x, level = data[row[k], start[k] : stop[k]], threshold[row[k]]
        most, series, large, positive = 0, 0, False, x[0] > 0
        for i in range(len(x)):  # without branches, which noise would mispredict
            same = (x[i] > 0) == positive
            series *= same | large | (not consecutive)
            counted, positive = large & same, x[i] > 0
            large = counted | (abs(x[i]) > level)
            series += large & (not counted)
            most = max(most, series)
        counts[k] = most
    return counts
