"""Whether features differ between good and poor outcomes."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._messages import Notes
from ..results._clinical import own_provenance
from ..results._outcome import OutcomeComparison
from ._bayes import scaling
from ._cohort import EngelII, read_cohort
from ._groups import auc, cohens_d, hanley_mcneil, rank_sum, roc
from ._resection import CITATION


def compare_outcomes(
    features: Any,
    outcomes: Any,
    *,
    engel_ii: EngelII = "held_out",
    one_sided: bool = False,
) -> OutcomeComparison:
    """Compare good with poor outcomes: Hotelling's T², then each feature alone.

    Parameters
    ----------
    features : pandas.DataFrame | pandas.Series | mapping
        Numbers by patient, of shape (n_patients, n_features), such as
        ``scores.features("crep30")``. A patient with a missing value is left out.
    outcomes : pandas.Series | pandas.DataFrame | mapping
        By patient: Engel classes as numbers or text, True for a good outcome, or the
        table of `mne_hfo_suite.io.read_outcomes`. Engel I is good; III and IV are poor.
    engel_ii : "held_out" | "good" | "poor"
        How Engel II counts.
    one_sided : bool
        Whether each feature's tests ask only if good outcomes score higher.

    Returns
    -------
    comparison : OutcomeComparison
    """
    notes = Notes()
    cohort = read_cohort(features, outcomes, notes, engel_ii=engel_ii, fewest=2)
    good, poor = cohort.groups()
    columns = dict(zip(cohort.features, zip(good.T, poor.T, strict=True), strict=True))
    rows = [_feature(a, b, one_sided) for a, b in columns.values()]
    curves = [roc(*groups).assign(feature=name) for name, groups in columns.items()]
    t2, p_value, p_chi2 = _hotelling(good, poor, notes)
    return OutcomeComparison(
        t2=t2,
        p_value=p_value,
        p_chi2=p_chi2,
        _table=pd.DataFrame(rows, cohort.features.columns),
        **cohort.fields(roc=pd.concat(curves, ignore_index=True)),
        notes=tuple(notes),
        provenance=own_provenance(
            "compare_outcomes",
            CITATION,
            engel_ii=engel_ii,
            one_sided=one_sided,
            **cohort.scoring,
        ),
    )


def _feature(good: np.ndarray, poor: np.ndarray, one_sided: bool) -> dict[str, float]:
    m, n = len(good), len(poor)
    d, area = cohens_d(good, poor), float(auc(good, poor))
    t, (low, high) = d * np.sqrt(m * n / (m + n)), hanley_mcneil(area, m, n)
    student = stats.t(m + n - 2)
    return {
        "mean_good": good.mean(),
        "mean_poor": poor.mean(),
        "cohens_d": d,
        "t": t,
        "p_value": student.sf(t) if one_sided else 2 * student.sf(abs(t)),
        "p_rank_sum": rank_sum(good, poor, one_sided),
        "auc": area,
        "auc_low": low,
        "auc_high": high,
    }


def _hotelling(
    good: np.ndarray, poor: np.ndarray, notes: Notes
) -> tuple[float, float, float]:
    """Give T² with its F and chi-square p-values, on the independent features."""
    m, n = len(good), len(poor)
    centre, scale = scaling(np.vstack([good, poor]))
    good, poor = (good - centre) / scale, (poor - centre) / scale
    _, sizes, axes = np.linalg.svd(np.vstack([good, poor]), full_matrices=False)
    basis = axes[sizes > 1e-8].T
    good, poor, rank = good @ basis, poor @ basis, basis.shape[1]
    within = np.vstack([good - good.mean(axis=0), poor - poor.mean(axis=0)])
    if not rank or np.linalg.matrix_rank(within, tol=1e-8) < rank:
        notes.warn(
            "Hotelling's test cannot be made: it needs features that vary within the "
            "classes, and at least two more patients than features. Choose fewer."
        )
        return np.nan, np.nan, np.nan
    if rank < len(centre):
        notes.info(
            f"Only {rank} of the {len(centre)} features are independent, and "
            "Hotelling's test counts those."
        )
    gap = good.mean(axis=0) - poor.mean(axis=0)
    covariance = within.T @ within / (m + n - 2)
    t2 = float(m * n / (m + n) * gap @ np.linalg.solve(covariance, gap))
    rest = m + n - rank - 1
    f = t2 * rest / (rank * (m + n - 2))
    return t2, float(stats.f.sf(f, rank, rest)), float(stats.chi2.sf(t2, rank))
