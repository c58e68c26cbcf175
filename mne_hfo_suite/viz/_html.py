"""Interactive 3D views as one HTML file, which needs no network, and here no OpenGL."""

from __future__ import annotations

import json
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, Any

from plotly.offline import get_plotlyjs

from ..io._atomic import drafting, with_ending
from ..results import SourceMap
from ._brain_scene import Scene, source_scene
from ._brain_style import named_maps
from ._contacts_scene import contacts_scene
from ._html_traces import colours_of, figure_of

if TYPE_CHECKING:
    import pandas as pd

    from ..anatomy import Zone


def save_source_html(
    source: SourceMap | Mapping[str, SourceMap],
    path: str | PathLike,
    *,
    resection: Zone | None = None,
    soz: Zone | None = None,
    title: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write source maps as a page that can be turned and zoomed in a browser, offline.

    Parameters
    ----------
    source : SourceMap | dict of SourceMap
        One map, or several such as ``study.maps``, which turn together.
    path : path-like
        Ends in ``.html``.
    resection, soz : Zone | None
        The resection and the seizure-onset zone.
    title : str | None
        Written at the top.
    overwrite : bool
        Replace a file that is there.

    Returns
    -------
    path : pathlib.Path
    """
    given = {"": source} if isinstance(source, SourceMap) else source
    maps = named_maps(given, resection=resection, soz=soz)
    scenes = {name: source_scene(one, resection, soz) for name, one in maps.items()}
    title = title or ("Source maps" if len(maps) > 1 else "Source map")
    return _save(scenes, path, title, overwrite)


def save_contacts_html(
    values: pd.Series | Mapping[str, float],
    positions: Any,
    path: str | PathLike,
    *,
    title: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Path:
    """Write the picture of `plot_contacts` as an offline page that names each contact.

    Parameters
    ----------
    values : pandas.Series | dict
        By channel.
    positions : mne.Info | mne.channels.DigMontage | dict
        The contacts, in metres.
    path : path-like
        Ends in ``.html``.
    title : str | None
        Written at the top.
    overwrite : bool
        Replace a file that is there.
    **options
        ``subject``, which is required, and the other options of `plot_contacts`.

    Returns
    -------
    path : pathlib.Path
    """
    scene = contacts_scene(values, positions, **options)
    return _save({"": scene}, path, title or "Implanted contacts", overwrite)


def _save(
    scenes: dict[str, Scene], path: str | PathLike, title: str, overwrite: bool
) -> Path:
    path = with_ending(path, ".html", ".htm")
    first = next(iter(scenes.values()))
    with drafting([path], overwrite=overwrite) as scratch:
        content = {
            "panels": [_panel(heading, scene) for heading, scene in scenes.items()],
            "facing": first.facing.tolist(),
            "hidden": first.in_the_way,
            "legend": first.legend,
        }
        template = files(__package__).joinpath("_page.html").read_text("utf-8")
        page = Template(template).substitute(
            title=escape(str(title)),
            # Without a "<", no text can end the script element that holds it.
            content=json.dumps(content, allow_nan=False).replace("<", r"\u003c"),
            plotly=get_plotlyjs(),
        )
        (scratch / path.name).write_text(page, "utf-8")
    return path


def _panel(heading: str, scene: Scene) -> dict[str, Any]:
    return {
        "heading": heading,
        "caption": "\n".join(scene.caption),
        "doubts": list(scene.doubts),
        "label": scene.scale.label,
        "limits": [f"{value:.3g}" for value in scene.scale.limits],
        "colours": colours_of(scene.scale),
        "figure": figure_of(scene),
    }
