"""Envelopes, moving averages and their statistics."""

from functools import lru_cache

import numpy as np
import scipy
from scipy import fft

from ._compile import kernel, summing_kernel
from ._fir import convolve, copy_padded
from ._lanes import LANES, as_rows, load, splat, store
from ._memory import empty

_CHUNK = 2048
_FFT_SAMPLES = 2**21  # in one call
_HILBERT_DB = 70.0
_SHORT = 48  # up to this many samples, summing afresh beats a running sum


def odd_length(seconds: float, sfreq: float) -> int:
    """Give a centred window's length in samples: rounded, plus one if that is even."""
    return round(seconds * sfreq) | 1


def envelope(data: np.ndarray) -> np.ndarray:
    """Give the magnitude of the analytic signal.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        A band-passed signal.

    Returns
    -------
    envelope : ndarray of float32, shaped like ``data``
    """
    rows = as_rows(data)
    length = rows.shape[1]
    padded = fft.next_fast_len(length, real=True)
    out = empty(rows.shape)
    step = max(_FFT_SAMPLES // padded, 1)
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        spectrum = fft.rfft(some, padded)
        spectrum *= -1j
        shifted = fft.irfft(spectrum, padded, overwrite_x=True)[:, :length]
        _magnitude(some.ravel(), shifted.ravel(), out[first : first + step].ravel())
    return out.reshape(np.shape(data))


def band_envelope(
    data: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Give the magnitude of the analytic signal, faster than `envelope` does.

    A short Hilbert transformer stands in for the FFT of the whole signal. It is right
    to 0.1% from half the band's lower edge up to its upper edge.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        A band-passed signal.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        The band that it was passed in, in hertz.

    Returns
    -------
    envelope : ndarray of float32, shaped like ``data``
    """
    clear = min(band[0] / 2, sfreq / 2 - band[1]) / sfreq
    if clear < 1e-3:
        return envelope(data)
    rows = as_rows(data)
    quadrature = convolve(rows, _hilbert_taps(clear))
    out = empty(rows.shape)
    _magnitude(rows.ravel(), quadrature.ravel(), out.ravel())
    return out.reshape(np.shape(data))


def moving_mean(data: np.ndarray, length: int) -> np.ndarray:
    """Average over a centred window, with zeros beyond the ends.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal.
    length : int
        The window in samples; see `odd_length`.

    Returns
    -------
    mean : ndarray of float32, shaped like ``data``
    """
    return _moving(data, length, False)


def moving_rms(data: np.ndarray, length: int) -> np.ndarray:
    """Take the root mean square over a centred window; see `moving_mean`."""
    return _moving(data, length, True)


def mean_sd(
    data: np.ndarray, spans: np.ndarray, *, rectify: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's mean and standard deviation over some spans.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        The signal.
    spans : ndarray of int, shape (n_spans, 2)
        Start and stop samples.
    rectify : bool
        Whether to take absolute values first.

    Returns
    -------
    mean, sd : ndarray, shape (n_channels,)
    """
    return _mean_sd(as_rows(data), np.asarray(spans, np.int64), rectify)


@lru_cache(maxsize=16)
def _hilbert_taps(clear: float) -> np.ndarray:
    """Design it for all but ``clear`` cycles a sample at each end of the spectrum."""
    length, beta = scipy.signal.kaiserord(_HILBERT_DB, 4 * clear)
    lags = np.arange(-(length // 2) - 1, length // 2 + 2)
    ideal = np.divide(2, np.pi * lags, out=np.zeros(len(lags)), where=lags % 2 == 1)
    return ideal * scipy.signal.windows.kaiser(len(lags), beta)


def _moving(data: np.ndarray, length: int, rms: bool) -> np.ndarray:
    if length < 1:
        raise ValueError(f"length must be at least 1 sample, got {length}.")
    rows = as_rows(data)
    out = empty(rows.shape)
    _boxcar(rows, length, rms, out)
    return out.reshape(np.shape(data))


@kernel
def _magnitude(real: np.ndarray, imaginary: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = np.sqrt(real[i] * real[i] + imaginary[i] * imaginary[i])


@kernel
def _boxcar(data: np.ndarray, length: int, rms: bool, out: np.ndarray) -> None:
    size = max(_CHUNK, 4 * length)
    values = np.empty(size + length, np.float32)
    sums = np.empty(size, np.float32)
    scale = np.float32(1 / length)
    for row in range(len(data)):
        for start in range(0, data.shape[1], size):
            copy_padded(data[row], start - length // 2, values)
            if rms:
                for i in range(len(values)):
                    values[i] *= values[i]
            _window_sums(values, length, sums)
            target = out[row, start : start + size]
            for i in range(len(target)):
                mean = sums[i] * scale
                target[i] = np.sqrt(max(mean, np.float32(0))) if rms else mean


@kernel
def _window_sums(values: np.ndarray, length: int, sums: np.ndarray) -> None:
    if length <= _SHORT:
        for at in range(0, len(sums), 4 * LANES):
            a = b = c = d = splat(np.float32(0))
            for k in range(at, at + length):
                a, b = a + load(values, k), b + load(values, k + LANES)
                c, d = c + load(values, k + 2 * LANES), d + load(values, k + 3 * LANES)
            for i, four in enumerate((a, b, c, d)):
                store(sums, at + i * LANES, four)
    else:
        total, ahead = 0.0, values[length:]
        for k in range(length):
            total += values[k]
        for i in range(len(sums)):
            sums[i] = total
            total += np.float64(ahead[i]) - values[i]


@summing_kernel
def _mean_sd(
    data: np.ndarray, spans: np.ndarray, rectify: bool
) -> tuple[np.ndarray, np.ndarray]:
    mean, sd = np.empty(len(data)), np.empty(len(data))
    for row in range(len(data)):
        count, total, squares = 0, 0.0, 0.0
        for span in spans:
            piece = data[row, span[0] : span[1]]
            count += len(piece)
            for i in range(len(piece)):
                value = np.float64(abs(piece[i]) if rectify else piece[i])
                total += value
                squares += value * value
        mean[row] = total / count
        sd[row] = np.sqrt(max(squares / count - mean[row] ** 2, 0.0))
    return mean, sd
