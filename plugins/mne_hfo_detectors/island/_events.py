"""From judged fits to events: one for each oscillation."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ._fit import Fits

HALF_LENGTH = 2.2  # SDs of the envelope either side of an event's centre
_LONG = 4.0  # cycles of SD from which a fit may be only a part of its oscillation
_APART = 1e7  # seconds between rows, on one line of time for all


def whole(fits: Fits, spans: np.ndarray) -> np.ndarray:
    """Tell which fits are not half made of a mirror image at the signal's edge."""
    ends = fits.centre + np.outer([-1, 1], fits.sigma)
    first, last = np.searchsorted(spans.ravel(), ends)
    return first == last


def thinned(fits: Fits) -> Fits:
    """Leave out the fits that a better one at nearly the same place stands for.

    A spike's needle does not stand for the longer burst beside it.
    """
    better, worse = _overlapping(fits)
    cycles = fits.sigma * fits.frequency
    close = np.abs(fits.centre[better] - fits.centre[worse]) * fits.frequency[worse] < 4
    same = close & (_octaves(fits, better, worse) < 0.35)
    kept = np.ones(len(cycles), bool)
    kept[worse[same & (cycles[worse] < 1.5 * cycles[better])]] = False
    return fits.where(kept)


def distinct(fits: Fits) -> np.ndarray:
    """Give the indices of the fits that no better one overlaps at their frequency."""
    better, worse = _overlapping(fits)
    # Bursts in a train stay apart, though their skirts touch.
    reach = 1.5 * (fits.sigma[better] + fits.sigma[worse])
    close = np.abs(fits.centre[better] - fits.centre[worse]) < reach
    # The stronger an event, the further its skirts reach.
    octaves = np.where(fits.score[better] > 4 * fits.score[worse], 0.8, 0.6)
    alike = _octaves(fits, better, worse) < octaves
    return np.setdiff1d(np.arange(len(fits.row)), worse[close & alike])


def join_long(fits: Fits) -> Fits:
    """Give the overlapping fits to an oscillation too long for any its whole span."""
    first, second = _overlapping(fits)
    long = fits.sigma * fits.frequency >= _LONG
    alike = _octaves(fits, first, second) < 0.15
    joined = long[first] & long[second] & alike
    if not joined.any():
        return fits
    size = len(long)
    links = sparse.coo_array(
        (joined[joined], (first[joined], second[joined])), (size, size)
    )
    group = csgraph.connected_components(links, directed=False)[1]
    start, stop = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(start, group, fits.centre - HALF_LENGTH * fits.sigma)
    np.maximum.at(stop, group, fits.centre + HALF_LENGTH * fits.sigma)
    start, stop, several = start[group], stop[group], np.bincount(group)[group] > 1
    return fits._replace(
        centre=np.where(several, (start + stop) / 2, fits.centre),
        sigma=np.where(several, (stop - start) / 2 / HALF_LENGTH, fits.sigma),
    )


def _octaves(fits: Fits, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(np.log2(fits.frequency[first] / fits.frequency[second]))


def _overlapping(fits: Fits) -> tuple[np.ndarray, np.ndarray]:
    """List the pairs of fits in one row that overlap: the better, and the worse."""
    start = fits.row * _APART + fits.centre - HALF_LENGTH * fits.sigma
    order = np.argsort(start, kind="stable")
    stop = start + 2 * HALF_LENGTH * fits.sigma
    counts = np.searchsorted(start[order], stop[order]) - np.arange(len(order)) - 1
    first = np.repeat(np.arange(len(order)), counts)
    later = np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    first, second = order[first], order[first + 1 + later]
    swap = fits.score[second] > fits.score[first]
    return np.where(swap, second, first), np.where(swap, first, second)
