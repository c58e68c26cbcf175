"""Scores of a resection that was made, and the outlook of one that is planned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._messages import listing, suggest
from ._clinical import Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResectionScores(Tabulated):
    """What `mne_hfo_suite.clinical.resection_scores` measured.

    ``to_data_frame()`` has one row for each ``metric`` and, in a cohort, ``patient``.
    Given a resection it has ``crep10``, ``crep20``, ``crep30`` and ``crep40``, and
    ``chance``, the share of all channels that is resected. Given an onset zone it has
    ``soz_all``, ``soz50``, ``soz10`` and ``soz_top``. Given both it has
    ``soz_resected``, a share, and ``surgery``: ``definitive``, ``palliative`` or
    ``unknown``.

    Attributes
    ----------
    low : tuple of str
        The metrics whose lowest values rank first.
    """

    low: tuple[str, ...]

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each metric: its scores, or their means over a cohort."""
        return self._table.groupby("metric", sort=False)[self._scores].mean()

    @property
    def surgery(self) -> pd.DataFrame:
        """Each patient's ``soz_resected`` and ``surgery``."""
        if "surgery" not in self._table:
            raise ValueError(
                "Telling definitive from palliative surgery needs both resected and "
                "soz. Give both to resection_scores()."
            )
        first = self._by_patient().drop_duplicates("patient").set_index("patient")
        return first[["soz_resected", "surgery"]]

    def features(
        self, score: str = "crep30", *, surgery: str | None = None
    ) -> pd.DataFrame:
        """Give one score as the table that the statistics of outcome take.

        Parameters
        ----------
        score : str
            Such as ``"crep30"`` or ``"soz50"``.
        surgery : "definitive" | "palliative" | None
            Keep only these patients; None keeps all.

        Returns
        -------
        features : pandas.DataFrame, shape (n_patients, n_metrics)
            It remembers in ``attrs`` how it was made, so that a plan is scored alike.
        """
        if score not in self._scores:
            raise ValueError(
                f"There is no score {score!r}. {suggest(score, self._scores)}"
            )
        if surgery not in (None, "definitive", "palliative"):
            raise ValueError(
                f"surgery must be 'definitive', 'palliative' or None, got {surgery!r}."
            )
        rows = self._by_patient()
        wide = rows.pivot(index="patient", columns="metric", values=score)
        wide = wide.loc[rows["patient"].unique(), rows["metric"].unique()]
        if surgery is not None:
            wide = wide[self.surgery["surgery"] == surgery]
        options = self.provenance.parameters
        wide.attrs = {"score": score, "low": self.low}
        wide.attrs |= {name: options[name] for name in ("ties", "pairs")}
        return wide

    def plot(self) -> Figure:
        """Draw CReP 10 to 40 against chance, and the SOZ scores.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._resection import plot_resection_scores

        return plot_resection_scores(self)

    @property
    def _scores(self) -> list[str]:
        others = ("patient", "metric", "chance", "soz_resected", "surgery")
        return [name for name in self._table if name not in others]

    def _by_patient(self) -> pd.DataFrame:
        table = self._table
        return table if "patient" in table else table.assign(patient="patient")

    def _summary(self) -> dict[str, str]:
        table, rows = self._table, {"lowest first": listing(self.low) or "no metric"}
        if "patient" in table:
            rows["patients"] = f"{table['patient'].nunique()} (means follow)"
        if "surgery" in table:
            counts = self.surgery["surgery"].value_counts()
            share, kind = self.surgery.iloc[0]
            rows["surgery"] = (
                listing(f"{count} {name}" for name, count in counts.items())
                if "patient" in table
                else kind + f" ({share:.0%} of the SOZ resected)" * (kind != "unknown")
            )
        return rows

    def _shown(self) -> pd.DataFrame:
        return self.summary


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ResectionPlan(Tabulated):
    """What `mne_hfo_suite.clinical.assess_plan` found. It is for research only.

    ``to_data_frame()`` has one row for each ``metric`` and each ``channel`` among its
    top ones, with ``rank`` (1 is first), ``value`` and ``resected``.

    Attributes
    ----------
    probability : float
        Of a good outcome, by the model of the user's cohort; NaN without one.
    interval : tuple of float
        Its 95% interval over bootstrap draws of the cohort.
    percent : float
        The share of the channels that count as the top.
    resected : tuple of str
        The analysed channels that the plan removes.
    soz_resected : float
        The share of the onset zone that it removes; NaN if no zone was given.
    """

    probability: float
    interval: tuple[float, float]
    percent: float
    resected: tuple[str, ...]
    soz_resected: float

    @property
    def crep(self) -> pd.Series:
        """The plan's CReP on each metric."""
        return self._tables["metrics"]["crep"].copy()

    @property
    def left_in(self) -> pd.DataFrame:
        """The top channels that the plan leaves in, those high on most metrics first.

        Indexed by channel: ``n_metrics`` on which it is among the top, ``best_rank``,
        ``metrics`` and, with a model, ``probability_if_resected`` too.
        """
        return self._tables["left_in"].copy()

    def plot(self) -> Figure:
        """Draw each metric's top channels, resected or left in.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._resection import plot_plan

        return plot_plan(self)

    def _summary(self) -> dict[str, str]:
        rows = {"channels resected": str(len(self.resected))}
        if not np.isnan(self.soz_resected):
            rows["SOZ resected"] = f"{self.soz_resected:.0%}"
        if not np.isnan(self.probability):
            rows["probability of a good outcome"] = (
                "{:.2f} (95% interval {:.2f} to {:.2f})"
            ).format(self.probability, *self.interval)
        return rows | {
            f"CReP{self.percent:g}": listing(
                f"{name} {value:.2f}" for name, value in self.crep.items()
            ),
            "top channels left in": listing(self.left_in.index) or "none",
        }
