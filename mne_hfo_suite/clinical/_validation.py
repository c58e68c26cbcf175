"""The outcome model, tested on patients whom it was not fitted to."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit
from sklearn.base import clone

from .._messages import Notes, progress_bar
from ..results._clinical import own_provenance
from ..results._outcome import OutcomeValidation
from ._bayes import Sums, evidence, leave_one_out, leave_pair_out, scaling
from ._cohort import EngelII, read_cohort, without_copies
from ._estimator import OutcomeModel
from ._groups import auc, hanley_mcneil, roc
from ._resection import CITATION

_BINS = 5
_BATCH = 200_000  # numbers in one array while resampling


def validate_outcome_model(
    features: Any,
    outcomes: Any,
    *,
    model: OutcomeModel | None = None,
    engel_ii: EngelII = "held_out",
    threshold: float = 0.8,
    n_resamples: int = 1999,
    random_state: int | np.random.Generator | None = 0,
) -> OutcomeValidation:
    """Train the outcome model on a cohort, and test it on the patients left out.

    Parameters
    ----------
    features : pandas.DataFrame | pandas.Series | mapping
        Numbers by patient, of shape (n_patients, n_features). The paper's are
        ``scores.features("crep30", surgery="definitive")``.
    outcomes : pandas.Series | pandas.DataFrame | mapping
        By patient: Engel classes as numbers or text, True for a good outcome, or the
        table of `mne_hfo_suite.io.read_outcomes`. Engel I is good; III and IV are poor.
    model : OutcomeModel | None
        Its parameters are used, and it is not changed. Empirical priors are those of
        the whole cohort, in every fold.
    engel_ii : "held_out" | "good" | "poor"
        How Engel II counts. Held-out patients are scored by every fold's model.
    threshold : float
        A good outcome is called from this probability.
    n_resamples : int
        Draws of the permutation tests and of the bootstrap test.
    random_state : int | numpy.random.Generator | None
        Seeds the draws.

    Returns
    -------
    validation : OutcomeValidation
        It holds the cohort, so `assess_plan` can take it, saved or not.

    Notes
    -----
    The tests hold only if the features were chosen before the outcomes were seen.
    """
    _check(model, threshold, n_resamples)
    notes = Notes()
    cohort = read_cohort(features, outcomes, notes, engel_ii=engel_ii, fewest=3)
    cohort = without_copies(cohort, notes)
    fitted = clone(model or OutcomeModel()).fit(cohort.features, cohort.good)
    floor, priors = fitted.variance_floor, tuple(fitted.class_prior_.tolist())
    prior = np.log(priors[1] / priors[0])
    centre, scale = scaling(cohort.features.to_numpy())
    if np.isinf(scale).all():
        raise ValueError(
            "No feature differs between patients, so there is nothing to learn."
        )
    good, poor = ((group - centre) / scale for group in cohort.groups())
    m, n = len(good), len(poor)

    odds = [part + prior for part in leave_one_out(good, poor, floor)]
    table = cohort.good.to_frame().assign(probability=np.nan, log_odds=np.nan)
    table.loc[cohort.good, "log_odds"], table.loc[~cohort.good, "log_odds"] = odds
    table["probability"] = expit(table["log_odds"])
    table["called_good"] = table["probability"] >= threshold
    right, wrong = (int(np.sum(expit(part) >= threshold)) for part in odds)
    confusion = pd.DataFrame(
        {"called_good": [right, wrong], "called_poor": [m - right, n - wrong]},
        pd.Index(["good", "poor"], name="outcome"),
    )
    curve = roc(*odds).assign(threshold=lambda curve: expit(curve["threshold"]))
    held_out = _held_out((cohort.held_out - centre) / scale, good, poor, floor, prior)

    random = np.random.default_rng(random_state)
    area = float(leave_pair_out(good, poor, floor))
    p_value, p_ppv = _permutation(
        good, poor, floor, prior, threshold, n_resamples, random
    )
    if p_value > 0.05:
        notes.warn(
            f"The model is not shown to beat chance (p = {p_value:.2g}), so do "
            "not rely on its probabilities."
        )
    if area in (0, 1):
        notes.info("At an AUC of 0 or 1 the interval has no width, and means nothing.")
    return OutcomeValidation(
        auc=area,
        auc_interval=hanley_mcneil(area, m, n),
        p_value=p_value,
        auc_pooled=float(auc(*odds)),
        p_bootstrap=_bootstrap(odds, n_resamples, random),
        threshold=threshold,
        ppv=right / (right + wrong) if right + wrong else np.nan,
        ppv_interval=_exact_interval(right, right + wrong),
        p_ppv=p_ppv,
        sensitivity=right / m,
        specificity=1 - wrong / n,
        accuracy=(right + n - wrong) / (m + n),
        brier=float(np.mean((table["probability"] - table["good"]) ** 2)),
        _table=table,
        **cohort.fields(
            roc=curve,
            calibration=_calibration(table),
            confusion=confusion,
            held_out=held_out,
        ),
        notes=tuple(notes),
        provenance=own_provenance(
            "validate_outcome_model",
            CITATION,
            priors=priors,
            variance_floor=floor,
            engel_ii=engel_ii,
            threshold=threshold,
            n_resamples=n_resamples,
            random_state=seed_of(random_state),
            **cohort.scoring,
        ),
    )


def seed_of(random_state: Any) -> int | None:
    """Give a seed as provenance can hold it."""
    return int(random_state) if isinstance(random_state, Integral) else None


def check_resamples(n_resamples: Any) -> None:
    """Refuse a number of draws from which no p-value could reach 0.05."""
    if not (isinstance(n_resamples, Integral) and int(n_resamples) >= 19):
        raise ValueError(
            f"n_resamples must be a whole number from 19 up, got {n_resamples!r}."
        )


def _check(model: Any, threshold: float, n_resamples: int) -> None:
    if model is not None and type(model) is not OutcomeModel:
        raise TypeError(
            f"model must be an OutcomeModel, got {type(model).__name__}. Test other "
            "classifiers with sklearn.model_selection."
        )
    if not 0 < threshold < 1:
        raise ValueError(
            f"threshold is a probability between 0 and 1, got {threshold!r}."
        )
    check_resamples(n_resamples)


def _batches(total: int, size_of_one: int) -> list[int]:
    most = max(1, _BATCH // size_of_one)
    return [min(most, total - start) for start in range(0, total, most)]


def _permutation(
    good: np.ndarray,
    poor: np.ndarray,
    floor: float,
    prior: float,
    threshold: float,
    count: int,
    random: np.random.Generator,
) -> tuple[float, float]:
    """Test the AUC and the calls, fitting every fold anew to each shuffle."""
    rows, m, n = np.vstack([good, poor]), len(good), len(poor)
    # PPV alone would rank 1 of 1 with 9 of 9, so calls are ranked by how rarely as many
    # patients, picked at random, would hold as many good outcomes.
    hits, misses = np.ogrid[: m + 1, : n + 1]
    tail = stats.hypergeom.sf(hits - 1, m + n, m, hits + misses)
    surprise = -np.log(np.maximum(tail, np.finfo(float).tiny))

    def statistics(good: np.ndarray, poor: np.ndarray) -> np.ndarray:
        right, wrong = (
            np.sum(expit(part + prior) >= threshold, axis=-1)
            for part in leave_one_out(good, poor, floor)
        )
        return np.stack([leave_pair_out(good, poor, floor), surprise[right, wrong]], -1)

    observed, reached = statistics(good, poor), np.ones(2)
    with progress_bar(count, "Shuffling outcomes") as bar:
        for size in _batches(count, n * good.size):
            order = random.permuted(np.tile(np.arange(m + n), (size, 1)), axis=1)
            null = statistics(rows[order[:, :m]], rows[order[:, m:]])
            reached += np.sum(null >= observed - 1e-12, axis=0)
            bar.update(size)
    p_value, p_ppv = reached / (count + 1)
    return float(p_value), float(p_ppv)


def _bootstrap(
    odds: list[np.ndarray], count: int, random: np.random.Generator
) -> float:
    """Give twice the share of resampled AUCs that are no better than chance."""
    areas = auc(*(random.choice(part, (count, len(part))) for part in odds))
    return float(min(1, 2 * (np.sum(areas <= 0.5) + 1) / (count + 1)))


def _held_out(
    rows: pd.DataFrame, good: np.ndarray, poor: np.ndarray, floor: float, prior: float
) -> pd.DataFrame:
    folds = [
        (Sums.without_each(good), Sums.of(poor)),
        (Sums.of(good), Sums.without_each(poor)),
    ]
    x = rows.to_numpy()[:, None]
    odds = np.hstack([evidence(x, *fold, floor).sum(axis=-1) for fold in folds])
    chances = expit(odds + prior)
    columns = {"probability": chances.mean(axis=1), "sd": chances.std(axis=1, ddof=1)}
    return pd.DataFrame(columns, rows.index)


def _exact_interval(part: int, whole: int) -> tuple[float, float]:
    if not whole:
        return np.nan, np.nan
    low, high = stats.binomtest(part, whole).proportion_ci()
    return float(low), float(high)


def _calibration(table: pd.DataFrame) -> pd.DataFrame:
    bins = np.searchsorted(np.arange(1, _BINS) / _BINS, table["probability"], "right")
    rows = [
        (
            len(own),
            own["probability"].mean(),
            own["good"].mean(),
            *_exact_interval(int(own["good"].sum()), len(own)),
        )
        for _, own in table.groupby(bins)
    ]
    return pd.DataFrame(
        rows, columns=["patients", "predicted", "observed", "low", "high"]
    )
