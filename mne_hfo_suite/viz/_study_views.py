"""The clusters of candidates, and the types of spikes and pHFOs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import pandas as pd

from ._brain_style import DOUBT
from ._channels import plain
from ._doubt_band import add_doubts
from ._study_panels import colours, image, pile, scalp

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure

    from ..results import Analysis

_TITLES = ("Unfiltered, spike up", "Ripple band", "Mean amplitude", "Where detected")


def plot_clusters(view: Analysis) -> Figure:
    """Draw the principal components, and a row of evidence for each cluster."""
    events, summary, tables = view.to_data_frame(), view.summary, view.tables
    shades, red = colours(summary.index), colours(["phfo"])["phfo"]
    figure = plt.figure(figsize=(12, 3.2 + 1.8 * len(summary)))
    heights = [3, 0.2 + 1.8 * len(summary)]
    top, rest = figure.subfigures(2, squeeze=False, height_ratios=heights).flat
    _components(top, events, shades, red)
    grid = rest.subplots(len(summary), 4, squeeze=False, width_ratios=[3, 3, 3.4, 1.9])
    for row, (number, about) in zip(grid, summary.iterrows(), strict=True):
        own = events["cluster"] == number
        colour = red if about["phfos"] else shades[number]
        for axes, key in zip(row, ("unfiltered", "filtered"), strict=False):
            pile(axes, tables[key][own], colour)
        name = f"cluster {number}" if number >= 0 else "all candidates"
        counts = f"{about['count']} events, {about['phfos']} pHFOs"
        row[0].set_ylabel(f"{name}\n{counts}\nµV", color=colour)
        power = tables["time_frequency"].loc[number]
        # The spike would outshine the ripple.
        top_value = 1.2e6 * power[power.index >= view.provenance.parameters["band"][0]]
        mesh = image(row[2], power, cmap="magma", vmin=0, vmax=top_value.max(axis=None))
        rest.colorbar(mesh, ax=row[2], label="µV", extend="max", pad=0.02)
        found = tables["scalp"].loc[number]
        style = {"cmap": "Reds", "contours": 0, "image_interp": "nearest"}
        scalp(row[3], found, tables["electrodes"], vlim=(0, found.max()), **style)
        row[3].set_xlabel(plain(f"most at {found.idxmax()}: {found.max()}"))
    for axes, title in zip(grid[0], _TITLES, strict=True):
        axes.set_title(title)
    for axes in grid[-1, :3]:
        axes.set_xlabel("ms from the candidate's peak")
    return figure


def _components(
    figure: SubFigure, events: pd.DataFrame, shades: dict, red: str
) -> None:
    planes = (("pc1", "pc2"), ("pc1", "pc3"), ("pc2", "pc3"))
    for axes, (x, y) in zip(figure.subplots(1, 3), planes, strict=True):
        for number, part in events.groupby("cluster"):
            chosen = part["kind"] == "phfo"
            colour = red if chosen.any() else shades[number]
            axes.scatter(part[x][chosen], part[y][chosen], 24, colour)
            others = part[~chosen]
            axes.scatter(others[x], others[y], 20, "none", edgecolors=colour)
            if number >= 0:
                box = {"boxstyle": "circle", "fc": "white", "ec": colour, "alpha": 0.8}
                axes.text(part[x].median(), part[y].median(), number, bbox=box)
        axes.set(xlabel=x.upper(), ylabel=y.upper())
    figure.suptitle("Clusters of candidates; pHFOs are the filled points")


def plot_types(view: Analysis) -> Figure:
    """Draw a column for each type: its scalp map and its piled traces."""
    summary, tables = view.summary, view.tables
    size = (0.6 + 3.2 * len(summary), 5.4)
    figure, grid = plt.subplots(2, len(summary), squeeze=False, figsize=size)
    for (upper, lower), (name, about) in zip(grid.T, summary.iterrows(), strict=True):
        kind = str(name).split()[0]
        style = {"cmap": "RdBu_r", "vlim": (-1, 1)}
        scalp(upper, tables["scalp"].loc[name], tables["electrodes"], **style)
        count = f"{about['count']} events"
        if kind == "spike":
            count += f", {about['with_phfo']} with a pHFO"
        upper.set_title(plain(f"{name}\n{count}"))
        lines = [f"largest at {about['channel']}", *_source_lines(about)]
        upper.set_xlabel(plain("\n".join(lines)))
        pile(lower, tables["waveform"].loc[name], colours([kind])[kind])
        lower.set_xlabel("ms from the peak")
    add_doubts(figure, view.notes, DOUBT)
    return figure


def _source_lines(about: pd.Series) -> list[str]:
    if "peak" not in about:  # saved by 0.1.0, and without its head
        place = ", ".join(f"{1e3 * about[axis]:.0f}" for axis in "xyz")
        return [f"source at ({place}) mm in surface RAS"]
    lines = [f"source at {about['peak']}"]
    if pd.notna(fit := about["goodness_of_fit"]):
        lines.append(f"goodness of fit {fit:.0%}")
    return lines
