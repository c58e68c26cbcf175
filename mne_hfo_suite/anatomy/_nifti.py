"""Reading a mask, and finding where its voxels lie in surface RAS."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import nibabel as nib
import numpy as np
from mne.transforms import apply_trans
from scipy import ndimage

from .._messages import suggest, warn

if TYPE_CHECKING:
    from ._head import HeadModel

_SPACES = ("scanner", "mni152", "mni305")
_MNI_CODE = 4
# A whole head at 0.4 mm. A usual MRI has 256 voxels a side.
MOST_VOXELS = 640**3
_READ_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    OverflowError,
    zlib.error,
    nib.filebasedimages.ImageFileError,
    nib.spatialimages.HeaderDataError,
)
# FreeSurfer's affine between the two templates, in metres.
MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0429e-3],
        [0.0146, 1.0009, -0.0024, 1.5496e-3],
        [-0.0130, -0.0093, 0.9971, 1.1840e-3],
        [0, 0, 0, 1],
    ]
)


class Voxels(NamedTuple):
    """A boolean volume, and the affine from its indices to surface RAS in metres."""

    inside: np.ndarray
    affine: np.ndarray

    def centres(self) -> np.ndarray:
        """Give the positions (n, 3) of the voxels that are inside."""
        return apply_trans(self.affine, np.argwhere(self.inside))

    def contain(self, points: np.ndarray) -> np.ndarray:
        """Tell for each point (n, 3) whether its voxel is inside."""
        indices = apply_trans(np.linalg.inv(self.affine), points).T
        return ndimage.map_coordinates(
            self.inside, indices, order=0, mode="grid-constant"
        )


def read_mask(
    path: str | PathLike | Any,
    head: HeadModel,
    space: str | None,
    threshold: float | None,
) -> Voxels:
    """Read a mask and crop it to what is inside."""
    with _reading(path):
        image = nib.load(path) if isinstance(path, str | PathLike) else path
    if not isinstance(image, nib.spatialimages.SpatialImage):
        raise TypeError(
            f"path must be a NIfTI file or a nibabel image, got {type(image).__name__}."
        )
    _check_shape(tuple(map(int, image.shape)))
    with _reading(path):
        values = np.asanyarray(image.dataobj).reshape(image.shape[:3])
    inside = _binarise(values, threshold)
    to_surface = _to_surface(head, space, _stated_space(image))
    affine = to_surface @ np.diag([1e-3, 1e-3, 1e-3, 1]) @ image.affine
    (box,) = ndimage.find_objects(inside.astype(np.uint8))
    affine[:3, 3] = apply_trans(affine, [side.start for side in box])
    return Voxels(inside[box].copy(), affine)


@contextmanager
def _reading(path: object) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, PermissionError):
        raise
    except _READ_ERRORS as error:
        name = path if isinstance(path, str | PathLike) else "The mask"
        raise ValueError(
            f"{name} is cut short, is damaged or is no NIfTI or MGZ file "
            f"({' '.join(str(error).split())}). Copy or save it again."
        ) from error


def _check_shape(shape: tuple[int, ...]) -> None:
    """Refuse by the header alone, for a small compressed file can fill all memory."""
    if len(shape) < 3 or math.prod(shape[3:]) != 1:
        raise ValueError(f"The mask must be one 3D volume, got shape {shape}.")
    if math.prod(shape) > MOST_VOXELS:
        raise ValueError(
            f"The mask has {math.prod(shape):,} voxels, of shape {shape}, and the "
            f"limit is {MOST_VOXELS:,}. Crop it, or resample it to about 1 mm."
        )


def _binarise(values: np.ndarray, threshold: float | None) -> np.ndarray:
    if threshold is None:
        found = values[values > 0]
        graded = found.size and found.min() < found.max()
        if graded and found.max() > 1.001:
            raise ValueError(
                f"The image is not a binary mask: its values run from {found.min():g} "
                f"to {found.max():g}. Give threshold=, above which a voxel is inside."
            )
        threshold = 0.5 if graded else 0
    inside = values > threshold
    if not inside.any():
        raise ValueError(
            f"The mask is empty: no voxel is above {threshold:g}. Check the file."
        )
    return inside


def _stated_space(image: Any) -> int | None:
    """Give the NIfTI code of the affine's space, refusing a doubtful orientation."""
    if not isinstance(image.header, nib.Nifti1Header):
        if isinstance(image, nib.AnalyzeImage):
            raise ValueError("Analyze files do not tell left from right. Use NIfTI.")
        return None
    sform, sform_code = image.header.get_sform(coded=True)
    qform, qform_code = image.header.get_qform(coded=True)
    remedy = "Save it again with the affine of the MRI on which it was drawn."
    if not (sform_code or qform_code):
        raise ValueError(f"The mask's header has no orientation. {remedy}")
    if sform_code and qform_code and np.linalg.det(sform) * np.linalg.det(qform) < 0:
        raise ValueError(
            f"The mask's sform and qform disagree about left and right. {remedy}"
        )
    return sform_code or qform_code


def _to_surface(head: HeadModel, space: str | None, code: int | None) -> np.ndarray:
    if space is None:
        space = "mni152" if head.is_template else "scanner"
        if head.is_template and code != _MNI_CODE:
            warn(
                "The mask is taken to be in MNI152 space, though its header does not "
                "say so. One in the patient's own space lands in the wrong place on "
                "the template: register it to MNI first. Confirm with space='mni152'."
            )
        elif code == _MNI_CODE and not head.is_template:
            raise ValueError(
                "The mask's header says MNI, but the head model is a patient's. Say "
                "which holds, with space='mni152' or space='scanner'."
            )
    if space not in _SPACES:
        raise ValueError(f"There is no space {space!r}. {suggest(space, _SPACES)}")
    if space == "scanner" and head.is_template:
        raise ValueError(
            "A mask in scanner space has no place on the template. Register it to MNI, "
            "or build the patient's head with HeadModel.from_freesurfer()."
        )
    frame = head._frames.get("scanner" if space == "scanner" else "mni305")
    if frame is None:
        raise ValueError(
            f"This head model does not know where {space} space lies. That takes the "
            "subject's mri/T1.mgz, and for MNI mri/transforms/talairach.xfm. With "
            "HeadModel.from_forward(), give subjects_dir."
        )
    return frame @ np.linalg.inv(MNI305_TO_MNI152) if space == "mni152" else frame
