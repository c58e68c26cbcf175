"""Event rates by channel."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch

from ._channels import (
    SOZ_COLOUR,
    SOZ_INK,
    by_shaft,
    heading,
    kind_colours,
    kind_label,
    kinds_shown,
    plain,
    shaft_labels,
    soz_channels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Detections

_ROW = 72  # channels
_GAP = 1.0  # between shafts, in channels


def plot_rates(
    events: Detections,
    *,
    kind: str | list[str] | None = None,
    soz: Any = None,
    title: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw each channel's rate, shaft by shaft, with the kinds stacked.

    Parameters
    ----------
    events : Detections
        The events.
    kind : str | list of str | None
        The kinds to show; None shows all.
    soz : str | list of str | Series of bool | DataFrame | None
        The seizure-onset zone, to be shaded: names, typed text such as ``"AD1-4"``,
        ``labels["soz"]`` or the labels. A pair is shaded if either contact is.
    title : str | None
        None names the method.
    axes : matplotlib.axes.Axes | None
        Where to draw; None makes a figure, with more rows for a large implant.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    in_soz, kinds = soz_channels(events, soz), kinds_shown(events, kind)
    colours, total = kind_colours(kinds), events.rates(kinds)
    rates = {name: events.rates(name)["rate"].fillna(0) for name in kinds}
    shafts = by_shaft(events)
    rows = [shafts] if axes else _wrap(shafts)
    width = max(sum(len(shaft) + _GAP for shaft in row) for row in rows)
    panels = [axes] if axes else _panels(len(rows), width)
    top = 1.08 * total["rate"].fillna(0).max() or 1
    for panel, row in zip(panels, rows, strict=True):
        names = [name for shaft in row for name in shaft]
        x, bottom = _lay_out(panel, row, in_soz), np.zeros(len(names))
        for name, rate in rates.items():
            panel.bar(x, rate[names], 0.8, bottom, color=colours[name], zorder=2)
            bottom += rate[names].to_numpy()
        for place in x[total["minutes"][names] == 0]:
            panel.text(place, 0, " not analysed", rotation=90, ha="center", size=7)
        panel.set(xlim=(-1, width - _GAP), ylim=(0, top), ylabel="Events per minute")
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color="0.9", linewidth=0.6)
        panel.set_axisbelow(True)
    first, count = panels[0], total["count"].sum()
    if not count:
        first.text(0.5, 0.5, "No events", transform=first.transAxes, ha="center")
    legend = [Patch(color=colours[name], label=kind_label(name)) for name in kinds]
    if in_soz:
        legend.append(Patch(color=SOZ_COLOUR, label="seizure-onset zone"))
    first.set_title(heading(events, title, count), loc="left")
    first.legend(handles=legend, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return first.get_figure(root=True)  # type: ignore[return-value]


def _wrap(shafts: list[list[str]]) -> list[list[list[str]]]:
    """Share whole shafts among rows of about equal length."""
    sizes = np.array([len(shaft) for shaft in shafts])
    length = sizes.sum() / np.ceil(sizes.sum() / _ROW)
    row = (np.cumsum(sizes) - sizes / 2) // length
    return [[shafts[i] for i in np.flatnonzero(row == k)] for k in np.unique(row)]


def _panels(count: int, width: float) -> list[Axes]:
    size = (np.clip(0.15 * width + 2.6, 7, 40), 1.4 + 2.2 * count)
    grid = plt.subplots(count, figsize=size, layout="constrained", squeeze=False)[1]
    return list(grid[:, 0])


def _lay_out(axes: Axes, shafts: list[list[str]], in_soz: set[str]) -> np.ndarray:
    """Number the contacts, name the shafts, shade the SOZ, and give the places."""
    places: list[float] = []
    labels: list[str] = []
    named, start = {}, 0.0
    for shaft in shafts:
        name, numbers = shaft_labels(shaft)
        x = start + np.arange(len(shaft))
        places, labels, start = [*places, *x], labels + numbers, x[-1] + 1 + _GAP
        named[x.mean()] = plain(name)
    upright = max(map(len, labels)) <= 2
    axes.set_xticks(places, map(plain, labels), rotation=0 if upright else 90, size=7)
    names = [name for shaft in shafts for name in shaft]
    for place, name, label in zip(places, names, axes.get_xticklabels(), strict=True):
        if name in in_soz:
            axes.axvspan(place - 0.5, place + 0.5, color=SOZ_COLOUR, lw=0, aa=False)
            label.set_color(SOZ_INK)
    axes.xaxis.remove_overlapping_locs = False  # First, or some names miss their style.
    axes.set_xticks(list(named), named.values(), minor=True, weight="bold", size=9)
    depth = 14 if upright else 8 + 4.2 * min(max(map(len, labels)), 7)
    axes.tick_params(axis="x", which="minor", length=0, pad=depth + 3)
    axes.tick_params(axis="x", which="major", length=0)
    return np.array(places)
