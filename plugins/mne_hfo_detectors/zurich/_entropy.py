"""The entropy of many spectra, in one pass over them."""

import numpy as np

from mne_hfo_suite import dsp

_CHUNK = 1024  # spectra whose sums stay in the first-level cache
_MICROVOLTS = np.float32(1e12)  # squared; they suit float32 better than volts do
_TINY = np.float32(1e-20)
_ROOT_HALF = np.float32(0.5**0.5).view(np.int32)
_LN2 = np.float32(np.log(2))
_SERIES = tuple(np.float32(2 / k) for k in (1, 3, 5, 7))


@dsp.summing_kernel
def entropy_above(
    power: np.ndarray, widths: np.ndarray, first_cells: np.ndarray
) -> np.ndarray:
    """Give the entropy from each first cell up, as a share of its greatest.

    ``power`` is in squared volts, of shape (n_cells, n_spectra), and ``widths`` are
    the cells' in hertz. The result has one row for each first cell.
    """
    shares = np.empty((len(first_cells), power.shape[1]), np.float32)
    for first in range(0, power.shape[1], _CHUNK):
        count = min(_CHUNK, power.shape[1] - first)
        total, weighted = np.zeros(count, np.float32), np.zeros(count, np.float32)
        span = 0.0
        for cell in range(len(widths) - 1, -1, -1):
            values = np.ascontiguousarray(power[cell, first : first + count])
            width = widths[cell]
            span += width
            for t in range(count):
                value = values[t] * _MICROVOLTS + _TINY
                total[t] += width * value
                weighted[t] += width * value * _log(value)
            for row in range(len(first_cells)):
                if first_cells[row] == cell:
                    out, greatest = shares[row, first:], np.float32(np.log(span))
                    for t in range(count):
                        out[t] = (_log(total[t]) - weighted[t] / total[t]) / greatest
    return shares


@dsp.summing_kernel
def _log(value: float) -> np.float32:
    """Give the logarithm of a positive float32; unlike the C library's, in vectors."""
    bits = np.float32(value).view(np.int32)
    exponent = np.int32(np.int32(bits - _ROOT_HALF) >> 23)
    near_one = np.int32(bits - (exponent << 23)).view(np.float32)
    s = (near_one - np.float32(1)) / (near_one + np.float32(1))
    a, b, c, d = _SERIES
    return np.float32(exponent) * _LN2 + s * (a + s * s * (b + s * s * (c + s * s * d)))
