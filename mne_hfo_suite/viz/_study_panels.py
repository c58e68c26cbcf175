"""Panels that the pictures of a Study share."""

from collections.abc import Iterable
from itertools import cycle

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh

_KINDS = {
    "phfo": "#d55e00",
    "nhfo": "#0072b2",
    "pspike": "#e69f00",
    "nspike": "#0072b2",
    "rspike": "#777777",
    "spike": "#555555",
}
_OTHERS = ("#0072b2", "#009e73", "#777777", "#cc79a7", "#56b4e9", "#332288", "#999933")
_MOST_PILED = 100


def colours(names: Iterable) -> dict:
    """Give each kind its colour, and anything else one that is not the pHFOs'."""
    others = cycle(_OTHERS)
    return {name: _KINDS.get(name) or next(others) for name in names}


def boxes(
    axes: Axes, table: pd.DataFrame, kinds: Iterable[str], column: str, scale: float
) -> None:
    """Draw a box and the points for each kind."""
    shades = colours(kinds)
    for place, (kind, colour) in enumerate(shades.items()):
        values = scale * table[column][table["kind"] == kind].dropna().to_numpy()
        many = len(values) > 200
        offsets = 0.4 * (np.arange(len(values)) * 0.618 % 1 - 0.5) * (len(values) > 1)
        size = 60 if len(values) == 1 else 4 if many else 12
        axes.scatter(
            place + offsets, values, size, colour, alpha=0.2 if many else 0.7, lw=0
        )
        if len(values) > 1:
            line = {"color": "black"}
            axes.boxplot(
                values, positions=[place], widths=0.6, sym="", medianprops=line
            )
    axes.set_xticks(range(len(shades)), list(shades))
    axes.set_xlim(-0.6, len(shades) - 0.4)


def pile(axes: Axes, traces: pd.DataFrame, colour: str) -> None:
    """Draw traces over one another in microvolts, with their mean in bold."""
    times = 1e3 * traces.columns.to_numpy(float)
    some = traces.iloc[:: -(-len(traces) // _MOST_PILED)]
    alpha = np.clip(4 / len(some), 0.1, 0.6)
    axes.plot(times, 1e6 * some.to_numpy().T, color=colour, alpha=alpha, lw=0.6)
    axes.plot(times, 1e6 * traces.mean(), color="black", lw=1.2)
    axes.set(xlim=times[[0, -1]], ylabel="µV")


def image(axes: Axes, table: pd.DataFrame, **style: object) -> QuadMesh:
    """Draw a table of frequencies by times, in microvolts."""
    times = 1e3 * table.columns.to_numpy(float)
    axes.set_ylabel("Hz")
    return axes.pcolormesh(times, table.index, 1e6 * table, rasterized=True, **style)  # type: ignore[arg-type]


def scalp(
    axes: Axes, values: pd.Series, electrodes: pd.DataFrame, **style: object
) -> None:
    """Draw values on the scalp, seen from above with the nose up."""
    known = electrodes.notna().all(axis=1) & values.notna()
    places = electrodes[known].to_numpy()
    places = places - [0, (places[:, 1].min() + places[:, 1].max()) / 2, 0]
    # Distance from the vertex, as an angle; the rim of the cap is the head's outline.
    level = places[:, 2].max() - np.ptp(places[:, :2], axis=0).mean() / 2
    flat = np.linalg.norm(places[:, :2], axis=1, keepdims=True) + 1e-12
    angle = np.arctan2(flat, places[:, 2:] - level)
    points = 0.095 * places[:, :2] / flat * angle / angle.max()
    mne.viz.plot_topomap(
        values[known].to_numpy(float),
        points,
        axes=axes,
        sphere=0.1,
        show=False,
        **style,
    )
    for x, side in ((0.02, "L"), (0.98, "R")):
        axes.text(x, 0.88, side, transform=axes.transAxes, ha="center")
