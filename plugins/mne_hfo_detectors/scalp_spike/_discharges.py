"""One event for each discharge, where several of its waves have passed."""

import numpy as np
import pandas as pd

from ._marks import DISCHARGE, SAME_FIELD, SAME_WIDTH, Marks

SAME_SPIKE = 0.15  # seconds
_SHARP = 0.07  # seconds at half height


def one_each(passed: pd.DataFrame) -> np.ndarray:
    """Mark the wave of each discharge that is clearest, largest and recurs most."""
    marks = Marks.of(passed)
    time = marks.time
    first, last = np.searchsorted(time, [time - DISCHARGE, time + DISCHARGE])
    kept = last - first == 1
    crowded = np.flatnonzero(~kept)
    standing, sample = marks.evidence.copy(), Marks.of(passed[:: len(time) // 500 + 1])
    amplitude = passed["amplitude"].to_numpy()
    standing *= amplitude
    for i in crowded:
        standing[i] *= np.clip(sample.alike(marks.mean([i])).sum(), 1, 5) ** 2
        # A trough recurs as its spike does, and may be the larger.
        before = np.arange(np.searchsorted(time, time[i] - 0.25), i)
        opposite = marks.field[before] @ marks.field[i] < -0.3
        if np.any(opposite & (amplitude[before] > 0.6 * amplitude[i])):
            standing[i] /= 10
    for i in crowded[np.argsort(-standing[crowded], kind="stable")]:
        near = first[i] + np.flatnonzero(kept[first[i] : last[i]])
        same = np.abs(time[near] - time[i]) < SAME_SPIKE
        blunt = marks.log_width[i] > np.log(_SHARP)
        lesser = blunt | (standing[near] > 3 * standing[i])
        # The next of a run has the same field, and is no slow wave.
        twin = marks.field[near] @ marks.field[i] > SAME_FIELD
        twin &= marks.log_width[i] - marks.log_width[near] < SAME_WIDTH
        small = amplitude[near] > 2 * amplitude[i]
        kept[i] = not np.any(same | small | (lesser & ~twin))
    return kept
