"""Patients' features, paired with the outcomes of their surgery."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..io._outcomes import parse_engel
from ..results import ResectionScores

EngelII: TypeAlias = Literal["held_out", "good", "poor"]

_TRUSTED = 10  # patients in the smaller class


@dataclass(frozen=True)
class Cohort:
    """The patients who count, and those of Engel class II who are held out."""

    features: pd.DataFrame
    good: pd.Series
    held_out: pd.DataFrame
    scoring: dict[str, Any]  # how the features were made, where they say

    def groups(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the features of the good outcomes, and of the poor ones."""
        rows, good = self.features.to_numpy(), self.good.to_numpy()
        return rows[good], rows[~good]

    def fields(self, **tables: pd.DataFrame) -> dict[str, Any]:
        """Give the fields that all results of outcome have."""
        own = {"features": self.features, "outcomes": self.good.to_frame("good")}
        n_good, n_poor = map(len, self.groups())
        return {"n_good": n_good, "n_poor": n_poor, "_tables": own | tables}


def read_cohort(
    features: Any,
    outcomes: Any,
    notes: Notes,
    *,
    engel_ii: EngelII,
    fewest: int,
    complete: bool = True,
) -> Cohort:
    """Pair features with outcomes by patient, and say who is left out and why."""
    if engel_ii not in ("held_out", "good", "poor"):
        raise ValueError(
            f"engel_ii must be 'held_out', 'good' or 'poor', got {engel_ii!r}."
        )
    table, scoring = _features(features, notes)
    classes = _classes(outcomes, table.index, notes)
    if (unknown := classes.isna()).any():
        notes.warn(f"Left out, with no outcome: {listing(table.index[unknown])}.")
    gaps = table.isna().any(axis=1) if complete else table.isna().all(axis=1)
    if (gaps := gaps & ~unknown).any():
        absent = listing(table.columns[table[gaps].isna().any()])
        notes.warn(f"Left out, with no {absent}: {listing(table.index[gaps])}.")
    table, classes = table[~unknown & ~gaps], classes[~unknown & ~gaps]
    held = (classes == 2) & (engel_ii == "held_out")
    if held.any():
        notes.info(f"Held out, as Engel II: {listing(table.index[held])}.")
    good = classes[~held] <= (2 if engel_ii == "good" else 1)
    _check_size(good, int(held.sum()), fewest, notes)
    return Cohort(table[~held], good.rename("good"), table[held], scoring)


def _features(given: Any, notes: Notes) -> tuple[pd.DataFrame, dict[str, Any]]:
    if isinstance(given, ResectionScores):
        raise TypeError(
            "Choose a score and the patients, such as "
            "scores.features('crep30', surgery='definitive')."
        )
    scoring = dict(getattr(given, "attrs", {}))
    scoring = {k: scoring[k] for k in ("score", "low", "ties", "pairs") if k in scoring}
    if isinstance(given, Mapping):
        single = all(map(pd.api.types.is_scalar, given.values()))
        given = pd.Series(given) if single else pd.DataFrame(dict(given)).T
    if isinstance(given, pd.Series):
        given = given.to_frame("value" if given.name is None else given.name)
    table = pd.DataFrame(given).rename(columns=str).infer_objects()
    if table.empty:
        raise ValueError("features is empty. Give one row for each patient.")
    if text := list(table.select_dtypes(exclude=["number", "bool", "boolean"])):
        raise ValueError(
            f"Features must be numbers, and {listing(text)} is not. Leave it out, or "
            "make it the index if it names the patients."
        )
    _check_once(table.index, "features")
    _check_once(table.columns, "features")
    values = table.to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        raise ValueError(
            f"{listing(table.columns[np.isinf(values).any(axis=0)])} has infinite "
            "values. Give finite ones, or NaN."
        )
    names = table.index.rename("patient"), table.columns.rename("feature")
    return pd.DataFrame(values, *names), scoring


def _check_once(names: pd.Index, what: str) -> None:
    if len(twice := names[names.astype(str).duplicated()]):
        raise ValueError(
            f"{what} has {listing(twice)} more than once. Keep one of each."
        )


def _classes(outcomes: Any, patients: pd.Index, notes: Notes) -> pd.Series:
    """Give each patient's Engel class; True counts as I and False as IV."""
    if isinstance(outcomes, Mapping):
        outcomes = pd.Series(outcomes, dtype=object)
    if not isinstance(outcomes, pd.Series | pd.DataFrame):
        if np.shape(outcomes) != (len(patients),):
            raise ValueError(
                f"outcomes must have one entry for each of the {len(patients)} "
                "patients. Better, give a Series indexed by patient."
            )
        outcomes = pd.Series(list(outcomes), patients, object)
    _check_once(outcomes.index, "outcomes")
    outcomes, names = outcomes.rename(index=str), patients.map(str)
    if not names.isin(outcomes.index).any():
        raise ValueError(
            f"No patient has an outcome: the features are of {listing(patients, 4)}, "
            f"and the outcomes of {listing(outcomes.index, 4)}. Name them alike."
        )
    outcomes = outcomes.astype(object).reindex(names).set_axis(patients)
    if isinstance(outcomes, pd.Series):
        return _parsed(outcomes)
    if not {"engel", "seizure_free"} & set(outcomes):
        raise ValueError(
            "A table of outcomes needs the column engel or seizure_free; it has "
            f"{listing(outcomes)}. mhs.io.read_outcomes() makes one."
        )
    both = outcomes.reindex(columns=["engel", "seizure_free"])
    engel, free = _parsed(both["engel"]), _parsed(both["seizure_free"])
    if (filled := engel.isna() & free.notna()).any():
        notes.info(
            f"Without an Engel class, {listing(patients[filled])} count as good if "
            "seizure-free and as poor if not."
        )
    return engel.fillna(free)


def _parsed(outcomes: pd.Series) -> pd.Series:
    flags = pd.api.types.infer_dtype(outcomes.dropna()) == "boolean"
    if "ilae" in str(outcomes.name).lower() and not flags:
        raise ValueError(
            "ILAE classes are not Engel classes. Give True for a good outcome, such as "
            "outcomes['ilae'] <= 2."
        )
    classes = []
    for patient, value in outcomes.items():
        if outcomes.name == "seizure_free" and not pd.isna(value) and value in (0, 1):
            value = bool(value)
        try:
            flag = isinstance(value, bool | np.bool_)
            classes.append((1 if value else 4) if flag else parse_engel(value))
        except ValueError as error:
            raise ValueError(
                f"Patient {patient}: {error} Or give True for a good outcome and False "
                "for a poor one."
            ) from None
    return pd.Series(classes, outcomes.index, float)


def _check_size(good: pd.Series, held: int, fewest: int, notes: Notes) -> None:
    counts = int(good.sum()), int((~good).sum())
    has = "{} good outcomes and {} poor".format(*counts)
    remedy = f" engel_ii='poor' or 'good' would count the {held} of Engel II." * (
        held > 0
    )
    if min(counts) < fewest:
        cause = "is too small" if min(counts) else "has one class"
        raise ValueError(
            f"The cohort {cause if any(counts) else 'is empty'}: {has}. This needs at "
            f"least {fewest} patients of each.{remedy}"
        )
    if min(counts) < _TRUSTED:
        notes.warn(
            f"The cohort is too small to trust: {has}. With fewer than {_TRUSTED} of "
            "either, one patient can change the conclusion."
        )


def without_copies(cohort: Cohort, notes: Notes) -> Cohort:
    """Drop features that repeat another, as a metric's rank repeats its CReP."""
    copies = cohort.features.T.duplicated()
    if not copies.any():
        return cohort
    notes.warn(
        f"Left out, as copies of other features that would count twice: "
        f"{listing(copies.index[copies])}."
    )
    features, held_out = (x.loc[:, ~copies] for x in (cohort.features, cohort.held_out))
    return Cohort(features, cohort.good, held_out, cohort.scoring)
