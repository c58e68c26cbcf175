"""The fsaverage head, from the files that MNE and nilearn ship."""

from collections.abc import Sequence
from functools import cache, partial
from importlib.util import find_spec
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans, invert_transform

from ._cache import digest
from ._electrodes import FIFF, Places, fiducials_of, fit_to_template, place_electrodes
from ._forward import check_conductivity, solve_forward
from ._mesh import Mesh, Shell

SUBJECT = "fsaverage"
_FOLDER = Path(mne.__file__).parent / "data" / SUBJECT
_SCALP = _FOLDER / "fsaverage-head.fif"
_INNER_SKULL = _FOLDER / "fsaverage-inner_skull-bem.fif"
_CENTRE = np.array([0.0, -0.02, 0.005])
_SIDES = {"lh": "left", "rh": "right"}
_SPACINGS = ("ico3", "ico4", "ico5")
_THICKEST_SKULL = 0.007  # m


def template_forward(
    info: mne.Info, conductivity: Sequence[float], spacing: str, bem_vertices: int
) -> tuple[mne.Forward, dict[str, str]]:
    """Give the forward solution, and the channels that were left out."""
    conductivity = check_conductivity(conductivity)
    if spacing not in _SPACINGS:
        raise ValueError(f"spacing must be one of {_SPACINGS}, got {spacing!r}.")
    if not (isinstance(bem_vertices, Integral) and 300 <= bem_vertices <= 3000):
        raise ValueError(
            "bem_vertices must be a whole number from 300 to 3000, "
            f"got {bem_vertices!r}."
        )
    scalp = _shell(_SCALP)
    register = partial(
        fit_to_template,
        scalp=scalp,
        trans=template_trans(),
        has_fiducials=isinstance(info, mne.Info) and len(fiducials_of(info)) == 3,
    )
    places, skipped = place_electrodes(info, scalp, np.eye(4), register)
    forward = solve_forward(
        places,
        template_trans(),
        layers=lambda: _layers(conductivity, bem_vertices),
        layers_key=digest(_SCALP, _INNER_SKULL, conductivity, int(bem_vertices)),
        sources=lambda _: _sources(spacing),
        sources_key=digest(*(cortex_file("white", h) for h in _SIDES), spacing),
    )
    return forward, skipped


def template_fiducials() -> Places:
    """Give fsaverage's nasion, LPA and RPA in its head frame."""
    points, _ = mne.io.read_fiducials(_FOLDER / "fsaverage-fiducials.fif")
    points = apply_trans(invert_transform(template_trans()), [p["r"] for p in points])
    return dict(zip(("lpa", "nasion", "rpa"), points, strict=True))


def template_trans() -> mne.Transform:
    """Give fsaverage's transform from head to MRI."""
    return mne.read_trans(_FOLDER / "fsaverage-trans.fif")


@cache
def _shell(path: Path) -> Shell:
    surface = mne.read_bem_surfaces(path, verbose="error")[0]
    return Shell(Mesh(surface["rr"], surface["tris"]), _CENTRE)


def _layers(conductivity: Sequence[float], n_vertices: int) -> list[dict]:
    """Mesh scalp, outer skull and inner skull along the same rays, so none cross."""
    sphere = Mesh.sphere(n_vertices)
    inner = _shell(_INNER_SKULL).radii(sphere.points)
    outer = _shell(_SCALP).radii(sphere.points)
    skull = inner + np.minimum((outer - inner) / 2, _THICKEST_SKULL)
    ids = (
        FIFF.FIFFV_BEM_SURF_ID_BRAIN,
        FIFF.FIFFV_BEM_SURF_ID_SKULL,
        FIFF.FIFFV_BEM_SURF_ID_HEAD,
    )
    return [
        {
            "id": id_,
            "sigma": sigma,
            "rr": _CENTRE + sphere.points * radii[:, None],
            "tris": sphere.triangles,
            "np": n_vertices,
            "ntri": len(sphere.triangles),
            "coord_frame": FIFF.FIFFV_COORD_MRI,
        }
        for id_, sigma, radii in zip(
            ids, conductivity, (inner, skull, outer), strict=True
        )
    ][::-1]


def cortex_file(name: str, hemi: str) -> Path:
    # Importing nilearn takes longer than loading a cached model.
    spec = find_spec("nilearn")
    if spec is None or spec.origin is None:
        raise ImportError("The template's cortex comes with nilearn. Install it.")
    folder = Path(spec.origin).parent / "datasets" / "data" / "fsaverage5"
    return folder / f"{name}_{_SIDES[hemi]}.gii.gz"


def _sources(spacing: str) -> mne.SourceSpaces:
    """Put sources on the fsaverage5 white surface, except on the medial wall."""
    with TemporaryDirectory() as subjects_dir:
        folder = Path(subjects_dir) / SUBJECT / "surf"
        folder.mkdir(parents=True)
        for hemi in _SIDES:
            for name in ("white", "sphere"):
                mesh = nib.load(cortex_file(name, hemi)).agg_data()
                nib.freesurfer.write_geometry(folder / f"{hemi}.{name}", *mesh)
        spaces = mne.setup_source_space(
            SUBJECT, spacing, subjects_dir=subjects_dir, add_dist=False, verbose="error"
        )
    for hemi, space in zip(_SIDES, spaces, strict=True):
        space["vertno"] = np.setdiff1d(
            space["vertno"], _medial_wall(hemi, space["tris"])
        )
        space["inuse"] = np.isin(np.arange(space["np"]), space["vertno"]).astype(int)
        space["nuse"] = len(space["vertno"])
    return spaces


def _medial_wall(hemi: str, triangles: np.ndarray) -> np.ndarray:
    """List what the flat map lacks, apart from the thin cuts that let it lie flat."""
    _, flat = nib.load(cortex_file("flat", hemi)).agg_data()
    cut_away = ~np.isin(triangles, flat)
    inner = np.setdiff1d(triangles[cut_away], triangles[~cut_away.all(axis=1)])
    return np.unique(triangles[np.isin(triangles, inner).any(axis=1)])
