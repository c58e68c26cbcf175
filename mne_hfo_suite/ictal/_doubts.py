"""Telling the user where the data do not bear the order out."""

from collections.abc import Sequence

import numpy as np

from .._messages import Notes, listing
from ..plugin import Course, IctalMetric
from ..plugin._ictal import first_crossing
from ._ranking import Order
from ._scores import Norm, spread
from ._settings import Settings

_FEWEST_WINDOWS = 10
_ADVISED = 30.0  # seconds of baseline
_BOXCARS = 20  # that the baseline should hold end to end, for their SD


def unfit_baselines(norm: Norm, settings: Settings) -> dict[int, str]:
    """Give the reason for each channel, by row, whose baseline cannot be used."""
    fewest = _FEWEST_WINDOWS + (settings.scale == "smoothed") * settings.smoothing
    seconds = settings.window + (fewest - 1) * settings.step
    short = f"the baseline is too short, or flat or bad: {seconds:.3g} s must be usable"
    varies = spread(norm, settings.scale) > 0
    fit = (norm.level > 0) & (varies | (settings.scale not in ("channel", "smoothed")))
    reasons = dict.fromkeys(np.flatnonzero(~fit).tolist(), "the baseline does not vary")
    return reasons | dict.fromkeys(np.flatnonzero(norm.count < fewest).tolist(), short)


def doubt_baseline(
    counts: np.ndarray, names: Sequence[str], settings: Settings, notes: Notes
) -> None:
    """Warn of a short baseline. ``counts`` has each channel's fewest windows."""
    seconds = (counts - 1) * settings.step + settings.window
    advised, instead = _ADVISED, ""
    if settings.scale == "smoothed":
        advised = max(advised, _BOXCARS * 2 * settings.reach)
        instead = ", or scale='channel'"
    if (short := seconds + settings.step < advised).any():
        on = "" if short.all() else f" of {listing(np.array(names)[short])}"
        notes.warn(
            f"The baseline{on} has only {seconds[short].min():.3g} s of usable signal, "
            f"so the thresholds are uncertain. Give {advised:.3g} s or more{instead}."
        )


def doubt_order(
    metric: IctalMetric,
    courses: Sequence[Course],
    order: Order,
    names: Sequence[str],
    settings: Settings,
    notes: Notes,
) -> None:
    """Warn of seizures without recruitment, of gaps, and of onsets marked too late."""
    channels, middle = np.array(names), (len(settings.thresholds) - 1) // 2
    for s, course in enumerate(courses):
        of = f" of seizure {s}" * (len(courses) > 1)
        if not np.isfinite(order.times[s]).any():
            notes.warn(
                f"No channel{of} is recruited, even at a threshold of "
                f"{settings.thresholds[0]:g}. Check the onset"
                f"{', the baseline and its unit' * metric.needs_baseline}, or try "
                "another method or lower thresholds."
            )
        # Up to the time of recruitment, and not before the seizure's own recording.
        times, gaps = order.times[s, middle], np.isnan(course.scores)
        recorded = np.flatnonzero(~gaps.all(axis=0))
        sought = np.arange(len(course.times)) <= recorded[-1]
        sought &= course.times >= -settings.lead
        hidden = (gaps & sought & ~(course.times >= times[:, None])).any(axis=1)
        hidden &= np.isfinite(np.where(gaps, np.nan, 0)).any(axis=1) | (
            len(courses) > 1
        )
        if hidden.any():
            notes.warn(
                f"On {listing(channels[hidden])}, part{of or ' of the seizure'} is bad, "
                "flat or missing, so recruitment may be found late or not at all."
            )
        if metric.recruit is not first_crossing or not course.first:
            continue
        threshold = settings.thresholds[middle]
        if (already := course.scores[:, course.first - 1] > threshold).any():
            notes.warn(
                f"Above the threshold of {threshold:g} already before the onset{of}, "
                f"and so ranked first: {listing(channels[already])}. If the onset is "
                "marked late, give lead in seconds. Otherwise check that the baseline "
                "has the same state, reference and unit."
            )
