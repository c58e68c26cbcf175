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
_SPIKY = 3.0  # times the robust SD
_UNLIKE = 1.5  # times, between the baseline and the signal before the onset
_ENOUGH = 5.0  # seconds of that signal
_BOXCARS = 20  # that the baseline should hold end to end, for their SD


def unfit_baselines(norm: Norm, settings: Settings) -> dict[int, str]:
    """Give the reason for each channel, by row, whose baseline cannot be used."""
    fewest = _FEWEST_WINDOWS + (settings.scale == "smoothed") * settings.smoothing
    seconds = settings.window + (fewest - 1) * settings.step
    short = (
        f"the baseline is too short, flat or bad; it needs {seconds:.3g} usable s, "
        f"at least {settings.lead + settings.reach:.3g} s before the onset"
    )
    varies = spread(norm, settings.scale) > 0
    fit = (norm.level > 0) & (
        varies | (settings.scale in ("pooled", "seizure", "none"))
    )
    reasons = dict.fromkeys(np.flatnonzero(~fit).tolist(), "the baseline does not vary")
    return reasons | dict.fromkeys(np.flatnonzero(norm.count < fewest).tolist(), short)


def doubt_baselines(
    norms: Sequence[Norm],
    usable: np.ndarray,
    names: Sequence[str],
    settings: Settings,
    notes: Notes,
) -> None:
    """Warn of short or spiky baselines. ``usable`` is (n_seizures, n_channels)."""
    spiky = usable & [norm.sd > _SPIKY * norm.robust_sd for norm in norms]
    if settings.scale in ("channel", "smoothed") and spiky.any():
        notes.warn(
            f"Spikes or artifacts raise the baseline's SD over {_SPIKY:g} times on "
            f"{listing(np.array(names)[spiky.any(axis=0)])}, so they may be recruited "
            "late. Compare with scale='robust', or give a quieter baseline."
        )
    counts = np.where(usable, [norm.count for norm in norms], np.inf).min(axis=0)
    seconds = (counts - 1) * settings.step + settings.window
    advised, instead = _ADVISED, ""
    if settings.scale == "smoothed":
        advised = max(advised, _BOXCARS * 2 * settings.reach)
        instead = ", or scale='channel'"
    if (short := seconds + settings.step < advised).any():
        everywhere = short[usable.any(axis=0)].all()
        on = "" if everywhere else f" of {listing(np.array(names)[short])}"
        notes.warn(
            f"The baseline{on} has only {seconds[short].min():.3g} s of usable signal, "
            "so the thresholds are uncertain, and one spike in it can hide a channel. "
            f"Give {advised:.3g} s or more{instead}."
        )


def doubt_levels(
    values: np.ndarray,
    times: np.ndarray,
    norms: Sequence[Norm | None],
    names: Sequence[str],
    settings: Settings,
    notes: Notes,
) -> None:
    """Warn of a baseline that is unlike the signal just before the seizure.

    Another gain, reference or state moves a channel's thresholds, and so its rank.
    """
    if settings.scale == "seizure":
        return
    before = times < -settings.lead - settings.reach
    louder, quieter = np.zeros((2, len(names)), bool)
    for series, norm in zip(values[..., before], norms, strict=True):
        if norm is None:
            continue
        count = np.isfinite(series).sum(axis=1)
        mean = np.nansum(series, axis=1) / np.maximum(count, 1)
        matters = (count * settings.step >= _ENOUGH) & (mean > 0) & (norm.mean > 0)
        matters &= np.abs(mean - norm.mean) > 0.5 * spread(norm, settings.scale)
        louder |= matters & (norm.mean > _UNLIKE * mean)
        quieter |= matters & (mean > _UNLIKE * norm.mean)
    for found, size, effect in ((louder, "above", "late"), (quieter, "below", "early")):
        if found.any():
            notes.warn(
                f"On {listing(np.array(names)[found])}, the baseline is over "
                f"{_UNLIKE:g} times {size} the signal before the onset, so recruitment "
                f"may be found too {effect}. Check that the baseline has the same "
                "state, reference, gain and filters, and holds no seizure."
            )


def doubt_order(
    metric: IctalMetric,
    courses: Sequence[Course],
    ends: Sequence[float],
    order: Order,
    names: Sequence[str],
    settings: Settings,
    notes: Notes,
) -> None:
    """Warn of seizures without recruitment, of gaps, and of onsets marked too late.

    ``ends`` has the time up to which each seizure's windows are recorded.
    """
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
        sought = (course.times >= -settings.lead) & (course.times < ends[s])
        waiting = ~(course.times >= order.times[s, middle, :, None])
        hidden = (np.isnan(course.scores) & sought & waiting).any(axis=1)
        hidden &= ~np.isnan(order.times[:, 0]).all(axis=0)  # told of already
        if hidden.any():
            notes.warn(
                f"On {listing(channels[hidden])}, part{of or ' of the seizure'} is "
                "bad, flat or missing, so recruitment may be found late or not at all."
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
