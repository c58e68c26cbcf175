"""A patient's seizures: which onsets to analyse, and what time is not interictal."""

import re
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import listing
from ..io import find_onset, find_onsets
from ..io._onsets import USUAL_LENGTH
from ..recording._annotations import onsets_in
from ..recording._spans import unite
from ._problems import Problem, plain
from ._recordings import Recording

_ONE_SEIZURE = 60.0  # seconds within which onsets are of one seizure
_ICTAL = re.compile(
    r"(?i)(?<!inter)(?<!inter[-_ ])(?<!non)(?<!non[-_ ])(?<!no)(?<!no[-_ ])"
    r"(?:ictal|seizure(?!s?[-_ ]?free))"
)
_CHOOSE = (
    'Choose in the configuration: onset = "first", "last", an annotation\'s text, or '
    "seconds."
)


def find_seizures(inst: Any, recording: Recording, choice: Any) -> dict[str, Any]:
    """Give ``seizures`` as onset and end, and ``onsets`` or else ``doubt``, the reason.

    Every annotation that could be a seizure is kept from the interictal steps,
    whichever is chosen as the onset.
    """
    task = recording.entity("task") if recording.root else recording.name
    called = bool(_ICTAL.search(task or ""))
    seconds = np.atleast_1d(choice).tolist() if is_seconds(choice) else []
    if not isinstance(inst, mne.io.BaseRaw):
        return {
            "seizures": [],
            "ictal": called or bool(seconds),
            "onsets": seconds,
            "doubt": _unmarked() if called and not seconds else None,
        }
    found = find_onsets(inst)
    onsets, doubt = (seconds, None) if seconds else _choose(inst, found, choice)
    ends = found["end"].fillna(found["onset"] + USUAL_LENGTH)
    seizures = np.column_stack([found["onset"], ends]).tolist()
    for onset in onsets:
        if not any(start <= onset < end for start, end in seizures):
            seizures.append([onset, onset + USUAL_LENGTH])
    if called and not seizures:
        seizures, doubt = [[0.0, inst.duration]], _unmarked()
    return {"seizures": seizures, "ictal": False, "onsets": onsets, "doubt": doubt}


def excluded(
    surveys: Mapping[Recording, Mapping[str, Any] | None], margin: float
) -> tuple[dict[Recording, list[list[float]]], list[Problem]]:
    """Give the seconds of each of a patient's recordings that lie near any seizure."""
    known = {r: s for r, s in surveys.items() if s and not r.saved}
    # Anonymised recordings often all get one date, which then says nothing.
    stamps = [(survey["datatype"], survey["start"]) for survey in known.values()]
    starts = {
        recording: stamp[1] if stamps.count(stamp) == 1 else None
        for recording, stamp in zip(known, stamps, strict=True)
    }
    spans, blind = {}, False
    for recording, survey in known.items():
        seizures = list(survey["seizures"])
        for other in (r for r in known if r != recording and known[r]["seizures"]):
            here, there = starts[recording], starts[other]
            if here is None or there is None:
                blind = True
            else:
                seizures += (np.array(known[other]["seizures"]) + there - here).tolist()
        edges = np.reshape(seizures, (-1, 2)) + np.array([-margin, margin])
        edges = np.rint(1e3 * edges.clip(0, survey["duration"])).astype(int)
        spans[recording] = (unite(edges) / 1e3).tolist()
    problems = []
    if blind:
        text = (
            "Some recordings have no start time of their own, so they may lie near "
            "seizures in the others. In BIDS, give each an acq_time."
        )
        problems.append(plain("warning", text))
    if known and not all(survey for r, survey in surveys.items() if not r.saved):
        text = (
            "Seizures in a recording that cannot be read are not kept from the others."
        )
        problems.append(plain("warning", text))
    return spans, problems


def is_seconds(choice: Any) -> bool:
    """Tell an onset in seconds from a choice among annotations."""
    return choice is not None and not isinstance(choice, str)


def _unmarked() -> Problem:
    text = (
        "By its name it holds a seizure, but no onset is marked. Give it in the "
        "configuration: onset = seconds, or an annotation's text."
    )
    return plain("skipped", text)


def _choose(
    raw: mne.io.BaseRaw, found: pd.DataFrame, choice: str | None
) -> tuple[list[float], Problem | None]:
    """Take one onset for each seizure, or list the candidates."""
    found = found.drop_duplicates("onset")
    apart = found["onset"].diff().gt(_ONE_SEIZURE) & found["end"].diff().ne(0)
    groups = found.groupby(apart.cumsum())["onset"]
    if choice in ("first", "last"):
        return groups.agg(choice).tolist(), None
    if choice is None:
        alike = found["label"].str.replace(r"\s*\d+", "", regex=True).nunique() == 1
        if found.empty or (alike and groups.ngroups == len(found)):
            if len(found):
                find_onset(found.head(1))  # which warns of a doubtful mark
            return found["onset"].tolist(), None
        cause = f"{len(found)} annotations could be a seizure's onset"
    else:
        marks = raw.annotations
        same = [
            t.strip().casefold() == choice.strip().casefold() for t in marks.description
        ]
        if any(same):
            return np.unique(onsets_in(marks, raw)[same]).tolist(), None
        try:
            return [find_onset(raw, choice=choice)], None
        except ValueError:
            if found.empty:
                return [], None
        cause = "The text given as onset does not pick out an annotation"
    rows = listing((f"{r.label!r} at {r.onset:g} s" for r in found.itertuples()), 20)
    return [], plain("skipped", f"{cause}: {rows}. {_CHOOSE}")
