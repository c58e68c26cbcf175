"""A source map as three see-through projections, which need no OpenGL."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ._brain_style import DOUBT, INK, RESECTION, SOZ, caption, colour_scale, drawn_level
from ._channels import plain
from ._doubt_band import add_doubts

if TYPE_CHECKING:
    from ..anatomy import Zone
    from ..results import SourceMap

# For each view: the two axes of RAS that it shows, and what lies at its sides.
_VIEWS = {
    "from above": ([0, 1], "LR"),
    "from behind": ([0, 2], "LR"),
    "from the right, both hemispheres": ([1, 2], "PA"),
}


def flat_figure(
    source: SourceMap, *, resection: Zone | None, soz: Zone | None, title: str | None
) -> Figure:
    """Project the sources along each axis, the strongest on top."""
    figure = Figure(figsize=(12, 5), dpi=125, layout="constrained")
    points = source.positions * 1e3
    widths = [np.ptp(points[:, shown[0]]) for shown, _ in _VIEWS.values()]
    axes = figure.subplots(1, 3, width_ratios=widths)
    order = np.argsort(source.values)
    active = order[source.values[order] > drawn_level(source)]
    cmap, limits = colour_scale(source)
    norm = Normalize(*limits)
    for ax, (name, (shown, sides)) in zip(axes, _VIEWS.items(), strict=True):
        flat = points[:, shown]
        ax.scatter(*flat.T, s=50, color="#7d828c", alpha=0.07, linewidths=0)
        colours = cmap(norm(source.values[active]))
        ax.scatter(*flat[active].T, s=40, c=colours, linewidths=0)
        ax.plot(*source.peak[shown] * 1e3, "+", color=INK, ms=12, mew=2, label="peak")
        _draw_zone(ax, resection, shown, RESECTION, "resection")
        _draw_zone(ax, soz, shown, SOZ, "SOZ")
        for x, letter in zip((0.06, 0.94), sides, strict=True):
            ax.text(x, 0.92, letter, transform=ax.transAxes, ha="center", size=16)
        ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False, xlabel=name)
    bar = ScalarMappable(norm, cmap)
    figure.colorbar(bar, ax=axes, shrink=0.6, label=plain(source.quantity))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper right", frameon=False
    )
    lines = [title or "Source map", *caption(source)]
    figure.suptitle(plain("\n".join(lines)), color=INK)
    add_doubts(figure, source._shown_doubts, DOUBT)
    return figure


def _draw_zone(
    ax: Axes, zone: Zone | None, shown: list[int], colour: str, name: str
) -> None:
    if zone is None:
        return
    if zone.contacts is None:
        x, y = zone.positions[:, shown].T * 1e3
        ax.scatter(x, y, s=16, facecolors="none", edgecolors=colour, lw=0.7, label=name)
    else:
        x, y = zone.contacts[:, shown].T * 1e3
        ax.scatter(x, y, s=40, c=colour, edgecolors="white", label=f"{name} contacts")
