"""CReP, SOZ scores and definitive surgery (Lin et al. 2024)."""

import math
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..dsp import normalized_rank
from ..recording._keys import channel_key, contacts_of
from ..recording._matching import Pairs, match_channels
from ..recording._typed_names import parse_names
from ..results._clinical import own_provenance
from ..results._resection import ResectionScores
from ._patients import (
    Low,
    Metrics,
    Patient,
    check_directions,
    low_metrics,
    read_patients,
)

Ties: TypeAlias = Literal["order", "share"]

CITATION = "Lin et al. (2024)"
DEFINITIVE = 0.8
_PERCENTS = (10, 20, 30, 40)
_SOZ_PERCENTS = {"soz_all": 100, "soz50": 50, "soz10": 10, "soz_top": 0}


def crep(
    values: Any,
    resected: Any,
    percent: float = 30,
    *,
    low: Low = None,
    metrics: Metrics = None,
    ties: Ties = "order",
    pairs: Pairs = "either",
) -> Any:
    """Give the critical resection percentage: the share of the top channels resected.

    Parameters
    ----------
    values : pandas.Series | pandas.DataFrame | result | mapping
        One metric or several, indexed by channel, or a result with ``.metrics``. A
        cohort is a mapping from patient to those. NaN ranks last, and counts as a
        channel.
    resected : list of str | str | pandas.Series | mapping
        Channels or contacts: names, text such as ``"AD1-4, ATT1,2"``, or booleans by
        channel. For a cohort, a mapping from patient to those.
    percent : float
        The top is this percentage of all channels, rounded up.
    low : bool | str | list of str | None
        The metrics whose lowest values rank first; True is all. None is a result's own
        ``.low``, and no metric of a plain table.
    metrics : str | list of str | None
        The metrics to use; None is every column of numbers.
    ties : "order" | "share"
        Channels that tie at the edge of the top enter in their order, as in the
        authors' code, with a warning if that decides the score. With ``"share"`` they
        share the places that are left.
    pairs : "either" | "both"
        How many of a bipolar pair's contacts must be resected.

    Returns
    -------
    crep : float | pandas.Series | pandas.DataFrame
        From 0 to 1: a number for a Series, a Series by metric for several metrics, and
        a table of shape (n_patients, n_metrics) for a cohort. NaN for a metric that
        has no value.
    """
    check_top(percent, ties)
    notes = Notes()
    patients = read_patients(
        values, {"resected": resected}, notes, low=low, metrics=metrics, pairs=pairs
    )
    rows = [patient_crep(patient, percent, ties) for patient in patients]
    caution(patients, [percent], ties, notes)
    if patients[0].name is not None:
        table = pd.DataFrame(rows, pd.Index([p.name for p in patients], name="patient"))
        table.attrs = {"score": f"crep{percent:g}", "low": low_metrics(patients)}
        table.attrs |= {"ties": ties, "pairs": pairs}
        return table
    if isinstance(values, pd.Series | dict):
        return float(rows[0].iloc[0])
    return rows[0]


def resection_scores(
    values: Any,
    resected: Any = None,
    *,
    soz: Any = None,
    low: Low = None,
    metrics: Metrics = None,
    definitive: float = DEFINITIVE,
    ties: Ties = "order",
    pairs: Pairs = "either",
) -> ResectionScores:
    """Give CReP 10 to 40, the SOZ scores, and whether surgery was definitive.

    Parameters
    ----------
    values, resected, low, metrics, ties, pairs
        As in `crep`. Without ``resected`` there are SOZ scores only.
    soz : list of str | str | pandas.Series | mapping | None
        The seizure-onset zone, given as ``resected`` is. Its scores are the mean
        normalised rank (1 best, 0 worst) of all its channels, the best 50%, the best
        10% and the best one. None gives CReP only.
    definitive : float
        Surgery is definitive if at least this share of the zone's contacts is resected,
        whether they were analysed or not, and palliative otherwise.

    Returns
    -------
    scores : ResectionScores
        Its ``features()`` go to `compare_outcomes` and `validate_outcome_model`.
    """
    check_top(_PERCENTS[0], ties)
    if not 0 < definitive <= 1:
        raise ValueError(
            f"definitive is a share, above 0 and at most 1; got {definitive!r}."
        )
    given = {"resected": resected, "soz": soz}
    zones = {zone: names for zone, names in given.items() if names is not None}
    if not zones:
        raise ValueError("There is nothing to score. Give resected, soz or both.")
    notes = Notes()
    patients = read_patients(
        values, zones, notes, low=low, metrics=metrics, pairs=pairs
    )
    if patients[0].name is None and soz is not None:
        check_soz(patients[0])
    table = pd.concat([_scores(p, ties) for p in patients], ignore_index=True)
    order = ["patient", "metric", *(f"crep{x}" for x in _PERCENTS), "chance"]
    order += [*_SOZ_PERCENTS] + ["soz_resected"] * (len(zones) == 2)
    table = table[[name for name in order if name in table]]
    if len(zones) == 2:
        share = table["soz_resected"]
        table["surgery"] = np.select(
            [share >= definitive, share < definitive],
            ["definitive", "palliative"],
            "unknown",
        )
    caution(patients, list(_PERCENTS), ties, notes)
    lower = low_metrics(patients)
    options = {"low": lower, "definitive": definitive, "ties": ties, "pairs": pairs}
    return ResectionScores(
        low=lower,
        _table=table,
        notes=tuple(notes),
        provenance=own_provenance("resection_scores", CITATION, **options),
    )


def check_top(percent: float, ties: str) -> None:
    """Refuse a percentage or a rule for ties that CReP does not have."""
    if not (isinstance(percent, Real) and 1 <= float(percent) <= 100):
        raise ValueError(
            f"percent must be from 1 to 100, such as 30 for 30%; got {percent!r}."
        )
    if ties not in ("order", "share"):
        raise ValueError(f"ties must be 'order' or 'share', got {ties!r}.")


def check_soz(patient: Patient) -> None:
    """Refuse an onset zone that was given, and is empty."""
    if not patient.zones["soz"].any():
        raise ValueError("soz holds no channel. Check the labels, or leave it out.")


def top_count(count: int, percent: float) -> int:
    """Round a percentage of a count up, exactly, and to at least 1."""
    return max(1, math.ceil(count * Fraction(str(percent)) / 100))


def top_weights(values: np.ndarray, percent: float, ties: str) -> np.ndarray:
    """Give each channel's part in the top, from 0 to 1; NaN if none has a value."""
    if np.isnan(values).all():
        return np.full(len(values), np.nan)
    count = top_count(len(values), percent)
    top = np.argsort(-values, kind="stable")[:count]
    weights = np.zeros(len(values))
    weights[top] = 1
    if ties == "share":
        tied = _tied_with(values, values[top[-1]])
        weights[tied] = weights[tied].mean()
    return weights


def share_resected(weights: np.ndarray, resected: np.ndarray) -> np.ndarray:
    """Give CReP from weights of shape (..., n_channels)."""
    return np.round(weights @ resected, 9) / np.round(weights.sum(axis=-1))


def patient_crep(patient: Patient, percent: float, ties: str) -> pd.Series:
    """Give the CReP of each of a patient's metrics."""
    weights = [top_weights(patient.oriented(m), percent, ties) for m in patient.values]
    shares = share_resected(np.array(weights), patient.zones["resected"])
    index = patient.values.columns.rename("metric")
    return pd.Series(shares, index, name=f"crep{percent:g}")


def soz_resected(patient: Patient) -> float:
    """Give the share of the onset zone's contacts that is resected."""
    soz, resected = (_contacts(patient, zone) for zone in ("soz", "resected"))
    return float(match_channels(resected, soz).mask.mean())


def caution(
    patients: list[Patient], percents: list[float], ties: str, notes: Notes
) -> None:
    """Say where a score rests on no values, on a guess, or on the channels' order."""
    check_directions(patients, notes)
    empty, arbitrary = [], []
    for patient in patients:
        resected = patient.zones.get("resected")
        if resected is not None and not resected.any():
            notes.warn("No channel is labelled as resected, so CReP is 0.")
        for metric in patient.values:
            values, name = patient.oriented(metric), patient.key | {"metric": metric}
            text = " ".join(map(str, name.values()))
            if _tied_with(values, values[0]).all():
                empty.append(text)
            elif resected is not None and ties == "order":
                hit = [x for x in percents if _order_decides(values, resected, x)]
                if hit:
                    arbitrary.append(f"{text} (top {'/'.join(map(str, hit))}%)")
    if empty:
        notes.warn(
            f"No two channels differ for {listing(empty)}, so these scores say nothing."
        )
    if arbitrary:
        notes.warn(
            "Channels tie, or have no value, at the edge of the top, so their order "
            f"decides the score of {listing(arbitrary)}. ties='share' does not depend "
            "on it."
        )


def _tied_with(values: np.ndarray, value: float) -> np.ndarray:
    return np.isnan(values) if np.isnan(value) else values == value


def _order_decides(values: np.ndarray, resected: np.ndarray, percent: float) -> bool:
    weights = top_weights(values, percent, "share")
    return len(set(resected[(weights > 0) & (weights < 1)])) == 2


def _contacts(patient: Patient, zone: str) -> list[str]:
    """Spell a zone out as contacts, those that were not analysed too."""
    names = patient.labels[zone]
    if isinstance(names, str):
        names = parse_names(names, list(patient.values.index))
    names = match_channels(names, []).unmatched
    everything = [*names, *patient.values.index]  # a shared reference shows in these
    ends = contacts_of(everything)[: len(names)]
    return list({channel_key(end): end for own in ends for end in own}.values())


def _scores(patient: Patient, ties: str) -> pd.DataFrame:
    table = pd.DataFrame(patient.key | {"metric": patient.values.columns})
    if "resected" in patient.zones:
        for percent in _PERCENTS:
            table[f"crep{percent}"] = patient_crep(patient, percent, ties).to_numpy()
        table["chance"] = patient.zones["resected"].mean()
    if "soz" in patient.zones:
        table = table.join(
            pd.DataFrame(_soz_scores(patient, m) for m in patient.values)
        )
    both = len(patient.zones) == 2
    return table.assign(soz_resected=soz_resected(patient) if both else np.nan)


def _soz_scores(patient: Patient, metric: str) -> dict[str, float]:
    ranks = normalized_rank(patient.oriented(metric))[patient.zones["soz"]]
    best = np.sort(ranks[~np.isnan(ranks)])[::-1]
    return {
        name: best[: top_count(len(best), percent)].mean() if len(best) else np.nan
        for name, percent in _SOZ_PERCENTS.items()
    }
