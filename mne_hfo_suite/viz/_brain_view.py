"""Drawing the parts of one view with PyVista: layers, camera, letters and legend."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pyvista as pv

from .._messages import logger
from . import _opengl
from ._brain_scene import Layer, Scale, middle
from ._brain_style import FAINT, INK

_FONT = str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf")
_MATTE = {"ambient": 0.3, "diffuse": 0.76, "specular": 0.1, "specular_power": 20}
_GLOSSY = {"ambient": 0.35, "diffuse": 0.75, "specular": 0.45, "specular_power": 40}
_FLAT = {"ambient": 1.0, "diffuse": 0.0}
_CLEAR = _FLAT | {"opacity": 0.99}
_BRIGHT = _MATTE | {"ambient": 0.5, "diffuse": 0.6}
_FINISHES = {"matte": _MATTE, "bright": _BRIGHT, "glossy": _GLOSSY, "ring": _FLAT}
# Opacity in GLSL, from "edge": 0 where a surface faces the eye, 1 where it is edge-on.
_OPACITY = {
    "glass": "0.012 + 0.2 * pow(edge, 3.0)",
    "veil": "0.002 + 0.085 * pow(edge, 3.0)",
    "shell": "0.015 + 0.5 * pow(edge, 3.0)",
}
_LIGHT, _POSITION = "//VTK::Light::Impl", "//VTK::PositionVC::Impl"
_FRONT, _BACK = -0.99, 0.99  # depths, of the range from -1 to 1 that is drawn
_PALE = {"ambient": 0.77, "diffuse": 0.26, "specular": 0.12, "specular_power": 15}


def new_plotter(*, off_screen: bool = False, **layout: Any) -> pv.Plotter:
    """Open a white plotter, or say why there can be none."""
    if not _opengl.has_opengl():
        raise RuntimeError(
            f"{_opengl.REMEDY} Without it, mhs.viz has save_source_picture(), "
            "save_source_html() and save_contacts_html()."
        )
    with pv.vtk_verbosity("error"):  # VTK complains of no X server, then uses EGL.
        plotter = pv.Plotter(
            border=False,
            off_screen=off_screen or not _opengl.has_screen() or pv.OFF_SCREEN,
            title="mne-hfo-suite",
            **layout,
        )
    plotter.set_background("white")
    return plotter


def finish(plotter: pv.Plotter, show: bool) -> pv.Plotter:
    """Smooth the edges, and open the window if that is wanted and can be done."""
    plotter.enable_anti_aliasing("ssaa")
    if show and (plotter.notebook or not plotter.off_screen):
        plotter.show()
    elif show:
        logger.info("There is no screen. Save the picture with plotter.screenshot().")
    return plotter


def add_layers(
    plotter: pv.Plotter, layers: Iterable[Layer], *, buried: bool = True
) -> None:
    """Add the layers, and a faint copy in front of those that must show if buried."""
    ring_depth = _BACK - 0.1
    for layer in layers:
        mesh = layer.mesh
        if "radius" in mesh.point_data:
            ball = pv.Sphere(radius=1, theta_resolution=18, phi_resolution=14)
            mesh = mesh.glyph(geom=ball, scale="radius", orient=False)
        shader = _add_mesh(plotter, mesh, layer)
        if layer.finish == "ring":  # A disc behind all balls and all earlier rings.
            _move(shader, ring_depth := ring_depth + 0.02)
        if layer.finish == "shell":
            plotter.add_silhouette(mesh, color=layer.colour, line_width=6)
        if layer.finish == "veil":
            solid = replace(layer, colour="#f6f8fc", finish="matte")
            _move(_add_mesh(plotter, mesh, solid, **_PALE), _BACK)
        if buried and layer.through:
            _move(_add_mesh(plotter, mesh, layer, opacity=layer.through), _FRONT)


def _move(shader: Any, depth: float) -> None:
    """Flatten a surface to a thin slab, in front of all else or behind it."""
    code = f"gl_Position.z = 0.009 * gl_Position.z + ({depth:.3f}) * gl_Position.w;"
    shader.AddVertexShaderReplacement(_POSITION, True, f"{_POSITION}\n{code}", False)


def _add_mesh(
    plotter: pv.Plotter, mesh: pv.PolyData, layer: Layer, **given: float
) -> Any:
    style: dict[str, Any] = _FINISHES.get(layer.finish, _CLEAR) | given
    if isinstance(scale := layer.colour, Scale):
        style |= {"scalars": scale.array, "cmap": scale.cmap, "clim": scale.limits}
    else:
        style["color"] = layer.colour
    actor = plotter.add_mesh(mesh, show_scalar_bar=False, smooth_shading=True, **style)
    shader = actor.GetShaderProperty()
    if layer.finish in _OPACITY:
        code = (
            f"{_LIGHT}\nfloat edge = 1.0 - min(abs(normalVCVSOutput.z), 1.0);\n"
            f"gl_FragData[0].a *= {_OPACITY[layer.finish]};"
        )
        shader.AddFragmentShaderReplacement(_LIGHT, True, code, False)
    return shader


def look(
    plotter: pv.Plotter, points: np.ndarray, side: np.ndarray, fill: tuple[float, float]
) -> None:
    """Look from one side, so that the points fill a share of the width or height."""
    up = np.array([0, 1.0, 0] if abs(side[2]) > 0.99 else [0, 0, 1.0])
    across = np.cross(up, side) / np.linalg.norm(np.cross(up, side))
    axes = np.array([across, np.cross(side, across), side])
    seen = points @ axes.T
    centre = middle(seen) @ axes
    plotter.camera_position = [centre + 600 * side, centre, up]
    plotter.enable_parallel_projection()
    left, bottom, right, top = plotter.renderer.viewport
    width, height = np.multiply(plotter.window_size, (right - left, top - bottom))
    spans = np.ptp(seen[:, :2], axis=0) / fill * (height / width, 1)
    plotter.camera.parallel_scale = spans.max() / 2
    plotter.reset_camera_clipping_range()


def mark_sides(plotter: pv.Plotter, points: np.ndarray, size: int) -> None:
    """Put L and R beside the frontal lobes."""
    half_width, half_length, _ = np.ptp(points, axis=0) / 2
    for letter, sign in (("L", -1), ("R", 1)):
        place = middle(points) + np.array([sign * half_width, half_length, 0]) * 0.9
        plotter.add_actor(label := pv.Label(letter, place), name=letter)
        label.size = size
        label.prop.color = INK
        label.prop.set_font_file(_FONT)
        label.prop.justification_horizontal = "center"


def add_compass(plotter: pv.Plotter, viewport: tuple[float, ...]) -> None:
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
    cube.GetCubeProperty().SetColor(0.33, 0.38, 0.43)
    cube.GetCubeProperty().SetAmbient(1)
    cube.GetCubeProperty().SetDiffuse(0.35)
    cube.SetTextEdgesVisibility(False)
    plotter.add_orientation_widget(cube, viewport=viewport)


def add_colour_bar(
    plotter: pv.Plotter, scale: Scale, box: tuple[float, float, float, float]
) -> None:
    """Add a bar in a box (left, bottom, width, height), with its label beneath."""
    from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor

    left, bottom, width, height = box
    bar = vtkScalarBarActor()
    bar.SetLookupTable(pv.LookupTable(scale.cmap, scalar_range=scale.limits))
    bar.SetOrientationToHorizontal()
    bar.SetMaximumNumberOfColors(256)
    bar.DrawTickLabelsOff()
    bar.SetBarRatio(1)
    bar.SetPosition(left, bottom)
    bar.SetPosition2(width, height)
    plotter.add_actor(bar, reset_camera=False)
    low, high = (f"{value:.3g}" for value in scale.limits)
    write(plotter, low, (left - 0.012, bottom), 9, align="right")
    write(plotter, high, (left + width + 0.012, bottom), 9)
    below = (left + width / 2, bottom - 1.7 * height)
    write(plotter, scale.label, below, 9, FAINT, align="center")


def add_legend(
    plotter: pv.Plotter, entries: dict[str, str], places: list[tuple[float, float]]
) -> None:
    """List names with a dot of their colour."""
    for (name, colour), where in zip(entries.items(), places, strict=True):
        write(plotter, "\N{BLACK CIRCLE}", where, 10, colour, align="right")
        write(plotter, f"  {name}", where, 10)


def write(
    plotter: pv.Plotter,
    text: str,
    where: tuple[float, ...],
    size: int,
    colour: str = INK,
    *,
    align: str = "left",
) -> None:
    """Write at a share of the view's width and height."""
    # VTK would take these for mathematics, and for the columns of a table.
    text = str(text).replace("$", r"\$").replace("|", "\N{DIVIDES}")
    actor = plotter.add_text(
        text,
        position=where,
        font_size=size,
        color=colour,
        viewport=True,
        font_file=_FONT,
    )
    actor.prop.justification_horizontal = align
    # A background adds a margin, without which the letters' tops can smear beneath.
    actor.prop.background_color, actor.prop.background_opacity = "white", 0.01
