"""How well per-channel metrics tell a zone's channels from the rest."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from .._messages import listing
from ._clinical import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Separability(Tabulated):
    """What `mne_hfo_suite.clinical.separability` measured.

    ``to_data_frame()`` has one row for each ``metric`` and, in a cohort, ``patient``:

    - ``n_inside``, ``n_outside``: channels in the zone and out of it, and
      ``n_missing``, those without a value;
    - ``auc``: above 0.5 if the zone differs in the expected direction;
    - ``auc_folded``: the larger of ``auc`` and 1 - ``auc``. Chance puts it above 0.5;
    - ``difference``: the mean inside less the mean outside, in the metric's unit;
    - ``cohens_d``: positive in the expected direction;
    - ``p_value``: of the rank-sum test;
    - ``p_adjusted``: by Benjamini-Yekutieli, across each metric's patients.

    Attributes
    ----------
    low : tuple of str
        The metrics that were expected to be lower in the zone.
    """

    low: tuple[str, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each metric.

        For a cohort: ``patients``; the means ``auc`` and ``cohens_d`` with ``auc_sd``;
        the patients who are ``significant`` in the expected direction and
        ``significant_reversed`` (``p_adjusted`` below 0.05); ``p_value``, of the
        signed-rank test of their AUCs against 0.5; and ``p_pooled``, of the rank-sum
        test of all channels that have a value, z-scored within their patient.
        """
        if "cohort" in self._tables:
            return self._tables["cohort"].copy()
        return self._table.set_index("metric").drop(columns="p_adjusted")

    @property
    def channels(self) -> pd.DataFrame:
        """What was compared: ``metric``, ``channel``, ``value`` and ``inside``."""
        return self._tables["channels"].copy()

    def plot(self) -> Figure:
        """Draw a patient's values and ROC curves, or a cohort's AUCs.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._separability import plot_separability

        return plot_separability(self)

    def _summary(self) -> dict[str, str]:
        return {"expected lower in the zone": listing(self.low) or "no metric"}

    def _shown(self) -> pd.DataFrame:
        return self.summary
