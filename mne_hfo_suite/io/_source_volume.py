"""A source map in the voxels of an MRI."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage
from scipy.spatial import KDTree

from ..anatomy._regions import surface_to_mni, voxels_to_surface

if TYPE_CHECKING:
    from ..anatomy import HeadModel
    from ..results import SourceMap

# The grey matter is taken to lie within _REACH of a surface _LIFT outside the white.
_LIFT, _REACH = 0.001, 0.002  # m


class Mri(NamedTuple):
    """A T1, the affine from its indices to surface RAS (m), and its NIfTI space."""

    image: nib.spatialimages.SpatialImage
    to_surface: np.ndarray
    space: str


def read_mri(head: HeadModel) -> Mri:
    """Give the subject's T1, or for the template the MNI152 that nilearn ships."""
    if head.is_template:
        from nilearn.datasets import MNI152_FILE_PATH

        image = nib.load(MNI152_FILE_PATH)
        to_mni = np.diag([1e-3, 1e-3, 1e-3, 1]) @ image.affine
        return Mri(image, np.linalg.inv(surface_to_mni(head, "mni152")) @ to_mni, "mni")
    for name in ("T1.mgz", "orig.mgz"):
        if head._folder and (path := head._folder / "mri" / name).is_file():
            image = nib.load(path)
            return Mri(image, voxels_to_surface(image), "scanner")
    raise FileNotFoundError(
        "This head model has no MRI. It takes the subject's mri/T1.mgz, and with "
        "HeadModel.from_forward(), subjects_dir."
    )


class Tissue:
    """The tissue that each source stands for: a piece of grey matter, or a cube."""

    def __init__(self, head: HeadModel) -> None:
        if head._cortex is None:
            self.points, self._owners = head.positions, np.arange(len(head.positions))
            self.reach, self._norm = 0.5001 * head._step, np.inf
        else:
            self.points, self._owners = _grey_matter(head)
            self.reach, self._norm = _REACH, 2
        self.tree = KDTree(self.points, balanced_tree=False)

    def source_at(self, points: np.ndarray) -> np.ndarray:
        """Index the source at each point (..., 3) of surface RAS; -1 for none."""
        _, near = self.tree.query(points, p=self._norm, distance_upper_bound=self.reach)
        return np.append(self._owners, -1)[near]


def _grey_matter(head: HeadModel) -> tuple[np.ndarray, np.ndarray]:
    cortex = head._cortex
    assert cortex is not None
    normals = np.vstack([space["nn"] for space in head.forward["src"]])
    points = cortex.points + _LIFT * normals @ head._to_mri[:3, :3].T
    if np.median(cortex.edges.data) < 0.75 * _REACH:
        return points, head._owners
    # A coarse mesh would leave holes, so add a point inside each corner of a triangle.
    corners = points[cortex.triangles]
    inner = 0.35 * corners + 0.65 * corners.mean(axis=1, keepdims=True)
    owners = np.append(head._owners, head._owners[cortex.triangles])
    return np.vstack([points, inner.reshape(-1, 3)]), owners


def to_nifti(source: SourceMap, kind: str) -> nib.Nifti1Image:
    """Paint the values or the extent on the grid of the MRI."""
    if kind not in ("values", "extent"):
        raise ValueError(f"kind must be 'values' or 'extent', got {kind!r}.")
    mri, tissue = read_mri(source.head), Tissue(source.head)
    shape = mri.image.shape[:3]

    def voxels_of(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        voxels = np.rint(apply_trans(np.linalg.inv(mri.to_surface), points)).astype(int)
        seen = ((voxels >= 0) & (voxels < shape)).all(axis=1)
        return voxels[seen], seen

    own, seen = voxels_of(source.positions)
    if not seen[source.extent].all():
        raise ValueError(
            "Part of the extent lies outside the MRI. Check that the head model was "
            "built from this subject's mri/T1.mgz."
        )
    near = np.zeros(shape, bool)
    near[*voxels_of(tissue.points)[0].T] = True
    steps = np.ceil(tissue.reach / nib.affines.voxel_sizes(mri.to_surface)).astype(int)
    voxels = np.argwhere(ndimage.maximum_filter(near, 2 * steps + 1))

    values = source.values if kind == "values" else source.extent
    values = np.append(values, 0).astype("f4" if kind == "values" else "u1")
    volume = np.zeros(shape, values.dtype)
    volume[*voxels.T] = values[tissue.source_at(apply_trans(mri.to_surface, voxels))]
    # A voxel that holds sources has the largest of their values, so no peak is lost.
    volume[*own.T] = 0
    np.maximum.at(volume, tuple(own.T), values[:-1][seen])

    image = nib.Nifti1Image(volume, mri.image.affine)
    image.set_sform(mri.image.affine, mri.space)
    image.set_qform(mri.image.affine, mri.space)
    image.header.set_xyzt_units("mm")
    what = source.quantity if kind == "values" else "extent"
    about = f"{source.provenance.method}: {what}; threshold {source.threshold:.4g}"
    if source.n_events is not None and source.goodness_of_fit is not None:
        about += f"; n {source.n_events}; fit {source.goodness_of_fit:.0%}"
        about += f"; doubts {len(source.doubts)}"
    image.header["descrip"] = about.encode("ascii", "replace")[:79]
    # The description has room for 79 characters only.
    comment = source._export_text().encode()
    image.header.extensions.append(nib.nifti1.Nifti1Extension("comment", comment))
    return image
