"""What follows from all patients: tables, statistics of outcome, and a report."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .. import clinical, viz
from .._messages import listing, suggest
from ..io import _tsv, read
from ._config import Statistics
from ._labels import Labels
from ._pooling import by_step
from ._problems import Problem, Wording, plain
from ._scoring import attempt, score
from ._store import Product, Store

_OUTCOME = "outcomes"


@dataclass(frozen=True)
class Member:
    """A patient of the cohort, with the receipt of `summarise`."""

    participant: str
    label: str  # in reports
    labels: Labels
    files: dict[str, str | None]
    data: dict[str, Any]
    about: dict[str, Any]  # the patient's row in participants.tsv

    def table(self, store: Store, ending: str, index: Any) -> pd.DataFrame | None:
        """Read one of the patient's tables, if there is one."""
        own = {file: self.files[file] for file in self.files if file.endswith(ending)}
        return _tsv.read(store.whole(own), index=index) if own else None


def compare(
    store: Store, members: list[Member], options: Statistics, steps: list[str]
) -> Product:
    """Gather the patients' tables, and test the metrics against zones and outcomes.

    Unless the configuration names features, they are those of the first step in
    ``steps`` that gave any.
    """
    ids = {member.label: member.participant for member in members}
    files: dict[str, Any] = {}
    problems: list[Problem] = []
    tables = _gather(store, members, "_metrics.tsv", "channel")
    maps = _gather(store, members, "_concordance.tsv", ["step", "map"])
    for name, own in (("metrics", tables), ("concordance", maps)):
        if own:
            joined = pd.concat(own, names=["participant_id"]).rename(index=ids, level=0)
            files[f"group_{name}.tsv"] = joined
    scored = [member for member in members if member.label in tables]
    found = score(
        {m.label: by_step(tables[m.label], m.data["scored"]) for m in scored},
        {m.label: m.labels for m in scored},
        list(dict.fromkeys(name for m in scored for name in m.data["low"])),
        options,
        problems,
        cohort=True,
    )
    if tables and not found:
        text = "No patient has channels labelled as SOZ or resected, so none is scored."
        problems.append(plain("note", text, "separability and resection"))
    outcomes = _patients(members).reindex(columns=["engel", "seizure_free"])
    if outcomes.isna().all(axis=None):
        text = "No patient has one. Give outcomes in participants.tsv or a table."
        problems.append(plain("note", text, _OUTCOME))
    else:
        if "resection" in found:
            usual = _usual(steps, scored, found["resection"])
            found |= _by_outcome(found["resection"], outcomes, options, usual, problems)
        elif not maps:
            problems.append(
                plain("note", "No metric is scored, so none is tested.", _OUTCOME)
            )
        found |= _by_concordance(maps, outcomes, options, problems)
    for name, result in found.items():
        table = result.to_data_frame()
        table = table.reset_index(drop=table.index.names == [None])
        if "patient" in table:
            table.insert(0, "participant_id", table.pop("patient").map(ids))
        files |= {f"group_{name}.tsv": table, f"group_{name}.h5": result}
    return Product(files, problems=list(dict.fromkeys(problems)))


def cohort_report(
    store: Store,
    members: list[Member],
    files: dict[str, str | None],
    problems: Wording,
) -> Product:
    """Lay out the cohort's statistics."""
    results = [read(store.whole({f: files[f]})) for f in files if f.endswith(".h5")]
    patients = _patients(members).dropna(axis=1, how="all")
    if results:  # a report takes its warnings from the results' notes
        results[0] = replace(results[0], notes=(*problems.notes(), *results[0].notes))
    undone = problems.undone if results else problems.warnings | problems.undone
    report = viz.cohort_report(results, patients=patients, problems=undone)
    return Product({"group_report.html": report})


def _patients(members: list[Member]) -> pd.DataFrame:
    labels = pd.Index([member.label for member in members], name="patient")
    return pd.DataFrame([member.about for member in members], labels).convert_dtypes()


def _gather(
    store: Store, members: list[Member], ending: str, index: Any
) -> dict[str, pd.DataFrame]:
    tables = {member.label: member.table(store, ending, index) for member in members}
    return {label: table for label, table in tables.items() if table is not None}


def _usual(steps: list[str], members: list[Member], scores: Any) -> list[str]:
    known = list(scores.summary.index)
    for step in steps:
        own = {name for m in members for name in m.data["scored"].get(step, ())}
        if chosen := [name for name in known if name in own]:
            return chosen
    return known[:1]


def _by_outcome(
    scores: Any,
    outcomes: pd.DataFrame,
    options: Statistics,
    usual: list[str],
    problems: list[Problem],
) -> dict[str, Any]:
    """Test features that were chosen before the outcomes were seen."""
    table = scores.to_data_frame()
    if options.score not in table:
        zone = "resected" if options.score.startswith("crep") else "SOZ"
        text = f"Not tested: {options.score} needs channels labelled as {zone}."
        problems.append(plain("note", text, _OUTCOME))
        return {}
    features = attempt(
        problems, _OUTCOME, scores.features, options.score, surgery=options.surgery
    )
    if features is None:
        return {}
    if wrong := [name for name in options.features or () if name not in features]:
        text = f"There is no metric {wrong[0]!r}. {suggest(wrong[0], features)}"
        problems.append(plain("failed", text, _OUTCOME))
        return {}
    chosen = list(options.features or usual)
    features = features[chosen]
    notes = [f"The features are the {options.score} of {listing(chosen)}."]
    mixed = options.surgery is None and "surgery" in table
    if mixed and (count := (scores.surgery["surgery"] == "palliative").sum()):
        notes.append(
            f"Patients with palliative surgery are counted ({count}); "
            'surgery = "definitive" leaves them out.'
        )
    shared = {"engel_ii": options.engel_ii}
    found = {
        "comparison": attempt(
            problems,
            "outcome comparison",
            clinical.compare_outcomes,
            features,
            outcomes,
            **shared,
        ),
        "validation": attempt(
            problems,
            "outcome model",
            clinical.validate_outcome_model,
            features,
            outcomes,
            n_resamples=options.n_resamples,
            random_state=options.random_state,
            **shared,
        ),
    }
    return {
        name: replace(result, notes=(*notes, *result.notes))
        for name, result in found.items()
        if result is not None
    }


def _by_concordance(
    maps: dict[str, pd.DataFrame],
    outcomes: pd.DataFrame,
    options: Statistics,
    problems: list[Problem],
) -> dict[str, Any]:
    """Regress the outcome on each kind of source map's distance from the resection."""
    found = {}
    for step, name in dict.fromkeys(key for own in maps.values() for key in own.index):
        rows = {
            p: own.loc[step, name]
            for p, own in maps.items()
            if (step, name) in own.index
        }
        found[f"desc-{step.replace('_', '')}{name}_regression"] = attempt(
            problems,
            f"outcome by the {name} maps of {step}",
            clinical.regress_outcome,
            rows,
            outcomes,
            engel_ii=options.engel_ii,
        )
    return {name: result for name, result in found.items() if result is not None}
