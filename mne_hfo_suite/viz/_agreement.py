"""Events against marks, by channel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ._channels import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..results import Agreement

_OUTCOMES = {
    "matched": ("#0072b2", "event and mark"),
    "extra": ("#e69f00", "event only"),
    "missed": ("#999999", "mark only"),
}


def plot_agreement(agreement: Agreement) -> Figure:
    """Stack each channel's matched, extra and missed events."""
    table = agreement.by_channel()
    size = (np.clip(0.15 * len(table) + 2.6, 7, 40), 3.6)
    figure, axes = plt.subplots(figsize=size, layout="constrained")
    x, bottom = np.arange(len(table)), np.zeros(len(table))
    for outcome, (colour, _) in _OUTCOMES.items():
        axes.bar(x, table[outcome], 0.8, bottom, color=colour)
        bottom += table[outcome].to_numpy()
    axes.set_xticks(x, map(plain, table.index), rotation=90, size=7)
    axes.set(ylabel="Count", ylim=(0, 1.05 * bottom.max(initial=1)))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(
        f"Precision {agreement.precision:.2f}, recall {agreement.recall:.2f}",
        loc="left",
    )
    legend = [Patch(color=colour, label=text) for colour, text in _OUTCOMES.values()]
    axes.legend(handles=legend, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
