"""Mains interference in short pieces of signal, by least squares."""

from functools import lru_cache

import numpy as np

_MOST_HARMONICS = 20
_EDGE_FIT = 0.2  # seconds from which the mains are continued past an end


def remove_mains(data: np.ndarray, sfreq: float, line_freq: float | None) -> np.ndarray:
    """Subtract steady sinusoids at the mains frequency and its harmonics.

    Unlike a notch filter this has no start-up transient, so it suits clips of about a
    second. Over much longer ones the mains drift.

    Parameters
    ----------
    data : ndarray, shape (..., n_times)
        The signal.
    sfreq : float
        Sampling rate in hertz.
    line_freq : float | None
        Mains frequency in hertz. None subtracts nothing.

    Returns
    -------
    cleaned : ndarray of float64, shaped like ``data``
    """
    data = np.asarray(data, float)
    if line_freq is None or data.shape[-1] < _EDGE_FIT * sfreq:
        return data
    waves, fit = _harmonic_fit(data.shape[-1], sfreq, line_freq)
    return data - (data @ fit.T) @ waves


def mirror(
    data: np.ndarray, length: int, sfreq: float, line_freq: float | None
) -> np.ndarray:
    """Continue a signal backwards from its first sample, fading to zero.

    The continuation is a point reflection, which keeps value and slope. The mains keep
    their phase instead, because a jump in it would ring in any notch filter.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        The signal, without an offset.
    length : int
        Samples to make.
    sfreq : float
        Sampling rate in hertz.
    line_freq : float | None
        Mains frequency in hertz.

    Returns
    -------
    before : ndarray, shape (n_channels, length)
        What precedes ``data[:, 0]``.
    """
    n_fit = round(_EDGE_FIT * sfreq)
    head = np.array(data[:, : max(length + 1, n_fit)], float)
    mains = 0.0
    if line_freq is not None and head.shape[1] >= n_fit:
        weights = head[:, :n_fit] @ _harmonic_fit(n_fit, sfreq, line_freq)[1].T
        waves = weights @ _waves(-length, head.shape[1], sfreq, line_freq)
        head -= waves[:, length:]
        mains = waves[:, :length]
    before = np.pad(head, ((0, 0), (length, 0)), "reflect", reflect_type="odd")
    fade = np.sin(np.linspace(0, np.pi / 2, length, endpoint=False)) ** 2
    return (before[:, :length] + mains) * fade


@lru_cache(maxsize=16)
def _waves(start: int, stop: int, sfreq: float, line_freq: float) -> np.ndarray:
    harmonics = np.arange(line_freq, sfreq / 2 - 5, line_freq)[:_MOST_HARMONICS]
    phase = 2 * np.pi * np.outer(harmonics, np.arange(start, stop)) / sfreq
    return np.vstack([np.cos(phase), np.sin(phase)])


@lru_cache(maxsize=16)
def _harmonic_fit(
    length: int, sfreq: float, line_freq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the sinusoids, and the matrix that estimates their weights."""
    waves = _waves(0, length, sfreq, line_freq)
    taper = np.sin(np.linspace(0, np.pi, length))  # keeps slow waves out of the fit
    trend = np.vander(np.linspace(-1, 1, length), 3).T
    fit = np.linalg.pinv((np.vstack([waves, trend]) * taper).T) * taper
    return waves, fit[: len(waves)]
