"""A zone's channels against the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ._channels import SOZ_INK
from ._statistics import CHANCE, NEUTRAL, name_places, panels, roc_curves, strip, title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Separability


def plot_separability(result: Separability) -> Figure:
    """Draw a patient's values and ROC curves, or a cohort's AUCs and effect sizes."""
    if "patient" in result.to_data_frame():
        return _cohort(result)
    summary, channels = result.summary, result.channels
    figure, (*each, last) = panels(len(summary) + 1, width=3.3, most=5)
    for axes, (metric, row) in zip(each, summary.iterrows(), strict=True):
        own = channels[channels["metric"] == metric]
        labels = []
        for place, (name, colour) in enumerate([("zone", SOZ_INK), ("rest", NEUTRAL)]):
            values = own["value"][own["inside"] == (place == 0)]
            strip(axes, place, values, colour)
            hidden = np.sum(~np.isfinite(values))
            labels.append(
                f"{name} ({len(values)})" + f"\n{hidden} not drawn" * bool(hidden)
            )
        axes.set_xticks([0, 1], labels)
        axes.set_xlim(-0.6, 1.6)
        way = "lower" if metric in result.low else "higher"
        title(
            axes,
            f"{metric}, expected {way}\nd = {row['cohens_d']:.2f}, "
            f"p = {row['p_value']:.2g}",
        )
    curves = result._tables["roc"]
    roc_curves(
        last,
        {
            f"{metric} {area:.2f}": curves[curves["metric"] == metric]
            for metric, area in summary["auc"].dropna().items()
        },
    )
    title(last, "ROC curves, with their AUC")
    return figure


def _cohort(result: Separability) -> Figure:
    table, summary = result.to_data_frame(), result.summary
    figure, both = panels(2, width=max(4, 0.8 * len(summary) + 1.2))
    names = [f"{name}\n(low)" if name in result.low else name for name in summary.index]
    for axes, column, chance in zip(both, ("auc", "cohens_d"), (0.5, 0), strict=True):
        axes.axhline(chance, **CHANCE)
        for place, metric in enumerate(summary.index):
            strip(axes, place, table[column][table["metric"] == metric], SOZ_INK)
        name_places(axes, names)
    for place, row in enumerate(summary.itertuples()):
        text = f"{row.significant}/{row.patients}"
        both[0].text(place, 1.04, text, ha="center", size=8)
    both[0].set(ylim=(-0.03, 1.12), ylabel="AUC in the expected direction")
    both[1].set(ylabel="Cohen's d in the expected direction")
    title(both[0], "Each patient, and how many are significant")
    return figure
