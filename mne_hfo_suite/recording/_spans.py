"""Spans: sorted arrays of shape (n, 2) that hold start and stop samples."""

import numpy as np


def finite_spans(row: np.ndarray, cuts: np.ndarray) -> np.ndarray:
    """Find the finite stretches of a signal, and split them at the cuts."""
    with np.errstate(all="ignore"):
        clean = np.isfinite(row.sum())
    if clean:
        edges = np.array([0, len(row)])
    else:
        edges = np.flatnonzero(np.diff(np.isfinite(row), prepend=False, append=False))
    inside = cuts[np.searchsorted(edges, cuts, "right") % 2 == 1]
    spans = np.sort(np.concatenate([edges, inside, inside])).reshape(-1, 2)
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
