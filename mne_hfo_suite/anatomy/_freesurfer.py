"""A patient's own head, from a FreeSurfer subject. Nothing is written to it."""

from collections.abc import Sequence
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path

import mne
import nibabel as nib
import numpy as np
from mne.transforms import invert_transform

from .._messages import listing, logger, suggest
from ._cache import digest
from ._electrodes import FIFF, apply_coregistration, place_electrodes
from ._forward import check_conductivity, solve_forward
from ._mesh import Mesh, Shell
from ._template import template_trans

_LAYERS = ("inner_skull", "outer_skull", "outer_skin")


def subject_folder(subject: str, subjects_dir: str | PathLike | None) -> Path:
    """Find the subject's folder, or say which subjects there are."""
    root = subjects_dir or mne.get_config("SUBJECTS_DIR")
    if root is None or not Path(root).expanduser().is_dir():
        raise FileNotFoundError(
            f"subjects_dir must be the folder of FreeSurfer subjects, got {root!r}."
        )
    folder = Path(root).expanduser() / subject
    if not folder.is_dir():
        there = sorted(path.name for path in folder.parent.glob("*") if path.is_dir())
        raise FileNotFoundError(
            f"There is no subject {subject!r} in {root}. {suggest(subject, there)}"
        )
    return folder


def subject_frames(folder: Path) -> dict[str, np.ndarray]:
    """Give the affines to surface RAS from "scanner" and "mni305", where known (m)."""
    images = [folder / "mri" / name for name in ("orig.mgz", "T1.mgz")]
    image = next((path for path in images if path.is_file()), None)
    if image is None:
        return {}
    header = nib.load(image).header
    scanner = header.get_vox2ras_tkr() @ np.linalg.inv(header.get_vox2ras())
    frames = {"scanner": scanner.astype(float)}
    frames["scanner"][:3, 3] /= 1000
    if (folder / "mri" / "transforms" / "talairach.xfm").is_file():
        to_mni = mne.read_talxfm(folder.name, folder.parent, verbose="error")
        frames["mni305"] = np.linalg.inv(to_mni["trans"])
    return frames


def subject_forward(
    info: mne.Info,
    folder: Path,
    trans: mne.Transform | str | PathLike | None,
    conductivity: Sequence[float],
    spacing: str | float | None,
    ico: int | None,
) -> tuple[mne.Forward, dict[str, str]]:
    """Give the forward solution, and the channels that were left out."""
    conductivity = check_conductivity(conductivity)
    layer_files = [folder / "bem" / f"{name}.surf" for name in _LAYERS]
    _require(layer_files, "Make the BEM surfaces with mne.bem.make_watershed_bem().")
    spacing, cortex_files = _choose_sources(folder, spacing)
    inner, outer = (_read_mesh(layer_files[i]) for i in (0, 2))
    scalp = Shell(outer, inner.points.mean(axis=0))
    trans = None if trans is None else read_head_to_mri(trans)
    places, skipped = place_electrodes(
        info,
        scalp,
        subject_frames(folder).get("mni305"),
        partial(apply_coregistration, scalp=scalp, trans=trans),
    )
    where = {"subject": folder.name, "subjects_dir": folder.parent}
    if trans is None:
        trans = mne.coreg.estimate_head_mri_t(**where, verbose="error")

    def sources(bem: mne.bem.ConductorModel) -> mne.SourceSpaces:
        if isinstance(spacing, str):
            return mne.setup_source_space(
                **where, spacing=spacing, add_dist=False, verbose="warning"
            )
        return mne.setup_volume_source_space(
            **where, pos=spacing * 1e3, bem=bem, add_interpolator=False, verbose="error"
        )

    forward = solve_forward(
        places,
        trans,
        layers=lambda: mne.make_bem_model(
            **where, ico=ico, conductivity=conductivity, verbose="error"
        ),
        layers_key=digest(*layer_files, conductivity, ico),
        sources=sources,
        sources_key=digest(*cortex_files, spacing, folder.name),
    )
    return forward, skipped


def _choose_sources(
    folder: Path, spacing: str | float | None
) -> tuple[str | float, list[Path]]:
    """Settle between the cortex and a volume grid, and list the files that it takes."""
    files = [
        folder / "surf" / f"{hemi}.{name}"
        for name in ("white", "sphere")
        for hemi in ("lh", "rh")
    ]
    if spacing is None and not any(path.is_file() for path in files):
        logger.info(f"{folder.name} has no cortical surfaces: using a 7 mm grid.")
        spacing = 0.007
    if spacing is None or isinstance(spacing, str):
        _require(files, "Run recon-all, or ask for a volume grid with spacing=0.007.")
        return spacing or "oct6", files
    if not (isinstance(spacing, Real) and 0.002 <= spacing <= 0.02):
        raise ValueError(
            "spacing must be a cortical spacing such as 'oct6', or the step of a "
            f"volume grid in metres, from 0.002 to 0.02; got {spacing!r}."
        )
    return float(spacing), []


def _require(files: list[Path], remedy: str) -> None:
    if missing := [path for path in files if not path.is_file()]:
        raise FileNotFoundError(f"The subject lacks {listing(missing)}. {remedy}")


def _read_mesh(path: Path) -> Mesh:
    points, triangles = nib.freesurfer.read_geometry(path)
    return Mesh(points / 1000, triangles)


def read_head_to_mri(trans: mne.Transform | str | PathLike) -> mne.Transform:
    if isinstance(trans, str) and trans == "fsaverage":
        return template_trans()
    if isinstance(trans, str | PathLike):
        trans = mne.read_trans(trans)
    if isinstance(trans, mne.Transform):
        frames = (trans["from"], trans["to"])
        if frames == (FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI):
            return trans
        if frames == (FIFF.FIFFV_COORD_MRI, FIFF.FIFFV_COORD_HEAD):
            return invert_transform(trans)
    raise ValueError(
        "trans must be an mne.Transform between the head and the MRI, or the path of "
        f"a -trans.fif file; got {trans!r}."
    )
