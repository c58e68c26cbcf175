"""The picture of each analysis of a Study."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt

from ._study_morphology import plot_hfo_morphology, plot_spike_morphology
from ._study_scores import plot_bootstrap, plot_roc
from ._study_views import plot_clusters, plot_types

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Analysis

_PICTURES = {
    "cluster_view": plot_clusters,
    "type_view": plot_types,
    "hfo_morphology": plot_hfo_morphology,
    "spike_morphology": plot_spike_morphology,
    "bootstrap": plot_bootstrap,
    "roc": plot_roc,
}
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "legend.frameon": False,
}


def plot_analysis(analysis: Analysis) -> Figure:
    """Draw an analysis, or say that it has no events."""
    with plt.rc_context(_STYLE):  # type: ignore[arg-type]
        if not analysis.summary.empty:
            return _PICTURES[analysis.name](analysis)
        figure, axes = plt.subplots(figsize=(5, 2))
        axes.text(0.5, 0.5, "No events", ha="center")
        axes.set_title(analysis.name.replace("_", " "))
        axes.set_axis_off()
        return figure
