"""The head model: electrodes, sources, and the gain between them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path

import mne
import numpy as np
from mne.transforms import apply_trans, invert_transform
from scipy.spatial import KDTree

from ._channels import require_enough, scalp_channels
from ._electrodes import FIFF, electrode_info, require_cover
from ._freesurfer import subject_folder, subject_forward, subject_frames
from ._meg import meg_channels, sensor_info
from ._mesh import Mesh, unit
from ._standard_caps import is_placed_by_name
from ._template import SUBJECT, template_fiducials, template_forward


def frozen(array: np.ndarray) -> np.ndarray:
    """Forbid writing to an array."""
    array.flags.writeable = False
    return array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HeadModel:
    """Scalp electrodes or MEG sensors, sources, and the gain between them.

    Make one with `template`, `from_freesurfer` or `from_forward`. Coordinates are
    metres in the MRI's surface RAS, which for the template is MNI305.

    Attributes
    ----------
    forward : mne.Forward
        The solution with free orientations, as MNE's functions take it.
    skipped : dict
        The channels that are not in the model, each with the reason.
    is_template : bool
        Whether the anatomy is fsaverage's and not the patient's.
    placed_by_name : bool
        Whether the electrodes are where their names or a standard montage put them,
        and were not digitised on this patient. True for models saved by 0.1.0.
    """

    forward: mne.Forward
    skipped: Mapping[str, str] = field(default_factory=dict)
    is_template: bool = False
    placed_by_name: bool = True
    # Affines to surface RAS in metres, from "scanner" and "mni305", where known.
    _frames: Mapping[str, np.ndarray] = field(default_factory=dict)
    _folder: Path | None = None  # of the FreeSurfer subject, where known

    @classmethod
    @mne.verbose
    def template(
        cls,
        info: mne.Info,
        *,
        conductivity: Sequence[float] = (0.3, 0.006, 0.3),
        spacing: str = "ico4",
        bem_vertices: int = 642,
        verbose: bool | str | int | None = None,
    ) -> HeadModel:
        """Build a three-layer model of the fsaverage head, with no MRI or download.

        Parameters
        ----------
        info : mne.Info
            The recording's channels. Digitised positions are fitted to the template's
            scalp. Electrodes without one are placed by their 10-05 names.
        conductivity : tuple of float
            Of brain, skull and scalp, in S/m.
        spacing : "ico3" | "ico4" | "ico5"
            Sources about 11, 6 or 3 mm apart on the white surface. Each set holds the
            coarser ones, at the same positions.
        bem_vertices : int
            Vertices in each BEM layer, from 300 to 3000. The time to solve grows with
            its square.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        head : HeadModel
        """
        forward, skipped = template_forward(info, conductivity, spacing, bem_vertices)
        return cls(
            forward=forward,
            skipped=skipped,
            is_template=True,
            placed_by_name=is_placed_by_name(info, forward.ch_names),
            _frames={"mni305": np.eye(4)},
        )

    @classmethod
    @mne.verbose
    def from_freesurfer(
        cls,
        info: mne.Info,
        subject: str,
        subjects_dir: str | PathLike | None = None,
        trans: mne.Transform | str | PathLike | None = None,
        *,
        conductivity: Sequence[float] = (0.3, 0.006, 0.3),
        spacing: str | float | None = None,
        ico: int | None = 4,
        verbose: bool | str | int | None = None,
    ) -> HeadModel:
        """Build a three-layer model of the patient's own head.

        Parameters
        ----------
        info : mne.Info
            The recording's channels. Electrodes without a digitised position are
            placed by their 10-05 names, through the subject's ``talairach.xfm``.
        subject : str
            A subject with ``inner_skull.surf``, ``outer_skull.surf`` and
            ``outer_skin.surf`` in its ``bem`` folder. ``"fsaverage"`` counts as the
            template.
        subjects_dir : path-like | None
            The folder of subjects. None takes MNE's ``SUBJECTS_DIR``.
        trans : mne.Transform | path-like | None
            The coregistration of head and MRI, which digitised positions need.
        conductivity : tuple of float
            Of brain, skull and scalp, in S/m.
        spacing : str | float | None
            A spacing on the white surface such as ``"oct6"``, or the step of a volume
            grid in metres. None is ``"oct6"``, or 0.007 if the subject has no cortical
            surfaces.
        ico : int | None
            The BEM mesh, as in `mne.make_bem_model`. 4 takes about two minutes to
            solve; 3 takes seconds, and is less exact near the skull. None keeps the
            surfaces as they are.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        head : HeadModel
        """
        folder = subject_folder(subject, subjects_dir)
        forward, skipped = subject_forward(
            info, folder, trans, conductivity, spacing, ico
        )
        is_template = folder.name == SUBJECT
        frames = {"mni305": np.eye(4)} if is_template else {}
        return cls(
            forward=forward,
            skipped=skipped,
            is_template=is_template,
            placed_by_name=is_placed_by_name(info, forward.ch_names),
            _frames=frames | subject_frames(folder),
            _folder=folder,
        )

    @classmethod
    def from_forward(
        cls, forward: mne.Forward, *, subjects_dir: str | PathLike | None = None
    ) -> HeadModel:
        """Take the EEG and MEG channels of a forward solution that you made with MNE.

        Parameters
        ----------
        forward : mne.Forward
            On a surface or volume source space, computed with free orientations.
        subjects_dir : path-like | None
            The folder that holds its FreeSurfer subject. `Zone.from_nifti` needs the
            subject's MRI to place a mask.

        Returns
        -------
        head : HeadModel
        """
        if not isinstance(forward, mne.Forward):
            raise TypeError(
                f"forward must be an mne.Forward, got {type(forward).__name__}. Read "
                "a file with mne.read_forward_solution()."
            )
        if forward["src"].kind == "mixed":
            raise ValueError(
                "Areas and volumes cannot be weighed against each other. Use a surface "
                "or a volume source space, not a mixed one."
            )
        if forward["_orig_source_ori"] == FIFF.FIFFV_MNE_FIXED_ORI:
            raise ValueError(
                "This forward solution holds fixed orientations only. Compute it "
                "again with mne.make_forward_solution()."
            )
        names, skipped = scalp_channels(forward["info"])
        placed_by_name = is_placed_by_name(forward["info"], names)
        names = meg_channels(forward["info"]) + names
        skipped = {name: why for name, why in skipped.items() if name not in names}
        require_enough(names, skipped)
        forward = mne.pick_channels_forward(forward, names, verbose="error")
        forward = mne.convert_forward_solution(forward, copy=False, verbose="error")
        forward["info"]["bads"] = []  # The recording says which are bad.
        if not np.isfinite(forward["sol"]["data"]).all():
            raise ValueError(
                "The forward solution holds NaN or infinite values. Check the "
                "electrode positions and the sources, and compute it again."
            )
        subject = forward["src"][0].get("subject_his_id")
        frames = {"mni305": np.eye(4)} if subject == SUBJECT else {}
        folder = None
        if subjects_dir is not None and subject:
            folder = subject_folder(subject, subjects_dir)
            frames |= subject_frames(folder)
        return cls(
            forward=forward,
            skipped=skipped,
            is_template=subject == SUBJECT,
            placed_by_name=placed_by_name,
            _frames=frames,
            _folder=folder,
        )

    @property
    def ch_names(self) -> list[str]:
        """The channels, in the order of the rows of `gain`."""
        return list(self.forward.ch_names)

    @property
    def subject(self) -> str | None:
        """The name of the FreeSurfer subject, if it is known."""
        return self.forward["src"][0].get("subject_his_id")

    @property
    def info(self) -> mne.Info:
        """A new Info with the electrode positions in force, in the head frame."""
        if self._is_meg.any():
            return sensor_info(self.forward)
        places = {c["ch_name"]: c["loc"][:3] for c in self.forward["info"]["chs"]}
        return electrode_info(places, template_fiducials() if self.is_template else {})

    @cached_property
    def positions(self) -> np.ndarray:
        """Where the sources are: shape (n_sources, 3), in metres."""
        return frozen(
            apply_trans(self._to_mri, self.forward["source_rr"]).astype(float)
        )

    @cached_property
    def gain(self) -> np.ndarray:
        """V/(A m) along x, y and z: shape (n_channels, n_sources, 3), unreferenced.

        MEG rows have teslas, or teslas a metre, in place of volts.
        """
        gain = self.forward["sol"]["data"].reshape(len(self.ch_names), -1, 3)
        return frozen(gain @ self._to_mri[:3, :3].T)

    @cached_property
    def normals(self) -> np.ndarray | None:
        """Outward unit normals of the cortex, shape (n_sources, 3); None in volumes."""
        if self._cortex is None:
            return None
        normals = np.vstack([s["nn"][s["vertno"]] for s in self.forward["src"]])
        return frozen(unit(normals @ self._to_mri[:3, :3].T))

    @cached_property
    def areas(self) -> np.ndarray:
        """Cortex that each source stands for in m2; in a volume, the squared step."""
        if self._cortex is None:
            return frozen(np.full(len(self.positions), self._step**2))
        owned = self._owners >= 0
        areas = self._cortex.vertex_areas()[owned]
        return frozen(np.bincount(self._owners[owned], areas, len(self.positions)))

    @cached_property
    def triangles(self) -> np.ndarray | None:
        """The sources' mesh, (n_triangles, 3) rows of `positions`; None in volumes."""
        if self._cortex is None:
            return None
        # Three sources are neighbours where their pieces of cortex meet.
        corners = self._owners[self._cortex.triangles]
        distinct = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
        return frozen(corners[distinct & (corners >= 0).all(axis=1)])

    @cached_property
    def _vector_areas(self) -> np.ndarray | None:
        """Area times outward normal, summed over each source's piece of cortex."""
        if self._cortex is None:
            return None
        normals = np.vstack([space["nn"] for space in self.forward["src"]])
        parts = unit(normals @ self._to_mri[:3, :3].T)
        parts *= self._cortex.vertex_areas()[:, None]
        owned, total = self._owners >= 0, np.zeros(self.positions.shape)
        np.add.at(total, self._owners[owned], parts[owned])
        return frozen(total)

    @cached_property
    def _is_meg(self) -> np.ndarray:
        """Which rows of `gain` are MEG sensors."""
        return np.isin(self.ch_names, meg_channels(self.forward["info"]))

    @cached_property
    def _to_mri(self) -> np.ndarray:
        if self.forward["coord_frame"] == FIFF.FIFFV_COORD_MRI:
            return np.eye(4)
        return invert_transform(self.forward["mri_head_t"])["trans"].astype(float)

    @cached_property
    def _step(self) -> float:
        """The usual distance from a source to the next."""
        return float(np.median(KDTree(self.positions).query(self.positions, [2])[0]))

    @cached_property
    def _cortex(self) -> Mesh | None:
        """Both hemispheres at full resolution, the left first."""
        if self.forward["src"].kind != "surface":
            return None
        left, right = self.forward["src"]
        return Mesh(
            apply_trans(self._to_mri, np.vstack([left["rr"], right["rr"]])),
            np.vstack([left["tris"], right["tris"] + left["np"]]),
        )

    @cached_property
    def _vertices(self) -> np.ndarray:
        """The point of `_cortex` at which each source sits."""
        left, right = self.forward["src"]
        return np.concatenate([left["vertno"], right["vertno"] + left["np"]])

    @property
    def _in_right_hemisphere(self) -> np.ndarray:
        """Which sources of a cortex are on the right."""
        return np.arange(len(self.positions)) >= self.forward["src"][0]["nuse"]

    @cached_property
    def _owners(self) -> np.ndarray:
        """The source that stands for each point of `_cortex`, or -1 if none is near."""
        assert self._cortex is not None
        return self._cortex.nearest_along(self._vertices, limit=0.002 + 2 * self._step)

    def _require_cover(self, rows: Sequence[int]) -> None:
        """Refuse a choice of electrodes that leaves a whole side of the head bare."""
        if self._is_meg[rows].any():
            return  # A part of the helmet is a usual choice, and needs no reference.
        points = np.array([c["loc"][:3] for c in self.forward["info"]["chs"]])
        cap = points[~self._is_meg]
        require_cover(points[rows], (cap.min(axis=0) + cap.max(axis=0)) / 2)

    def _has_sources_of(self, other: HeadModel) -> bool:
        """Tell whether both have the same sources, whatever their electrodes."""
        mine, theirs = self.positions, other.positions
        return mine.shape == theirs.shape and np.allclose(mine, theirs, 0, 1e-5)

    def __repr__(self) -> str:
        anatomy = "template" if self.is_template else self.subject or "unnamed subject"
        sensors = f"{np.sum(~self._is_meg)} electrodes"
        if self._is_meg.any():
            sensors += f" and {self._is_meg.sum()} MEG sensors"
        return (
            f"<HeadModel | {anatomy}, {sensors} "
            f"({len(self.skipped)} channels skipped), {len(self.positions)} "
            f"{self.forward['src'].kind} sources>"
        )
