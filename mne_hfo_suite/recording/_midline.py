"""How far each channel lies from the midline, in its positions' frame."""

from collections.abc import Iterable, Mapping
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._messages import listing

# How far, in metres, the midline may be from x = 0. The head frame hangs on the ears,
# and surface RAS on the middle of the scan; only MNI space is built round the midline.
_MARGINS = {"head": 0.01, "mri": 0.015, "mni_tal": 0.003}
_HALF_A_HEAD = 0.12  # metres; no contact is further from the midline
_FRAMES = {
    FIFF.FIFFV_COORD_HEAD: "head",
    FIFF.FIFFV_COORD_MRI: "mri",
    FIFF.FIFFV_MNE_COORD_MNI_TAL: "mni_tal",
    FIFF.FIFFV_MNE_COORD_RAS: "ras",
    FIFF.FIFFV_MNE_COORD_MRI_VOXEL: "mri_voxel",
}
REMEDY = "Give the sides by shaft, as in {'LA': 'left', 'RA': 'right'}."


def frame_of(channels: Iterable[Mapping[str, Any]]) -> str:
    """Name the frame of some of ``info["chs"]``. It is not always the head's."""
    frames = {
        _FRAMES.get(channel["coord_frame"], "unknown")
        for channel in channels
        if _is_placed(channel["loc"][:3])
    }
    return "unknown" if len(frames) > 1 else next(iter(frames), "head")


def _is_placed(point: np.ndarray) -> bool:
    return bool(np.isfinite(point).all() and np.any(point))


def distances_from_midline(source: Any) -> tuple[dict[str, float], float]:
    """Give metres to the right of the midline by contact, and how exact they are."""
    sensors = {}  # of MEG, which lie outside the head
    if isinstance(source, mne.Info):
        meg = (FIFF.FIFFV_MEG_CH, FIFF.FIFFV_REF_MEG_CH)
        electrodes = [ch for ch in source["chs"] if ch["kind"] not in meg]
        frame = frame_of(electrodes)
        places = {channel["ch_name"]: channel["loc"][:3] for channel in electrodes}
        if frame == "head" and (trans := source["dev_head_t"]) is not None:
            sensors = {
                ch["ch_name"]: mne.transforms.apply_trans(trans, ch["loc"][:3])
                for ch in source["chs"]
                if ch["kind"] == FIFF.FIFFV_MEG_CH and _is_placed(ch["loc"][:3])
            }
    else:
        given = source.get_positions()
        landmarks = all(given[name] is not None for name in ("lpa", "nasion", "rpa"))
        if landmarks and given["coord_frame"] not in ("head", "mni_tal"):
            given = mne.channels.transform_to_head(source).get_positions()
        frame, places = given["coord_frame"], given["ch_pos"] or {}
    places = {n: p for n, p in places.items() if _is_placed(p)}
    if not (places or sensors):
        raise ValueError(f"No channel has a position. Set a montage. Or: {REMEDY}")
    if frame not in _MARGINS:
        raise ValueError(
            f"In the {frame!r} frame, x = 0 need not be the midline. Give positions in "
            f"'mni_tal', 'head' or 'mri', or with fiducials. Or: {REMEDY}"
        )
    if places and np.median([np.linalg.norm(point) for point in places.values()]) > 0.3:
        raise ValueError("The positions miss the head. Give metres, not millimetres.")
    across = {name: float(point[0]) for name, point in places.items()}
    if far := [n for n, x in across.items() if abs(x) > _HALF_A_HEAD]:
        raise ValueError(
            f"{listing(far, 4)} would lie over {_HALF_A_HEAD * 100:g} cm from the "
            "midline, so x = 0 is not the midline: these may be voxels, or a scanner's "
            f"coordinates. Transform them. Or: {REMEDY}"
        )
    return across | {n: float(p[0]) for n, p in sensors.items()}, _MARGINS[frame]
