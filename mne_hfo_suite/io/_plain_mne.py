"""The MNE objects in a head model and in a Study's clips as plain parts, and back.

FIF would round them to single precision, and would carry the recording's identifiers.
"""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from scipy import sparse

from ._plain_pandas import Parts

_CHANNEL = ("kind", "coil_type", "unit", "coord_frame", "loc")
# Lists of arrays, one for each vertex or source.
_RAGGED = ("pinfo", "neighbor_tri", "neighbor_vert")
# Distances between all sources take hundreds of megabytes, and nothing here uses them.
_DROPPED = {"dist": None, "dist_limit": None}


def take_apart(value: Any) -> Parts | None:
    """Give an MNE object's parts, or None for anything else."""
    match value:
        case mne.Forward():
            return "forward", {
                "channels": _channels(value["info"]),
                "device_to_head": value["info"].get("dev_head_t"),
                "mri_to_head": value["mri_head_t"],
                "frame": int(value["coord_frame"]),
                "gain": value["sol"]["data"],
                "positions": value["source_rr"],
                "spaces": tuple(map(_space, value["src"])),
            }
        case mne.Info():
            return "info", {
                "channels": _channels(value),
                "sfreq": value["sfreq"],
                "projections": tuple(value["projs"]),
            }
        case mne.Projection():
            return "projection", {
                "description": value["desc"],
                "kind": int(value["kind"]),
                "names": tuple(value["data"]["col_names"]),
                "vectors": value["data"]["data"],
            }
        case mne.Transform():
            frames = {key: int(value[key]) for key in ("from", "to")}
            return "transform", {**frames, "matrix": value["trans"]}
        case _ if sparse.issparse(value):
            rows = sparse.csr_array(value)
            names = ("data", "indices", "indptr", "shape")
            return "sparse", {name: getattr(rows, name) for name in names}
    return None


def _channels(info: mne.Info) -> dict[str, Any]:
    columns = {key: np.array([ch[key] for ch in info["chs"]]) for key in _CHANNEL}
    return {"names": tuple(info.ch_names), **columns}


def _space(space: Mapping[str, Any]) -> dict[str, Any]:
    parts = {**space, **{key: None for key in _DROPPED if key in space}}
    for key in _RAGGED:
        if isinstance(rows := space.get(key), list) and rows:
            lengths = np.array([len(row) for row in rows])
            parts[key] = {"values": np.concatenate(rows), "lengths": lengths}
    return parts


def _blank_info(channels: Mapping[str, Any], sfreq: float) -> mne.Info:
    info = mne.create_info(list(channels["names"]), sfreq, "eeg")
    for row, channel in enumerate(info["chs"]):
        channel.update({key: int(channels[key][row]) for key in _CHANNEL[:-1]})
        channel["loc"] = channels["loc"][row].copy()
    return info


def _info(parts: Mapping[str, Any]) -> mne.Info:
    info = _blank_info(parts["channels"], parts["sfreq"])
    holder = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    return holder.add_proj(list(parts["projections"]), verbose="error").info


def _projection(parts: Mapping[str, Any]) -> mne.Projection:
    vectors, names = parts["vectors"].copy(), list(parts["names"])
    data = {"data": vectors, "col_names": names, "row_names": None}
    data |= {"nrow": len(vectors), "ncol": len(names)}
    return mne.Projection(data=data, desc=parts["description"], kind=parts["kind"])


def _restore_space(parts: Mapping[str, Any]) -> dict[str, Any]:
    space = {k: v.copy() if isinstance(v, np.ndarray) else v for k, v in parts.items()}
    for key in _RAGGED:
        if isinstance(rows := space.get(key), Mapping):
            space[key] = np.split(
                rows["values"].copy(), np.cumsum(rows["lengths"])[:-1]
            )
    return space


def _forward(parts: Mapping[str, Any]) -> mne.Forward:
    """Build a solution with free orientations along x, y and z, as a HeadModel's is."""
    info = _blank_info(parts["channels"], 1000.0)
    info["dev_head_t"] = parts["device_to_head"]
    known = {key: info[key] for key in ("chs", "ch_names", "nchan", "dev_head_t")}
    known |= {"bads": [], "comps": [], "custom_ref_applied": False}
    known |= {"mri_head_t": parts["mri_to_head"], "mri_file": "", "meas_file": ""}
    known |= {"mri_id": None, "meas_id": None, "working_dir": "", "command_line": ""}
    gain, n_sources = parts["gain"].copy(), len(parts["positions"])
    solution = {"data": gain, "nrow": gain.shape[0], "ncol": gain.shape[1]}
    return mne.Forward(
        info=mne.Info(known),
        src=mne.SourceSpaces([_restore_space(space) for space in parts["spaces"]]),
        sol=solution | {"row_names": list(info.ch_names), "col_names": []},
        sol_grad=None,
        nchan=len(gain),
        nsource=n_sources,
        coord_frame=parts["frame"],
        mri_head_t=parts["mri_to_head"],
        source_rr=parts["positions"].copy(),
        source_nn=np.tile(np.eye(3), (n_sources, 1)),
        source_ori=FIFF.FIFFV_MNE_FREE_ORI,
        surf_ori=False,
        _orig_source_ori=FIFF.FIFFV_MNE_FREE_ORI,
        _orig_sol=gain.copy(),
        _orig_sol_grad=None,
    )


BUILDERS = {
    "forward": _forward,
    "info": _info,
    "projection": _projection,
    "transform": lambda p: mne.Transform(p["from"], p["to"], p["matrix"].copy()),
    "sparse": lambda p: sparse.csr_array(
        (p["data"], p["indices"], p["indptr"]), p["shape"], copy=True
    ),
}
