"""A scene as a Plotly figure, in the plain form that its JavaScript takes."""

from __future__ import annotations

from base64 import b64encode
from html import escape
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ._brain_scene import SIDES, Layer, Scale, Scene, middle
from ._brain_style import INK

_MOST_TRIANGLES = 70_000  # of one surface; more make the file large and slow to turn
_OPACITY = {"veil": 0.045, "shell": 0.12}
_LIGHT = {"ambient": 0.5, "diffuse": 0.55, "specular": 0.08, "fresnel": 0.05}
_PIXELS = 5  # across a ball, for each millimetre of its radius


def figure_of(scene: Scene) -> dict[str, Any]:
    """Give the traces and the layout. Each trace's ``meta`` names its layer."""
    axes = {
        f"{name}axis": {"visible": False, "range": [place - 130, place + 130]}
        for name, place in zip("xyz", middle(scene.points), strict=True)
    }
    layout = {
        "scene": axes | {"aspectmode": "manual"},
        "margin": dict.fromkeys("lrtb", 0),
        "showlegend": False,
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}},
    }
    return {"data": [_trace(layer) for layer in scene.layers], "layout": layout}


def colours_of(scale: Scale) -> list[str]:
    """Give evenly spaced colours of a scale."""
    return [to_hex(colour) for colour in scale.cmap(np.linspace(0, 1, 17))]


def _trace(layer: Layer) -> dict[str, Any]:
    mesh = layer.mesh
    if "radius" in mesh.point_data:
        trace = _balls(layer)
    else:
        mesh = mesh.triangulate()
        if mesh.n_cells > 1.3 * _MOST_TRIANGLES:
            mesh = mesh.decimate_pro(
                1 - _MOST_TRIANGLES / mesh.n_cells,
                preserve_topology=True,
                splitting=False,
                boundary_vertex_deletion=False,
            )
        corners = mesh.regular_faces.T
        kind = "u2" if mesh.n_points < 2**16 else "u4"
        trace = {k: _packed(c, kind) for k, c in zip("ijk", corners, strict=True)}
        trace |= {
            "type": "mesh3d",
            "opacity": _OPACITY.get(layer.finish, 1),
            "lighting": _LIGHT | {"facenormalsepsilon": 0, "vertexnormalsepsilon": 0},
            # In clip coordinates: from the eye, and a little above and to the left.
            "lightposition": {"x": -3e4, "y": 6e4, "z": -400},
            "hoverinfo": "skip",
            **_paint(layer.colour, mesh, "intensity"),
        }
    trace |= {k: _packed(c, "f4") for k, c in zip("xyz", mesh.points.T, strict=True)}
    solid = layer.name in SIDES and layer.finish == "matte"
    return trace | {"meta": {"layer": layer.name, "solid": solid}}


def _balls(layer: Layer) -> dict[str, Any]:
    marker = {
        "size": _packed(_PIXELS * layer.mesh["radius"], "f4"),
        "symbol": "circle-open" if layer.finish == "ring" else "circle",
        "opacity": 1,
        "line": {"width": 0},
        **_paint(layer.colour, layer.mesh, "color"),
    }
    return {
        "type": "scatter3d",
        "mode": "markers",
        "marker": marker,
        # Plotly would read tags in a channel's name.
        "text": [escape(note, quote=False) for note in layer.notes],
        "hoverinfo": "text" if layer.notes else "skip",
    }


def _paint(colour: str | Scale, mesh: Any, key: str) -> dict[str, Any]:
    if isinstance(colour, str):
        return {"color": colour}
    colours = colours_of(colour)
    return {
        key: _packed(np.clip(mesh[colour.array], *colour.limits), "f4"),
        "colorscale": [[i / (len(colours) - 1), c] for i, c in enumerate(colours)],
        "cmin": float(colour.limits[0]),
        "cmax": float(colour.limits[1]),
        "showscale": False,
    }


def _packed(values: np.ndarray, kind: str) -> dict[str, str]:
    data = np.ascontiguousarray(values, f"<{kind}").tobytes()
    return {"dtype": kind, "bdata": b64encode(data).decode()}
