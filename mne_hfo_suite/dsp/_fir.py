"""Filters of finite length."""

import numpy as np
from scipy import fft

from ._compile import kernel
from ._lanes import LANES, as_rows, load, splat, store
from ._memory import empty

_BLOCK = 8 * LANES  # outputs that are summed together
_CHUNK = 16 * _BLOCK
_MOST_DIRECT = 128  # with more non-zero taps than this, the FFT is faster
_BATCH = 2**16  # samples in one call to the FFT, few enough to stay in the cache


def convolve(data: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Apply a centred filter, as ``np.convolve(row, taps, "same")`` does.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal, taken as zero beyond its ends.
    taps : ndarray, shape (n_taps,)
        The impulse response. Its length is odd, so that it has a centre.

    Returns
    -------
    filtered : ndarray of float32, shaped like ``data``
    """
    taps = np.asarray(taps, np.float32)
    if taps.ndim != 1 or len(taps) % 2 == 0:
        raise ValueError(f"taps must be one row of odd length, got shape {taps.shape}.")
    rows = as_rows(data)
    out = empty(rows.shape)
    lags = np.flatnonzero(taps[::-1])
    for row, target in zip(rows, out, strict=True):
        if len(lags) <= _MOST_DIRECT:
            _direct(row, lags, taps[::-1][lags], len(taps) // 2, target)
        else:
            _overlap_save(row, taps, target)
    return out.reshape(np.shape(data))


def _overlap_save(row: np.ndarray, taps: np.ndarray, out: np.ndarray) -> None:
    size = 1 << (5 * len(taps)).bit_length()
    step = size - len(taps) + 1
    response = fft.rfft(taps, size)
    chunk = max(_BATCH // size, 4) * step
    padded = np.empty(chunk + len(taps) - 1, np.float32)
    blocks = np.lib.stride_tricks.sliding_window_view(padded, size)[::step]
    for start in range(0, len(row), chunk):
        copy_padded(row, start - len(taps) // 2, padded)
        spectra = fft.rfft(blocks)
        spectra *= response
        target = out[start : start + chunk]
        target[:] = fft.irfft(spectra, size)[:, -step:].ravel()[: len(target)]


@kernel
def copy_padded(row: np.ndarray, first: int, out: np.ndarray) -> None:
    """Fill ``out`` from ``row[first]`` onwards, with zeros beyond the row's ends."""
    source = row[max(first, 0) : max(first + len(out), 0)]
    if len(source) < len(out):
        out[:] = 0
    inside = out[max(-first, 0) :]
    for i in range(len(source)):
        inside[i] = source[i]


@kernel
def _direct(
    row: np.ndarray, lags: np.ndarray, weights: np.ndarray, half: int, out: np.ndarray
) -> None:
    values = np.empty(_CHUNK + 2 * half, np.float32)
    sums = np.empty(_CHUNK, np.float32)
    for start in range(0, len(row), _CHUNK):
        copy_padded(row, start - half, values)
        for first in range(0, _CHUNK, _BLOCK):
            # Eight sums at a time, so that none waits for the one before it.
            a = b = c = d = e = f = g = h = splat(np.float32(0))
            for k in range(len(lags)):
                weight, at = splat(weights[k]), first + lags[k]
                a = a + weight * load(values, at)
                b = b + weight * load(values, at + LANES)
                c = c + weight * load(values, at + 2 * LANES)
                d = d + weight * load(values, at + 3 * LANES)
                e = e + weight * load(values, at + 4 * LANES)
                f = f + weight * load(values, at + 5 * LANES)
                g = g + weight * load(values, at + 6 * LANES)
                h = h + weight * load(values, at + 7 * LANES)
            for i, total in enumerate((a, b, c, d, e, f, g, h)):
                store(sums, first + i * LANES, total)
        target = out[start : start + _CHUNK]
        for i in range(len(target)):
            target[i] = sums[i]
