"""The configuration, checked whole before any work."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

from .._messages import listing
from ..anatomy import HeadModel, Zone
from ..io import read_channel_labels, read_marks, read_outcomes
from ..plugin._params import make_params, param
from ..recording._sides import resolve_sides
from ..recording._typed_names import parse_names
from ._steps import CONTRACTS, Step, read_steps
from ._toml import existing, file_options, keywords, table, texts, typed, within

Given: TypeAlias = str | PathLike | Mapping[str, Any] | None

_FILTERS = {"subjects": "sub-", "sessions": "ses-", "tasks": "task-"}
_SCORES = Literal[
    "crep10", "crep20", "crep30", "crep40", "soz_all", "soz50", "soz10", "soz_top"
]


@dataclass(frozen=True)
class Statistics:
    """``[statistics]``: the keywords of `mne_hfo_suite.clinical`."""

    features: tuple[str, ...] | None = None
    score: _SCORES = "crep30"
    surgery: Literal["definitive", "palliative"] | None = None
    engel_ii: Literal["held_out", "good", "poor"] = "held_out"
    pairs: Literal["either", "both"] = "either"
    ties: Literal["order", "share"] = "share"
    n_resamples: int = param(1999, "Draws of the permutation tests.", at_least=99)
    random_state: int = param(0, "The seed of those draws.", at_least=0)


@dataclass(frozen=True)
class Reports:
    """``[reports]``."""

    patients: bool | tuple[str, ...] = True
    cohort: bool = True
    recordings: int = param(12, "Recordings of each step in a report.", at_least=1)
    show_ids: bool = False

    @property
    def named(self) -> list[str]:
        """The patients who are to have a report, if they are listed."""
        listed = () if isinstance(self.patients, bool) else self.patients
        return [name.removeprefix("sub-") for name in listed]

    def covers(self, subject: str | None) -> bool:
        """Tell whether a patient, or for None the cohort, is to have a report."""
        if subject is None:
            return self.cohort
        return self.patients is True or subject in self.named


@dataclass(frozen=True)
class Patient:
    """``[patients.<label>]``. The same keys at the top hold for every patient.

    ``onset`` and ``spikes`` are by recording, with "" for all of them.
    """

    sessions: tuple[str, ...] | None = None
    labels: dict[str, Any] | None = None
    soz: str | None = None
    resected: str | None = None
    bad_soz: str = "auto"
    sides: Any = None
    onset: dict[str, Any] = field(default_factory=dict)
    spikes: dict[str, dict[str, Any]] = field(default_factory=dict)
    head: dict[str, Any] = field(default_factory=dict)
    resection: dict[str, Any] | None = None


@dataclass(frozen=True)
class Config:
    """Everything that a run is told."""

    steps: tuple[Step, ...]
    subjects: tuple[str, ...] | None
    tasks: tuple[str, ...] | None
    seizure_margin: float
    outcomes: dict[str, Any] | None
    statistics: Statistics
    reports: Reports
    everyone: Patient
    patients: dict[str, Patient]

    def of(self, subject: str) -> Patient:
        """Give one patient's settings."""
        return self.patients.get(subject, self.everyone)


def read_config(given: Given, changes: Mapping[str, Any] | None = None) -> Config:
    """Check a TOML file or a mapping. ``changes`` replace its top-level keys."""
    base, place = Path.cwd(), "The configuration"
    if given is not None and not isinstance(given, Mapping):
        path = existing("config", given, base)
        base, place = path.parent, str(path)
        try:
            given = tomllib.loads(path.read_text("utf-8-sig"))
        except ValueError as error:
            raise ValueError(f"{path} is not TOML in UTF-8: {error}.") from None
    with within(place):
        return _config({**(given or {}), **_from_here(changes or {})}, base)


def _from_here(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Let the paths among a caller's keywords count from the working directory."""

    def absolute(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {**value, **{k: absolute(value[k]) for k in value.keys() & {"path"}}}
        if isinstance(value, list | tuple):
            return list(map(absolute, value))
        is_path = isinstance(value, str | PathLike)
        return Path(value).expanduser().absolute() if is_path else value

    files = ("labels", "outcomes", "resection", "spikes")
    return {key: absolute(v) if key in files else v for key, v in changes.items()}


def _config(given: dict[str, Any], base: Path) -> Config:
    personal = [item.name for item in fields(Patient)]
    general = ["subjects", "tasks", "seizure_margin", "outcomes", "patients"]
    table(given, [*CONTRACTS, *general, *personal, "statistics", "reports"])
    everyone = _patient({k: given[k] for k in personal if k in given}, Patient(), base)
    patients = {}
    with within("[patients]"):
        by_name = table(given.get("patients", {}))
    for name, own in by_name.items():
        with within(f"[patients.{name}]"):
            subject = str(name).removeprefix("sub-")
            if subject in patients:
                raise ValueError("This patient is there twice. Keep one.")
            patients[subject] = _patient(table(own, personal), everyone, base)
    margin = typed("seizure_margin", given.get("seizure_margin", 1800), float)
    if not 0 <= margin < float("inf"):
        raise ValueError(f"seizure_margin must be 0 or more seconds, got {margin!r}.")
    outcomes = given.get("outcomes")
    return Config(
        steps=read_steps(given),
        subjects=_filter("subjects", given.get("subjects")),
        tasks=_filter("tasks", given.get("tasks")),
        seizure_margin=float(margin),
        outcomes=outcomes and file_options("outcomes", outcomes, read_outcomes, base),
        statistics=_section("statistics", Statistics, given),
        reports=_section("reports", Reports, given),
        everyone=everyone,
        patients=patients,
    )


def _section(name: str, cls: type, given: dict[str, Any]) -> Any:
    with within(f"[{name}]"):
        known = [item.name for item in fields(cls)]
        return make_params(name, cls, table(given.get(name, {}), known))


def _filter(name: str, value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    return tuple(text.removeprefix(_FILTERS[name]) for text in texts(name, value))


def _patient(given: dict[str, Any], everyone: Patient, base: Path) -> Patient:
    checked = {
        key: _personal(key, value, base)
        for key, value in given.items()
        if value is not None
    }
    return replace(everyone, **checked)


def _personal(key: str, value: Any, base: Path) -> Any:
    match key:
        case "sessions":
            return _filter(key, value)
        case "labels":
            return file_options(
                key, value, read_channel_labels, base, "channels", "pairs"
            )
        case "soz" | "resected":
            parse_names(text := ", ".join(texts(key, value)))
            return text
        case "bad_soz":
            return typed(key, value, Literal["auto", "analyse", "skip"])
        case "sides":
            return _sides(value)
        case "onset":
            onsets = value if isinstance(value, Mapping) else {"": value}
            hint = float | tuple[float, ...] | str
            return {name: typed(key, onset, hint) for name, onset in onsets.items()}
        case "spikes":
            return _spikes(value, base)
        case "head":
            return _head(value, base)
        case _:
            return _resection(value, base)


def _resection(value: Any, base: Path) -> dict[str, Any]:
    options = file_options("resection", value, Zone.from_nifti, base)
    if options["path"].suffix == ".label" and (more := options.keys() - {"path"}):
        raise ValueError(
            f"resection: {listing(sorted(more))} would have no effect on a .label "
            "file. Give the path alone, or a NIfTI mask."
        )
    return options


def _sides(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return typed(
            "sides", value, Literal["names", "10-20", "prefix", "suffix", "prime"]
        )
    sides = {name: None if side == "none" else side for name, side in value.items()}
    resolve_sides(sides, [])
    return sides


def _spikes(value: Any, base: Path) -> dict[str, dict[str, Any]]:
    """Take a file of marks, or ``kind`` alone for the recording's own annotations."""
    options = {"path", *keywords(read_marks)}
    single = not isinstance(value, Mapping) or value.keys() & options
    return {
        name: {"kind": texts("kind", marks["kind"])}
        if isinstance(marks, Mapping) and list(marks) == ["kind"]
        else file_options("spikes", marks, read_marks, base, "raw")
        for name, marks in ({"": value} if single else value).items()
    }


def _head(value: Any, base: Path) -> dict[str, Any]:
    """Take the keywords of one of HeadModel's three makers."""
    with within("head"):
        head = table(value)
        if "forward" in head:
            table(head, ["forward", *keywords(HeadModel.from_forward)])
        elif head.keys() & {"subject", "subjects_dir", "trans"}:
            table(head, ["subject", *keywords(HeadModel.from_freesurfer)])
            if not {"subject", "subjects_dir"} <= head.keys():
                raise ValueError("A FreeSurfer head needs subject and subjects_dir.")
        else:
            table(head, [*keywords(HeadModel.template), "subject", "forward"])
        for key in head.keys() & {"forward", "subjects_dir", "trans"}:
            head[key] = existing(key, head[key], base)
        if "subject" in head:
            existing("subject", head["subject"], head["subjects_dir"])
        return head
