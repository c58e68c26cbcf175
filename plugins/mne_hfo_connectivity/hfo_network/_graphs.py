"""From the pairs' measures to graphs and centralities. NaN stands for no edge."""

import numpy as np
from scipy import special
from scipy.sparse import csgraph

_DIGITS = 12  # so that channels in like positions tie, whatever the rounding


def asymmetry(leads: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Give Lin's A from the counts of negative and of positive lags.

    It is negative where the seed tends to lead. Where all lags have one sign, half a
    clip is added to both counts under the root, which would otherwise be 0.
    """
    more = 0.5 * (np.minimum(leads, follows) == 0)
    total = np.where(leads + follows > 0, leads + follows, np.nan)
    return (follows - leads) / (2 * np.sqrt((leads + more) * (follows + more) / total))


def sign_test(leads: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Give the two-sided p of the counts, if a lag's sign were a coin's toss."""
    fewer, more = np.minimum(leads, follows), np.maximum(leads, follows)
    tail = special.betainc(np.where(more > 0, more, np.nan), fewer + 1, 0.5)
    return np.minimum(2 * tail, 1)


def beyond_chance(leads: np.ndarray, follows: np.ndarray, alpha: float) -> np.ndarray:
    """Tell which sign tests pass, at a family-wise level of ``alpha``.

    This is Bonferroni's rule as Tarone sharpened it: a pair with so few lags that it
    could not pass even if they all agreed is not counted among the tests.
    """
    least = np.sort(sign_test(leads + follows, np.zeros_like(leads)), axis=None)
    sizes = np.arange(1, least.size + 1)
    able = np.searchsorted(least, alpha / sizes, "right")
    return sign_test(leads, follows) <= alpha / sizes[np.argmax(able <= sizes)]


def positive(values: np.ndarray) -> np.ndarray:
    """Make edges of the values above 0."""
    return np.where(values > 0, values, np.nan)


def undirected(edges: np.ndarray) -> np.ndarray:
    """Keep the stronger of each pair's two edges."""
    return np.fmax(edges, edges.T)


def beyond_fence(values: np.ndarray, fence: float | None) -> np.ndarray:
    """Tell which values lie over ``fence`` interquartile ranges above the third."""
    present = values[~np.isnan(values)]
    if fence is None or not len(present):
        return np.zeros(values.shape, bool)
    first, third = np.percentile(present, [25, 75], method="hazen")
    return values > third + fence * (third - first)


def eigenvector(strengths: np.ndarray) -> np.ndarray:
    """Give eigenvector centralities; each component's sum to its share of the nodes."""
    weights, linked = np.nan_to_num(strengths), _linked(strengths)
    labels = csgraph.connected_components(weights > 0, directed=False)[1]
    values = np.full(len(weights), np.nan)
    for label in np.unique(labels[linked]):
        nodes = np.flatnonzero(labels == label)
        vector = np.abs(np.linalg.eigh(weights[np.ix_(nodes, nodes)])[1][:, -1])
        values[nodes] = vector / vector.sum() * len(nodes) / linked.sum()
    return values.round(_DIGITS)


def outcloseness(distances: np.ndarray) -> np.ndarray:
    """Give how near each node is to those it reaches, times the share it reaches."""
    linked = _linked(distances)
    paths = csgraph.dijkstra(np.nan_to_num(distances))
    reached = np.isfinite(paths).sum(axis=1) - 1
    total = paths.sum(axis=1, where=np.isfinite(paths)) * (linked.sum() - 1)
    values = np.divide(reached**2, total, out=np.zeros(len(paths)), where=reached > 0)
    return np.where(linked, values, np.nan).round(_DIGITS)


def _linked(edges: np.ndarray) -> np.ndarray:
    return ~np.isnan(undirected(edges)).all(axis=1)
