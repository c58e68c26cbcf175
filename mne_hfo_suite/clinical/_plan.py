"""What a planned resection leaves in, and its probability of a good outcome."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from .._messages import Notes, listing
from ..dsp._ranks import competition_rank
from ..recording._matching import Pairs
from ..results._clinical import own_provenance
from ..results._outcome import OutcomeValidation
from ..results._resection import ResectionPlan
from ._bayes import Sums, evidence, scaling
from ._estimator import OutcomeModel
from ._patients import Low, Metrics, Patient, read_patients
from ._resection import (
    CITATION,
    DEFINITIVE,
    Ties,
    caution,
    check_soz,
    check_top,
    share_resected,
    soz_resected,
    top_weights,
)
from ._validation import check_resamples, seed_of

_NOTABLE = 0.1  # a fall in probability


def assess_plan(
    values: Any,
    plan: Any,
    validation: OutcomeValidation | None = None,
    *,
    soz: Any = None,
    percent: float | None = None,
    low: Low = None,
    metrics: Metrics = None,
    ties: Ties | None = None,
    pairs: Pairs | None = None,
    n_resamples: int = 1999,
    random_state: int | np.random.Generator | None = 0,
) -> ResectionPlan:
    """Score a planned resection, and list the top channels that it leaves in.

    For research only: the probability is an association in the user's cohort, and is
    not shown to predict what changing a plan would do.

    Parameters
    ----------
    values : pandas.Series | pandas.DataFrame | result
        One patient's metrics, indexed by channel, or a result with ``.metrics``.
    plan : list of str | str | pandas.Series
        The channels or contacts to be resected.
    validation : OutcomeValidation | None
        From `validate_outcome_model`, on CReP. The model is fitted to its whole cohort.
        Without it there is no probability.
    soz : list of str | str | pandas.Series | None
        The seizure-onset zone, to check that the plan is definitive.
    percent, low, metrics, ties, pairs
        As in `crep`. None is what the cohort was scored with, or else the default. To
        differ from the cohort is an error.
    n_resamples : int
        Bootstrap draws of the cohort, for the interval.
    random_state : int | numpy.random.Generator | None
        Seeds the draws.

    Returns
    -------
    plan : ResectionPlan
    """
    check_resamples(n_resamples)
    notes = Notes()
    percent, ties, pairs = _scoring(validation, percent, ties, pairs)
    check_top(percent, ties)
    if validation is not None and metrics is None:
        metrics = list(validation.features)
    zones = {"resected": plan} | ({} if soz is None else {"soz": soz})
    if isinstance(values, Mapping) and not all(map(np.isscalar, values.values())):
        raise TypeError("A plan is for one patient. Give that patient's metrics.")
    (patient,) = read_patients(
        values, zones, notes, low=low, metrics=metrics, pairs=pairs
    )
    resected = patient.zones["resected"]
    if not resected.any():
        raise ValueError("The plan holds no channel. Name those to be resected.")
    if validation is not None:
        plain = isinstance(values, pd.Series | pd.DataFrame | Mapping)
        _score_alike(patient, validation, stated=low is not None or not plain)
    caution([patient], [percent], ties, notes)

    names = patient.values.columns.rename("metric")
    weights = np.array([top_weights(patient.oriented(m), percent, ties) for m in names])
    crep = pd.Series(share_resected(weights, resected), names)
    top = pd.concat(
        [_top(patient, name, own) for name, own in zip(names, weights, strict=True)],
        ignore_index=True,
    )
    left_in, share = _left_in(top), _soz_share(patient, notes)
    probability, interval = np.nan, (np.nan, np.nan)
    if validation is not None:
        _check_reach(crep, validation, notes)
        wider = [resected | (patient.values.index == name) for name in left_in.index]
        rows = [share_resected(weights, mask) for mask in (resected, *wider)]
        chances = _fitted(validation).predict_proba(np.array(rows))[:, 1]
        probability, left_in["probability_if_resected"] = float(chances[0]), chances[1:]
        _check_widening(probability, left_in["probability_if_resected"], notes)
        interval = _interval(crep, validation, n_resamples, random_state)
    return ResectionPlan(
        probability=probability,
        interval=interval,
        percent=percent,
        resected=tuple(patient.values.index[resected]),
        soz_resected=share,
        _table=top,
        _tables={"metrics": crep.to_frame("crep"), "left_in": left_in},
        notes=tuple(notes),
        provenance=own_provenance(
            "assess_plan",
            CITATION,
            percent=percent,
            low=patient.low,
            ties=ties,
            pairs=pairs,
            n_resamples=n_resamples,
            random_state=seed_of(random_state),
            model=validation and validation.provenance.parameters,
        ),
    )


def _scoring(validation: Any, percent: Any, ties: Any, pairs: Any) -> tuple[Any, ...]:
    """Settle percent, ties and pairs, which must be those of the cohort."""
    if validation is not None and not isinstance(validation, OutcomeValidation):
        raise TypeError(
            "validation must be what validate_outcome_model() returned, got "
            f"{type(validation).__name__}."
        )
    cohort = dict(validation.provenance.parameters) if validation else {}
    if score := cohort.get("score"):
        if not score.startswith("crep"):
            raise ValueError(
                f"The model was trained on {score}, which no plan changes. Train it on "
                "CReP, such as scores.features('crep30')."
            )
        cohort["percent"] = float(score.removeprefix("crep"))
    elif validation and percent is None:
        raise ValueError(
            "The cohort's features do not say which CReP they are. Give percent=, and "
            "low= if any metric ranks its lowest values first."
        )
    given = {
        "percent": (percent, 30),
        "ties": (ties, "order"),
        "pairs": (pairs, "either"),
    }
    for name, (value, _) in given.items():
        if value is not None and value != cohort.get(name, value):
            raise ValueError(
                f"The cohort was scored with {name}={cohort[name]!r}, and the plan "
                f"must be too; got {value!r}."
            )
    return tuple(
        cohort.get(name, default) if value is None else value
        for name, (value, default) in given.items()
    )


def _score_alike(patient: Patient, validation: OutcomeValidation, stated: bool) -> None:
    """Give the patient the cohort's metrics and directions, or refuse others."""
    names = list(validation.features)
    if set(patient.values) != set(names):
        raise ValueError(
            f"The model was trained on {listing(names)}, and the plan must use those. "
            "Leave metrics= out."
        )
    patient.values = patient.values[names]
    known = validation.provenance.parameters.get("low", patient.low)
    low = tuple(name for name in names if name in known)
    if stated and set(low) != set(patient.low):
        raise ValueError(
            f"The cohort was scored with low={list(low)}, and the plan must be too; "
            f"got {list(patient.low)}."
        )
    patient.low = low
    patient.directed |= "low" in validation.provenance.parameters


def _top(patient: Patient, metric: str, weights: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "metric": metric,
            "channel": patient.values.index,
            "rank": competition_rank(patient.oriented(metric)),
            "value": patient.values[metric].to_numpy(),
            "resected": patient.zones["resected"],
        }
    )
    return table[weights > 0].sort_values("rank", kind="stable")


def _left_in(top: pd.DataFrame) -> pd.DataFrame:
    """List the top channels that stay. One without a value only fills a place."""
    left = top[~top["resected"] & top["rank"].notna()]
    table = left.groupby("channel", sort=False).agg(
        n_metrics=("metric", "size"),
        best_rank=("rank", "min"),
        metrics=("metric", ", ".join),
    )
    return table.astype({"best_rank": int}).sort_values(
        ["n_metrics", "best_rank"], ascending=[False, True]
    )


def _soz_share(patient: Patient, notes: Notes) -> float:
    if "soz" not in patient.zones:
        return np.nan
    check_soz(patient)
    if (share := soz_resected(patient)) < DEFINITIVE:
        notes.warn(
            f"The plan is palliative: it removes {share:.0%} of the onset zone. Below "
            f"{DEFINITIVE:.0%}, CReP did not predict outcome in Lin et al. (2024)."
        )
    return share


def _check_reach(crep: pd.Series, validation: OutcomeValidation, notes: Notes) -> None:
    """Say where the model has nothing to go on, and pass on its warnings."""
    cohort = validation.features
    if crep.isna().any():
        raise ValueError(
            f"The patient has no value of {listing(crep.index[crep.isna()])}, which "
            "the model needs. Validate a model without it."
        )
    if not cohort.stack().between(0, 1).all():
        raise ValueError(
            "The cohort's features are not CReP, which lies from 0 to 1. Train the "
            "model on scores.features('crep30')."
        )
    for note in validation.notes:
        if note.startswith(("The cohort is too small", "The model is not shown")):
            notes.warn(note)
    if (beyond := (crep < cohort.min()) | (crep > cohort.max())).any():
        notes.warn(
            f"The plan's CReP on {listing(crep.index[beyond])} lies outside the "
            "cohort's range, so the probability is an extrapolation."
        )


def _check_widening(probability: float, widened: pd.Series, notes: Notes) -> None:
    """Say so if the model holds it against a plan that it removes a top channel."""
    if (worse := widened < probability - _NOTABLE).any():
        notes.warn(
            f"Adding {listing(widened.index[worse])} to the plan raises its CReP, yet "
            f"lowers the probability from {probability:.2f} to {widened.min():.2f}. "
            "The model favours scores like those of the cohort's good outcomes, not "
            "higher ones, so this is no evidence against removing more."
        )


def _fitted(validation: OutcomeValidation) -> OutcomeModel:
    options = validation.provenance.parameters
    model = OutcomeModel(
        priors=options["priors"], variance_floor=options["variance_floor"]
    )
    return model.fit(validation.features.to_numpy(), validation.good.to_numpy())


def _interval(
    crep: pd.Series, validation: OutcomeValidation, count: int, random_state: Any
) -> tuple[float, float]:
    """Refit to patients drawn with replacement within each class."""
    random, options = (
        np.random.default_rng(random_state),
        validation.provenance.parameters,
    )
    rows, good = validation.features.to_numpy(), validation.good.to_numpy()
    centre, scale = scaling(rows)
    rows, x = (rows - centre) / scale, (crep.to_numpy() - centre) / scale
    first, second = (
        Sums.of(random.choice(rows[own], (count, own.sum()))) for own in (good, ~good)
    )
    odds = evidence(x, first, second, options["variance_floor"]).sum(axis=-1)
    prior = np.log(options["priors"][1] / options["priors"][0])
    low, high = expit(np.percentile(odds + prior, [2.5, 97.5]))
    return float(low), float(high)
