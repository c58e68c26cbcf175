"""The surfaces of a 3D picture, as PyVista meshes in millimetres."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pyvista as pv
from mne.transforms import apply_trans
from scipy import ndimage
from scipy.sparse import diags_array

from ..anatomy._nifti import Voxels

if TYPE_CHECKING:
    from ..anatomy import HeadModel, Zone
    from ..results import SourceMap


def hemispheres(source: SourceMap) -> list[pv.PolyData]:
    """Give the left and right cortex, with the arrays "value" and "depth"."""
    head, cortex = source.head, source.head._cortex
    assert cortex is not None
    linked = (cortex.edges > 0).astype(float)
    average = diags_array(1 / linked.sum(axis=1).clip(1)) @ linked
    # Fill in between the sources, which keep their own values.
    values = np.where(head._owners >= 0, source.values[head._owners], 0)
    for _ in range(len(values) // len(source.values)):
        values = average @ values
        values[head._vertices] = source.values
    # A fold is deep where smoothing moves the surface outwards.
    smooth = cortex.points
    for _ in range(len(values) // 1000):
        smooth = average @ smooth
    normals = np.vstack([space["nn"] for space in head.forward["src"]])
    depth = np.sum(
        (smooth - cortex.points) * (normals @ head._to_mri[:3, :3].T), axis=1
    )

    meshes, first = [], 0
    for space in head.forward["src"]:
        side = slice(first, first := first + space["np"])
        mesh = pv.PolyData.from_regular_faces(cortex.points[side] * 1e3, space["tris"])
        mesh["value"], mesh["depth"] = values[side], depth[side] / depth.std()
        if mesh.n_points < 20000:
            mesh = mesh.subdivide(1, "butterfly")
        meshes.append(mesh.compute_normals(cell_normals=False))
    return meshes


def brain_outline(head: HeadModel) -> pv.PolyData:
    """Give a surface round the sources of a volume."""
    return mask_surface(*_envelope(head.positions, head._step))


def zone_surface(zone: Zone) -> pv.PolyData:
    """Give the border of `zone_voxels`."""
    return mask_surface(*zone_voxels(zone))


def zone_voxels(zone: Zone) -> Voxels:
    """Give a zone's mask, or else a wrapping round its sources."""
    head = zone.head
    if zone._voxels is not None:
        return zone._voxels
    if head._cortex is None:
        return _envelope(zone.positions, 0.8 * head._step)
    covered = zone.mask[head._owners] & (head._owners >= 0)
    return _envelope(head._cortex.points[covered], 0.003)


def _envelope(points: np.ndarray, radius: float) -> Voxels:
    """Wrap balls round the points, and bridge the gaps between them."""
    step = radius / 3
    corner = points.min(axis=0) - 3 * radius
    indices = np.rint((points - corner) / step).astype(int)
    empty = np.ones(indices.max(axis=0) + 10, bool)
    empty[*indices.T] = False
    grown = ndimage.distance_transform_edt(empty) <= 7
    affine = np.diag([step, step, step, 1])
    affine[:3, 3] = corner
    return Voxels(ndimage.distance_transform_edt(grown) > 4, affine)


def mask_surface(inside: np.ndarray, affine: np.ndarray) -> pv.PolyData:
    """Give the border of a boolean volume whose affine leads to metres."""
    padded = np.pad(inside, 1).astype(np.float32)
    grid = pv.ImageData(dimensions=padded.shape, origin=(-1, -1, -1))
    surface = grid.contour([0.5], padded.ravel("F"), compute_scalars=False)
    surface.clear_data()
    surface.points = apply_trans(affine, surface.points) * 1e3
    return surface.smooth_taubin(n_iter=60, pass_band=0.005, normalize_coordinates=True)
