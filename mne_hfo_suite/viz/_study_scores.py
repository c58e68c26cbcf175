"""Agreement with a zone: over draws of spikes, and over thresholds."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt

from ._channels import plain
from ._study_panels import boxes, colours

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Analysis

_MEASURES = {
    "localization_error": ("Localization error (mm)", 1e3),
    "peak_distance": ("Peak distance (mm)", 1e3),
    "overlap": ("Overlap", 1),
    "dispersion": ("Dispersion (mm)", 1e3),
}


def plot_bootstrap(analysis: Analysis) -> Figure:
    """Draw the draws of each group; the smallest is one point."""
    summary = analysis.summary
    figure, row = plt.subplots(1, len(_MEASURES), figsize=(12, 3.6))
    for axes, (name, (label, scale)) in zip(row, _MEASURES.items(), strict=True):
        boxes(axes, analysis.to_data_frame(), summary.index, name, scale)
        axes.set_ylabel(label)
    groups = ", ".join(f"{count} {kind}s" for kind, count in summary["count"].items())
    figure.suptitle(
        f"Averages of {summary['drawn'].iloc[0]} spikes, drawn from {groups}"
    )
    return figure


def plot_roc(analysis: Analysis) -> Figure:
    """Draw each map's ROC curve, and its overlap against the threshold."""
    curves, summary = analysis.to_data_frame(), analysis.summary
    figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2))
    left.plot([0, 1], [0, 1], ":", color="#aaaaaa")
    for name, colour in colours(summary.index).items():
        curve, own = curves.loc[name], summary.loc[name]
        label = plain(f"{name}, area {own['auc']:.2f}")
        left.plot(1 - curve["specificity"], curve["sensitivity"], c=colour, label=label)
        left.plot(1 - own["specificity"], own["sensitivity"], "o", c=colour)
        right.plot(curve["threshold"][1:], curve["overlap"][1:], c=colour)
        right.plot(own["threshold"], own["overlap"], "o", c=colour)
    left.set(xlabel="1 - specificity", ylabel="Sensitivity")
    right.legend(*left.get_legend_handles_labels(), loc=(1.03, 0))
    right.set(xlabel="Threshold", ylabel="Overlap", ylim=(0, 1))
    figure.suptitle("Agreement with the zone; a point marks each map's own threshold")
    return figure
