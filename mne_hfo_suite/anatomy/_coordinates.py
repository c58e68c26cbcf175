"""The one space in which a head's coordinates are shown to people.

It is that of the head's MRI and of the NIfTI files that are written for it, so that a
printed place is found under the same numbers in any viewer.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from mne.transforms import apply_trans

from ._regions import surface_to_mni

if TYPE_CHECKING:
    from ._head import HeadModel


def shown_space(head: HeadModel) -> tuple[str, np.ndarray]:
    """Name the space, and give the affine to its millimetres from surface RAS (m)."""
    to_mm = np.diag([1e3, 1e3, 1e3, 1])
    if head.is_template and "mni305" in head._frames:
        return "MNI152", to_mm @ surface_to_mni(head, "mni152")
    if "scanner" in head._frames:
        return "scanner RAS", to_mm @ np.linalg.inv(head._frames["scanner"])
    return "surface RAS", to_mm


def place_text(head: HeadModel, point: np.ndarray) -> str:
    """Write a point of surface RAS (m) as in ``(-58, -5, -23) mm in MNI152``."""
    space, affine = shown_space(head)
    numbers = ", ".join(str(round(value)) for value in apply_trans(affine, point))
    return f"({numbers}) mm in {space}"
