"""Filters of finite length."""

from functools import lru_cache

import numpy as np

from ._compile import kernel
from ._fourier import copy_padded, overlap_save
from ._lanes import LANES, as_rows, load, splat, store
from ._memory import empty

_BLOCK = 4 * LANES  # outputs that are summed together
_CHUNK = 16 * _BLOCK
_MOST_DIRECT = 128  # with more non-zero taps than this, the FFT is faster
_ALIGNED = 8  # loads are up to twice as fast from a multiple of this many samples


def convolve(data: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Apply a centred filter, as ``np.convolve(row, taps, "same")`` does.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal, taken as zero beyond its ends.
    taps : ndarray, shape (n_taps,) or (n_filters, n_taps)
        The impulse response. Its length is odd, so that it has a centre. Several long
        ones are faster together than in turn.

    Returns
    -------
    filtered : ndarray of float32, shaped like ``data``
        With several filters, it has a first axis for them.
    """
    taps = np.asarray(taps, np.float32)
    if taps.ndim not in (1, 2) or taps.shape[-1] % 2 == 0:
        raise ValueError(f"taps must be rows of odd length, got shape {taps.shape}.")
    rows, filters = as_rows(data), np.atleast_2d(taps)
    out = empty((len(filters), *rows.shape))
    if np.count_nonzero(filters) > _MOST_DIRECT * len(filters):
        overlap_save(rows, filters, out)
    else:
        for weights, target in zip(filters, out, strict=True):
            _direct(rows, *_plan(weights.tobytes()), len(weights) // 2, target)
    return out.reshape(taps.shape[:-1] + np.shape(data))


@lru_cache(maxsize=64)
def _plan(coefficients: bytes) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Give the shifts of the signal's copies, and each tap's copy, lag and weight."""
    taps = np.frombuffer(coefficients, np.float32)[::-1]
    lags = np.flatnonzero(taps)
    shift = lags % _ALIGNED
    if len(lags) < 4 * len(set(shift)):  # too few taps to repay the copies
        shift[:] = 0
    shifts, copy = np.unique(shift, return_inverse=True)
    return shifts, copy, lags - shift, taps[lags]


@kernel
def _direct(
    data: np.ndarray,
    shifts: np.ndarray,
    copy: np.ndarray,
    lags: np.ndarray,
    weights: np.ndarray,
    half: int,
    out: np.ndarray,
) -> None:
    size = _CHUNK + -(-2 * half // LANES) * LANES
    values, places = np.empty((len(shifts), size), np.float32), copy * size + lags
    sums = np.empty(_CHUNK, np.float32)
    for row in range(len(data)):
        for start in range(0, data.shape[1], _CHUNK):
            for i in range(len(shifts)):
                copy_padded(data[row], start - half + shifts[i], values[i])
            for first in range(0, _CHUNK, _BLOCK):
                # Several sums at a time, so that none waits for the one before it.
                a = b = c = d = splat(np.float32(0))
                for k in range(len(places)):
                    weight, at = splat(weights[k]), first + places[k]
                    a = a + weight * load(values, at)
                    b = b + weight * load(values, at + LANES)
                    c = c + weight * load(values, at + 2 * LANES)
                    d = d + weight * load(values, at + 3 * LANES)
                for i, total in enumerate((a, b, c, d)):
                    store(sums, first + i * LANES, total)
            target = out[row, start : start + _CHUNK]
            for i in range(len(target)):
                target[i] = sums[i]
