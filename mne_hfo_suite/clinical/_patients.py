"""One patient's or a cohort's per-channel metrics, with the zones that label them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._messages import Notes, listing, suggest
from ..recording._matching import Pairs, match_channels

Low: TypeAlias = bool | str | Iterable[str] | None
Metrics: TypeAlias = str | Iterable[str] | None

# A cohort's table puts the step's name before a metric's.
_USUALLY_LOW = re.compile(r"(.+_)?(clcd|dispersion|recruitment_time)|rank")


@dataclass
class Patient:
    """A table of channels by metrics. `name` is None outside a cohort."""

    name: Any
    values: pd.DataFrame
    low: tuple[str, ...]
    directed: bool = True  # whether the caller or a result said which metrics are low
    labels: dict[str, Any] = field(default_factory=dict)  # as given, by zone
    zones: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def key(self) -> dict[str, Any]:
        """The column that tells this patient's rows from the others'."""
        return {} if self.name is None else {"patient": self.name}

    def oriented(self, metric: str) -> np.ndarray:
        """Give a metric's values, turned so that the largest is the most suspect."""
        return self.values[metric].to_numpy() * (-1 if metric in self.low else 1)

    def about(self, message: str) -> str:
        """Put the patient's name before a message."""
        return message if self.name is None else f"Patient {self.name}: {message}"


def read_patients(
    values: Any,
    zones: Mapping[str, Any],
    notes: Notes,
    *,
    low: Low,
    metrics: Metrics,
    pairs: Pairs,
) -> list[Patient]:
    """Check the metrics and match the zones.

    A zone that is not known for a patient of a cohort is absent from `zones`, and a
    patient with no zone at all is left out.
    """
    low, metrics = _as_tuple(low), _as_tuple(metrics)
    cohort = _is_cohort(values)
    if cohort:
        zones = {zone: _by_patient(zone, zones[zone], values) for zone in zones}
    patients = []
    for name, own in values.items() if cohort else [(None, values)]:
        patient = Patient(name, pd.DataFrame(), (), low is not None or _is_result(own))
        try:
            patient.values, patient.low = _read(own, low, metrics)
            for zone, given in zones.items():
                names = given.get(str(name)) if cohort else given
                if not (cohort and _is_unknown(names)):
                    _label(patient, zone, names, pairs, notes)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(patient.about(str(error))) from None
        patients.append(patient)
    return _labelled(patients, zones, notes) if cohort else patients


def low_metrics(patients: list[Patient]) -> tuple[str, ...]:
    """List the metrics that are lower in the zone, which must be so for everyone."""
    low = tuple(dict.fromkeys(name for p in patients for name in p.low))
    if mixed := [m for m in low for p in patients if m in p.values and m not in p.low]:
        raise ValueError(
            f"{mixed[0]!r} is expected to be low in some patients and high in others. "
            "Fix its direction for all with low=."
        )
    return low


def check_directions(patients: list[Patient], notes: Notes) -> None:
    """Warn of a plain table whose names suggest that it is being read upside down."""
    names = (name for p in patients if not p.directed for name in p.values)
    if doubtful := list(filter(_USUALLY_LOW.fullmatch, dict.fromkeys(names))):
        notes.warn(
            f"The highest values of {listing(doubtful)} rank first here, though the "
            "lowest usually mark the onset zone: a plain table carries no direction. "
            f"Give the result itself, or low={doubtful}; low=False keeps this order."
        )


def _is_result(values: Any) -> bool:
    plain = isinstance(values, pd.Series | pd.DataFrame)
    return not plain and hasattr(values, "metrics")


def _as_tuple(names: Any) -> Any:
    if names is None or isinstance(names, bool | np.bool_):
        return None if names is None else bool(names)
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def _is_cohort(values: Any) -> bool:
    if not isinstance(values, Mapping):
        return False
    if not values:
        raise ValueError("The cohort is empty. Give each patient's metrics by name.")
    return not all(isinstance(value, Real) for value in values.values())


def _by_patient(zone: str, given: Any, values: Mapping[Any, Any]) -> dict[str, Any]:
    if not isinstance(given, Mapping | pd.Series):
        raise TypeError(
            f"For a cohort, {zone} must map each patient to their channels, such as "
            "{'sub-01': ['A1', 'A2']}."
        )
    by_name = {str(name): names for name, names in given.items()}
    if not by_name.keys() & set(map(str, values)):
        raise ValueError(
            f"{zone} names none of the patients: it has {listing(by_name, 4)}, and the "
            f"metrics have {listing(values, 4)}. Name them alike."
        )
    return by_name


def _is_unknown(names: Any) -> bool:
    if isinstance(names, pd.Series):
        return bool(names.isna().all())
    return pd.api.types.is_scalar(names) and pd.isna(names)


def _read(values: Any, low: Any, metrics: Any) -> tuple[pd.DataFrame, tuple[str, ...]]:
    own_low: tuple[str, ...] = ()
    if _is_result(values):
        values, own_low = values.metrics, tuple(getattr(values, "low", ()))
    table = _numbers(values)
    for name in (*(metrics or ()), *(low if isinstance(low, tuple) else ())):
        if name not in table:
            raise ValueError(f"There is no metric {name!r}. {suggest(name, table)}")
    if metrics:
        table = table[list(dict.fromkeys(metrics))]
    elif len(table.columns) > 1:  # the time analysed marks no zone
        table = table.drop(columns="minutes", errors="ignore")
    if isinstance(low, bool):
        low = tuple(table) if low else ()
    return table, tuple(m for m in table if m in (own_low if low is None else low))


def _numbers(values: Any) -> pd.DataFrame:
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if isinstance(values, pd.Series):
        values = values.to_frame("value" if values.name is None else values.name)
    if not isinstance(values, pd.DataFrame):
        raise TypeError(
            "values must be a Series or DataFrame indexed by channel, a result with "
            ".metrics, or a mapping from patient to those; got "
            f"{type(values).__name__}. For events, give events.rates()['rate']."
        )
    table = values.infer_objects().select_dtypes(["number", "bool", "boolean"])
    if table.empty:
        raise ValueError("values holds no numbers. Give one for each channel.")
    if not all(isinstance(name, str) for name in table.index):
        raise ValueError(
            f"values must be indexed by channel name, got {listing(table.index, 3)}. "
            "Use set_index('channel')."
        )
    table = table.rename(columns=str)
    for names in (table.index, table.columns):
        if names.has_duplicates:
            raise ValueError(
                f"values has {listing(names[names.duplicated()].unique())} more than "
                "once. Give one row for each channel and one column for each metric."
            )
    return pd.DataFrame(table.to_numpy(float, na_value=np.nan), *table.axes)


def _label(patient: Patient, zone: str, names: Any, pairs: Pairs, notes: Notes) -> None:
    if names is None:
        raise TypeError(f"{zone} must name channels, got None.")
    if not isinstance(names, str | pd.Series | pd.DataFrame | Mapping):
        names = list(names)
    channels = list(patient.values.index)
    mask, unmatched = match_channels(names, channels, pairs=pairs)
    if unmatched and not mask.any():
        raise ValueError(
            f"The labels in {zone} match no channel: they are {listing(unmatched, 4)}, "
            f"and the channels are {listing(channels, 4)}. Name them alike, and check "
            "that these channels were not left out as bad."
        )
    if unmatched:
        notes.warn(
            patient.about(
                f"Of {zone}, these match no analysed channel: {listing(unmatched)}."
            )
        )
    if mask.any() or patient.name is None:
        patient.labels[zone], patient.zones[zone] = names, mask


def _labelled(
    patients: list[Patient], zones: Iterable[str], notes: Notes
) -> list[Patient]:
    for zone in zones:
        without = [patient.name for patient in patients if zone not in patient.zones]
        if len(without) == len(patients):
            raise ValueError(f"No patient has a channel in {zone}. Check the labels.")
        if without:
            notes.warn(
                f"No channel is labelled in {zone} for {listing(without)}, so they are "
                "not scored against it."
            )
    return [patient for patient in patients if patient.zones]
