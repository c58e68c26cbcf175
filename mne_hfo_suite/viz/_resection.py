"""CReP, SOZ scores and a planned resection."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch

from ._channels import plain
from ._statistics import (
    CHANCE,
    GOOD,
    POOR,
    legend,
    name_places,
    panels,
    series_colours,
    strip,
    title,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import ResectionPlan, ResectionScores

_PANELS = {
    "CReP: share of the top channels resected": {
        f"crep{percent}": f"top {percent}%" for percent in (10, 20, 30, 40)
    },
    "SOZ score: mean rank, with 1 the best": {
        "soz_all": "all",
        "soz50": "best 50%",
        "soz10": "best 10%",
        "soz_top": "best",
    },
}
_MOST_ROWS = 60


def plot_resection_scores(scores: ResectionScores) -> Figure:
    """Draw one patient's scores as bars, or a cohort's as points."""
    table = scores.to_data_frame()
    shown = {text: own for text, own in _PANELS.items() if own.keys() <= set(table)}
    colours = series_colours(table["metric"].unique())
    figure, made = panels(len(shown), width=max(4.6, 0.9 * len(colours) + 1.6))
    width = 0.8 / len(colours)
    for axes, (text, columns) in zip(made, shown.items(), strict=True):
        for i, (metric, colour) in enumerate(colours.items()):
            own = table[table["metric"] == metric]
            for place, column in enumerate(columns):
                x = place - 0.4 + (i + 0.5) * width
                if "patient" in table:
                    strip(axes, x, own[column], colour, 0.8 * width)
                else:
                    axes.bar(x, own[column], 0.9 * width, color=colour)
                if own[column].isna().all():
                    axes.text(x, 0.02, "no value", rotation=90, ha="center", size=7)
        name_places(axes, list(columns.values()))
        axes.set_ylim(-0.03 * ("patient" in table), 1.03)
        title(axes, text)
    handles: list[object] = [Patch(color=colour) for colour in colours.values()]
    labels = list(colours)
    if "chance" in table:
        handles.append(made[0].axhline(table["chance"].mean(), **CHANCE))
        labels.append("CReP by chance")
    legend(made[-1], handles, labels, (1.02, 0.3))
    return figure


def plot_plan(plan: ResectionPlan) -> Figure:
    """Draw each metric's top channels in order, by whether the plan removes them."""
    table, crep = plan.to_data_frame().dropna(subset="rank"), plan.crep
    longest = int(np.max(table["metric"].value_counts().to_numpy(), initial=1))
    rows = min(longest, _MOST_ROWS)
    size = (max(5.6, 1.5 * len(crep) + 0.8), 1.7 + 0.2 * rows)
    figure, axes = plt.subplots(figsize=size, layout="constrained")
    for place, metric in enumerate(crep.index):
        own = table[table["metric"] == metric][:rows]
        y = np.arange(len(own)) + 1
        colours = [GOOD if resected else POOR for resected in own["resected"]]
        axes.barh(y, 0.9, 0.9, place - 0.45, color=colours)
        # Without this, channels that share one place would look like a ranking.
        tied = own["rank"].duplicated(keep=False).map({True: " (tied)", False: ""})
        for row, name in enumerate(own["channel"] + tied.astype(str), 1):
            axes.text(place, row, plain(name), ha="center", va="center", size=8, c="w")
    labels = [plain(f"{name}\nCReP {value:.2f}") for name, value in crep.items()]
    axes.set_xticks(range(len(crep)), labels, size=9)
    axes.set_yticks([1, *range(5, rows + 1, 5)])
    axes.set(xlim=(-0.5, len(crep) - 0.5), ylim=(rows + 0.6, 0.4), ylabel="Place")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    text = f"The top {plan.percent:g}% of channels"
    text += f" (the first {rows})" * (rows < longest)
    if not np.isnan(plan.probability):
        low, high = plan.interval
        text += (
            f"\nProbability of a good outcome {plan.probability:.2f} ({low:.2f} to "
            f"{high:.2f})"
        )
    title(axes, text + "\nFor research only" + "; read the notes" * bool(plan.notes))
    handles = [Patch(color=GOOD, label="resected"), Patch(color=POOR, label="left in")]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure
