"""A network's edges on the contacts."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from .._messages import suggest
from ._discs import Discs, colour_scale
from ._layout import lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Network

_INK = "#1b3a57"


def plot_network(
    network: Network,
    matrix: str | None = None,
    *,
    positions: Any = None,
    soz: Any = None,
    resected: Any = None,
    metric: str | None = None,
    n_edges: int | None = 30,
    view: str | None = None,
    grids: Mapping[str, int] | None = None,
    title: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw the strongest edges between the contacts, as arrows if they are directed.

    Parameters
    ----------
    network : Network
        From ``raw.hfo.connectivity()``.
    matrix : str | None
        One of ``network.matrices``; None is the first.
    positions : Raw | mne.Info | mne.channels.DigMontage | dict | None
        The contacts' positions. None draws a schematic of shafts and grids.
    soz, resected : str | list of str | Series of bool | DataFrame | None
        Contacts to ring and to box, as in `plot_metric`.
    metric : str | None
        The column of ``network.metrics`` that colours the channels, with the
        suspicious end dark. None is the one named after the matrix, or the first.
    n_edges : int | None
        How many of the strongest edges to draw, with any that tie; None is all.
    view, grids : optional
        As in `plot_metric`.
    title : str | None
        None names the method and the matrix.
    axes : matplotlib.axes.Axes | None
        Where to draw; None makes a figure of the size that the implant needs.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    name, metrics = network._matrix_name(matrix), network.metrics
    if metric is None:
        own = [column for column in metrics if column.startswith(name)]
        metric = [*own, *metrics][0]
    elif metric not in metrics:
        raise ValueError(f"There is no metric {metric!r}. {suggest(metric, metrics)}")
    if not (n_edges is None or (isinstance(n_edges, Integral) and n_edges >= 1)):
        raise ValueError(f"n_edges must be 1 or more, or None; got {n_edges!r}.")
    directed, values = name in network.directed, metrics[metric].astype(float)
    edges = _edges(network.matrices[name], directed)
    shown = edges[
        edges.abs().rank(method="min", ascending=False) <= (n_edges or np.inf)
    ]
    scale = colour_scale(values.to_numpy(), None, metric in network.low)
    discs = Discs(lay_out(network.ch_names, positions, view, grids), axes, gap=1.6)
    discs.draw(values, scale)
    discs.mark(network.ch_names, soz, resected)
    _draw_edges(discs, shown, directed)
    if title is None:
        part = f"the {len(shown)} strongest of " * (len(shown) < len(edges))
        count = f"{len(edges) or 'no'} edge{'s' * (len(edges) != 1)}"
        title = f"{network.provenance.method}, {name}: {part}{count}"
    return discs.finish(values, scale, metric, title)


def _edges(matrix: pd.DataFrame, directed: bool) -> pd.Series:
    """Give the edges by source and target, the weakest first."""
    weights = matrix.to_numpy(float)
    present = np.isfinite(weights) & (weights != 0) & ~np.eye(len(matrix), dtype=bool)
    if not directed:
        present &= ~np.tril(present.T)
    row, column = np.nonzero(present)
    edges = pd.Series(weights[present], [matrix.index[row], matrix.columns[column]])
    return edges.sort_values(key=np.abs, kind="stable")


def _draw_edges(discs: Discs, edges: pd.Series, directed: bool) -> None:
    places, top = discs.layout.places, edges.abs().max()
    size = min(discs.size / 26, 1.2)
    for (source, target), weight in zip(edges.index, edges, strict=True):
        strength, ends = abs(weight) / top, np.array([places[source], places[target]])
        step = ends[1] - ends[0]
        length = np.linalg.norm(step)
        # Arcs keep clear of the contacts between their ends, and of the way back.
        bend = min(0.1 + 0.45 / length, 0.3)
        middle = ends.mean(axis=0) + bend * np.array([step[1], -step[0]])
        way = middle - ends
        ends += discs.radius * way / np.linalg.norm(way, axis=1, keepdims=True)
        arrow = FancyArrowPatch(
            *ends,
            arrowstyle="-|>" if directed else "-",
            connectionstyle=f"arc3,rad={bend}",
            shrinkA=0,
            shrinkB=0,
            mutation_scale=size * (9 + 4 * strength),
            lw=size * (0.4 + 1.4 * strength),
            ls="--" if weight < 0 else "-",
            color=_INK,
            alpha=0.4 + 0.5 * strength,
            zorder=4,
            label=f"_{source}>{target}",
        )
        discs.axes.add_patch(arrow)
        discs.axes.update_datalim([(ends.mean(axis=0) + middle) / 2])
    low, high = discs.axes.dataLim.get_points()
    (left, bottom), (right, upper) = discs.layout.bounds()
    discs.axes.set_xlim(min(left, low[0]), max(right, high[0]))
    discs.axes.set_ylim(min(bottom, low[1]), max(upper, high[1]))
    for style, own in (("-", edges[edges > 0]), ("--", edges[edges < 0])):
        if len(own):
            label = f"edges, {own.min():.3g} to {own.max():.3g}"
            discs.legend.append(Line2D([], [], color=_INK, ls=style, label=label))
