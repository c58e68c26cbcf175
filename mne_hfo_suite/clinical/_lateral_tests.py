"""Tests of a share that differ in what they take as independent."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

_GRAINS = 2000  # into which the shafts' weights are cut, to be convolved

Tail = Callable[[float], float]


@dataclass(frozen=True)
class Test:
    """One-sided p-values as functions of the true share, and so an interval.

    ``more`` is small where the data show more on the side than the share allows.
    ``less`` is the same for the other side, and takes that side's share.
    """

    n: float
    more: Tail
    less: Tail
    chance: tuple[float, ...] = ()  # chance levels of its own
    by_sign: bool = True  # each unit is worth no more than the toss of a coin

    def interval(self, alpha: float) -> tuple[float, float]:
        """Give the shares that neither tail rejects at ``alpha / 2``."""
        return _bound(self.more, alpha / 2), 1 - _bound(self.less, alpha / 2)


def _bound(tail: Tail, level: float) -> float:
    edge = 1e-9
    if tail(edge) >= level:
        return 0.0
    if tail(1 - edge) < level:
        return 1.0
    return optimize.brentq(lambda c: tail(c) - level, edge, 1 - edge, xtol=1e-7)


def binomial(here: float, there: float) -> Test:
    """The exact binomial test, with Clopper-Pearson's interval, for any real counts."""

    def tail(k: float, rest: float) -> Tail:
        return lambda share: special.betainc(k, rest + 1, share) if k > 0 else 1.0

    return Test(here + there, tail(here, there), tail(there, here))


def by_clusters(here: np.ndarray, there: np.ndarray) -> Test:
    """Test counts that come in independent clusters, however alike within them.

    This is the Bayesian bootstrap of the clusters and one more, which is as large as
    the largest and wholly on the other side. With clusters of one it is `binomial`.
    """
    size = here + there

    def tail(k: np.ndarray) -> Tail:
        return lambda share: _outweighed(
            np.append(k - share * size, -share * size.max(initial=0))
        )

    return Test(int(np.count_nonzero(size)), tail(here), tail(there))


def _outweighed(weights: np.ndarray) -> float:
    """Give the probability that exponential variables so weighted sum to 0 or less.

    The positive and the negative terms are two queues that are served at once, and
    the sum is negative if the positive queue empties first.
    """
    ours, theirs = weights[weights > 0], -weights[weights < 0]
    if not (len(ours) and len(theirs)):
        return float(not len(ours))
    served = np.zeros(len(ours) + 1)  # the probability that so many of ours are done
    served[0] = 1
    for step in range(len(ours) + len(theirs) - 1):
        first, last = max(step - len(theirs) + 1, 0), min(step + 1, len(ours))
        rival = theirs[step - last + 1 : step - first + 1][::-1]
        moved = served[first:last] * rival / (rival + ours[first:last])
        served[first:last] -= moved
        served[first + 1 : last + 1] += moved
    return float(served[-1])


def by_log_odds(here: np.ndarray, there: np.ndarray) -> Test:
    """Student's test of a few large clusters' log odds.

    However well they agree, the error is at least that of counting.
    """
    ours, theirs = here + 0.5, there + 0.5
    odds, count = np.log(ours / theirs), len(here)
    error = np.sqrt(max(odds.var(ddof=1), np.mean(1 / ours + 1 / theirs)) / count)

    def tail(mean: float) -> Tail:
        return lambda share: special.stdtr(
            count - 1, (special.logit(share) - mean) / error
        )

    return Test(count, tail(odds.mean()), tail(-odds.mean()), by_sign=False)


def by_shafts(here: np.ndarray, there: np.ndarray) -> Test:
    """Test each side's counts by shaft, as if a coin had given each shaft its side."""
    scale = _GRAINS / (here.sum() + there.sum() or 1)
    ours, theirs = (np.ceil(w[w > 0] * scale).astype(int) for w in (here, there))
    weights = np.append(ours, theirs)

    def tail(observed: int) -> Tail:
        def at_least(share: float) -> float:
            chances = np.zeros(weights.sum() + 1)
            chances[0] = 1
            for weight in weights:
                moved = share * chances[:-weight]
                chances *= 1 - share
                chances[weight:] += moved
            return float(chances[observed:].sum())

        return at_least

    share = len(here) / (len(here) + len(there))
    return Test(len(weights), tail(ours.sum()), tail(theirs.sum()), (share,))
