"""Finding the sources that a FreeSurfer label covers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np
from scipy.spatial import KDTree

from .._messages import warn

if TYPE_CHECKING:
    from ._head import HeadModel

_OTHER_ANATOMY = (
    "The label was not drawn on this head model's cortex: {}. Bring it to the model's "
    "subject with label.morph()."
)


def label_sources(label: mne.Label, head: HeadModel) -> np.ndarray:
    """Give the mask of the sources in the label of one hemisphere."""
    if not len(label.vertices):
        raise ValueError("The label is empty. Give one that has vertices.")
    # The coarser fsaverage meshes are the first vertices of the finer ones.
    names = {(name or "").rstrip("34567") for name in (label.subject, head.subject)}
    named = label.subject and head.subject and label.subject != head.subject
    if named and names != {"fsaverage"}:
        found = f"it belongs to {label.subject!r}, and the model to {head.subject!r}"
        raise ValueError(_OTHER_ANATOMY.format(found))
    if head._cortex is None:
        return _nearest_sources(label.pos, head)

    left, right = head.forward["src"]
    first, size = (0, left["np"]) if label.hemi == "lh" else (left["np"], right["np"])
    shared = label.vertices < size
    if not shared.all() and not (head.is_template and _may_be_fsaverage(label)):
        found = f"it has vertex {label.vertices.max()}, and the surface only {size}"
        raise ValueError(_OTHER_ANATOMY.format(found))
    vertices = label.vertices[shared] + first
    if not len(vertices):
        return _nearest_sources(label.pos, head)
    if label.pos.any():
        gaps = np.linalg.norm(head._cortex.points[vertices] - label.pos[shared], axis=1)
        if (gap := np.median(gaps)) > 0.005:
            found = f"its points lie {gap * 1e3:.0f} mm from the vertices they name"
            raise ValueError(_OTHER_ANATOMY.format(found))

    mask = np.isin(head._vertices, vertices)
    joined = head._cortex.edges[vertices][:, vertices].nnz
    if joined < len(vertices) / 2 and len(vertices) > max(mask.sum(), 5):
        warn(
            "The label's vertices are scattered, as those of a coarser source space "
            "are, so the zone is too small. Fill it first with label.fill(src)."
        )
    return mask if mask.any() else _nearest_sources(head._cortex.points[vertices], head)


def _may_be_fsaverage(label: mne.Label) -> bool:
    """Tell whether there is a name or positions by which to check the label."""
    return label.vertices.max() < 163842 and bool(label.subject or label.pos.any())


def _nearest_sources(points: np.ndarray, head: HeadModel) -> np.ndarray:
    if not points.any():
        raise ValueError(
            "The label covers no vertex of this head model, and has no positions by "
            "which to place it. Read it from a .label file."
        )
    distances, nearest = KDTree(head.positions).query(points)
    reach = 0.005 + head._step
    if np.median(distances) > reach:
        raise ValueError(
            f"The label lies {np.median(distances) * 1e3:.0f} mm from the sources. "
            "Check that it is this subject's, and not on the medial wall."
        )
    return np.isin(np.arange(len(head.positions)), nearest[distances <= reach])
