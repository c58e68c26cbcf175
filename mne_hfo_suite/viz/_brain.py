"""A source map on the cortex in 3D, with the resection and the seizure-onset zone."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista as pv
from matplotlib.colors import LinearSegmentedColormap
from scipy.spatial import ConvexHull

from .._messages import logger
from . import _opengl
from ._brain_meshes import brain_outline, hemispheres, zone_surface
from ._brain_style import HEAT, INK, RESECTION, SOZ, caption, check_zones, colour_limits

if TYPE_CHECKING:
    from ..anatomy import Zone
    from ..results import SourceMap

Layer = tuple[pv.DataSet, dict[str, Any]]

_GREYS = LinearSegmentedColormap.from_list("cortex", ["#f3f1ee", "#dcdad8", "#8b8e96"])
_MATTE = {"smooth_shading": True, "ambient": 0.2, "diffuse": 0.85, "specular": 0.08}
_GLASS = {
    "smooth_shading": True,
    "ambient": 0.35,
    "specular": 0.5,
    "specular_power": 40,
}
_GHOST = _MATTE | {"color": "#b9bcc2", "opacity": 0.08}
_POSITION = "//VTK::PositionVC::Impl"
_TO_FRONT = (
    _POSITION + "\n  gl_Position.z = 0.001 * gl_Position.z - 0.998 * gl_Position.w;"
)


def plot_source(
    source: SourceMap,
    *,
    resection: Zone | None,
    soz: Zone | None,
    title: str | None,
    show: bool,
    off_screen: bool = False,
) -> pv.Plotter:
    """Draw two views: one that faces the peak, and one from above or below."""
    check_zones(source, resection=resection, soz=soz)
    if not _opengl.has_opengl():
        raise RuntimeError(
            f"{_opengl.REMEDY} mhs.viz.save_source_picture() draws a flat one without."
        )
    with pv.vtk_verbosity("error"):  # VTK complains of no X server, then uses EGL.
        plotter = pv.Plotter(
            shape=(1, 2),
            col_weights=[1.75, 1],
            border=False,
            window_size=(1500, 850),
            off_screen=off_screen or not _opengl.has_screen() or pv.OFF_SCREEN,
            title="mne-hfo-suite",
        )
    plotter.set_background("white")
    points = source.positions * 1e3
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    facing, in_the_way = _towards_peak(source, centre)
    axial = np.array([0, 0, 1.0 if source.peak[2] * 1e3 > centre[2] else -1.0])
    parts = _brain_layers(source)
    zones = _zone_layers(resection, RESECTION, "resection") + _zone_layers(
        soz, SOZ, "soz"
    )
    marker = _GLASS | {"color": INK, "name": "peak", "through": 0.8}
    zones.append((_balls(source.peak[None], 0.0016), marker))

    plotter.subplot(0, 1)
    _add(plotter, [layer for part in parts for layer in part] + zones)
    _mark_sides(plotter, points, centre)
    _look(plotter, points, axial, (0, 1, 0), 0.57)
    _write(plotter, "from above" if axial[2] > 0 else "from below", (0.5, 0.89), 10, 1)

    plotter.subplot(0, 0)
    if in_the_way is not None:
        parts[in_the_way] = [(mesh, _GHOST) for mesh, _ in parts[in_the_way]]
    _add(plotter, [layer for part in parts for layer in part] + zones)
    _look(plotter, points, facing, (0, 0, 1), 0.66)
    _add_compass(plotter)
    _add_colour_bar(plotter, source)
    _write(plotter, title or "Source map", (0.035, 0.93), 17)
    _write(plotter, caption(source), (0.035, 0.89), 10)
    if in_the_way is not None:
        side = ("right", "left")[in_the_way]
        _write(plotter, f"medial face of the {side} hemisphere", (0.035, 0.855), 10)
    _add_legend(plotter, resection, soz)
    plotter.enable_anti_aliasing("ssaa")

    if show and (plotter.notebook or not plotter.off_screen):
        plotter.show()
    elif show:
        logger.info("There is no screen. Save the picture with plotter.screenshot().")
    return plotter


def _brain_layers(source: SourceMap) -> list[list[Layer]]:
    """List what to draw for each hemisphere, or for the one volume."""
    head, limits = source.head, colour_limits(source)
    heat = _MATTE | {"scalars": "value", "cmap": HEAT, "clim": limits, "ambient": 0.3}
    if head.triangles is None:
        # Weak sources are small, so that they do not hide the strong ones.
        values = source.values[source.extent]
        radii = np.interp(values, limits, (0.1, 0.6)) * head._step
        active = _balls(source.positions[source.extent], radii, value=values)
        return [[(brain_outline(head), _GHOST | {"opacity": 0.22}), (active, heat)]]
    grey = _MATTE | {"scalars": "depth", "cmap": _GREYS, "clim": (-1.5, 2.5)}
    parts = []
    for mesh in hemispheres(source):
        rest, active = mesh.clip_scalar(scalars="value", value=limits[0], both=True)
        parts.append([(rest, grey), (active, heat)])
    return parts


def _zone_layers(zone: Zone | None, colour: str, name: str) -> list[Layer]:
    if zone is None:
        return []
    style: dict[str, Any] = _GLASS | {"color": colour, "name": name}
    if zone.contacts is None:
        style["silhouette"] = {"color": colour, "line_width": 4, "decimate": None}
        return [(zone_surface(zone), style | {"opacity": 0.16, "through": 0.06})]
    return [(_balls(zone.contacts, 0.0024), style | {"through": 0.35})]


def _balls(centres: np.ndarray, radii: Any, **arrays: np.ndarray) -> pv.PolyData:
    cloud = pv.PolyData(centres * 1e3)
    cloud.point_data.update(arrays | {"radius": np.ones(len(centres)) * radii * 1e3})
    ball = pv.Sphere(radius=1, theta_resolution=16, phi_resolution=12)
    return cloud.glyph(geom=ball, scale="radius", orient=False)


def _add(plotter: pv.Plotter, layers: list[Layer]) -> None:
    for mesh, given in layers:
        style = dict(given)
        through = style.pop("through", None)
        if mesh.n_points:
            plotter.add_mesh(mesh, show_scalar_bar=False, **style)
        if through:
            # A faint copy in front of everything, so that buried zones still show.
            style |= {"opacity": through, "name": f"{style['name']}, buried"}
            style.pop("silhouette", None)
            shader = plotter.add_mesh(mesh, **style).GetShaderProperty()
            shader.AddVertexShaderReplacement(_POSITION, True, _TO_FRONT, False)


def _towards_peak(
    source: SourceMap, centre: np.ndarray
) -> tuple[np.ndarray, int | None]:
    """Give the direction to look from, and any hemisphere that is in the way."""
    points, peak = source.positions * 1e3, source.peak * 1e3
    right, in_the_way = bool(peak[0] > centre[0]), None
    direction = (peak - centre) / max(np.linalg.norm(peak - centre), 1)
    if source.head.triangles is not None:
        sides = source.head._in_right_hemisphere
        right = bool(sides[source.values.argmax()])
        planes = ConvexHull(points[sides == right]).equations
        nearest = planes[(planes[:, :3] @ peak + planes[:, 3]).argmax(), :3]
        if nearest[0] * (1 if right else -1) < -0.7:  # It is on the medial face.
            return nearest, int(not right)
    # Lean towards a side view, in which a brain is easiest to read.
    direction = direction + np.array([0.6 if right else -0.6, 0, 0])
    direction[2] *= 0.45 if direction[2] < 0 else 0.8
    return direction / np.linalg.norm(direction), in_the_way


def _look(
    plotter: pv.Plotter, points: np.ndarray, side: np.ndarray, up: tuple, fill: float
) -> None:
    """Look from one side, so that the points fill a share of the view's height."""
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    upward = up - side * (side @ up)
    upward /= np.linalg.norm(upward)
    heights = (points - centre) @ upward
    centre += upward * (heights.min() + heights.max()) / 2
    plotter.camera_position = [centre + 600 * side, centre, up]
    plotter.enable_parallel_projection()
    plotter.camera.parallel_scale = np.ptp(heights) / 2 / fill
    plotter.reset_camera_clipping_range()


def _mark_sides(plotter: pv.Plotter, points: np.ndarray, centre: np.ndarray) -> None:
    half_width, half_length, _ = np.ptp(points, axis=0) / 2
    for letter, sign in (("L", -1), ("R", 1)):
        plotter.add_actor(
            label := pv.Label(
                letter, centre + np.array([sign * half_width, half_length, 0]) * 0.9
            ),
            name=letter,
        )
        label.size = 34
        label.prop.color, label.prop.bold = INK, True
        label.prop.justification_horizontal = "center"


def _add_compass(plotter: pv.Plotter) -> None:
    """Add a cube that turns with the brain, and names the side that each face is on."""
    from vtkmodules.vtkRenderingAnnotation import vtkAnnotatedCubeActor

    cube = vtkAnnotatedCubeActor()
    cube.SetXPlusFaceText("R")
    cube.SetXMinusFaceText("L")
    cube.SetYPlusFaceText("A")
    cube.SetYMinusFaceText("P")
    cube.SetZPlusFaceText("S")
    cube.SetZMinusFaceText("I")
    cube.SetZFaceTextRotation(-90)
    cube.GetCubeProperty().SetColor(0.42, 0.47, 0.52)
    cube.GetCubeProperty().SetAmbient(0.6)
    cube.SetTextEdgesVisibility(False)
    plotter.add_orientation_widget(cube, viewport=(0.01, 0.02, 0.1, 0.17))


def _add_colour_bar(plotter: pv.Plotter, source: SourceMap) -> None:
    mapper = pv.DataSetMapper()
    mapper.lookup_table = pv.LookupTable(HEAT, scalar_range=colour_limits(source))
    plotter.add_scalar_bar(
        "",
        mapper=mapper,
        color=INK,
        n_labels=3,
        fmt="%.2g",
        label_font_size=18,
        position_x=0.33,
        position_y=0.055,
        width=0.4,
        height=0.055,
    )
    _write(plotter, source.quantity, (0.52, 0.018), 10, 1)


def _add_legend(plotter: pv.Plotter, resection: Zone | None, soz: Zone | None) -> None:
    entries = [["source extent", HEAT(0.55)[:3]], ["peak", INK]]
    if resection is not None:
        entries.append(["resection", RESECTION])
    if soz is not None:
        entries.append(["SOZ" if soz.contacts is None else "SOZ contacts", SOZ])
    plotter.subplot(0, 1)
    size = (0.36, 0.036 * len(entries))
    plotter.add_legend(
        entries, bcolor=None, face="circle", size=size, loc="lower center"
    )
    plotter.subplot(0, 0)


def _write(
    plotter: pv.Plotter, text: str, where: tuple, size: int, justification: int = 0
) -> None:
    actor = plotter.add_text(
        text, position=where, font_size=size, color=INK, viewport=True
    )
    actor.GetTextProperty().SetJustification(justification)
