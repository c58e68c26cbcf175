"""What pictures of clinical statistics share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np

from ._channels import plain

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

GOOD, POOR, NEUTRAL = "#0072b2", "#d55e00", "#777777"
CHANCE: dict[str, Any] = {"color": "0.6", "linestyle": "--", "linewidth": 0.8}
_SERIES = ("#009e73", "#332288", "#e69f00", "#cc79a7", "#56b4e9", "#882255", "#999933")


def panels(
    count: int, *, width: float = 3.6, most: int = 4
) -> tuple[Figure, list[Axes]]:
    """Make a figure of so many panels, in rows of at most `most`."""
    rows = -(-count // most)
    columns = -(-count // rows)
    figure = plt.figure(figsize=(width * columns, 3.7 * rows), layout="constrained")
    made = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for axes in made:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    return figure, made


def series_colours(names: Iterable[str]) -> dict[str, str]:
    """Give each metric or feature its colour."""
    return dict(zip(names, cycle(_SERIES)))


def title(axes: Axes, text: str) -> None:
    """Head a panel."""
    axes.set_title(plain(text), loc="left", size=10)


def strip(
    axes: Axes, place: float, values: Any, colour: str, width: float = 0.5
) -> None:
    """Draw values as points, over their box if there are enough for one."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values)]
    if len(values) >= 5:
        line = {"color": colour, "linewidth": 0.9}
        axes.boxplot(
            values,
            positions=[place],
            widths=width,
            showfliers=False,
            showcaps=False,
            manage_ticks=False,
            boxprops=line,
            whiskerprops=line,
            medianprops=line | {"linewidth": 2},
        )
    spread = (0.5 + 0.618 * np.arange(len(values))) % 1 - 0.5
    x = place + 0.7 * width * spread
    axes.scatter(x, values, s=16, color=colour, alpha=0.65, linewidths=0, zorder=3)


def name_places(axes: Axes, names: Sequence[object]) -> None:
    """Label the places 0, 1, ... along the x axis."""
    labels = [plain(name) for name in names]
    crowded = max(map(len, labels)) * len(labels) > 44
    style: dict[str, Any] = (
        {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    )
    axes.set_xticks(range(len(labels)), labels, **style)
    axes.set_xlim(-0.6, len(labels) - 0.4)


def legend(axes: Axes, handles: list[Any], labels: Iterable[str], loc: Any) -> None:
    """Add a legend of the user's names, even those that begin with an underscore."""
    if handles:
        made = axes.legend(
            handles, ["x"] * len(handles), frameon=False, loc=loc, fontsize=8
        )
        for text, label in zip(made.get_texts(), labels, strict=True):
            text.set_text(plain(label))


def roc_curves(axes: Axes, curves: dict[str, pd.DataFrame]) -> None:
    """Draw ROC curves, each under its label, over the line of chance."""
    axes.plot([0, 1], [0, 1], **CHANCE)
    lines = [
        axes.plot(
            curves[label]["false_positive_rate"],
            curves[label]["true_positive_rate"],
            color=colour,
            alpha=0.85,
        )[0]
        for label, colour in series_colours(curves).items()
    ]
    legend(axes, lines, curves, "lower right")
    unit_square(axes, "1 - specificity", "Sensitivity")


def unit_square(axes: Axes, xlabel: str, ylabel: str) -> None:
    """Show 0 to 1 on both axes."""
    axes.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03), xlabel=xlabel, ylabel=ylabel)
