"""Statistics of angles, in radians."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

_MOST_CANDIDATES = 1000  # for the median


def wrap(angles: np.ndarray) -> np.ndarray:
    """Bring angles between -pi and pi."""
    return (angles + np.pi) % (2 * np.pi) - np.pi


def rayleigh(angles: np.ndarray) -> tuple[float, float]:
    """Test angles against a uniform circle; give z, and p by Zar's approximation."""
    n, length = len(angles), abs(np.exp(1j * angles).sum())
    exponent = np.sqrt(1 + 4 * n + 4 * (n**2 - length**2)) - (1 + 2 * n)
    return length**2 / n, min(float(np.exp(exponent)), 1.0)


def median(angles: np.ndarray) -> float:
    """Give the angle with the least mean distance to all, round the circle."""
    candidates = np.sort(angles)[:: -(-len(angles) // _MOST_CANDIDATES)]
    distance = np.array([np.abs(wrap(angles - c)).mean() for c in candidates])
    best = candidates[distance <= distance.min() + 1e-12]
    return float(np.angle(np.exp(1j * best).sum()))


def common_median(*groups: Sequence[float] | np.ndarray) -> tuple[float, float]:
    """Test whether groups share a median direction (Fisher); give chi-square and p."""
    centre = median(np.concatenate(groups))
    sizes = np.array([len(group) for group in groups])
    below = np.array([np.sum(wrap(np.asarray(g) - centre) < -1e-12) for g in groups])
    share = below.sum() / sizes.sum()
    if not 0 < share < 1:
        return 0.0, 1.0
    statistic = np.sum((below - share * sizes) ** 2 / sizes) / (share * (1 - share))
    return float(statistic), float(stats.chi2.sf(statistic, len(groups) - 1))
