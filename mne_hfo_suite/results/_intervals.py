"""Intervals on many channels at once, without a loop over events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ..recording._spans import NO_SPANS, in_spans, ranges, unite

ANY = -1  # in place of a channel's number: whichever channel


class Intervals(NamedTuple):
    """Closed intervals in samples, each on a numbered channel or on `ANY`."""

    channel: np.ndarray
    start: np.ndarray
    stop: np.ndarray


def overlaps(ours: Intervals, theirs: Intervals) -> tuple[np.ndarray, np.ndarray]:
    """Give the indices of all pairs that overlap. Only ``theirs`` may be on `ANY`."""
    if not (len(ours.start) and len(theirs.start)):
        return np.empty(0, int), np.empty(0, int)
    # Channels are laid end to end, so that one search serves them all.
    low = min(ours.start.min(), theirs.start.min())
    length = np.ceil(max(ours.stop.max(), theirs.stop.max()) - low) + 1
    pairs = []
    for chosen, step in ((theirs.channel != ANY, length), (theirs.channel == ANY, 0)):
        if len(rows := np.flatnonzero(chosen)):
            a = np.array(ours[1:]) + ours.channel * step
            b = (np.array(theirs[1:]) + theirs.channel * step)[:, rows]
            i, j = _starting_within(a, b[0], "left")
            pairs.append((i, rows[j]))
            j, i = _starting_within(b, a[0], "right")
            pairs.append((i, rows[j]))
    return np.concatenate([i for i, _ in pairs]), np.concatenate([j for _, j in pairs])


def _starting_within(
    bounds: np.ndarray, starts: np.ndarray, side: str
) -> tuple[np.ndarray, np.ndarray]:
    # Searching for sorted values is several times quicker.
    order, asked = np.argsort(starts), np.argsort(bounds[0])
    starts = starts[order]
    first = starts.searchsorted(bounds[0, asked], "left" if side == "left" else "right")
    last = starts.searchsorted(bounds[1, asked], "right")
    owner, found = ranges(first, last - first)
    return asked[owner], order[found]


def one_to_one(
    i: np.ndarray, j: np.ndarray, cost: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Keep as many pairs as can be kept with no index twice; cheap ones come first."""
    if not len(i):
        return i, j
    # Each side is served in the order of its cheapest pair.
    order = np.argsort(cost, kind="stable")
    names, first, row = np.unique(i[order], return_index=True, return_inverse=True)
    turn = np.argsort(first)
    row = np.argsort(turn)[row]
    columns = j[order][np.argsort(row, kind="stable")]
    ends = np.append(0, np.cumsum(np.bincount(row)))
    graph = csr_array(
        (np.ones(len(i), bool), columns.astype(np.int32), ends.astype(np.int32))
    )
    partner = maximum_bipartite_matching(graph, perm_type="column")
    return names[turn][partner >= 0], partner[partner >= 0].astype(int)


def covered(
    channel: np.ndarray, points: np.ndarray, spans: Sequence[np.ndarray]
) -> np.ndarray:
    """Tell which points lie in a span of their channel, or for `ANY` of any channel."""
    lanes = [unite(*spans) if (channel == ANY).any() else NO_SPANS, *spans]
    length = max((lane.max(initial=0) for lane in lanes), default=0) + 2
    line = np.vstack([lane + k * length for k, lane in enumerate(lanes)])
    return in_spans(
        np.clip(np.rint(points), -1, length - 1) + (channel + 1) * length, line
    )
