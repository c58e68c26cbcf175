"""Implanted contacts and the cortex round them, in surface RAS, with no head model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy.spatial import ConvexHull

from .._messages import listing, warn
from ..anatomy._freesurfer import read_head_to_mri, subject_folder, subject_frames
from ..anatomy._mesh import Mesh
from ..anatomy._template import cortex_file, template_fiducials, template_trans
from ..recording._keys import channel_key, ends_of
from ..recording._midline import frame_of

_REACH = 0.015  # m; how far beyond the cortex's hull a contact may be
_FRAMES = {"mni_tal": "mni305", "ras": "scanner"}


@dataclass(frozen=True)
class Brain:
    """A FreeSurfer subject, or without a folder the template."""

    folder: Path | None

    @classmethod
    def of(cls, subject: str, subjects_dir: str | PathLike | None) -> Brain:
        """Find the subject. "fsaverage" needs no folder."""
        template = subject == "fsaverage"
        return cls(None if template else subject_folder(subject, subjects_dir))

    @property
    def is_template(self) -> bool:
        """As on a `HeadModel`, for the reader of masks."""
        return self.folder is None

    @cached_property
    def _frames(self) -> dict[str, np.ndarray]:
        return subject_frames(self.folder) if self.folder else {"mni305": np.eye(4)}

    @cached_property
    def hemispheres(self) -> list[Mesh]:
        """The left and right pial surface, or else the white one."""
        if self.folder is None:
            pairs = [nib.load(cortex_file("pial", h)).agg_data() for h in ("lh", "rh")]
            return [Mesh(points / 1000, triangles) for points, triangles in pairs]
        for name in ("pial", "white"):
            files = [self.folder / "surf" / f"{h}.{name}" for h in ("lh", "rh")]
            if all(map(Path.is_file, files)):
                pairs = [nib.freesurfer.read_geometry(path) for path in files]
                return [Mesh(points / 1000, triangles) for points, triangles in pairs]
        raise FileNotFoundError(
            f"{self.folder} has no surf/?h.pial or surf/?h.white. Run recon-all, or "
            "give MNI positions with subject='fsaverage'."
        )

    @cached_property
    def points(self) -> np.ndarray:
        """Some thousands of points of the cortex."""
        points = np.vstack([mesh.points for mesh in self.hemispheres])
        return points[:: 1 + len(points) // 8000]

    def outside(self, points: np.ndarray) -> np.ndarray:
        """Tell which points are well beyond the cortex."""
        planes = ConvexHull(self.points).equations
        return (points @ planes[:, :3].T + planes[:, 3]).max(axis=1) > _REACH


class Implant:
    """The contacts that have a position, in metres of a brain's surface RAS."""

    def __init__(self, positions: Any, brain: Brain, trans: Any) -> None:
        places, frame, fiducials = given_places(positions)
        points = np.array(list(places.values()))
        points = apply_trans(_to_surface(frame, fiducials, brain, trans), points)
        self.places = dict(zip(places, points, strict=True))
        outside = brain.outside(points)
        if outside.mean() > 0.5:
            raise ValueError(
                f"{outside.sum()} of {len(points)} contacts miss the brain. Positions "
                "must be in metres, not millimetres, and be this subject's."
            )
        if outside.any():
            names = listing(np.array(list(places))[outside])
            warn(f"Over {_REACH * 1e3:g} mm outside the cortex: {names}. Check them.")
        counts = Counter(map(channel_key, places))
        self._spelt = {key: n for n in places if counts[key := channel_key(n)] == 1}

    def contacts_of(self, channel: str, ends: tuple[str, ...] = ()) -> tuple[str, ...]:
        """Name a channel's contact, or both of a pair; none if one has no position.

        ``ends`` are its contacts where they are known, without a shared reference.
        """
        ends = ends or ends_of(channel)
        splits = [
            (channel[:index], channel[index + 1 :])
            for index, letter in enumerate(channel)
            if letter == "-" and len(ends) == len(ends_of(channel))
        ]
        for names in [*splits, (channel,) * (len(ends) == 1), ends, (channel,)]:
            found = [
                name if name in self.places else self._spelt.get(channel_key(name))
                for name in names
            ]
            if found and None not in found:
                return tuple(map(str, found))
        return ()

    def place(self, contacts: tuple[str, ...]) -> np.ndarray:
        """Give a contact's position, or the middle of a pair."""
        return np.mean([self.places[name] for name in contacts], axis=0)


def given_places(
    positions: Any,
) -> tuple[dict[str, np.ndarray], str, np.ndarray | None]:
    """Give the known positions, their frame, and any LPA, nasion and RPA."""
    given: dict[str, Any] = {"ch_pos": positions, "coord_frame": "mri"}
    if isinstance(positions, mne.Info):
        given = _from_info(positions)
    elif isinstance(positions, mne.channels.DigMontage):
        given = positions.get_positions()
    elif not isinstance(positions, Mapping):
        raise TypeError(
            "positions must be an mne.Info such as raw.info, a DigMontage, or a dict "
            f"of positions by name; got {type(positions).__name__}."
        )
    places = {str(name): np.asarray(p, float) for name, p in given["ch_pos"].items()}
    if wrong := [name for name, point in places.items() if point.shape != (3,)]:
        raise ValueError(f"A position must be x, y and z. Mend {listing(wrong)}.")
    places = {n: p for n, p in places.items() if np.isfinite(p).all() and p.any()}
    if not places:
        raise ValueError(
            "No implanted contact has a position. Give them with raw.set_montage(), "
            "and the type 'seeg', 'ecog' or 'dbs' with raw.set_channel_types()."
        )
    fiducials = [given.get(name) for name in ("lpa", "nasion", "rpa")]
    known = all(point is not None for point in fiducials)
    return places, given["coord_frame"], np.array(fiducials) if known else None


def _from_info(info: mne.Info) -> dict[str, Any]:
    kinds = info.get_channel_types()
    # Implants are often read as plain EEG. Beside typed contacts, that is the scalp.
    wanted = {"seeg", "ecog", "dbs"}.intersection(kinds) or {"eeg"}
    channels = [c for c, kind in zip(info["chs"], kinds, strict=True) if kind in wanted]
    given = {"coord_frame": frame_of(channels)}
    if info["dig"]:
        given = (
            mne.channels.DigMontage(
                dig=[point for point in info["dig"] if point["kind"] == 1], ch_names=[]
            ).get_positions()
            | given
        )
    return given | {"ch_pos": {c["ch_name"]: c["loc"][:3] for c in channels}}


def _to_surface(
    frame: str, fiducials: np.ndarray | None, brain: Brain, trans: Any
) -> np.ndarray:
    if frame == "head":
        if trans is None:
            return _estimated_trans(fiducials, brain)["trans"]
        return read_head_to_mri(trans)["trans"]
    if trans is not None:
        raise ValueError(
            f"trans leads from the head frame, but the positions are in {frame!r}. "
            "Leave it out."
        )
    if frame == "mri":
        return np.eye(4)
    if _FRAMES.get(frame) not in brain._frames:
        raise ValueError(
            f"Positions in the {frame!r} frame cannot be placed on this brain. Give "
            "them in 'mri', in 'head' with trans, in 'ras' for a subject with "
            "mri/T1.mgz, or in 'mni_tal' for the template or with talairach.xfm."
        )
    return brain._frames[_FRAMES[frame]]


def _estimated_trans(fiducials: np.ndarray | None, brain: Brain) -> mne.Transform:
    """Give MNE's estimate, if the fiducials prove that it made this head frame."""
    if fiducials is not None and "mni305" in brain._frames:
        trans, expected = template_trans(), list(template_fiducials().values())
        if brain.folder:
            where = brain.folder.name, brain.folder.parent
            trans = mne.coreg.estimate_head_mri_t(*where, verbose="error")
            points = mne.coreg.get_mni_fiducials(*where, verbose="error")
            to_head = np.linalg.inv(trans["trans"])
            expected = apply_trans(to_head, [point["r"] for point in points])
        if np.allclose(fiducials, expected, rtol=0, atol=1e-4):
            return trans
    raise ValueError(
        "The positions are in the head frame, and its fiducials do not show where "
        "that lies in this subject's MRI. Check the subject, and give trans, or the "
        "DigMontage itself if that is in the 'mri' or 'mni_tal' frame."
    )
