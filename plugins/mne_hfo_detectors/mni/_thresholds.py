"""Thresholds from gamma fits to the RMS, one for each block of time."""

import numpy as np
from scipy import special

from mne_hfo_suite import dsp

from .._rows import samples_of

_BASELINE_BLOCK = 10.0  # seconds of baseline in one fit
_CONTINUOUS_BLOCK = 60.0
_TINY = np.float32(1e-30)


def from_baseline(
    rms: np.ndarray, sfreq: float, level: float, baseline: np.ndarray, hop: int
) -> tuple[np.ndarray, np.ndarray]:
    """Fit each 10 s of baseline; give the blocks' first samples and thresholds.

    ``baseline`` tells for each ``hop`` samples whether they are baseline.
    """
    pieces = rms[: len(baseline) * hop].reshape(-1, hop)
    kept = np.flatnonzero(baseline)
    first = _block_starts(len(kept), _BASELINE_BLOCK * sfreq / hop)
    counts = np.diff(first, append=len(kept)) * hop
    mean, mean_log = (
        np.add.reduceat(np.einsum("ij->i", values)[kept].astype(float), first) / counts
        for values in (pieces, np.log(np.maximum(pieces, _TINY)))
    )
    return kept[first] * hop, gamma_quantile(mean, mean_log, level)


def without_baseline(
    rms: np.ndarray, sfreq: float, level: float, shortest: int
) -> tuple[np.ndarray, np.ndarray]:
    """Fit each minute, less its events; give the first samples and the thresholds."""
    starts = _block_starts(len(rms), _CONTINUOUS_BLOCK * sfreq)
    blocks = np.split(rms, starts[1:])
    return starts, np.array([_peel(block, level, shortest) for block in blocks])


def gamma_quantile(mean: np.ndarray, mean_log: np.ndarray, level: float) -> np.ndarray:
    """Give a quantile of the gamma distribution of greatest likelihood."""
    spread = np.maximum(np.log(mean) - mean_log, 1e-6)
    shape = (3 - spread + np.sqrt((spread - 3) ** 2 + 24 * spread)) / (12 * spread)
    for _ in range(2):  # Newton's method, from a guess that is within 1.5%
        error = np.log(shape) - special.digamma(shape) - spread
        shape = shape - error / (1 / shape - special.polygamma(1, shape))
    return special.gammaincinv(shape, level) * mean / shape


def _block_starts(count: int, size: float) -> np.ndarray:
    """Cut into blocks; a remainder of less than half a block joins the last."""
    return np.arange(max(round(count / size), 1)) * round(size)


def _peel(rms: np.ndarray, level: float, shortest: int) -> float:
    """Fit, take out the events, and fit again, until a threshold finds no more."""
    left = np.maximum(rms, _TINY)
    logs = np.log(left)
    count, total, total_log = len(left), left.sum(dtype=float), logs.sum(dtype=float)
    useful = None
    while count:
        threshold = float(gamma_quantile(total / count, total_log / count, level))
        found = samples_of(dsp.find_runs(left, threshold, shortest=shortest))
        if not len(found):
            break
        useful = threshold
        count -= len(found)
        total -= left[found].sum(dtype=float)
        total_log -= logs[found].sum(dtype=float)
        left[found] = 0
    return threshold if useful is None else useful
