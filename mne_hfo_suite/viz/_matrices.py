"""A network's matrices."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch, Rectangle

from ._channels import GAP_COLOUR, SOZ_INK, by_shaft, marked, plain, shaft_labels
from ._discs import colour_scale, overflow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Network

_MOST_NAMED = 40  # channels; more are named by their shafts


def plot_matrices(
    network: Network,
    matrix: str | Sequence[str] | None = None,
    *,
    soz: Any = None,
    limits: tuple[float, float] | None = None,
    title: str | None = None,
    axes: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw the matrices side by side, with the channels in order along their shafts.

    Parameters
    ----------
    network : Network
        From ``raw.hfo.connectivity()``.
    matrix : str | list of str | None
        Of ``network.matrices``; None draws all.
    soz : str | list of str | Series of bool | DataFrame | None
        Contacts of the seizure-onset zone, such as ``"AD1-4"``, or a table of labels
        with the column ``soz``. They get a bar along both edges.
    limits : tuple of float | None
        The ends of the colour bars. None spans each matrix without its diagonal.
    title : str | None
        None names the method.
    axes : matplotlib.axes.Axes | list of Axes | None
        Where to draw, one for each matrix; None makes a figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    matrices = network.matrices
    wanted = [matrix] if isinstance(matrix, str) else matrix or list(matrices)
    names = [network._matrix_name(name) for name in wanted or [None]]  # type: ignore[list-item]
    shafts = by_shaft(network)
    order = [name for shaft in shafts for name in shaft]
    in_soz = marked(soz, order, "soz")
    if axes is None:
        side, columns = np.clip(len(order) / 16, 4.6, 7), min(len(names), 3)
        rows = -(-len(names) // columns)
        size = ((side + 1.1) * columns, side * rows + 0.9)
        figure = plt.figure(figsize=size, layout="constrained")
        panels = [figure.add_subplot(rows, columns, i + 1) for i in range(len(names))]
    elif len(panels := list(np.array(axes, object).ravel())) != len(names):
        raise ValueError(f"{len(names)} matrices need as many axes, got {len(panels)}.")
    for panel, name in zip(panels, names, strict=True):
        values = matrices[name].loc[order, order].to_numpy(float)
        scale = colour_scale(values[~np.eye(len(order), dtype=bool)], limits)
        image = panel.imshow(values, scale.cmap, interpolation="nearest")
        image.set_clim(*scale.get_clim())
        extend = overflow(values, scale)
        panel.figure.colorbar(scale, ax=panel, shrink=0.7, pad=0.02, extend=extend)
        _name_channels(panel, shafts, in_soz)
        panel.set_title(plain(name))
        if name in network.directed:
            panel.set(ylabel="from", xlabel="to")
    figure = panels[0].get_figure(root=True)  # type: ignore[assignment]
    if axes is None:
        legend = [Patch(color=SOZ_INK, label="seizure-onset zone")] * bool(in_soz.any())
        if any(matrices[name].isna().to_numpy().any() for name in names):
            legend.append(Patch(color=GAP_COLOUR, label="no edge, or not measured"))
        if legend:
            figure.legend(
                handles=legend, loc="outside lower center", ncols=2, frameon=False
            )
    if axes is None or title is not None:
        figure.suptitle(plain(network.provenance.method if title is None else title))
    return figure


def _name_channels(axes: Axes, shafts: list[list[str]], in_soz: np.ndarray) -> None:
    """Name the channels or the shafts, part the shafts, and bar the SOZ."""
    count, stops = len(in_soz), np.cumsum([len(shaft) for shaft in shafts]) - 0.5
    if count <= _MOST_NAMED:
        ticks = dict(enumerate(name for shaft in shafts for name in shaft))
    else:
        ticks = {}
        for shaft, stop in zip(shafts, stops, strict=True):
            if name := shaft_labels(shaft)[0]:
                ticks[stop - len(shaft) / 2] = name
            else:
                named = list(enumerate(shaft))[:: 1 + count // _MOST_NAMED]
                ticks |= {stop - len(shaft) + 0.5 + i: name for i, name in named}
    size = 7 if len(ticks) > 24 else 9
    axes.set_xticks(list(ticks), map(plain, ticks.values()), rotation=90, size=size)
    axes.set_yticks(list(ticks), map(plain, ticks.values()), size=size)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    for lines in (axes.hlines, axes.vlines):
        lines(stops[:-1], -0.5, count - 0.5, color="0.4", lw=0.4)
    bar = 0.02 * count * in_soz.any()
    for i in np.flatnonzero(in_soz):
        for corner, width, height in (
            ((i - 0.5, count - 0.5), 1, bar),
            ((-0.5 - bar, i - 0.5), bar, 1),
        ):
            axes.add_patch(Rectangle(corner, width, height, color=SOZ_INK, lw=0))
    axes.set(xlim=(-0.5 - bar, count - 0.5), ylim=(count - 0.5 + bar, -0.5))
