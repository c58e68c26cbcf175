"""A seizure's spread, as heat maps by hemisphere."""

from __future__ import annotations

from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._messages import listing
from ..recording._sides import resolve_sides
from ._channels import GAP_COLOUR, SOZ_INK, by_shaft, plain, soz_channels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results import Recruitment

_COLOURS = plt.get_cmap("Blues").with_extremes(bad=GAP_COLOUR)
_MARK: dict[str, Any] = dict(marker="^", mfc="#ffd400", mec="black", mew=0.5, ls="")
_ONSET: dict[str, Any] = dict(color="#d55e00", lw=1, ls="--")
_LONGEST_BAR = 4.0  # inches; a colour bar widens with its length
_PANELS = {"left": "Left", "right": "Right", "": "Neither side"}


def plot_recruitment(
    recruitment: Recruitment,
    *,
    sides: Any = None,
    soz: Any = None,
    threshold: float | None = None,
    seizure: int | list[int] | None = None,
    order: Literal["contact", "time"] = "contact",
    title: str | None = None,
) -> Figure:
    """Draw each channel's score over time, and mark when it is recruited.

    Parameters
    ----------
    recruitment : Recruitment
        The result of ``raw.hfo.ictal()``.
    sides : dict | mne.io.Raw | str | None
        The hemispheres, as `mne_hfo_suite.clinical.channel_sides` takes them: by
        channel or shaft, a recording with positions, or "names". The left is drawn
        above the right. None draws all channels together.
    soz : str | list of str | Series of bool | DataFrame | None
        The seizure-onset zone, as for `plot_rates`. Its names are coloured.
    threshold : float | None
        One of ``recruitment.thresholds``; None is the middle one.
    seizure : int | list of int | None
        The seizures to draw, one in each column; None draws all.
    order : "contact" | "time"
        The rows go along each shaft, or by ``recruitment.metrics["rank"]``.
    title : str | None
        None names the method.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    level, seizures = (
        _threshold(recruitment, threshold),
        _seizures(recruitment, seizure),
    )
    groups, in_soz = _groups(recruitment, sides, order), soz_channels(recruitment, soz)
    scores = recruitment.scores_by_seizure[seizures]
    # A few huge scores must not wash out those round the threshold.
    floor = min(0.0, float(np.nanmedian(scores)), level)
    top = min(float(np.nanpercentile(scores, 99.5)), floor + 4 * (level - floor))
    if recruitment.unit != "unscaled":
        top = max(top, level)
    norm = Normalize(floor, top if top > floor else floor + 1)
    heights = [len(names) for names in groups.values()]
    pitch = min(0.17, 22 / sum(heights))  # inches a row
    figure, grid = plt.subplots(
        len(groups),
        len(seizures),
        figsize=(3 + 4.5 * len(seizures) ** 0.8, 2 + pitch * max(sum(heights), 8)),
        height_ratios=heights,
        sharex=True,
        sharey="row",
        squeeze=False,
        layout="constrained",
    )
    table = recruitment.recruitment().query("threshold == @level")
    half = (
        (recruitment.times[1] - recruitment.times[0]) / 2
        if len(recruitment.times) > 1
        else 0.5
    )
    for panels, (label, names) in zip(grid, groups.items(), strict=True):
        rows = pd.Index(recruitment.ch_names).get_indexer(names)
        extent = (
            recruitment.times[0] - half,
            recruitment.times[-1] + half,
            len(names) - 0.5,
            -0.5,
        )
        for panel, number, values in zip(panels, seizures, scores, strict=True):
            image = panel.imshow(
                values[rows],
                cmap=_COLOURS,
                norm=norm,
                aspect="auto",
                interpolation="nearest",
                extent=extent,
            )
            times = table[table["seizure"] == number].set_index("channel")["time"]
            panel.axvline(0, **_ONSET)
            panel.plot(times.reindex(names), range(len(names)), ms=40 * pitch, **_MARK)
        _name_rows(panels[0], names, in_soz, min(8, 55 * pitch))
        panels[0].set_ylabel(label, weight="bold")
    for top_panel, bottom, number in zip(grid[0], grid[-1], seizures, strict=True):
        bottom.set_xlabel("Seconds from the onset")
        if recruitment.n_seizures > 1:
            top_panel.set_title(f"seizure {number}", size=10)
    label = f"{recruitment.provenance.method}, {recruitment.unit}"
    shrink = min(0.7, _LONGEST_BAR / figure.get_figheight())
    figure.colorbar(image, ax=grid, shrink=shrink, extend="max", label=label)
    legend = [
        Line2D([], [], label=f"recruited at threshold {level:g}", **_MARK),
        Line2D([], [], label="marked onset", **_ONSET),
        *[Patch(color=SOZ_INK, label="seizure-onset zone")] * bool(in_soz),
        *[Patch(color=GAP_COLOUR, label="not analysed")] * bool(np.isnan(scores).any()),
    ]
    figure.legend(
        handles=legend, loc="outside lower center", ncols=4, frameon=False, fontsize=8
    )
    heading = (
        f"Recruitment by {recruitment.provenance.method}" if title is None else title
    )
    figure.suptitle(plain(heading))
    return figure


def _threshold(recruitment: Recruitment, given: float | None) -> float:
    if given is None:
        return float(recruitment.thresholds[(len(recruitment.thresholds) - 1) // 2])
    if (
        not isinstance(given, Real)
        or not np.isclose(recruitment.thresholds, given).any()
    ):
        known = listing((f"{t:g}" for t in recruitment.thresholds), 21)
        raise ValueError(
            f"threshold must be one of {known}; got {given!r}. "
            "ictal(thresholds=...) takes others."
        )
    return float(
        recruitment.thresholds[np.abs(recruitment.thresholds - given).argmin()]
    )


def _seizures(recruitment: Recruitment, given: int | list[int] | None) -> list[int]:
    known = range(recruitment.n_seizures)
    chosen = list(known if given is None else np.atleast_1d(given))
    if not chosen or not all(isinstance(k, Integral) and k in known for k in chosen):
        raise ValueError(f"seizure must be among {listing(known)}, got {given!r}.")
    return chosen


def _groups(recruitment: Recruitment, sides: Any, order: str) -> dict[str, list[str]]:
    """Give the channels of each panel, in order."""
    if order not in ("contact", "time"):
        raise ValueError(f"order must be 'contact' or 'time', got {order!r}.")
    names = [name for shaft in by_shaft(recruitment) for name in shaft]
    if order == "time":
        names = (
            recruitment.metrics["rank"][names].sort_values(kind="stable").index.tolist()
        )
    if sides is None:
        return {"": names}
    side_of = resolve_sides(sides, recruitment.ch_names)
    groups = {
        label: [name for name in names if side_of.get(name, "") == side]
        for side, label in _PANELS.items()
    }
    return {label: some for label, some in groups.items() if some}


def _name_rows(axes: Axes, names: list[str], in_soz: set[str], size: float) -> None:
    axes.set_yticks(range(len(names)), map(plain, names), size=size)
    for name, label in zip(names, axes.get_yticklabels(), strict=True):
        if name in in_soz:
            label.set(color=SOZ_INK, weight="bold")
