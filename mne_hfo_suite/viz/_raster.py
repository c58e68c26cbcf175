"""Events over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LinearSegmentedColormap, PowerNorm, to_rgb
from matplotlib.patches import Patch

from ..results._marks import own_marks
from ..results._rates import Course, course
from ._channels import (
    GAP_COLOUR,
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

    from ..recording._clock import Clock
    from ..results import Detections

_MOST_TICKS, _MOST_IN_A_ROW = 20_000, 600  # beyond these, ticks hide one another
_MOST_NAMES = 100
_RATES = LinearSegmentedColormap.from_list(
    "rates", ["white", "#fee391", "#fe9929", "#cc4c02", "#4a1404"]
)


def plot_raster(
    events: Detections,
    *,
    kind: str | list[str] | None = None,
    soz: Any = None,
    title: str | None = None,
) -> Figure:
    """Draw each channel's events over time, under their mean rate.

    Each event is a tick. Where ticks would hide one another, colour shows the rate
    instead. Time that was not analysed, or was redacted, is grey. To look closer,
    ``select(tmin=..., tmax=...)`` first.

    Parameters
    ----------
    events : Detections
        The events. Epochs are laid end to end.
    kind : str | list of str | None
        The kinds to show; None shows all.
    soz : str | list of str | Series of bool | DataFrame | None
        The seizure-onset zone, as for `plot_rates`. It is marked beside the names.
    title : str | None
        None names the method.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    shafts, kinds = by_shaft(events), kinds_shown(events, kind)
    names = [name for shaft in shafts for name in shaft]
    order = [events.ch_names.index(name) for name in names]
    marks, fine = own_marks(events)[events._of_kind(kinds)], course(events, 2000, kinds)
    scale, shift, label = _time_axis(events._clock, fine)
    left, right = fine.edges[[0, -1]] * scale + shift
    height = float(np.clip(0.13 * len(names), 1.6, 11))
    figure, (top, axes) = plt.subplots(
        2,
        sharex=True,
        figsize=(11, height + 2.2),
        height_ratios=(1, height),
        layout="constrained",
    )
    image: dict[str, Any] = {
        "extent": (left, right, len(names) - 0.5, -0.5),
        "aspect": "auto",
        "interpolation": "nearest",
    }
    legend = []
    busiest = np.bincount(marks.tie, minlength=1).max()
    if len(marks) > _MOST_TICKS or busiest > _MOST_IN_A_ROW:
        rate = course(events, int(np.clip(busiest / 10, 40, 400)), kinds).rate[order]
        norm = PowerNorm(0.5, 0, np.percentile(rate[rate > 0], 99.5))
        shown = axes.imshow(rate, _RATES, norm, **image)
        figure.colorbar(
            shown, label="Events per minute", extend="max", pad=0.01, fraction=0.02
        )
    else:
        row = np.argsort(order)[marks.tie]
        size = min(0.75 * 72 * height / len(names), 16)
        for name, colour in kind_colours(kinds).items():
            own = marks.of_kind([name])
            axes.plot(marks.peak[own] * scale + shift, row[own], "|", c=colour, ms=size)
            legend.append(Patch(color=colour, label=kind_label(name)))
    gaps = np.empty((*fine.share.shape, 4), np.float32)
    gaps[..., :3], gaps[..., 3] = (
        to_rgb(GAP_COLOUR),
        np.clip(1 - fine.share[order], 0, 1),
    )
    if gaps[..., 3].max() > 1e-3:
        axes.imshow(gaps, **image)
        why = "not analysed" + " or redacted" * (events._unredacted is not None)
        legend.append(Patch(color=GAP_COLOUR, label=why))
    if in_soz := soz_channels(events, soz):
        legend.append(Patch(color=SOZ_INK, label="seizure-onset zone"))
    _name_rows(axes, shafts, in_soz)
    axes.set(xlim=(left, right), ylim=image["extent"][2:], xlabel=label)
    if not len(marks):
        axes.text(0.5, 0.5, "No events", transform=axes.transAxes, ha="center")

    coarse = course(events, int(np.clip(len(marks) / 10, 10, 200)), kinds)
    top.stairs(
        np.nan_to_num(coarse.mean),
        coarse.edges * scale + shift,
        fill=True,
        color="#5b7083",
    )
    top.set_ylabel("Per minute\nand channel", size=8)
    top.set_ylim(bottom=0)
    top.set_title(heading(events, title, len(marks)), loc="left")
    top.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=legend, frameon=False, loc="outside lower center", ncols=6)
    return figure


def _time_axis(clock: Clock, bins: Course) -> tuple[float, float, str]:
    """Give the scale and shift from samples to the axis, and its label."""
    if clock.epoched:
        return 1 / clock.stretch, -0.5, "Epoch"
    seconds = np.ptp(bins.edges) / clock.sfreq
    unit, name = (
        (3600, "h") if seconds > 10800 else (60, "min") if seconds > 900 else (1, "s")
    )
    return 1 / clock.sfreq / unit, 0.0, f"Time ({name})"


def _name_rows(axes: Axes, shafts: list[list[str]], in_soz: set[str]) -> None:
    """Name every channel, or in a large implant every shaft, and mark the SOZ."""
    names = [name for shaft in shafts for name in shaft]
    ends = np.cumsum([len(shaft) for shaft in shafts])
    ticks = dict(enumerate(names))
    if len(names) > _MOST_NAMES:
        ticks = {}
        for shaft, end in zip(shafts, ends, strict=True):
            if name := shaft_labels(shaft)[0]:
                ticks[end - (len(shaft) + 1) / 2] = name
            else:
                ticks |= list(enumerate(shaft, end - len(shaft)))[::3]
    axes.set_yticks(list(ticks), map(plain, ticks.values()), size=7)
    axes.tick_params(axis="y", length=0, pad=9)
    for end in ends[:-1]:
        axes.axhline(end - 0.5, color="0.6", linewidth=0.5)
    for row in (row for row, name in enumerate(names) if name in in_soz):
        axes.axhspan(
            row - 0.5, row + 0.5, -0.008, 0, color=SOZ_INK, lw=0, clip_on=False
        )
