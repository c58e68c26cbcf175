"""What the results of clinical statistics share: one main table, shown with them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import pandas as pd

from ._base import Provenance, Result


def own_provenance(name: str, citation: str, **parameters: Any) -> Provenance:
    """Record a statistic of `mne_hfo_suite.clinical` and its parameters."""
    about = {"kind": "clinical", "name": name, "citation": citation}
    package = {"package": "mne-hfo-suite", "version": version("mne-hfo-suite")}
    return Provenance.of(about | package, parameters)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tabulated(Result):
    """A result with a main table, and further ones that its picture draws."""

    _table: pd.DataFrame
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def to_data_frame(self) -> pd.DataFrame:
        """Give a copy of the main table, whose columns the class describes.

        Returns
        -------
        table : pandas.DataFrame
        """
        return self._table.copy()

    def _shown(self) -> pd.DataFrame:
        """Give the table that follows the summary."""
        return pd.DataFrame()

    def __repr__(self) -> str:
        shown = self._shown()
        text = "" if shown.empty else "\n" + shown.to_string(float_format=_short)
        return super().__repr__() + text

    def _repr_html_(self) -> str:
        shown = self._shown()
        html = "" if shown.empty else shown.to_html(float_format=_short)
        return super()._repr_html_() + html


def _short(value: float) -> str:
    return f"{value:.3g}"
