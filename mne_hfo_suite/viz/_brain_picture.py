"""Saving a picture of a source map, with or without OpenGL."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .._messages import warn
from ..io._atomic import drafting
from . import _opengl
from ._brain_style import check_zones
from ._flat import flat_figure

if TYPE_CHECKING:
    from ..anatomy import Zone
    from ..results import SourceMap


def save_source_picture(
    source: SourceMap,
    path: str | PathLike,
    *,
    resection: Zone | None = None,
    soz: Zone | None = None,
    title: str | None = None,
    overwrite: bool = False,
) -> bool:
    """Write the 3D picture of `SourceMap.plot` to a file, opening no window.

    Where there is no OpenGL, it warns what to install and writes flat projections.

    Parameters
    ----------
    source : SourceMap
        The map.
    path : path-like
        A PNG file. Its folder is made if need be.
    resection, soz : Zone | None
        The resection and the seizure-onset zone.
    title : str | None
        Written at the top.
    overwrite : bool
        Whether to replace a file that is there.

    Returns
    -------
    in_3d : bool
        False if the flat picture was written.
    """
    check_zones(source, resection=resection, soz=soz)
    path = Path(path).expanduser()
    if path.suffix.lower() != ".png":
        raise ValueError(f"path must end in .png, got {path.name!r}.")
    with drafting([path], overwrite=overwrite) as scratch:
        return _draw(source, scratch / path.name, resection, soz, title)


def _draw(
    source: SourceMap,
    path: Path,
    resection: Zone | None,
    soz: Zone | None,
    title: str | None,
) -> bool:
    if not _opengl.has_opengl():
        warn(f"{_opengl.REMEDY} A flat picture is written instead.")
        flat_figure(source, resection=resection, soz=soz, title=title).savefig(path)
        return False

    from ._brain import plot_source

    plotter = plot_source(
        source, resection=resection, soz=soz, title=title, show=False, off_screen=True
    )
    try:
        plotter.screenshot(path)
    finally:
        plotter.close()
    return True
