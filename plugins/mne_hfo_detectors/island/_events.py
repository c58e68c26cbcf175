"""From fits to events: one for each oscillation."""

import numpy as np

from ._fit import Fits

HALF_LENGTH = 2.2  # SDs of the fitted envelope either side of an event's centre
_LONG = 5.0  # cycles of SD from which a fit may be only a part of its oscillation


def join_long(fits: Fits) -> Fits:
    """Make one event of the overlapping fits to an oscillation too long for any."""
    long = fits.sigma * fits.frequency >= _LONG
    if long.sum() < 2:
        return fits
    joined: list[list[float]] = []
    parts = fits.where(long)
    for fit in zip(*parts.where(np.argsort(parts.centre)), strict=True):
        last = joined[-1] if joined else None
        if (
            last
            and fit[1] - last[1] < 1.5 * HALF_LENGTH * fit[2] + HALF_LENGTH * last[2]
            and abs(fit[3] / last[3] - 1) < 0.1
        ):
            start = min(each[1] - HALF_LENGTH * each[2] for each in (last, fit))
            stop = max(each[1] + HALF_LENGTH * each[2] for each in (last, fit))
            last[:] = max(tuple(last), fit)  # the better one's score and measures
            last[1:3] = (start + stop) / 2, (stop - start) / 2 / HALF_LENGTH
        else:
            joined.append(list(fit))
    return Fits(*np.hstack([fits.where(~long), np.transpose(joined)]))


def whole(fits: Fits, spans: np.ndarray) -> np.ndarray:
    """Tell which fits are not half made of a mirror image at the signal's edge."""
    ends = fits.centre + np.outer([-1, 1], fits.sigma)
    first, last = np.searchsorted(spans.ravel(), ends)
    return first == last


def distinct(fits: Fits) -> Fits:
    """Of fits that overlap in time and frequency, keep the best."""
    fits = fits.where(np.argsort(fits.centre, kind="stable"))
    score, centre, sigma, frequency = fits[:4]
    reach = 2 * HALF_LENGTH * sigma.max(initial=0)
    first, last = np.searchsorted(centre, [centre - reach, centre + reach])
    keep = last - first == 1
    crowded = np.flatnonzero(~keep)
    for i in crowded[np.argsort(-score[crowded], kind="stable")]:
        near = slice(first[i], last[i])
        close = np.abs(centre[near] - centre[i]) < HALF_LENGTH * (
            sigma[near] + sigma[i]
        )
        # The stronger an event, the further its skirts reach.
        octaves = np.where(score[near] > 4 * score[i], 1.1, 0.5)
        alike = np.abs(np.log2(frequency[near] / frequency[i])) < octaves
        keep[i] = not np.any(keep[near] & close & alike)
    return fits.where(keep)
