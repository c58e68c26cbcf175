"""Logistic models of outcome on imaging concordance (Cai et al. 2021)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit, xlogy
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM

from .._messages import Notes, suggest
from ..results._clinical import own_provenance
from ..results._outcome import DISTANCES, OutcomeRegression
from ._cohort import EngelII, read_cohort

_PER = dict.fromkeys(DISTANCES, 1e-3) | dict.fromkeys(
    ("precision", "recall", "overlap"), 0.1
)
_COLUMNS = ("odds_ratio", "low", "high", "chi2", "p_value", "intercept", "slope")
_Z = stats.norm.ppf(0.975)


def regress_outcome(
    concordance: Any,
    outcomes: Any,
    *,
    per: Mapping[str, float] | None = None,
    engel_ii: EngelII = "poor",
) -> OutcomeRegression:
    """Fit a logistic model of a poor outcome to each measure of concordance.

    Parameters
    ----------
    concordance : mapping | pandas.DataFrame | pandas.Series
        For each patient, what ``source.compare(resection)`` gave, with distances in
        metres; or any table of numbers of shape (n_patients, n_measures).
    outcomes : pandas.Series | pandas.DataFrame | mapping
        By patient: True if seizure-free, Engel classes as numbers or text, or the table
        of `mne_hfo_suite.io.read_outcomes`, whose ``seizure_free`` is used unless
        ``engel_ii`` is changed. Engel I is good; III and IV are poor.
    per : mapping | None
        For a measure, the rise that its odds ratio is for, in its own unit. Otherwise
        1 mm for the distances of ``compare``, 0.1 for its shares, and 1 for the rest.
    engel_ii : "held_out" | "good" | "poor"
        How Engel II counts.

    Returns
    -------
    regression : OutcomeRegression
    """
    notes = Notes()
    stated = isinstance(outcomes, pd.DataFrame) and "seizure_free" in outcomes
    if stated and engel_ii == "poor":
        outcomes = outcomes["seizure_free"]
    cohort = read_cohort(
        concordance, outcomes, notes, engel_ii=engel_ii, fewest=2, complete=False
    )
    steps = _steps(cohort.features, per or {})
    rows, curves = [], []
    for name, step in steps.items():
        x = cohort.features[name].dropna()
        poor = ~cohort.good[x.index].to_numpy()
        row, curve = _fit(name, x.to_numpy(), poor, step, notes)
        rows.append({"patients": len(x), "per": step} | row)
        curves.append(curve.assign(measure=name))
    index = cohort.features.columns.rename("measure")
    return OutcomeRegression(
        _table=pd.DataFrame(rows, index, ["patients", "per", *_COLUMNS]),
        **cohort.fields(curves=pd.concat(curves, ignore_index=True)),
        notes=tuple(notes),
        provenance=own_provenance(
            "regress_outcome", "Cai et al. (2021)", per=steps, engel_ii=engel_ii
        ),
    )


def _steps(table: pd.DataFrame, per: Mapping[str, float]) -> dict[str, float]:
    for name, step in per.items():
        if name not in table:
            raise ValueError(f"There is no measure {name!r}. {suggest(name, table)}")
        if not 0 < step < np.inf:
            raise ValueError(f"per must be positive, got {step!r} for {name}.")
    for name in DISTANCES:
        if name in table and table[name].max() > 0.3:
            raise ValueError(
                f"{name} reaches {table[name].max():.3g} m, more than a head's width. "
                "Give distances in metres."
            )
    return {name: per.get(name, _PER.get(name, 1.0)) for name in table}


def _fit(
    name: str, x: np.ndarray, poor: np.ndarray, step: float, notes: Notes
) -> tuple[dict[str, float], pd.DataFrame]:
    """Give a measure's row of the table, and its curve with the 95% band."""
    no_curve = pd.DataFrame(
        columns=["value", "probability", "low", "high"], dtype=float
    )
    if poor.all() or not poor.any() or not np.ptp(x):
        notes.warn(f"{name} has no model: it does not vary, or is known in one class.")
        return {}, no_curve
    for sign in (1, -1):
        edge = np.min(sign * x[poor])
        if edge >= np.max(sign * x[~poor]):
            notes.warn(
                f"{name} separates the outcomes completely, so its odds ratio has no "
                "estimate. The likelihood-ratio test is given at its limit."
            )
            chi2 = _deviance(poor) - _deviance(poor[sign * x == edge])
            return {"chi2": chi2, "p_value": stats.chi2.sf(chi2, 1)}, no_curve

    centre, scale = x.mean(), x.std()
    grid = np.linspace(x.min(), x.max(), 101)
    design, line = (np.vander((v - centre) / scale, 2, True) for v in (x, grid))
    fit = GLM(poor.astype(float), design, family=Binomial()).fit()
    slope, half = fit.params[1] / scale, _Z * fit.bse[1] / scale
    with np.errstate(over="ignore"):
        ratios = np.exp(step * np.array([slope, slope - half, slope + half]))
    chi2 = max(_deviance(poor) - fit.deviance, 0)
    row = (*ratios, chi2, stats.chi2.sf(chi2, 1), fit.params[0] - slope * centre, slope)
    odds = line @ fit.params
    band = _Z * np.sqrt(np.sum(line @ fit.cov_params() * line, axis=1))
    curve = np.column_stack([grid, *expit([odds, odds - band, odds + band])])
    return dict(zip(_COLUMNS, row, strict=True)), pd.DataFrame(
        curve, None, no_curve.columns
    )


def _deviance(poor: np.ndarray) -> float:
    """Give the deviance of the model that has one probability for all."""
    counts = np.array([poor.sum(), (~poor).sum()])
    return float(-2 * xlogy(counts, counts / len(poor)).sum())
