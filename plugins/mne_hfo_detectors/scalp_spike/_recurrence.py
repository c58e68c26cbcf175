"""Judging the person: whether any kind of wave is too frequent and clear for chance.

Any EEG has waves that pass singly, and a night has thousands. Epileptic spikes come
back with the same field and shape, more often and more clearly than those do.
"""

from itertools import islice

import numpy as np
import pandas as pd
from scipy import special

from ._evidence import credit
from ._field import PLAIN, WHITENED
from ._marks import DISCHARGE, SAME_FIELD, SAME_WAVE, SAME_WIDTH, Marks, Typical
from ._mimics import ALONE, BLUNT, EXCUSABLE, FAINT, MIMICS
from ._shape import unit

# A recording's level is a little over the evidence that other candidates reach 30 times
# a minute, which is more often than another focus fires.
_OFTEN, _OVER, _LEVELS = 30.0, 1.2, (5.0, 8.0)
# Normal EEG is allowed this many waves of one kind a minute at that level, fewer by
# this power of more evidence, and a few however clear they are.
_RATE, _POWER, _ALWAYS = 1.5, 6.0, 0.001
_SLIP = 0.08  # and this share of the mimics that look the same
_CHANCE, _EXCESS = 0.005, 16.0  # a group is this unlikely, and so many times too large
_FLAWLESS = 0.7
_FALSE = 0.12  # share of a large group that may be there by chance
_NEAR_FIELD, _TWIN_FIELD = 0.55, 0.8  # a look-alike's correlation with its group
_PLAIN = 4.5  # the contrast at which a look-alike is seen, however little it stands out
_LONE_MINUTES = 1.0  # in which one spike can be enough
# A second focus: least evidence, count, rate a minute, and ratio to its rivals.
_FAIR, _FEWEST_FAINT, _FAINT_RATE, _OVER_RIVALS = 4.5, 15, 4.0, 5
_MOST_GROUPS = 300
_FAINTEST = 3.2  # SDs of the background that a look-alike has in common with its group


def require_recurrence(
    candidates: pd.DataFrame, reasons: np.ndarray, minutes: float
) -> np.ndarray:
    """Reject the candidates that are like no group of spikes beyond chance."""
    order = np.argsort(-candidates["evidence"].to_numpy(), kind="stable")
    seen = (reasons == FAINT) & (candidates["contrast"] > _PLAIN).to_numpy()
    passed = order[(np.isin(reasons, ("", *EXCUSABLE)) | seen)[order]]
    clean = reasons[passed] == ""
    marks = Marks.of(candidates.iloc[passed])
    # An even slope across the head, if faint and frequent, is the heart's.
    focal = clean & ~(candidates["gradient"].to_numpy()[passed] > 0.7)
    mimics = Marks.of(candidates[np.isin(reasons, MIMICS)])
    kept, tried = np.zeros((2, len(passed)), bool)
    strong = np.flatnonzero(clean & (marks.evidence > _LEVELS[0]))
    for first in islice((i for i in strong if not tried[i] | kept[i]), _MOST_GROUPS):
        own = marks.mean([first])
        alike = marks.alike(own) & clean & ~kept
        alike[first] = True
        # One spike's field is noisy, and the mean of the best few less so.
        typical = marks.mean(np.flatnonzero(alike)[:10])
        alike |= marks.alike(typical, 0.75) & clean & ~kept
        tried |= marks.alike(own, 0.8)
        others = clean & ~kept & ~alike & (marks.field @ typical.field < SAME_FIELD)
        evidence = marks.evidence[alike]
        expected = _by_chance(evidence, marks.evidence[others], minutes)
        expected += _SLIP * _count_rivals(evidence, mimics, typical)
        # One or two are enough only if they meet every criterion well.
        flawless = evidence > _FLAWLESS * marks.height[alike]
        expected[:2][~np.minimum.accumulate(flawless[:2])] = np.inf
        if minutes > _LONE_MINUTES and not kept.any():
            expected[0] = np.inf
        sure = np.flatnonzero(alike)[: _beyond_chance(expected, minutes)]
        if not len(sure) and kept.any():
            sure = _second_focus(marks, focal & ~kept, mimics, typical, minutes)
        if len(sure):
            kept[sure] = True
            # Sharp waves vary, so the clearest vouch for their own look-alikes too.
            broad = sure[marks.log_width[sure] > np.log(0.045)]
            means = [marks.mean(some) for some in (sure, *broad[:5, None])]
            score = np.max([_fainter(marks, mean) for mean in means], axis=0)
            score[kept] = 0
            # But a few clear spikes cannot vouch for a night of far fainter waves.
            faint = score < 0.35 * marks.evidence[sure[-1]]
            best = np.argsort(-score * faint, kind="stable")[: len(sure) + 1]
            faint[best] = False
            kept |= (score > 0) & ~faint
    reasons = reasons.copy()
    blunt = marks.log_width > np.log(0.11)
    reasons[passed[clean]] = np.where(blunt[clean], BLUNT, ALONE)
    reasons[passed[kept]] = ""
    return reasons


def _second_focus(
    marks: Marks, free: np.ndarray, mimics: Marks, typical: Typical, minutes: float
) -> np.ndarray:
    """Give a faint group that is frequent, and far outnumbers its opposite and mimics.

    That is too little to call a person epileptic, but a patient needs every focus.
    """
    fair = free & (marks.evidence > _FAIR)
    own, opposite = (
        np.flatnonzero(fair & marks.alike(typical._replace(field=field)))
        for field in (typical.field, -typical.field)
    )
    rivals = len(opposite) + _count_rivals(np.array([_FAIR]), mimics, typical)[0]
    enough = max(_FEWEST_FAINT, _FAINT_RATE * minutes, _OVER_RIVALS * rivals)
    return own if len(own) >= enough else own[:0]


def _by_chance(evidence: np.ndarray, others: np.ndarray, minutes: float) -> np.ndarray:
    """Give how many waves of one kind normal EEG may hold, with at least this much.

    ``others`` is the evidence of the other candidates, in falling order.
    """
    rank = round(_OFTEN * minutes)
    level = np.clip(_OVER * others[rank] if rank < len(others) else 0, *_LEVELS)
    rate = _RATE * (np.maximum(evidence, 1) / level) ** -_POWER
    return np.where(evidence > level, max(minutes, 0.5) * rate, np.inf)


def _count_rivals(evidence: np.ndarray, mimics: Marks, typical: Typical) -> np.ndarray:
    """Count the mimics that look like a group and stand out about as much.

    One with the opposite field counts in part, for a filter gives it an undershoot.
    """
    same = mimics.alike(typical)
    same &= np.abs(mimics.log_width - typical.log_width) < SAME_WIDTH
    opposite = mimics.field @ typical.field < -SAME_FIELD
    counts = [
        some.sum() - np.searchsorted(np.sort(mimics.height[some]), 0.7 * evidence)
        for some in (same, opposite)
    ]
    return np.asarray(counts[0] + counts[1] / 4)


def _beyond_chance(expected: np.ndarray, minutes: float) -> int:
    """Give how many of a group's clearest exceed chance by most, or 0 if none do.

    ``expected`` is the count by chance at the evidence of the first, the second...
    """
    count = np.arange(1, len(expected) + 1)
    chance = special.gammainc(count, expected + _ALWAYS * minutes)
    beyond = (count > _EXCESS * expected) & (chance < _CHANCE)
    if not beyond.any():
        return 0
    count, expected = count[beyond], expected[beyond]
    return int(count[np.argmax(count * (np.log(count / expected) - 1))])


def _fainter(marks: Marks, typical: Typical) -> np.ndarray:
    """Score a group's look-alikes; 0 from where the background makes such waves too.

    The background makes a field as often as its opposite, which spikes do not. So the
    candidates with the opposite field tell how many look-alikes are there by chance.
    """
    likeness, shaped = marks.field @ typical.field, marks.wave @ typical.wave
    # The background spoils a faint spike's plain field, and the slow activity round a
    # sharp wave its whitened one. So either may be known by the other half alone.
    blunt = typical.log_width > np.log(0.06)
    half = PLAIN if blunt else WHITENED
    part = unit(marks.field[:, half]) @ unit(typical.field[half])
    closer = np.abs(part) - 0.07 > np.abs(likeness)
    likeness = np.where(closer, part - 0.07 * np.sign(part), likeness)
    # One focus makes spikes of several shapes, so the very same field vouches for them.
    twin = (
        (np.abs(likeness) > _TWIN_FIELD)
        & (shaped > 0.2)
        & (marks.evidence > _LEVELS[0])
    )
    shaped = np.where(twin, np.maximum(shaped, 0.75), shaped)
    height = marks.evidence / credit("width", np.exp(marks.log_width).clip(0.02))
    # Slow background lowers the prominence of a sharp wave that is plain to see.
    plain = (np.abs(likeness) > _TWIN_FIELD) & (marks.log_width > np.log(0.03))
    height = np.maximum(height, marks.contrast * plain)
    score = np.abs(likeness) * shaped * height
    near = (np.abs(likeness) > _NEAR_FIELD) & (shaped > SAME_WAVE) & (score > _FAINTEST)
    if blunt:  # Sharp waves spread, so a clear one of the same shape may differ more.
        near |= (
            (np.abs(likeness) > 0.45) & (shaped > 0.9) & (marks.evidence > _LEVELS[1])
        )
    # A spike's own trough has the opposite field, and is no chance.
    times = np.sort(marks.time[near & (likeness > 0)])
    opposite = np.flatnonzero(near & (likeness < 0))
    at = marks.time[opposite]
    first, last = np.searchsorted(times, [at - DISCHARGE, at + DISCHARGE])
    near[opposite[last > first]] = False
    order = np.flatnonzero(near)[np.argsort(-score[near], kind="stable")]
    alike, chance = (np.cumsum(np.append(0, s * likeness[order] > 0)) for s in (1, -1))
    last = max(
        np.argmax(alike - 2 * chance), np.flatnonzero(chance <= _FALSE * alike)[-1]
    )
    near[order[last:]] = False
    return score * near * (likeness > 0)
