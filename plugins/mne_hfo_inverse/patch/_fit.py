"""Weighing a family's candidates while learning how large the errors are."""

from dataclasses import dataclass

import numpy as np

from ._families import Belief, Family, neighbourhood
from ._search import whitening

_SKULL_ERROR = 0.15  # SD of the change in a pattern's modes
_LEAST_SHIFT = 3.0  # mm; electrodes are never taken as better placed
# Of a cap's error: each electrode's own, and what a linear account of the rest misses.
_OWN_SHARE = 0.6
_LEAST_NOISE = 1e-4  # of a pattern's power
_FIRST_DOUBT = 0.03
_N_ROUNDS = 3


@dataclass(frozen=True)
class Source:
    """One source, as far as it is known."""

    place: np.ndarray
    pattern: np.ndarray  # of norm 1
    doubt: np.ndarray  # its covariance
    belief: Belief | None = None
    evidence: float = 0.0


@dataclass(frozen=True)
class Account:
    """Sources of one family that explain the signals together, strongest first."""

    family: Family
    beliefs: list[Belief]
    evidence: float
    powers: np.ndarray  # each source's share of the signals' power
    explained: float  # and theirs together


def explain(
    family: Family,
    signals: np.ndarray,
    places: np.ndarray,
    patterns: np.ndarray,
) -> Account:
    """Refine first guesses, weighing each source in turn with the others as noise."""
    model = family.model
    sources = [
        Source(place, p, _FIRST_DOUBT * neighbourhood(model, place))
        for place, p in zip(model.positions[places], patterns, strict=True)
    ]
    for _ in range(1 if len(sources) == 1 else 2 * len(sources)):
        sources = [*sources[1:], _weigh(family, signals, sources[0], sources[1:])]
    patterns = np.array([source.pattern for source in sources]).T
    courses = np.linalg.lstsq(patterns, signals, rcond=0.03)[0]
    powers = np.sum(courses**2, axis=1) / np.sum(signals**2)
    order = np.argsort(-powers)
    beliefs = [b for index in order if (b := sources[index].belief)]
    evidence = np.mean([source.evidence for source in sources])
    if signals.shape[1] == 1:  # Each was weighed as if the others' places were given.
        evidence -= np.mean([b.surprise for b in beliefs]) * (len(sources) - 1)
    else:  # Each was weighed on a signal of its own.
        evidence *= len(sources)
    explained = np.sum((patterns @ courses) ** 2) / np.sum(signals**2)
    return Account(family, beliefs, float(evidence), powers[order], float(explained))


def _weigh(
    family: Family,
    signals: np.ndarray,
    source: Source,
    others: list[Source],
) -> Source:
    model, rank = family.model, len(signals)
    patterns = np.array([each.pattern for each in (source, *others)]).T
    courses = np.linalg.lstsq(patterns, signals, rcond=0.03)[0]
    pattern = signals @ courses[0]
    size = np.linalg.norm(pattern)
    pattern, amplitudes = pattern / size, courses @ courses[0] / size

    # Errors scale with what is explained. Made from the data, they would fit noise.
    fitted = patterns @ amplitudes
    fixed = _SKULL_ERROR**2 * _across(fitted, model.skull_error(fitted))
    fixed += family.cap_error**2 * _across(fitted, model.cap_error(fitted))
    for other, amplitude in zip(others, amplitudes[1:], strict=True):
        fixed += np.outer(other.pattern, other.pattern) + amplitude**2 * other.doubt
    parts = np.array([np.eye(rank) / rank, model.brain, model.sensor_error(fitted)])
    shift = max(_LEAST_SHIFT, _OWN_SHARE * 1e3 * family.cap_error)
    least = np.array([_LEAST_NOISE, _LEAST_NOISE, shift**2])
    left = np.sum((pattern - fitted) ** 2)
    levels = least + np.array([0.005 + left / 2, 0.02 + left, 10.0])
    shape = amplitudes[0] ** 2 * _across(source.pattern, source.doubt)
    among = family.near(source.place)
    for turn in range(_N_ROUNDS):
        white = whitening(fixed + shape + np.tensordot(levels, parts, 1))
        belief = family.weigh(among, pattern, white)
        place = belief.weights @ family.centres[belief.candidates]
        if turn == 0:
            among = family.near(place)
        else:
            among = among[belief.scores > belief.scores.max() - 15 * family.temperature]
        mean = belief.weights @ belief.fits
        shape = _across(mean, family.shape_error(belief))
        if turn < _N_ROUNDS - 1:
            misses = pattern - belief.fits
            scatter = (misses.T * belief.weights) @ misses
            levels = _learn(levels, least, parts, fixed + shape, scatter)

    spread = belief.fits - mean
    doubt = (shape + (spread.T * belief.weights) @ spread) / max(mean @ mean, 1e-12)
    evidence = belief.evidence + np.log(white.diagonal()).sum()
    return Source(place, mean / np.linalg.norm(mean), doubt, belief, evidence)


def _across(pattern: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Drop the error along a pattern, or it could stand in for the source itself."""
    across = np.eye(len(pattern)) - np.outer(pattern, pattern) / (pattern @ pattern)
    return across @ covariance @ across


def _learn(
    levels: np.ndarray,
    least: np.ndarray,
    parts: np.ndarray,
    fixed: np.ndarray,
    scatter: np.ndarray,
) -> np.ndarray:
    """Move the levels of the errors towards their greatest likelihood."""
    flat = parts.reshape(len(parts), -1)
    for _ in range(2):
        precision = np.linalg.inv(fixed + np.tensordot(levels, parts, 1))
        seen = flat @ (precision @ scatter @ precision).ravel()
        levels = np.maximum(levels * seen / (flat @ precision.ravel()), least)
    return levels
