"""A brain in two 3D views, and source maps side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from textwrap import wrap
from typing import TYPE_CHECKING

import numpy as np
import pyvista as pv

from . import _brain_view as view
from ._brain_scene import SIDES, Scene, middle, source_scene
from ._brain_style import DOUBT, FAINT, check_zones, doubt_lines, doubts_of, named_maps

if TYPE_CHECKING:
    from ..anatomy import Zone
    from ..results import SourceMap

_LETTER, _LINE, _MARGIN = 10, 26, 34  # pixels, for the doubts beneath the views


def plot_source(
    source: SourceMap,
    *,
    resection: Zone | None,
    soz: Zone | None,
    title: str | None,
    show: bool,
    off_screen: bool = False,
) -> pv.Plotter:
    """Draw one map, for `SourceMap.plot`."""
    check_zones(source, resection=resection, soz=soz)
    scene = source_scene(source, resection, soz)
    return plot_scene(scene, title or "Source map", show=show, off_screen=off_screen)


def plot_scene(
    scene: Scene, title: str, *, show: bool, off_screen: bool = False
) -> pv.Plotter:
    """Draw two views: one that faces the focus, and one from above or below."""
    plotter = _over_doubts(scene.doubts, 1500, [850], [1.75, 1], [], off_screen)
    plotter.subplot(0, 1)
    axial, name = _axial(scene)
    view.add_layers(plotter, scene.layers)
    view.mark_sides(plotter, scene.points, 30)
    view.look(plotter, scene.points, axial, (0.85, 0.6))
    view.write(plotter, name, (0.5, 0.845), 10, FAINT, align="center")
    places = [(0.38, 0.13 - 0.033 * row) for row in range(len(scene.legend))]
    view.add_legend(plotter, scene.legend, places)

    plotter.subplot(0, 0)
    view.add_layers(plotter, scene.seen_as(scene))
    view.look(plotter, scene.points, scene.facing, (0.88, 0.64))
    plotter.camera.SetWindowCenter(0, 0.06)  # clear of the caption
    view.add_compass(plotter, (0.01, 0.02, 0.09, 0.16))
    view.add_colour_bar(plotter, scene.scale, (0.33, 0.07, 0.38, 0.022))
    view.write(plotter, title, (0.035, 0.93), 17)
    for row, line in enumerate(scene.caption):
        view.write(plotter, line, (0.035, 0.89 - 0.032 * row), 9, FAINT)
    if scene.in_the_way:
        view.write(plotter, _medial(scene), (0.52, 0.115), 10, FAINT, align="center")
    return view.finish(plotter, show)


def plot_maps(
    maps: Mapping[str, SourceMap],
    *,
    resection: Zone | None = None,
    soz: Zone | None = None,
    title: str | None = None,
    show: bool = True,
) -> pv.Plotter:
    """Draw source maps side by side, in 3D views that turn together.

    The large views face the first map's peak. Beneath each are the other hemisphere
    and the view from above or below, so that a second focus is seen too.

    Parameters
    ----------
    maps : dict of SourceMap
        Such as ``study.maps``, on one head model. Each has a column, headed by its
        key, and its own colour scale, but for probability, which runs from 0 to 1.
    resection, soz : Zone | None
        The resection and the seizure-onset zone, drawn in every column.
    title : str | None
        Written at the top.
    show : bool
        Open the window, if there is a screen.

    Returns
    -------
    plotter : pyvista.Plotter

    Raises
    ------
    RuntimeError
        If there is no OpenGL. `save_source_html` works without.
    """
    maps = named_maps(maps, resection=resection, soz=soz)
    scenes = [source_scene(source, resection, soz) for source in maps.values()]
    first, count = scenes[0], len(scenes)
    width = max(560 * count, 900)
    doubts = doubts_of(maps)
    # Rows: title, large views, small views, legend. A map is two columns wide.
    groups: list[tuple] = [(0, np.s_[:]), (3, np.s_[:])]
    groups += [(1, np.s_[2 * i : 2 * i + 2]) for i in range(count)]
    plotter = _over_doubts(doubts, width, [60, 560, 240, 50], [1.3, 1] * count, groups)
    plotter.subplot(0, 0)
    view.write(plotter, title or "Source maps", (30 / width, 0.15), 17)
    plotter.subplot(3, 0)
    edges = np.cumsum([0] + [60 + 10 * len(name) for name in first.legend])
    places = [(0.5 + (30 + edge - edges[-1] / 2) / width, 0.3) for edge in edges[:-1]]
    view.add_legend(plotter, first.legend, places)

    # A small view shows the hemisphere that the large one does not.
    left = first.in_the_way == SIDES[1] if first.in_the_way else first.facing[0] < 0
    opposite = np.array([1.0 if left else -1.0, 0, 0])
    axial, axial_name = _axial(first)
    linked = []
    for index, (heading, scene) in enumerate(zip(maps, scenes, strict=True)):
        plotter.subplot(2, 2 * index)
        view.add_layers(plotter, scene.layers, buried=False)
        view.look(plotter, scene.points, opposite, (0.8, 0.72))
        name = f"from the {'right' if left else 'left'}"
        view.write(plotter, name, (0.5, 0.02), 8, FAINT, align="center")
        renderers = [plotter.renderer]

        plotter.subplot(2, 2 * index + 1)
        view.add_layers(plotter, scene.layers)
        view.mark_sides(plotter, scene.points, 18)
        view.look(plotter, scene.points, axial, (0.8, 0.76))
        view.write(plotter, axial_name, (0.5, 0.02), 8, FAINT, align="center")
        renderers.append(plotter.renderer)

        plotter.subplot(1, 2 * index)
        _draw_column(plotter, heading, scene, first)
        linked.append([*renderers, plotter.renderer])
    for leader, *others in zip(*linked, strict=True):
        for renderer in others:
            renderer.camera = leader.camera
    plotter.subplot(1, 0)
    view.add_compass(plotter, (0, 0.02, 0.14, 0.16))
    return view.finish(plotter, show)


def _over_doubts(
    doubts: Iterable[str],
    width: int,
    heights: list[int],
    widths: list[float],
    groups: list[tuple],
    off_screen: bool = False,
) -> pv.Plotter:
    """Open a grid of views, and beneath it a band that grows with the doubts."""
    lines = doubt_lines(doubts, (width - 2 * _MARGIN) // _LETTER)
    band, last = _LINE * (len(lines) + 1), len(heights)
    if lines:
        heights, groups = [*heights, band], [*groups, (last, np.s_[:])]
    plotter = view.new_plotter(
        shape=(len(heights), len(widths)),
        row_weights=heights,
        col_weights=widths,
        groups=groups or None,
        window_size=(width, sum(heights)),
        off_screen=off_screen,
    )
    if lines:
        plotter.subplot(last, 0)
        plotter.set_background("#fff6e8", all_renderers=False)
        for row, line in enumerate(lines):
            where = (_MARGIN / width, 1 - _LINE * (row + 1.45) / band)
            view.write(plotter, line, where, 9, DOUBT)
    return plotter


def _draw_column(plotter: pv.Plotter, heading: str, scene: Scene, first: Scene) -> None:
    view.add_layers(plotter, scene.seen_as(first))
    view.look(plotter, scene.points, first.facing, (0.86, 0.57))
    plotter.camera.SetWindowCenter(0, 0.08)
    view.add_colour_bar(plotter, scene.scale, (0.3, 0.085, 0.4, 0.026))
    view.write(plotter, heading, (0.5, 0.92), 13, align="center")
    for row, line in enumerate(_fill(scene.caption, 62)):
        view.write(plotter, line, (0.5, 0.875 - 0.036 * row), 8, FAINT, align="center")
    if first.in_the_way:
        view.write(plotter, _medial(first), (0.5, 0.135), 8, FAINT, align="center")


def _fill(caption: Iterable[str], width: int) -> list[str]:
    """Break a caption between its clauses, so that a figure stays with its name."""
    lines: list[str] = []
    for clause in "; ".join(caption).split("; "):
        if lines and len(joined := f"{lines[-1]}; {clause}") <= width:
            lines[-1] = joined
        else:
            lines += wrap(clause, width)
    return lines


def _axial(scene: Scene) -> tuple[np.ndarray, str]:
    if scene.focus[2] > middle(scene.points)[2]:
        return np.array([0, 0, 1.0]), "from above"
    return np.array([0, 0, -1.0]), "from below"


def _medial(scene: Scene) -> str:
    return f"medial face of the {SIDES[scene.in_the_way == SIDES[0]]}"
