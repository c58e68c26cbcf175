"""What a 3D picture holds, for PyVista or a browser to draw. It needs no OpenGL."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pyvista as pv
from matplotlib.colors import Colormap, LinearSegmentedColormap, to_hex
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from ._brain_meshes import brain_outline, hemispheres, zone_surface
from ._brain_style import (
    INK,
    RESECTION,
    SOZ,
    caption,
    colour_scale,
    drawn_level,
    drawn_name,
)

if TYPE_CHECKING:
    from ..anatomy import Zone
    from ..results import SourceMap

SIDES = ("left hemisphere", "right hemisphere")
GLASS = "#76818f"


class Scale(NamedTuple):
    """Colours for one of a mesh's arrays."""

    cmap: Colormap
    limits: tuple[float, float]
    label: str = ""
    array: str = "value"


@dataclass(frozen=True)
class Layer:
    """A surface in millimetres, or balls: points with the array "radius".

    A "glass" surface is clear where it faces the eye. A "veil" shows its outer folds
    too, a "shell" its outline, and "ring" balls are seen round others. ``through`` is
    the opacity of what is buried, and ``notes`` has a text for each ball.
    """

    name: str
    mesh: pv.PolyData
    colour: str | Scale
    finish: Literal["matte", "bright", "glossy", "glass", "veil", "shell", "ring"] = (
        "matte"
    )
    through: float = 0.0
    notes: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Scene:
    """Layers, the brain's points (mm), and where to look from and at."""

    layers: list[Layer]
    points: np.ndarray
    focus: np.ndarray
    facing: np.ndarray
    scale: Scale
    caption: list[str]
    legend: dict[str, str]
    in_the_way: str | None = None  # the hemisphere that hides a medial focus
    doubts: Sequence[str] = ()

    def seen_as(self, leader: Scene) -> list[Layer]:
        """Give the layers for the view that faces the focus of this or another scene.

        A hemisphere in the way turns to glass. What lies in the far hemisphere does
        not show through, since it would seem to be in the near one.
        """
        layers, midline = [], middle(self.points)[0]
        for layer in self.layers:
            near = (layer.mesh.points[:, 0] - midline) * leader.facing[0] > 0
            if layer.name == leader.in_the_way:
                layer = replace(layer, colour=GLASS, finish="glass")
            elif not (leader.in_the_way or near.any()) and abs(leader.facing[0]) > 0.3:
                layer = replace(layer, through=0)
            layers.append(layer)
        return layers


_GREYS = LinearSegmentedColormap.from_list("cortex", ["#f8f7f5", "#e0dfdf", "#838894"])
_FOLDS = Scale(_GREYS, (-1.5, 2.5), array="depth")


def source_scene(source: SourceMap, resection: Zone | None, soz: Zone | None) -> Scene:
    """Lay out a map, its peak and the zones."""
    scale = Scale(*colour_scale(source), source.quantity)
    layers = _brain_layers(source, scale)
    shade = scale.cmap(0.6 * np.interp(source.values.max(), scale.limits, (0, 1)))
    legend = {drawn_name(source): to_hex(shade), "peak": INK}
    for name, zone, colour in (("resection", resection, RESECTION), ("SOZ", soz, SOZ)):
        if zone is not None:
            layers.append(zone_layer(name, zone, colour))
            legend[layers[-1].name] = colour
    peak = balls(source.peak[None], 0.0016)
    layers.append(Layer("peak", peak, INK, "glossy", 0.8, caption(source)[:1]))
    facing, in_the_way = _towards_peak(source)
    return Scene(
        layers=layers,
        points=source.positions * 1e3,
        focus=source.peak * 1e3,
        facing=facing,
        scale=scale,
        caption=caption(source),
        legend=legend,
        in_the_way=in_the_way,
        doubts=source._shown_doubts,
    )


def zone_layer(name: str, zone: Zone, colour: str) -> Layer:
    """Draw a zone as its contacts, or else as a shell."""
    if zone.contacts is None:
        return Layer(name, zone_surface(zone), colour, "shell", 0.25)
    contacts = balls(zone.contacts, 0.0022)
    return Layer(f"{name} contacts", contacts, colour, "glossy", 0.35)


def balls(centres: np.ndarray, radii: ArrayLike, **arrays: np.ndarray) -> pv.PolyData:
    """Make the mesh of a layer of balls, from centres and radii in metres."""
    cloud = pv.PolyData(centres * 1e3)
    cloud.point_data.update(arrays | {"radius": np.full(len(centres), radii) * 1e3})
    return cloud


def middle(points: np.ndarray) -> np.ndarray:
    """Give the centre of the box round the points."""
    return (points.min(axis=0) + points.max(axis=0)) / 2


def side_view(offset: np.ndarray, right: bool) -> np.ndarray:
    """Look at a place, leaning towards the side, from which a brain is best read."""
    direction = offset / max(np.linalg.norm(offset), 1e-9)
    direction[0] += 0.6 if right else -0.6
    direction[2] *= 0.45 if direction[2] < 0 else 0.8
    return direction / np.linalg.norm(direction)


def _brain_layers(source: SourceMap, scale: Scale) -> list[Layer]:
    head, level = source.head, drawn_level(source)
    if head.triangles is None:
        layers = [Layer("brain", brain_outline(head), GLASS, "veil")]
        if (drawn := source.values > level).any():
            # Weak sources are small, so that they do not hide the strong ones.
            values = source.values[drawn]
            radii = np.interp(values, scale.limits, (0.1, 0.6)) * head._step
            active = balls(source.positions[drawn], radii, value=values)
            layers.append(Layer(drawn_name(source), active, scale))
        return layers
    layers = []
    # Just above the threshold, since a source that is at it is not in the extent.
    level += 1e-6 * ((source.values.max() - level) or 1)
    for side, mesh in zip(SIDES, hemispheres(source), strict=True):
        rest, active = mesh.clip_scalar(scalars="value", value=level, both=True)
        layers += [Layer(side, rest, _FOLDS), Layer(side, active, scale, "bright")]
    return [layer for layer in layers if layer.mesh.n_points]


def _towards_peak(source: SourceMap) -> tuple[np.ndarray, str | None]:
    """Give the direction to look from, and any hemisphere that is in the way."""
    points, peak = source.positions, source.peak
    offset = peak - middle(points)
    right = bool(offset[0] > 0)
    if source.head.triangles is not None:
        sides = source.head._in_right_hemisphere
        right = bool(sides[source._peak_index])
        planes = ConvexHull(points[sides == right]).equations
        nearest = planes[(planes[:, :3] @ peak + planes[:, 3]).argmax(), :3]
        if nearest[0] * (1 if right else -1) < -0.7:  # It is on the medial face.
            return nearest, SIDES[not right]
    return side_view(offset, right), None
