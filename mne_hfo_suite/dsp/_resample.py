"""Lowering the sampling rate."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
import scipy

from ._compile import summing_kernel
from ._lanes import LANES, as_rows
from ._memory import empty


def downsample(
    data: np.ndarray, sfreq: float, target: float, *, keep: float
) -> tuple[np.ndarray, float]:
    """Resample with a polyphase filter just long enough to protect the low band.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        The signal, taken as zero beyond its ends.
    sfreq, target : float
        The rate in hertz that it has, and that it should have. A signal that is no
        faster than the target is returned as it is.
    keep : float
        Up to this frequency, below half the target, the gain is 1 and aliases are
        80 dB down. Above it there may be aliases.

    Returns
    -------
    resampled : ndarray of float32, shape (n_channels, n_fewer)
        Its first sample falls on the first of ``data``.
    rate : float
        The rate reached, in hertz: within 0.5% of the target.
    """
    if not 0 < keep < target / 2:
        raise ValueError(f"keep must lie between 0 and {target / 2} Hz, got {keep}.")
    rows = as_rows(data)
    down, up = Fraction(sfreq / target).limit_denominator(128).as_integer_ratio()
    if down <= up:
        return rows, sfreq
    phases, delay = _phases(up, down, keep / sfreq)
    out = empty((len(rows), -(-rows.shape[1] * up // down)))
    _polyphase(rows, phases, delay, down, out)
    return out, sfreq * up / down


@lru_cache(maxsize=16)
def _phases(up: int, down: int, keep: float) -> tuple[np.ndarray, int]:
    """Design the filter, and split it into one reversed row for each phase."""
    length, beta = scipy.signal.kaiserord(82, 2 * (up / down - 2 * keep) / up)
    taps = up * scipy.signal.firwin(length | 1, 1 / down, window=("kaiser", beta))
    width = -(-len(taps) // (up * LANES)) * LANES
    phases = np.pad(taps, (0, width * up - len(taps))).reshape(width, up).T
    return np.ascontiguousarray(phases[:, ::-1], np.float32), len(taps) // 2


@summing_kernel
def _polyphase(
    data: np.ndarray, phases: np.ndarray, delay: int, down: int, out: np.ndarray
) -> None:
    up, width = phases.shape
    for row in range(len(data)):
        for i in range(out.shape[1]):
            last, phase = divmod(i * down + delay, up)
            first = last + 1 - width
            samples = data[row, max(first, 0) : last + 1]
            taps = phases[phase, max(-first, 0) :]
            total = np.float32(0)
            for k in range(len(samples)):
                total += samples[k] * taps[k]
            out[row, i] = total
