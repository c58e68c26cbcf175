"""A per-channel metric on grids and shafts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._messages import listing
from ._discs import Discs, colour_scale
from ._layout import lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_metric(
    values: pd.Series | Mapping[str, float],
    *,
    soz: Any = None,
    resected: Any = None,
    grids: Mapping[str, int] | None = None,
    positions: Any = None,
    view: str | None = None,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    low: bool = False,
    title: str | None = None,
    axes: Axes | None = None,
) -> Figure:
    """Draw a value for each channel on its shaft or grid. No anatomy is needed.

    Parameters
    ----------
    values : pandas.Series | dict
        By channel, such as ``net.metrics["clcd"]``. A bipolar pair lies between its
        contacts. NaN is grey and struck through.
    soz, resected : str | list of str | Series of bool | DataFrame | None
        Contacts to ring and to box, such as ``"AD1-4"``, or a table of labels with
        that column. A pair is marked if either contact is.
    grids : dict | None
        For each grid, the contacts in a row, such as ``{"G": 8}``. An electrode that
        is not named and has over 20 contacts gets rows of 8 (16 if it has over 128),
        and the picture says so.
    positions : Raw | mne.Info | mne.channels.DigMontage | dict | None
        Draw a projection of the contacts instead of a schematic. A dict is in RAS.
    view : "left" | "right" | "top" | "back" | None
        Where the positions are seen from. None takes the view with least overlap.
    label : str | None
        What the values are, with their unit. None takes the Series' name.
    limits : tuple of float | None
        The ends of the colour bar. None takes the least and the greatest value, or
        centres on 0 if the values go well to both sides of it.
    low : bool
        Make the low values dark, as suits a recruitment time.
    title : str | None
        Written at the top.
    axes : matplotlib.axes.Axes | None
        Where to draw; None makes a figure of the size that the implant needs.

    Returns
    -------
    figure : matplotlib.figure.Figure
    """
    values = _checked(values)
    channels = list(values.index)
    scale = colour_scale(values.to_numpy(), limits, low)
    discs = Discs(lay_out(channels, positions, view, grids), axes)
    discs.draw(values, scale)
    discs.mark(channels, soz, resected)
    if label is None:
        label = "" if values.name is None else str(values.name)
    return discs.finish(values, scale, label, title or "")


def _checked(values: Any) -> pd.Series:
    if not isinstance(values, pd.Series | Mapping):
        raise TypeError(
            "values must be one Series by channel, such as events.rates()['rate']; "
            f"got {type(values).__name__}."
        )
    try:
        values = pd.Series(values).astype(float).rename(index=str)
    except (TypeError, ValueError) as error:
        raise TypeError(f"values must be numbers: {error}") from None
    if values.empty:
        raise ValueError("values is empty. Give a number for each channel.")
    if len(twice := values.index[values.index.duplicated()]):
        raise ValueError(f"{listing(twice)} occur twice. Give one value a channel.")
    return values
