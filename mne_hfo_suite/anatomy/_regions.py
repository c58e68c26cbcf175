"""Where sources are in other terms: MNI coordinates, and regions by name."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import mne
import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy.spatial import KDTree

from ._nifti import MNI305_TO_MNI152

if TYPE_CHECKING:
    from ._head import HeadModel

_HEMIS = ("lh", "rh")
_REACH = 0.003  # m; how far from a source its grey matter may be
_NOT_GREY = re.compile(
    "unknown|white|wm|vent(?!ral)|csf|cc_|choroid|vessel|chiasm|hypoint", re.IGNORECASE
)
_FOUND: WeakKeyDictionary[HeadModel, dict] = WeakKeyDictionary()


def surface_to_mni(head: HeadModel, space: str) -> np.ndarray:
    """Give the affine from surface RAS to "mni305" or "mni152", in metres."""
    if "mni305" not in head._frames:
        raise ValueError(
            "This head model does not know where MNI space lies. That takes the "
            "subject's mri/T1.mgz and mri/transforms/talairach.xfm. With "
            "HeadModel.from_forward(), give subjects_dir."
        )
    affine = np.linalg.inv(head._frames["mni305"])
    return MNI305_TO_MNI152 @ affine if space == "mni152" else affine


def voxels_to_surface(image: nib.MGHImage) -> np.ndarray:
    """Give the affine from a FreeSurfer volume's indices to surface RAS in metres."""
    return np.diag([1e-3, 1e-3, 1e-3, 1]) @ image.header.get_vox2ras_tkr()


def parcellation_files(
    head: HeadModel, folder: Path | None, parcellation: str
) -> list[Path]:
    """Find both .annot files, or else a volume; none if the subject has neither."""
    if folder is None:
        return []
    choices = [[folder / "mri" / f"{parcellation}+aseg.mgz"]]
    if head.triangles is not None:
        annots = [folder / "label" / f"{h}.{parcellation}.annot" for h in _HEMIS]
        choices.insert(0, annots)
    elif parcellation == "aparc":
        choices.append([folder / "mri" / "aseg.mgz"])
    return next((files for files in choices if all(map(Path.is_file, files))), [])


def region_names(head: HeadModel, files: list[Path]) -> np.ndarray:
    """Name each source's region, as in ``insula-lh`` or ``Left-Hippocampus``."""
    known = _FOUND.setdefault(head, {})
    key = tuple((path, path.stat().st_mtime_ns) for path in files)
    if key not in known:
        annot = files[0].suffix == ".annot"
        known[key] = _from_annots(head, files) if annot else _from_volume(head, *files)
    return known[key]


def _from_annots(head: HeadModel, files: list[Path]) -> np.ndarray:
    found = []
    for hemi, path, space in zip(_HEMIS, files, head.forward["src"], strict=True):
        codes, _, names = nib.freesurfer.read_annot(path)
        # The coarser fsaverage meshes are the first vertices of the finer ones.
        if len(codes) != (163842 if _is_finer(head, codes) else space["np"]):
            raise ValueError(
                f"{path} has {len(codes)} vertices, and the cortex {space['np']}. Make "
                "the parcellation and the head model from the same run of recon-all."
            )
        # A vertex without a region has the code -1.
        table = np.array([f"{name.decode()}-{hemi}" for name in [*names, b"unknown"]])
        found.append(table[codes[space["vertno"]]])
    return np.concatenate(found)


def _is_finer(head: HeadModel, codes: np.ndarray) -> bool:
    return head.is_template and len(codes) > head.forward["src"][0]["np"]


def _from_volume(head: HeadModel, path: Path) -> np.ndarray:
    image = nib.load(path)
    volume = np.asarray(image.dataobj)
    voxels = np.argwhere(volume)
    codes = volume[*voxels.T].astype(int)
    known = {code: _spelt(name) for name, code in mne.read_freesurfer_lut()[0].items()}
    table = {code: known.get(code, f"region {code}") for code in np.unique(codes)}
    grey = {code: name for code, name in table.items() if not _NOT_GREY.search(name)}
    found = np.zeros(len(head.positions), int)
    points = head.positions
    if head.normals is not None:  # Look a little outside the white surface.
        points = points + 0.001 * head.normals

    def fill(sources: np.ndarray, choices: Iterable[int]) -> None:
        """Give those without a region that of the nearest such voxel within reach."""
        inside, rows = np.isin(codes, list(choices)), sources & (found == 0)
        centres = apply_trans(voxels_to_surface(image), voxels[inside])
        tree = KDTree(centres, balanced_tree=False, compact_nodes=False)
        _, nearest = tree.query(points[rows], distance_upper_bound=_REACH)
        found[rows] = np.append(codes[inside], 0)[nearest]

    if head.normals is None:
        for choices in (grey, table):
            fill(found == 0, choices)
        return np.array([table.get(code, "unknown") for code in found])
    # The cortex first, then for the medial wall what lies in it; never the other side.
    right = head._in_right_hemisphere
    for side, hemi, word in ((~right, "-lh", "Left-"), (right, "-rh", "Right-")):
        fill(side, (code for code, name in grey.items() if name.endswith(hemi)))
        fill(side, (code for code, name in grey.items() if name.startswith(word)))
    unknown = np.where(right, "unknown-rh", "unknown-lh")
    return np.array([table.get(*pair) for pair in zip(found, unknown, strict=True)])


def _spelt(name: str) -> str:
    """Spell ``ctx-lh-insula`` as MNE does a label of an .annot file."""
    return re.sub(r"^ctx[-_]([lr]h)[-_](.*)", r"\2-\1", name)
