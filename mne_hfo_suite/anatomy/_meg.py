"""MEG sensors, and whether they are where a forward solution has them."""

from collections.abc import Mapping

import mne
import numpy as np
from mne.transforms import apply_trans

from .._messages import warn

_MOVED = 0.005  # m
_ELSEWHERE = 0.03  # m


def meg_channels(info: mne.Info) -> list[str]:
    """List the magnetometers and gradiometers, without the reference sensors."""
    kinds = zip(info.ch_names, info.get_channel_types(), strict=True)
    return [name for name, kind in kinds if kind in ("mag", "grad")]


def sensor_info(forward: mne.Forward) -> mne.Info:
    """Make a whole Info of a forward solution's channels."""
    given = forward["info"]
    info = mne.create_info(given.ch_names, 1000.0, given.get_channel_types())
    for channel, known in zip(info["chs"], given["chs"], strict=True):
        channel["loc"][:], channel["coil_type"] = known["loc"], known["coil_type"]
    info["dev_head_t"] = given["dev_head_t"].copy()
    return info


def check_sensors(info: mne.Info, model: mne.Info, rows: Mapping[str, int]) -> None:
    """Hold a recording's MEG sensors to their rows of a forward solution's info."""
    mine = [info["chs"][info.ch_names.index(name)] for name in rows]
    theirs = [model["chs"][row] for row in rows.values()]
    # The upper half of a coil type is the grade of CTF's compensation.
    grades = [{int(c["coil_type"]) >> 16 for c in chs} for chs in (mine, theirs)]
    if grades[0] != grades[1]:
        raise ValueError(
            f"The data have gradient compensation {max(grades[0])}, and the forward "
            f"solution {max(grades[1])}. Compute it again with this recording's info."
        )
    here, there = (np.array([c["loc"][:3] for c in chs]) for chs in (mine, theirs))
    if info["dev_head_t"] is None or not np.isfinite(here).all() or not here.any():
        return
    moves = apply_trans(info["dev_head_t"], here)
    moves -= apply_trans(model["dev_head_t"], there)
    moved = np.median(np.linalg.norm(moves, axis=1))
    message = (
        f"The MEG sensors lie {moved * 1e3:.0f} mm from where the forward solution has "
        "them, relative to the head. Compute it again with this recording's info."
    )
    if moved > _ELSEWHERE:
        raise ValueError(message)
    if moved > _MOVED:
        warn(message)
