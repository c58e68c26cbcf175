"""One step on one recording."""

import traceback
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np

from ..anatomy._files import make_head
from ..io import read, read_marks, read_recording
from ..io._heard import heard
from ..plugin import get_registry
from ..recording._annotations import onsets_in
from ._problems import Problem, describe, unreadable
from ._recordings import Recording
from ._steps import CONTRACTS, Step, method_version
from ._store import Product, Store
from ._survey import public

ENDINGS = {
    "detect": "events.tsv",
    "connectivity": "network.h5",
    "ictal": "recruitment.h5",
    "image": "study.h5",
}


@dataclass(frozen=True)
class Inputs:
    """What a step is given besides the recording's files. Times are in seconds."""

    bads: list[str]
    excluded: list[list[float]] = field(default_factory=list)
    onsets: list[float] = field(default_factory=list)
    marks: dict[str, Any] | None = None
    head: dict[str, Any] | None = None


def analyse(
    store: Store,
    recording: Recording,
    step: Step,
    inputs: Inputs,
    earlier: dict[str, str | None],
) -> Product:
    """Run a step, or say why the recording cannot support it.

    ``earlier`` has the files of the step that this one needs.
    """
    if (own := method_version(step.kind, step.method)) != step.version[:2]:
        raise RuntimeError(
            f"The worker has {step.method} of {' '.join(own)}, and the run expects "
            f"{' '.join(step.version[:2])}. Install the same on all machines."
        )
    try:
        inst = open_recording(recording, inputs)
    except (ValueError, OSError) as error:
        return Product(problems=[unreadable(error)])
    with heard() as said:
        try:
            given = _arguments(inst, step, inputs)
        except (ValueError, TypeError, OSError) as error:
            text = "Its spike marks or its head model cannot be used."
            return Product(problems=[Problem("failed", describe(error), text)])
        if earlier:
            key = "events" if step.kind == "connectivity" else "spikes"
            given[key] = read(store.whole(earlier))
        try:
            result = getattr(inst.hfo, step.kind)(method=step.method, **given)
            if step.redact:
                rules = None if step.redact is True else step.redact
                result = result.redact(inst, rules=rules)
        except ValueError as error:
            if not _is_refusal(error, step):
                raise
            text = describe(error)
            refusal = Problem("skipped", text, public(text, recording, inst))
            return Product(problems=[refusal])
    if inputs.excluded:
        lost = np.diff(inputs.excluded).sum() / 60
        note = f"{lost:.3g} min in and near seizures are left out."
        result = replace(result, notes=(note, *result.notes))
    # A report shows these from the result's own notes.
    problems = [Problem("warning", text) for text in dict.fromkeys(said)]
    file = f"{recording.place}_desc-{step.desc}_{ENDINGS[step.kind]}"
    return Product({file: result}, problems=problems)


def open_recording(recording: Recording, inputs: Inputs) -> Any:
    """Open a recording with the run's bad channels, and its seizures marked BAD."""
    inst = read_recording(recording.path)
    inst.info["bads"] = inputs.bads
    for start, stop in inputs.excluded:
        inst.annotations.append(inst.first_time + start, stop - start, "BAD_seizure")
    return inst


def _arguments(inst: Any, step: Step, inputs: Inputs) -> dict[str, Any]:
    given = dict(step.options)
    if step.kind == "ictal":
        given["onset"] = inputs.onsets
    if inputs.head is not None:
        given["head"] = make_head(inst.info, **inputs.head)
    if inputs.marks is not None and isinstance(inst, mne.io.BaseRaw):
        given["spikes"] = _spikes(inst, dict(inputs.marks))
    return given


def _spikes(raw: mne.io.BaseRaw, options: dict[str, Any]) -> Any:
    if "path" in options:
        options.setdefault("kind", "spike")
        return read_marks(options.pop("path"), raw, **options)
    kinds = [kind.casefold() for kind in options["kind"]]
    marks = raw.annotations
    chosen = [text.strip().casefold() in kinds for text in marks.description]
    if not any(chosen):
        raise ValueError(f"No annotation is called {' or '.join(kinds)}.")
    return (onsets_in(marks, raw) + marks.duration / 2)[chosen]


def _is_refusal(error: ValueError, step: Step) -> bool:
    """Tell what the core or the method says on purpose from a library's fault."""
    method = get_registry().get(CONTRACTS[step.kind], step.method)
    packages = (__name__, getattr(method.function, "__module__", None) or __name__)
    frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
    package = frame.f_globals.get("__name__", "").partition(".")[0]
    line = traceback.extract_tb(error.__traceback__)[-1].line or "raise"
    ours = package in (name.partition(".")[0] for name in packages)
    return ours and line.startswith("raise")


def head_sources(head: dict[str, Any]) -> dict[str, Any]:
    """Give what a head model is made from, which is not all of a folder of subjects."""
    own = {key: value for key, value in head.items() if key != "subjects_dir"}
    if "subject" in head:
        folder = head["subjects_dir"] / head["subject"]
        own |= {part: folder / part for part in ("bem", "surf", "mri")}
    return own
