"""How patients' features relate to the outcome of their surgery."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from .._messages import listing
from ._clinical import Tabulated

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DISTANCES = ("localization_error", "peak_distance", "dispersion")  # in metres


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _OfOutcome(Tabulated):
    n_good: int
    n_poor: int

    @property
    def features(self) -> pd.DataFrame:
        """The features of the patients who count, of shape (n_patients, n_features)."""
        return self._tables["features"].copy()

    @property
    def good(self) -> pd.Series:
        """Whether each of those patients had a good outcome."""
        return self._tables["outcomes"]["good"].copy()

    def _summary(self) -> dict[str, str]:
        return {"patients": f"{self.n_good} good outcomes, {self.n_poor} poor"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutcomeComparison(_OfOutcome):
    """What `mne_hfo_suite.clinical.compare_outcomes` measured.

    ``to_data_frame()`` is indexed by feature: ``mean_good``, ``mean_poor``,
    ``cohens_d``, Student's ``t`` and its ``p_value``, ``p_rank_sum``, and ``auc`` with
    Hanley and McNeil's 95% interval, ``auc_low`` to ``auc_high``. Effects are positive,
    and the AUC above 0.5, if good outcomes score higher. These p-values are not
    adjusted: read them if Hotelling's test is significant.

    Attributes
    ----------
    n_good, n_poor : int
        Patients by outcome.
    t2 : float
        Hotelling's T² over all features.
    p_value : float
        Its exact F test.
    p_chi2 : float
        Its large-sample chi-square test, which is far too small in a small cohort.
    """

    t2: float
    p_value: float
    p_chi2: float

    def plot(self) -> Figure:
        """Draw each feature by outcome, and its ROC curve.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._outcome import plot_comparison

        return plot_comparison(self)

    def _summary(self) -> dict[str, str]:
        test = f"{self.t2:.3f}, p = {self.p_value:.3g} (F test)"
        return super()._summary() | {"Hotelling's T²": test}

    def _shown(self) -> pd.DataFrame:
        return self._table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutcomeValidation(_OfOutcome):
    """What `mne_hfo_suite.clinical.validate_outcome_model` measured.

    ``to_data_frame()`` is indexed by patient: ``good``, the ``probability`` of a good
    outcome and its ``log_odds`` from the model fitted without that patient, and
    ``called_good``.

    Attributes
    ----------
    n_good, n_poor : int
        Patients by outcome.
    auc : float
        The share of good-poor pairs that the model fitted without both puts in order.
        Its mean under shuffled outcomes is 0.5.
    auc_interval : tuple of float
        Hanley and McNeil's 95% interval, not cut at 0 or 1. It ignores the model's
        own variance and is too narrow, so judge by `p_value`.
    p_value : float
        One-sided permutation test of `auc`, with every model fitted anew.
    auc_pooled : float
        The area under `roc`. It is the paper's measure, and is pessimistic.
    p_bootstrap : float
        Bootstrap test of `auc_pooled` above 0.5, doubled as for two sides. It does not
        refit the model, so prefer `p_value`.
    threshold : float
        The probability from which a good outcome is called.
    ppv : float
        The share of those calls that were right; NaN if there was none.
    ppv_interval : tuple of float
        Its exact 95% interval.
    p_ppv : float
        Permutation test of the calls against calling every patient good.
    sensitivity, specificity, accuracy : float
        Of the calls; a good outcome is the positive class.
    brier : float
        The mean squared error of the probabilities.
    """

    auc: float
    auc_interval: tuple[float, float]
    p_value: float
    auc_pooled: float
    p_bootstrap: float
    threshold: float
    ppv: float
    ppv_interval: tuple[float, float]
    p_ppv: float
    sensitivity: float
    specificity: float
    accuracy: float
    brier: float

    @property
    def roc(self) -> pd.DataFrame:
        """The leave-one-out curve: ``false_positive_rate``, ``true_positive_rate``.

        Each point's ``threshold`` is a probability.
        """
        return self._tables["roc"].copy()

    @property
    def calibration(self) -> pd.DataFrame:
        """One row for each bin of probability that holds a patient.

        ``patients``, their mean ``predicted`` probability, and the ``observed`` share
        of good outcomes with its exact 95% interval, ``low`` to ``high``.
        """
        return self._tables["calibration"].copy()

    @property
    def confusion(self) -> pd.DataFrame:
        """Patients by outcome (rows) and by call (columns)."""
        return self._tables["confusion"].copy()

    @property
    def held_out(self) -> pd.DataFrame:
        """The Engel II patients: the mean ``probability`` of all folds, and ``sd``."""
        return self._tables["held_out"].copy()

    def plot(self) -> Figure:
        """Draw the ROC curve, the patients' probabilities and the calibration.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._outcome import plot_validation

        return plot_validation(self)

    def plot_roc(self, *, axes: Axes | None = None) -> Figure:
        """Draw the ROC curve alone, on `axes` or in a new figure."""
        from ..viz._outcome import plot_roc

        return plot_roc(self, axes)

    def plot_calibration(self, *, axes: Axes | None = None) -> Figure:
        """Draw the calibration alone, on `axes` or in a new figure."""
        from ..viz._outcome import plot_calibration

        return plot_calibration(self, axes)

    def _summary(self) -> dict[str, str]:
        low, high = self.auc_interval
        right, wrong = self.confusion["called_good"]
        base = self.n_good / (self.n_good + self.n_poor)
        calls = f"{right} of {right + wrong}, against {base:.0%} of all patients"
        rows = super()._summary() | {
            "features": listing(self.features.columns),
            "AUC": f"{self.auc:.3f}, permutation p = {self.p_value:.3g}",
            "Hanley-McNeil interval": f"{low:.3f} to {high:.3f} (too narrow for a "
            "fitted model: judge by p)",
            f"PPV from {self.threshold:g}": f"{self.ppv:.0%} ({calls}), "
            f"permutation p = {self.p_ppv:.3g}"
            if right + wrong
            else "no patient was called good",
            "Brier score": f"{self.brier:.3f} ({base * (1 - base):.3f} by base rate)",
            "held out (Engel II)": listing(
                f"{name} {p:.2f}" for name, p in self.held_out["probability"].items()
            ),
        }
        return {name: text for name, text in rows.items() if text}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OutcomeRegression(_OfOutcome):
    """What `mne_hfo_suite.clinical.regress_outcome` measured.

    ``to_data_frame()`` is indexed by measure, each with a model of its own:
    ``patients``; the ``odds_ratio`` of a poor outcome for a rise of ``per``, with
    Wald's 95% interval, ``low`` to ``high``; the likelihood-ratio ``chi2`` and its
    ``p_value``; and ``intercept`` and ``slope``, of the log odds of a poor outcome in
    the measure's own unit.

    Attributes
    ----------
    n_good, n_poor : int
        Patients by outcome.
    """

    def plot(self) -> Figure:
        """Draw each measure's patients and fitted curve, with distances in mm.

        Returns
        -------
        figure : matplotlib.figure.Figure
        """
        from ..viz._outcome import plot_regression

        return plot_regression(self)

    def _shown(self) -> pd.DataFrame:
        return self._table.drop(columns=["intercept", "slope"])
