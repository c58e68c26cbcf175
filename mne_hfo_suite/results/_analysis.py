"""Tables about a Study, with their picture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from .._messages import listing
from ._base import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """What a method of `Study` measured. Tables come as copies, in MNE's units.

    Attributes
    ----------
    name : str
        The method that made it, which defines the columns.
    provenance : Provenance
        The Study's.
    notes : tuple of str
        What the reader should know.
    """

    name: str
    _table: pd.DataFrame
    _overview: pd.DataFrame
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each kind, cluster, type or map."""
        return self._overview.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Further tables by name, such as ``"tests"`` and the curves that are drawn."""
        return {name: table.copy() for name, table in self._tables.items()}

    def to_data_frame(self) -> pd.DataFrame:
        """Give one row for each event, draw or threshold.

        Returns
        -------
        table : pandas.DataFrame
        """
        return self._table.copy()

    def plot(self) -> Figure:
        """Draw it, in microvolts, millimetres, milliseconds and degrees.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._analyses import plot_analysis

        return plot_analysis(self)

    @property
    def _shown(self) -> pd.DataFrame:
        """The summary for people, who get a peak in one space only."""
        table = self._overview
        return table.drop(columns=list("xyz")) if "peak" in table else table

    def _summary(self) -> dict[str, str]:
        rows = {"analysis": self.name, "rows": str(len(self._table))}
        return rows | ({"tables": listing(self._tables)} if self._tables else {})

    def __repr__(self) -> str:
        if self._overview.empty:
            return super().__repr__()
        text = self._shown.to_string(float_format="{:.3g}".format)
        return f"{super().__repr__()}\n{text}"

    def _repr_html_(self) -> str:
        table = self._shown.to_html(float_format="{:.3g}".format)
        return super()._repr_html_() + table
