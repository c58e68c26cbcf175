"""Statistics of two groups. Each is positive, or above 0.5, if the first is higher."""

import numpy as np
import pandas as pd
from scipy import stats

_MOST_STEPS = 2e8  # of an exact test; past them both groups are large


def auc(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Give the area under the ROC curve along the last axis; a tie counts half."""
    m, n = first.shape[-1], second.shape[-1]
    ranks = stats.rankdata(np.concatenate([first, second], axis=-1), axis=-1)
    return (ranks[..., :m].sum(axis=-1) - m * (m + 1) / 2) / (m * n)


def roc(first: np.ndarray, second: np.ndarray) -> pd.DataFrame:
    """Give the ROC curve from (0, 0), with one point for each value."""
    levels = np.unique(np.concatenate([first, second]))[::-1]
    true, false = (
        np.append(0, 1 - np.searchsorted(np.sort(group), levels) / len(group))
        for group in (first, second)
    )
    return pd.DataFrame(
        {
            "false_positive_rate": false,
            "true_positive_rate": true,
            "threshold": np.append(np.inf, levels),
        }
    )


def hanley_mcneil(area: float, m: int, n: int) -> tuple[float, float]:
    """Give the 95% interval of an AUC of m positives and n negatives, unclipped."""
    q1, q2 = area / (2 - area), 2 * area**2 / (1 + area)
    spread = area * (1 - area) + (m - 1) * (q1 - area**2) + (n - 1) * (q2 - area**2)
    half = stats.norm.ppf(0.975) * np.sqrt(max(spread, 0) / (m * n))
    return float(area - half), float(area + half)


def cohens_d(first: np.ndarray, second: np.ndarray) -> float:
    """Give the difference of the means in pooled SDs; NaN if there is no spread."""
    m, n = len(first), len(second)
    if not (m and n) or not (np.ptp(first) or np.ptp(second)):
        return np.nan
    pooled = (m * first.var() + n * second.var()) / (m + n - 2)
    return float((first.mean() - second.mean()) / np.sqrt(pooled))


def rank_sum(first: np.ndarray, second: np.ndarray, one_sided: bool) -> float:
    """Give the p-value of the Wilcoxon-Mann-Whitney test; 1 if all values tie.

    Where many values tie, as rates do at 0, the normal approximation is too small by
    orders of magnitude, so the permutations are counted.
    """
    values = np.concatenate([first, second])
    tied = np.unique(values, return_counts=True)[1].max()
    if tied == len(values):
        return 1.0
    others = len(values) - int(tied)
    steps = 2 * len(values) * others * min(len(first), len(second), others) ** 2
    if tied > max(1, len(values) / 4) and steps <= _MOST_STEPS:
        if len(first) <= len(second):
            above, below = _exact_tails(first, second)
        else:
            below, above = _exact_tails(second, first)
        return min(1.0, above if one_sided else 2 * min(above, below))
    side = "greater" if one_sided else "two-sided"
    return float(stats.mannwhitneyu(first, second, alternative=side).pvalue)


def _exact_tails(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Give the chances of a rank sum at least, and at most, that of the first group."""
    ranks = np.rint(2 * stats.rankdata(np.concatenate([first, second]))).astype(int)
    size, commonest = len(first), np.bincount(ranks).argmax()
    others = ranks[ranks != commonest]
    taken = np.arange(min(size, len(others)) + 1)
    # ways[k, s] counts the sets of k of the other ranks whose sum is s.
    ways = np.zeros((len(taken), taken[-1] * others.max() + 1))
    ways[0, 0] = 1
    for rank in others:
        ways[1:, rank:] += ways[:-1, :-rank]
    shares = stats.hypergeom.pmf(taken, len(ranks), len(others), size)
    chances = ways * (shares / ways.sum(axis=1))[:, None]
    sums = np.arange(ways.shape[1]) + (size - taken)[:, None] * commonest
    seen = ranks[:size].sum()
    return float(chances[sums >= seen].sum()), float(chances[sums <= seen].sum())
