"""Types of spikes and of pHFOs: groups of events that share a scalp map."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster import hierarchy

from ._events import Clips, complete, whole_bursts
from ._ssd import calm_covariance

_SHRINKAGE = 0.3
_MOST_LINKED = 2000
_FEWEST, _LEAST_SHARE = 3, 0.05  # of the events, to found a type
# Cosines between whitened maps.
_ALIKE = (0.7, 0.8, 0.6, 0.9, 0.5, 0.95, 0.98)  # that found a type, in order of trial
_SAME = 0.8  # above which two types are one
_MEMBER = 0.5  # below which an event belongs to no type


def spike_types(clips: Clips, count: int | None) -> np.ndarray:
    """Number each spike's type from 1, the commonest; 0 is none."""
    numbers = np.zeros(len(clips.peaks), int)
    if len(numbers):
        whole, channels = complete(clips.usable())
        whitener = _whitener(clips.sharp_backgrounds[whole][:, channels])
        maps = clips.sharp_peaks[whole][:, channels] @ whitener.T
        numbers[whole] = group_maps(maps, count, signed=True)
    return numbers


def phfo_types(clips: Clips, chosen: np.ndarray, count: int | None) -> np.ndarray:
    """Number the chosen candidates likewise. An oscillation's map has no sign."""
    numbers = np.zeros(len(chosen), int)
    if chosen.any():
        bursts, rows, _ = whole_bursts(clips, np.flatnonzero(chosen))
        whitener = _whitener([burst.background for burst in bursts])
        maps = np.array([_main_axis((whitener @ burst.signal).T) for burst in bursts])
        numbers[rows] = group_maps(maps, count, signed=False)
    return numbers


def _whitener(backgrounds: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    noise = calm_covariance([piece - piece.mean(axis=0) for piece in backgrounds])
    variances, axes = np.linalg.eigh(noise)
    floor = _SHRINKAGE * variances.mean() or 1.0
    return ((axes - axes.mean(axis=0)) / np.sqrt(variances + floor)).T


def _main_axis(rows: np.ndarray) -> np.ndarray:
    return np.linalg.svd(rows, full_matrices=False)[2][0]


def group_maps(maps: np.ndarray, count: int | None, *, signed: bool) -> np.ndarray:
    """Group the rows by their direction, into as many types as there are or `count`."""
    if count == 1 or (count is None and len(maps) < 2 * _FEWEST):
        return np.ones(len(maps), int)
    maps = maps / (np.linalg.norm(maps, axis=1, keepdims=True) + 1e-300)

    def cosines(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return a @ b.T if signed else np.abs(a @ b.T)

    def centres(groups: list[np.ndarray]) -> np.ndarray:
        axes = np.array([_main_axis(group) for group in groups])
        sums = np.array([group.sum(axis=0) for group in groups])
        return axes * np.where(np.sum(axes * sums, axis=1) < 0, -1, 1)[:, None]

    some = maps[:: -(-len(maps) // _MOST_LINKED)]
    groups = _founders(some, cosines(some, some), count)
    while len(groups) > (count or 1):
        likeness = cosines(centres(groups), centres(groups))
        np.fill_diagonal(likeness, -np.inf)
        if count is None and likeness.max() < _SAME:
            break
        first, second = sorted(np.unravel_index(likeness.argmax(), likeness.shape))
        groups[first] = np.vstack([groups[first], groups.pop(second)])
    likeness = cosines(maps, centres(groups))
    labels, member = likeness.argmax(axis=1), likeness.max(axis=1) >= _MEMBER
    sizes = np.bincount(labels[member], minlength=len(groups))
    return (1 + np.argsort(np.argsort(-sizes, kind="stable")))[labels] * member


def _founders(
    maps: np.ndarray, likeness: np.ndarray, count: int | None
) -> list[np.ndarray]:
    """Find sizeable groups of like maps, by average linkage."""
    fewest = max(_FEWEST, _LEAST_SHARE * len(maps))
    if len(maps) >= _FEWEST:
        distances = (1 - likeness[np.triu_indices(len(maps), 1)]).clip(0)
        tree = hierarchy.linkage(distances, "average")
        for alike in _ALIKE:
            labels = hierarchy.fcluster(tree, 1 - alike, "distance")
            large = np.flatnonzero(np.bincount(labels) >= fewest)
            if len(large) >= (count or 1):
                return [maps[labels == label] for label in large]
    if count is not None:
        raise ValueError(
            f"These {len(maps)} events do not fall into {count} types of at least "
            f"{np.ceil(fewest):.0f}. Ask for fewer, or leave the number out."
        )
    return [maps]
