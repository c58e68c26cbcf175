"""Whether a metric tells a zone's channels from the rest."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import stats

from .._messages import Notes, listing
from ..recording._matching import Pairs
from ..results._clinical import own_provenance
from ..results._separability import Separability
from ._groups import auc, cohens_d, rank_sum, roc
from ._patients import (
    Low,
    Metrics,
    Patient,
    check_directions,
    low_metrics,
    read_patients,
)

_FEWEST = 3  # channels on either side; the paper asks for more than two in the zone
_STATISTICS = ("auc", "auc_folded", "difference", "cohens_d", "p_value")


def separability(
    values: Any,
    zone: Any,
    *,
    low: Low = None,
    metrics: Metrics = None,
    missing: Literal["last", "drop"] = "last",
    one_sided: bool = False,
    pairs: Pairs = "either",
) -> Separability:
    """Measure how well metrics separate the onset zone, or a resection, from the rest.

    Parameters
    ----------
    values : pandas.Series | pandas.DataFrame | result | mapping
        One metric or several, indexed by channel, or a result with ``.metrics``. A
        cohort is a mapping from patient to those.
    zone : list of str | str | pandas.Series | mapping
        The zone's channels or contacts: names, text such as ``"AD1-4, ATT1,2"``, or
        booleans by channel. For a cohort, a mapping from patient to those.
    low : bool | str | list of str | None
        The metrics that are expected to be lower in the zone; True is all. None is a
        result's own ``.low``, and no metric of a plain table.
    metrics : str | list of str | None
        The metrics to use; None is every column of numbers.
    missing : "last" | "drop"
        Whether a channel without a value, such as one that was never recruited, ranks
        last or is left out. Means and Cohen's d always leave it out.
    one_sided : bool
        Whether to test in the expected direction only.
    pairs : "either" | "both"
        How many of a bipolar pair's contacts must be in the zone.

    Returns
    -------
    separability : Separability
        AUC, Cohen's d and the rank-sum test for each patient and metric.

    Notes
    -----
    The test takes channels as independent. Neighbouring contacts are not, so a single
    patient's p-value is too small; the cohort's ``p_value`` does not depend on this.
    """
    if missing not in ("last", "drop"):
        raise ValueError(f"missing must be 'last' or 'drop', got {missing!r}.")
    notes = Notes()
    patients = read_patients(
        values, {"zone": zone}, notes, low=low, metrics=metrics, pairs=pairs
    )
    cohort, lower = patients[0].name is not None, low_metrics(patients)
    inside = patients[0].zones["zone"]
    if not cohort and (inside.all() or not inside.any()):
        raise ValueError(
            f"The zone holds {inside.sum()} of the {len(inside)} channels. There must "
            "be channels both inside and outside it; check the labels."
        )
    cases = [(patient, metric) for patient in patients for metric in patient.values]
    table = pd.DataFrame([_row(*case, missing, one_sided) for case in cases])
    table["p_adjusted"] = table.groupby("metric")["p_value"].transform(_adjusted)
    tables = {"channels": pd.concat(map(_channels, cases), ignore_index=True)}
    if cohort:
        tables["cohort"] = _cohort(table, cases, one_sided)
    else:
        groups = {metric: _groups(own, metric, missing) for own, metric in cases}
        curves = [
            roc(*both).assign(metric=metric)
            for metric, both in groups.items()
            if all(map(len, both))
        ]
        tables["roc"] = pd.concat(curves or [pd.DataFrame()], ignore_index=True)
    check_directions(patients, notes)
    _caution(table, missing, notes)
    return Separability(
        low=lower,
        _table=table,
        _tables=tables,
        notes=tuple(notes),
        provenance=own_provenance(
            "separability",
            "Pinto-Orellana and Lopour (2024)",
            low=lower,
            missing=missing,
            one_sided=one_sided,
            pairs=pairs,
        ),
    )


def _groups(
    patient: Patient, metric: str, missing: str
) -> tuple[np.ndarray, np.ndarray]:
    """Give the ranks inside and outside; neither has any if the metric has no value."""
    values, inside = patient.oriented(metric), patient.zones["zone"]
    known = ~np.isnan(values)
    ranks = np.zeros(len(values))
    ranks[known] = stats.rankdata(values[known])
    kept = known | (missing == "last" and known.any())
    return ranks[kept & inside], ranks[kept & ~inside]


def _row(
    patient: Patient, metric: str, missing: str, one_sided: bool
) -> dict[str, Any]:
    first, second = _groups(patient, metric, missing)
    values, inside = patient.oriented(metric), patient.zones["zone"]
    row = patient.key | {
        "metric": metric,
        "n_inside": len(first),
        "n_outside": len(second),
        "n_missing": int(np.isnan(values).sum()),
        **dict.fromkeys(_STATISTICS, np.nan),
    }
    if not (len(first) and len(second)):
        return row
    area = float(auc(first, second))
    row |= {"auc": area, "auc_folded": max(area, 1 - area)}
    row["p_value"] = rank_sum(first, second, one_sided)
    a, b = (values[np.isfinite(values) & side] for side in (inside, ~inside))
    if len(a) and len(b):
        row["difference"] = (a.mean() - b.mean()) * (-1 if metric in patient.low else 1)
        row["cohens_d"] = cohens_d(a, b)
    return row


def _adjusted(p_values: pd.Series) -> pd.Series:
    known = p_values.dropna()
    adjusted = stats.false_discovery_control(known, method="by") if len(known) else []
    return pd.Series(adjusted, known.index, float).reindex(p_values.index)


def _channels(case: tuple[Patient, str]) -> pd.DataFrame:
    patient, metric = case
    values = patient.values[metric]
    columns = {"channel": values.index, "value": values.to_numpy()}
    return pd.DataFrame(
        patient.key | {"metric": metric, **columns, "inside": patient.zones["zone"]}
    )


def _cohort(
    table: pd.DataFrame, cases: list[tuple[Patient, str]], one_sided: bool
) -> pd.DataFrame:
    summary = {}
    for metric, rows in table.groupby("metric", sort=False):
        lead, clear = rows["auc"] - 0.5, rows["p_adjusted"] < 0.05
        patients = [patient for patient, name in cases if name == metric]
        summary[metric] = {
            "patients": lead.count(),
            "auc": rows["auc"].mean(),
            "auc_sd": rows["auc"].std(),
            "cohens_d": rows["cohens_d"].mean(),
            "significant": (clear & (lead > 0)).sum(),
            "significant_reversed": (clear & (lead < 0)).sum(),
            "p_value": _signed_rank(lead.dropna().round(12), one_sided),
            "p_pooled": _pooled(patients, metric, one_sided),
        }
    return pd.DataFrame.from_dict(summary, orient="index").rename_axis("metric")


def _signed_rank(lead: pd.Series, one_sided: bool) -> float:
    if not lead.any():
        return 1.0 if len(lead) else np.nan
    side = "greater" if one_sided else "two-sided"
    return float(stats.wilcoxon(lead[lead != 0], alternative=side).pvalue)


def _pooled(patients: list[Patient], metric: str, one_sided: bool) -> float:
    first: list[float] = []
    second: list[float] = []
    for patient in patients:
        known = np.isfinite(values := patient.oriented(metric))
        values, inside = values[known], patient.zones["zone"][known]
        if len(values) and np.ptp(values):
            scores = (values - values.mean()) / values.std(ddof=1)
            first.extend(scores[inside])
            second.extend(scores[~inside])
    if not (first and second):
        return np.nan
    return rank_sum(np.array(first), np.array(second), one_sided)


def _caution(table: pd.DataFrame, missing: str, notes: Notes) -> None:
    def whose(rows: pd.Series) -> str:
        names = table.loc[rows, [c for c in ("patient", "metric") if c in table]]
        return listing(" ".join(map(str, name)) for name in names.to_numpy())

    fewest = table[["n_inside", "n_outside"]].min(axis=1)
    if (fewest == 0).any():
        notes.warn(
            f"Nothing can be compared for {whose(fewest == 0)}: there is no value "
            "inside the zone, or none outside."
        )
    if (few := fewest.between(1, _FEWEST - 1)).any():
        notes.warn(
            f"Fewer than {_FEWEST} channels lie inside or outside the zone, which is "
            f"too few to trust, for {whose(few)}."
        )
    if (gaps := (table["n_missing"] > 0) & (fewest > 0)).any():
        fate = "rank last" if missing == "last" else "are left out"
        notes.info(f"Channels without a value {fate}, for {whose(gaps)}.")
