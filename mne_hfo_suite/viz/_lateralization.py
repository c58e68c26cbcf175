"""Shares of the two hemispheres, with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..results import Lateralization
from ._channels import GAP_COLOUR, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {"left": "#0072b2", "right": "#d55e00", "undecided": "#555555"}
_PAPER = "#9e9e9e"


def plot_lateralization(
    results: Lateralization | Sequence[Lateralization] | Mapping[str, Lateralization],
    *,
    title: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw each share with its interval and its chance levels, left on the left.

    Parameters
    ----------
    results : Lateralization | list | dict
        One row each; a dict's keys are the labels. A sweep has a further row for each
        threshold.
    title : str | None
        Written at the top.
    axes : matplotlib.axes.Axes | None
        Where to draw; None makes a figure.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    rows = _rows(results)
    if axes is None:
        size = (9.5, 1.7 + 0.5 * len(rows))
        axes = plt.subplots(figsize=size, layout="constrained")[1]
    for y, (_, result) in enumerate(rows):
        _draw(axes, y, result)
    axes.set(xlim=(-0.03, 1.03), ylim=(len(rows) - 0.4, -0.6))
    axes.set_yticks(range(len(rows)), [plain(label) for label, _ in rows])
    ticks = ["100% left", "75% left", "50%", "75% right", "100% right"]
    axes.set_xticks(np.linspace(0, 1, 5), ticks)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.grid(axis="x", color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    verdicts = axes.secondary_yaxis("right")
    verdicts.set_yticks(range(len(rows)), [_verdict(result) for _, result in rows])
    verdicts.tick_params(length=0, labelsize=9)
    verdicts.spines["right"].set_visible(False)
    for label, (_, result) in zip(verdicts.get_yticklabels(), rows, strict=True):
        label.set_color(_COLOURS[result.verdict])
    levels = sorted({f"{100 * (1 - result.alpha):.3g}%" for _, result in rows})
    legend: list[Any] = [
        Line2D([], [], color="k", marker="o", label=f"{' or '.join(levels)} interval"),
        Patch(color=GAP_COLOUR, label="chance"),
    ]
    if any(result.unit != result.tests.index[-1] for _, result in rows):
        legend.append(Line2D([], [], color=_PAPER, lw=1, label="Khuvis's interval"))
    axes.legend(
        handles=legend,
        ncols=3,
        frameon=False,
        fontsize=9,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
    )
    if title is not None:
        axes.set_title(plain(title), pad=28)
    return axes.get_figure(root=True)  # type: ignore[return-value]


def _rows(results: Any) -> list[tuple[str, Lateralization]]:
    if isinstance(results, Mapping):
        given = list(results.items())
    else:
        several = isinstance(results, list | tuple)
        given = [(None, result) for result in (results if several else [results])]
    if not given or not all(isinstance(r, Lateralization) for _, r in given):
        raise TypeError(
            "Give a Lateralization, as mhs.clinical.lateralize_discharges() makes, or "
            "a list or dict of them."
        )
    rows = []
    for label, result in given:
        own = result.measure + ", whole sweep" * bool(result.parts)
        rows += [(own if label is None else str(label), result), *result.parts.items()]
    return rows


def _draw(axes: Axes, y: int, result: Lateralization) -> None:
    def x(*shares: float) -> np.ndarray:
        return np.abs((result.side == "left") - np.array(shares))

    chance = x(0.5, result.channel_share, result.chance)
    axes.fill_betweenx(
        [y - 0.42, y + 0.42], chance.min(), chance.max(), color=GAP_COLOUR, lw=2.5
    )
    if np.isnan(result.estimate):
        return
    colour, paper = _COLOURS[result.verdict], result.tests.iloc[-1]
    if paper.name != result.unit:
        axes.plot(x(paper["low"], paper["high"]), [y + 0.24] * 2, color=_PAPER, lw=1)
    axes.plot(x(*result.interval), [y, y], color=colour, lw=2.2, solid_capstyle="butt")
    fill = "white" if result.verdict == "undecided" else colour
    axes.plot(x(result.estimate), y, "o", color=colour, mfc=fill, ms=8, mew=1.8)


def _verdict(result: Lateralization) -> str:
    if np.isnan(result.estimate):
        return "undecided\nnothing to count"
    p = "p < 0.001" if result.p_value < 0.001 else f"p = {result.p_value:.2g}"
    count = f"{round(result.tests['n'][result.unit], 1):g}"
    basis = result._leaning() or f"by {result.unit}, n = {count}"
    return f"{result.verdict}, {p}\n{basis}"
