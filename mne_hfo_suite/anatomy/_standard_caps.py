"""Telling positions that were measured on the patient from those of a standard cap."""

from functools import cache

import mne
import numpy as np
from scipy.spatial import KDTree

from ._channels import electrode_name
from ._electrodes import Places, digitised_places
from ._mesh import unit

_EXACT = 0.01  # of the head's radius, about 1 mm; no real cap is so regular
_MEASURED_SHARE = 0.75  # A digitised cap may have a few electrodes added by name.


def is_placed_by_name(info: mne.Info, names: list[str]) -> bool:
    """Tell whether electrodes lack positions, or have those of a standard montage."""
    places = digitised_places(info, names)
    if len(places) < _MEASURED_SHARE * len(names):
        return True
    if not places:
        return False
    points = np.array(list(places.values()))
    points /= np.median(np.linalg.norm(points - points.mean(axis=0), axis=1))
    if _is_spherical(points) or _is_symmetric(points):
        return True
    electrodes = dict(zip(map(electrode_name, places), points, strict=True))
    return any(_is_copy(electrodes, montage) for montage in _montages())


def _from_centre(points: np.ndarray) -> np.ndarray:
    """Give the points as seen from the centre of the sphere that fits them best."""
    design = np.column_stack([2 * points, np.ones(len(points))])
    return points - np.linalg.lstsq(design, np.sum(points**2, axis=1))[0][:3]


def _is_spherical(points: np.ndarray) -> bool:
    return bool(np.linalg.norm(_from_centre(points), axis=1).std() < _EXACT)


def _is_symmetric(points: np.ndarray) -> bool:
    return bool(np.median(KDTree(points).query(points * [-1, 1, 1])[0]) < _EXACT)


def _is_copy(electrodes: Places, montage: Places) -> bool:
    """Compare with a montage, which may be turned, stretched and put on a scalp."""
    shared = [name for name in electrodes if name in montage]
    if len(shared) < max(len(electrodes) / 2, 10):
        return False
    points = np.array([electrodes[name] for name in shared])
    design = np.array([[*montage[name], 1] for name in shared])
    misses = points - design @ np.linalg.lstsq(design, points)[0]
    along_scalp = np.cross(misses, unit(_from_centre(points)))
    return bool(np.median(np.linalg.norm(along_scalp, axis=1)) < _EXACT)


@cache
def _montages() -> list[Places]:
    montages = map(
        mne.channels.make_standard_montage, mne.channels.get_builtin_montages()
    )
    return [
        {electrode_name(n): p for n, p in montage.get_positions()["ch_pos"].items()}
        for montage in montages
    ]
