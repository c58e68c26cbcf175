"""Event rates by channel."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Patch

from ._channels import SOZ_COLOUR, by_shaft, kind_colours, plain, soz_channels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Detections


def plot_rates(
    events: Detections,
    *,
    kind: str | list[str] | None = None,
    soz: Iterable[str] = (),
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
    soz : list of str
        Channels or contacts of the seizure-onset zone, to be shaded. A bipolar pair is
        shaded if either of its contacts is.
    title : str | None
        None names the method.
    axes : matplotlib.axes.Axes | None
        Where to draw; None makes a figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    shafts = by_shaft(events)
    names = [name for shaft in shafts for name in shaft]
    gaps = np.repeat(np.arange(len(shafts)), [len(shaft) for shaft in shafts])
    x = np.arange(len(names)) + 0.8 * gaps
    in_soz = soz_channels(events, soz)
    if axes is None:
        size = (np.clip(0.17 * len(names) + 2, 6, 40), 3.8)
        axes = plt.subplots(figsize=size, layout="constrained")[1]
    kinds = events.kinds if kind is None else np.atleast_1d(kind).tolist()
    colours, bottom = kind_colours(kinds), np.zeros(len(names))
    for name in kinds:
        rate = events.rates(name)["rate"][names].fillna(0).to_numpy()
        axes.bar(x, rate, 0.8, bottom, color=colours[name], zorder=2)
        bottom += rate
    legend = [Patch(color=colours[k], label=plain(k.replace("_", " "))) for k in kinds]
    minutes = events.rates()["minutes"]
    for place, name in zip(x, names, strict=True):
        if name in in_soz:
            axes.axvspan(place - 0.5, place + 0.5, color=SOZ_COLOUR, linewidth=0)
        if minutes[name] == 0:
            axes.text(place, 0, " not analysed", rotation=90, ha="center", size=7)
    if in_soz:
        legend.append(Patch(color=SOZ_COLOUR, label="seizure-onset zone"))
    if not bottom.any():
        axes.text(0.5, 0.5, "No events", transform=axes.transAxes, ha="center")
    axes.set_xticks(x, map(plain, names), rotation=90, size=8)
    axes.set(xlim=(-1, x[-1] + 1), ylim=(0, 1.1 * bottom.max() or 1))
    axes.set_ylabel("Events per minute")
    axes.set_title(plain(title or events.provenance.method), loc="left")
    axes.legend(handles=legend, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    axes.spines[["top", "right"]].set_visible(False)
    return axes.get_figure(root=True)  # type: ignore[return-value]
