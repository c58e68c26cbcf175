"""The detector's steps, in order."""

import numpy as np
from scipy import special

from mne_hfo_suite.plugin import Signal

from ._candidates import find_candidates
from ._describe import describe, glance
from ._events import HALF_LENGTH, distinct, join_long, whole
from ._fit import Fits
from ._judge import Judge

_AT_ONCE = 512  # candidates, few enough for their descriptions to stay in the cache
_BELOW = 0.9  # an HFO centred this far under the band still reaches into it


def search(
    signal: Signal, judge: Judge, threshold: float, min_cycles: float
) -> dict[str, np.ndarray]:
    """Give the events that pass the judge and the threshold, as a detector does."""
    channels, candidates = find_candidates(signal, threshold)
    parts = candidates.in_parts(2 * _AT_ONCE)
    hopeful = Fits.join(judge.screen(glance(channels, part), part) for part in parts)
    parts = hopeful.in_parts(_AT_ONCE)
    judged = [judge(describe(channels, part), part) for part in parts]
    fits = Fits.join(fits for fits, _ in judged)
    odds = np.concatenate([odds for _, odds in judged])

    low, high = signal.band
    steps = np.array([_resolution(row[slice(*signal.spans[0])]) for row in signal.data])
    kept = (fits.score >= threshold) & (fits.amplitude > steps[fits.row])
    kept &= (fits.frequency >= _BELOW * low) & (fits.frequency <= high)
    kept &= whole(fits, signal.spans / signal.sfreq)
    fits, odds = join_long(fits.where(kept)), odds[kept]
    best = distinct(fits)
    fits, odds = fits.where(best), odds[best]
    duration = 2 * HALF_LENGTH * fits.sigma
    events = {
        "channel": fits.row,
        "onset": fits.centre - duration / 2,
        "duration": duration,
        "peak_time": fits.centre,
        "frequency": np.maximum(fits.frequency, low),
        "amplitude": fits.amplitude,
        "score": fits.score,
        "probability": special.expit(odds),
    }
    long = duration * fits.frequency >= min_cycles
    return {name: column[long] for name, column in events.items()}


def _resolution(row: np.ndarray) -> float:
    """Give the converter's step, if it shows; smaller waves are rounding errors."""
    steps = np.abs(np.diff(row[:4000]))
    return float(steps[steps > 0].min(initial=steps.max(initial=0)))
