"""Judging a candidate by the others like it, and by how long the search was.

Any EEG has waves that pass singly, and a night has hundreds. Epileptic spikes come
back with the same field and shape, more often and more clearly than those do.
"""

import numpy as np
import pandas as pd
from scipy import special

from ._mimics import ALONE, ARTIFACTS, BLUNT, NORMAL_WAVES

_SAME_FIELD, _SAME_WAVE = 0.65, 0.5  # correlations
_SHARP = 0.08  # seconds at half height
_VOTERS, _MOST_VOTERS = 10, 4000
# A recording's level is the evidence that other candidates reach 10 times a minute.
_OFTEN, _LEVELS = 10.0, (5.5, 8.0)
# Normal EEG is allowed this many marks of one kind a minute at that level, fewer by
# this power of more evidence, and a few however clear they are.
_RATE, _POWER, _ALWAYS = 1.0, 5.0, 0.001
_CHANCE, _EXCESS = 0.005, 8.0


def outvote(candidates: pd.DataFrame, reasons: np.ndarray) -> np.ndarray:
    """Give a candidate the verdict of most of its closest look-alikes.

    Noise takes one blink in many past a rule, and one spike in many into it.
    """
    field, wave = _stack(candidates)
    size = np.log(np.maximum(candidates["amplitude"].abs().to_numpy(), 1e-30))
    width = np.log(np.maximum(candidates["width"].to_numpy(), 1e-3))
    names = np.array(["", *ARTIFACTS, *NORMAL_WAVES], object)
    code = pd.Index(names).get_indexer(reasons)
    judged = np.flatnonzero(code >= 0)
    voters = judged[:: len(judged) // _MOST_VOTERS + 1]
    reasons = reasons.copy()
    for some in np.array_split(judged, len(judged) // 256 + 1):
        distance = (
            (1 - field[some] @ field[voters].T) / 0.2
            + (1 - wave[some] @ wave[voters].T) / 0.3
            + ((size[some, None] - size[voters]) / 0.7) ** 2
            + ((width[some, None] - width[voters]) / 0.6) ** 2
        )
        nearest = np.argsort(distance, axis=1)[:, :_VOTERS]
        close = np.take_along_axis(distance, nearest, axis=1) < 1.5
        cast = code[voters][nearest][..., None] == np.arange(len(names))
        votes = np.sum(cast & close[..., None], axis=1)
        against = votes[:, 1:].sum(axis=1)
        lost = (code[some] == 0) & (against >= votes[:, 0]) & (against > 0)
        reasons[some[lost]] = names[1 + votes[lost, 1:].argmax(axis=1)]
        reasons[some[votes[:, 0] > 2 * against]] = ""
    return reasons


def drop_slow_waves(candidates: pd.DataFrame, reasons: np.ndarray) -> np.ndarray:
    """Reject a blunt wave beside a steeper one, or behind one about as steep."""
    passed = np.flatnonzero(reasons == "")
    columns = ["time", "_slope", "width", "prominence"]
    time, slope, width, prominence = candidates[columns].to_numpy()[passed].T
    reasons = reasons.copy()
    for i in np.flatnonzero(width > _SHARP):
        near = slice(*np.searchsorted(time, [time[i] - 0.36, time[i] + 0.36]))
        steeper = slope[near] > np.where(time[near] < time[i], 0.7, 1.4) * slope[i]
        if np.any(steeper & (prominence[near] > np.maximum(0.4 * prominence[i], 9))):
            reasons[passed[i]] = BLUNT
    return reasons


def weigh(candidates: pd.DataFrame) -> np.ndarray:
    """Give the evidence: prominence, less for a blunt wave or one with no after-wave."""
    sharp = np.minimum(_SHARP / np.maximum(candidates["width"], 1e-3), 1)
    followed = np.interp(candidates["after_wave"], [0.15, 0.45], [0.75, 1])
    alone = np.interp(candidates["rhythm"], [0.15, 0.5], [1, 0.65])
    return (candidates["prominence"] * sharp * followed * alone).to_numpy()


def require_recurrence(
    candidates: pd.DataFrame, reasons: np.ndarray, minutes: float
) -> np.ndarray:
    """Reject the candidates that are like no group of spikes beyond chance."""
    passed = np.flatnonzero(reasons == "")
    passed = passed[
        np.argsort(-candidates["evidence"].to_numpy()[passed], kind="stable")
    ]
    table = candidates.iloc[passed]
    field, wave = _stack(table)
    evidence, prominence = table["evidence"].to_numpy(), table["prominence"].to_numpy()
    kept, tried = np.zeros((2, len(table)), bool)
    for first in range(len(table)):
        if tried[first]:
            continue
        alike = (field @ field[first] > _SAME_FIELD) & (wave @ wave[first] > _SAME_WAVE)
        alike[first] = True
        tried |= alike & (field @ field[first] > 0.85)
        # In order of evidence: is the first, or are the first two, three... too many?
        count = np.arange(1, alike.sum() + 1)
        expected = _by_chance(evidence[alike], evidence[~alike], minutes)
        beyond = special.gammainc(count, expected) < _CHANCE
        beyond &= count > _EXCESS * expected
        if beyond.any():
            sure = np.flatnonzero(alike)[: count[beyond][-1]]
            kept[sure] = True
            likeness = field @ _direction(field[sure])
            shaped = wave @ _direction(wave[sure]) > _SAME_WAVE
            kept |= _fainter(likeness * shaped, prominence)
    reasons = reasons.copy()
    reasons[passed[~kept]] = np.where(table["width"][~kept] > 0.11, BLUNT, ALONE)
    return reasons


def _fainter(likeness: np.ndarray, prominence: np.ndarray) -> np.ndarray:
    """Mark a group's look-alikes, down to where the background makes such waves too.

    The background makes a field as often as its opposite, which spikes do not. So the
    candidates with the opposite field tell how many look-alikes are there by chance.
    """
    near = np.flatnonzero(np.abs(likeness) > _SAME_FIELD)
    near = near[np.argsort(-(np.abs(likeness) * prominence)[near], kind="stable")]
    alike = likeness[near] > 0
    gain = np.cumsum(np.where(alike, 1, -2))
    marked = np.zeros(len(likeness), bool)
    if len(near):
        marked[near[: gain.argmax() + 1]] = alike[: gain.argmax() + 1]
    return marked


def _by_chance(evidence: np.ndarray, others: np.ndarray, minutes: float) -> np.ndarray:
    """Give how many marks of one kind normal EEG may hold, with at least this much.

    ``others`` is the evidence of the other candidates, in falling order.
    """
    rank = round(_OFTEN * minutes)
    level = np.clip(others[rank] if rank < len(others) else 0, *_LEVELS)
    rate = _RATE * (np.maximum(evidence, 1) / level) ** -_POWER + _ALWAYS
    return np.where(evidence > level, max(minutes, 0.5) * rate, np.inf)


def _stack(table: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    if table.empty:
        return np.empty((0, 1)), np.empty((0, 1))
    return np.stack(list(table["_field"])), np.stack(list(table["_outline"]))


def _direction(rows: np.ndarray) -> np.ndarray:
    total = rows.sum(axis=0)
    return total / (np.linalg.norm(total) + 1e-30)
