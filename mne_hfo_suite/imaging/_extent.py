"""The extent of a source: where its map is above Otsu's threshold."""

import numpy as np


def otsu_threshold(values: np.ndarray) -> float:
    """Find the cut that gives the two classes the largest variance between them.

    Every cut between two values is tried, so there is no histogram to choose. The
    largest value of the lower class is returned, or -inf if all values are equal.
    """
    ordered = np.sort(values)
    if ordered[0] == ordered[-1]:
        return -np.inf
    scaled = ordered / np.abs(ordered).max()
    below = np.arange(1, len(ordered))
    between = np.cumsum(scaled - scaled.mean())[:-1] ** 2 / (below * below[::-1])
    between[ordered[1:] == ordered[:-1]] = -1
    return float(ordered[between.argmax()])
