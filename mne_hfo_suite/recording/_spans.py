"""Spans: sorted arrays of shape (n, 2) that hold start and stop samples."""

import numpy as np

NO_SPANS = np.empty((0, 2), int)


def finite_spans(row: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Find the finite stretches of a signal, and split them at the cuts."""
    with np.errstate(all="ignore"):
        clean = np.isfinite(row.sum())
    if clean:
        edges = np.array([0, len(row)])
    else:
        edges = np.flatnonzero(np.diff(np.isfinite(row), prepend=False, append=False))
    return split_spans(edges.reshape(-1, 2), cuts)


def split_spans(spans: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Split spans at the cuts that lie in them."""
    inside = cuts[in_spans(cuts, spans)]
    spans = np.sort(np.concatenate([spans.ravel(), inside, inside])).reshape(-1, 2)
    return spans[spans[:, 1] > spans[:, 0]]


def join_spans(spans: np.ndarray) -> np.ndarray:
    """Merge spans that touch or overlap."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1]
    return np.column_stack(
        [spans[np.append(True, apart), 0], reach[np.append(apart, True)]]
    )


def in_spans(points: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Tell which points lie in a span."""
    return np.searchsorted(spans.ravel(), points, "right") % 2 == 1


def unite(*spans: np.ndarray) -> np.ndarray:
    """Give the samples that are in any of the sets of spans."""
    stacked = np.vstack([NO_SPANS, *spans])
    return join_spans(stacked[stacked[:, 1] > stacked[:, 0]])


def intersect(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Give the samples that are in both sets of sorted, separate spans."""
    first = np.searchsorted(b[:, 1], a[:, 0], "right")
    i, j = ranges(first, np.maximum(np.searchsorted(b[:, 0], a[:, 1]) - first, 0))
    return unite(
        np.column_stack([np.maximum(a[i, 0], b[j, 0]), np.minimum(a[i, 1], b[j, 1])])
    )


def subtract(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Give the samples of ``a`` that are not in ``b``."""
    far = np.iinfo(int).max
    return intersect(a, np.concatenate([[-far], b.ravel(), [far]]).reshape(-1, 2))


def samples_before(spans: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Count the samples of the spans that lie before each point."""
    if not len(spans):
        return np.zeros(np.shape(points))
    total = np.append(0, np.cumsum(np.diff(spans)))
    return np.interp(points, spans.ravel(), np.repeat(total, 2)[1:-1])


def ranges(first: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List ``i`` and ``first[i] + k`` for every ``k`` below ``count[i]``."""
    owner = np.repeat(np.arange(len(first)), count)
    return owner, np.arange(len(owner)) + (first - np.cumsum(count) + count)[owner]
