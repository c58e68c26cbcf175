"""An exact percentile that does not sort, or even partition, all the values."""

import numpy as np

from ._compile import kernel

_SAMPLE = 4096  # values that are sorted, to see roughly where the percentile lies
_STRIDE = 32


def percentile(values: np.ndarray, q: float) -> float:
    """Give ``np.percentile(values, q, method="hazen")``, which is MATLAB's, faster.

    Parameters
    ----------
    values : ndarray, shape (n_values,)
        Finite numbers.
    q : float
        From 0 to 100.

    Returns
    -------
    percentile : float
    """
    values = np.ascontiguousarray(values, np.float32)
    if values.ndim != 1 or not len(values) or not 0 <= q <= 100:
        raise ValueError(
            "A percentile needs a row of values and q from 0 to 100; "
            f"got shape {values.shape} and {q}."
        )
    position = min(max(len(values) * q / 100 - 0.5, 0), len(values) - 1)
    ranks = np.array([np.floor(position), np.ceil(position)], int)
    sample = np.sort(values[:: len(values) // _SAMPLE | 1])
    share = q / 100
    slack = 5 * np.sqrt(share * (1 - share) / len(sample)) + 2 / len(sample)
    ends = np.array([share - slack, share + slack]) * len(sample)
    below, near = _between(values, *sample.take(ends.astype(int), mode="clip"))
    if below <= ranks[0] and ranks[1] < below + len(near):
        values, ranks = near, ranks - below
    low, high = np.partition(values, ranks)[ranks].astype(float)
    return float(low + (high - low) * (position % 1))


@kernel
def _between(values: np.ndarray, low: float, high: float) -> tuple[int, np.ndarray]:
    """Count the values below ``low``, and give those from there to ``high``."""
    near, below, count = np.empty(len(values) + 1, np.float32), 0, 0
    for first in range(0, len(values), _STRIDE):
        piece, fewer = values[first : first + _STRIDE], 0
        for i in range(len(piece)):  # vectorised; at a high percentile most end here
            fewer += piece[i] < low
        below += fewer
        if fewer < len(piece):
            for i in range(len(piece)):
                near[count] = piece[i]
                count += (piece[i] >= low) & (piece[i] <= high)
    return below, near[:count]
