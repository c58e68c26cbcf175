"""The stages of a run: look, analyse, summarise each patient, and then the cohort."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from ._analyse import Inputs, analyse, head_sources
from ._config import Config
from ._fingerprints import digest
from ._group import Member, cohort_report, compare
from ._labels import LABELS
from ._patient import Case, Piece, patient_report, summarise
from ._plan import Plan, for_recording, is_chosen
from ._problems import Problem, Wording, plain, word
from ._progress import Progress
from ._recordings import Recording
from ._steps import Step
from ._store import Receipt
from ._survey import survey
from ._tasks import SOFTWARE, Task

# An identifier that can hold neither a name, nor a date, nor a hospital's number.
_NUMBER = re.compile(r"[A-Za-z]?\d{1,4}")


class Pipeline:
    """Runs the stages in turn. Workers hand back receipts, never signals or results.

    A task's key holds the keys of the tasks that it builds on, so a change reaches all
    that depends on it and nothing else.

    Attributes
    ----------
    problems : list of Problem
        With the names of their patient, recording and step.
    results : list of dict
        A row for each step that applies to a recording.
    members : list of Member
        The patients.
    reports : dict
        The reports' files by subject, and the cohort's under None.
    """

    def __init__(self, config: Config, progress: Progress) -> None:
        self.config, self.progress, self.store = config, progress, progress.store
        self.problems: list[Problem] = []
        self.results: list[dict[str, Any]] = []
        self.members: list[Member] = []
        self.reports: dict[str | None, str] = {}
        self._plans: dict[str, Plan] = {}
        self._prints: dict[Recording, str] = {}
        self._receipts: dict[tuple[Recording, str], Receipt] = {}
        self._own: dict[str | None, list[Problem]] = defaultdict(list)

    def look(self, recordings: list[Recording]) -> None:
        """Open every recording once, and plan each patient's work."""
        alone = len({recording.subject for recording in recordings}) == 1
        self._prints = {recording: recording.fingerprint() for recording in recordings}
        tasks = {r: self._survey(r, alone) for r in recordings}
        receipts = self.progress.do(tasks, "Opening recordings")
        _check_labels([receipt for receipt in receipts.values() if receipt.data])
        surveys: dict[str, dict[Recording, Any]] = defaultdict(dict)
        for recording, receipt in receipts.items():
            surveys[recording.subject][recording] = receipt.data
        self._plans = {name: Plan(own, self.config) for name, own in surveys.items()}
        for recording, receipt in receipts.items():
            if is_chosen(recording, self.config):
                self._note(receipt.problems, recording.subject, recording)
                if recording.saved or not receipt.data:
                    self._row(recording, "", receipt)
        for subject, plan in self._plans.items():
            self._note(plan.problems, subject)

    def analyse(self) -> None:
        """Run the steps, each as soon as those that it needs are done."""
        waiting, done = list(self.config.steps), set[str | None]([None])
        while ready := [step for step in waiting if step.needs in done]:
            tasks = {}
            for recording, step in self._pairs(ready):
                task = self._step(recording, step)
                if isinstance(task, Task):
                    tasks[recording, step.name] = task
                elif task is not None:
                    self._receipts[recording, step.name] = Receipt(problems=[task])
            names = ", ".join(dict.fromkeys(name for _, name in tasks))
            self._receipts |= self.progress.do(tasks, f"Running {names}")
            done |= {step.name for step in ready}
            waiting = [step for step in waiting if step not in ready]
        for recording, step in self._pairs(self.config.steps):
            if receipt := self._receipts.get((recording, step.name)):
                self._note(receipt.problems, recording.subject, recording, step.name)
                self._row(recording, step.name, receipt)

    def summarise(self, outcomes: dict[str, dict[str, Any]]) -> None:
        """Write each patient's tables and report."""
        options, cases, tasks = self.config.statistics, {}, {}
        for subject, plan in self._plans.items():
            cases[subject] = case = self._case(plan)
            made = [self._identity(piece) for piece in case.pieces]
            known = case.labels, case.sides, case.resection, options.pairs, options.ties
            key, args = digest(SOFTWARE, made, known), (self.store, case, options)
            tasks[subject] = Task(f"{case.place}.summary", key, summarise, args)
        receipts = self.progress.do(tasks, "Pooling patients", derived=True)
        reports = {}
        for subject, receipt in receipts.items():
            self._note(receipt.problems, subject)
            case, most = cases[subject], self.config.reports.recordings
            title = f"Patient sub-{subject}" if self._shows(subject) else "Patient"
            shown = self._wording(subject), title, most
            reports[subject] = Task(
                f"{case.place}.report",
                digest(tasks[subject].key, list(receipt.files), shown),
                patient_report,
                (self.store, case, receipt.files, *shown),
            )
            self.members.append(self._member(subject, receipt, outcomes))
        self._report(reports, "Writing patients' reports")

    def compare(self, problems: list[Problem]) -> dict[str, str | None]:
        """Write the cohort's tables and report, and give the files of the former."""
        options = self.config.statistics
        # Lin's four network metrics are the only features with a published model.
        steps = sorted(self.config.steps, key=lambda step: step.method != "hfo_network")
        names = [step.name for step in steps]
        known = [
            asdict(member)
            | {"files": [f for f in member.files.items() if ".tsv" in f[0]]}
            for member in self.members
        ]
        key = digest(SOFTWARE, known, asdict(options), names)
        task = Task(
            "group.summary", key, compare, (self.store, self.members, options, names)
        )
        receipt = self.progress.do({0: task}, "Comparing patients", derived=True)[0]
        self._note(problems + receipt.problems, None)
        shown = word([*self._own[None], *self._cautions()], {})
        for subject, member in zip(self._plans, self.members, strict=True):
            for whole, part in zip(
                shown, self._wording(subject, notes=False), strict=True
            ):
                whole.update({f"{member.label}, {what}": part[what] for what in part})
        args = (self.store, self.members, receipt.files, shown)
        report = Task(
            "group.report", digest(key, list(receipt.files), shown), cohort_report, args
        )
        self._report({None: report}, "Writing the cohort's report")
        return receipt.files

    def _survey(self, recording: Recording, alone: bool) -> Task:
        patient = self.config.of(recording.subject)
        shared = patient.labels is self.config.everyone.labels
        if patient.labels and recording.subject and shared:
            whose = {"patient": recording.subject, "alone": alone}
            patient = replace(patient, labels=whose | patient.labels)
        onset = for_recording(patient.onset, recording)
        electrodes = sorted(recording.path.parent.glob("*_electrodes.tsv"))
        known = patient.labels, patient.soz, patient.resected, patient.bad_soz, onset
        key = digest(SOFTWARE, self._prints[recording], electrodes, known)
        return Task(
            f"{recording.place}.survey", key, survey, (recording, patient, onset)
        )

    def _pairs(self, steps: Iterable[Step]) -> list[tuple[Recording, Step]]:
        return [
            (r, s) for plan in self._plans.values() for r in plan.chosen for s in steps
        ]

    def _step(self, recording: Recording, step: Step) -> Task | Problem | None:
        inputs = self._plans[recording.subject].inputs(recording, step)
        if not isinstance(inputs, Inputs):
            return inputs
        earlier = self._receipts.get((recording, step.needs or ""), Receipt())
        if step.needs and not earlier.files:
            return plain(
                "skipped", f"It needs the events of {step.needs}, which has none."
            )
        key = digest(
            SOFTWARE,
            self._prints[recording],
            [step.kind, step.method, step.options, step.redact, step.version],
            asdict(replace(inputs, head=None)),
            head_sources(inputs.head or {}),
            earlier.key,
        )
        args = (self.store, recording, step, inputs, earlier.files)
        return Task(f"{recording.place}.step-{step.desc}", key, analyse, args)

    def _case(self, plan: Plan) -> Case:
        pieces, variants = [], defaultdict[str, list[str]](list)
        for recording in (r for r in plan.chosen if plan.surveys[r]):
            about, made = plan.surveys[recording], dict[str, Any]()
            for step in self.config.steps:
                receipt = self._receipts.get((recording, step.name), Receipt())
                made |= {step.name: receipt.files} if receipt.files else {}
            if recording.saved:
                # Results of one method are pooled only if their parameters agree.
                seen = variants[about["method"]]
                seen += [about["parameters"]] * (about["parameters"] not in seen)
                number = seen.index(about["parameters"])
                mixed = not all(r.saved for r in plan.chosen)
                made[
                    "saved" * mixed + about["method"] + f"v{number + 1}" * bool(number)
                ] = {}
            label = plan.names[recording]
            shared = (
                about.get("bads", []),
                plan.minutes(recording),
                recording in plan.pooled,
            )
            pieces += [Piece(recording, label, s, made[s], *shared) for s in made]
        order = {step.name: number for number, step in enumerate(self.config.steps)}
        pieces.sort(key=lambda piece: order.get(piece.step, len(order)))
        place = f"sub-{plan.subject}/sub-{plan.subject}" if plan.subject else "patient"
        return Case(place, pieces, plan.labels, plan.sides, plan.settings.resection)

    def _identity(self, piece: Piece) -> list[Any]:
        receipt = self._receipts.get((piece.recording, piece.step))
        made = receipt.key if receipt else self._prints[piece.recording]
        return [made, piece.label, piece.step, piece.minutes, piece.pooled]

    def _member(
        self, subject: str, receipt: Receipt, outcomes: dict[str, dict[str, Any]]
    ) -> Member:
        plan, own = self._plans[subject], self._own[subject]
        shown = all(map(self._shows, self._plans))
        about = {
            "recordings": len(plan.chosen),
            "failures": sum(problem.level == "failed" for problem in own),
            **{f"{zone}_channels": len(names) for zone, names in plan.labels.items()},
            **outcomes.get(subject, {}),
        }
        label = f"sub-{subject}" if shown else f"patient {len(self.members) + 1}"
        return Member(
            f"sub-{subject}", label, plan.labels, receipt.files, receipt.data, about
        )

    def _shows(self, subject: str) -> bool:
        return bool(
            subject and (self.config.reports.show_ids or _NUMBER.fullmatch(subject))
        )

    def _report(self, tasks: dict[Any, Task], what: str) -> None:
        wanted = {s: task for s, task in tasks.items() if self.config.reports.covers(s)}
        receipts = {s: self.progress.drop(tasks[s]) for s in tasks if s not in wanted}
        receipts |= self.progress.do(wanted, what, derived=True)
        for subject, receipt in receipts.items():
            self._note(receipt.problems, subject, step="reports")
            if receipt.files:
                (self.reports[subject],) = receipt.files

    def _note(
        self,
        problems: Iterable[Problem],
        subject: str | None,
        recording: Recording | None = None,
        step: str = "",
    ) -> None:
        where: dict[str, Any] = {"patient": f"sub-{subject}" if subject else ""}
        where["recording"] = recording.called if recording else ""
        placed = [p._replace(step=p.step or step, **where) for p in problems]
        self.problems += placed
        self._own[subject] += placed

    def _row(self, recording: Recording, step: str, receipt: Receipt) -> None:
        self.results.append(
            {
                "participant_id": f"sub-{recording.subject}"
                if recording.subject
                else None,
                "recording": recording.called,
                "in_report": self._plans[recording.subject].names[recording],
                "step": step or None,
                "status": _status(receipt),
                "file": next(iter(receipt.files), None),
            }
        )

    def _wording(self, subject: str, *, notes: bool = True) -> Wording:
        names = {r.called: name for r, name in self._plans[subject].names.items()}
        own = self._own[subject]
        return word([p for p in own if notes or p.level != "note"], names)

    def _cautions(self) -> list[Problem]:
        """Tell the cohort's reader that the methods gave warnings."""
        whose = defaultdict(set)
        for (recording, step), receipt in self._receipts.items():
            if any(problem.level == "warning" for problem in receipt.problems):
                whose[step].add(recording.subject)
        text = "It gave warnings for {} of the {} patients; see their reports."
        return [
            plain("warning", text.format(len(subjects), len(self._plans)), step)
            for step, subjects in whose.items()
        ]


def _status(receipt: Receipt) -> str:
    if receipt.files or receipt.failed:
        return "failed" if receipt.failed else "done"
    if receipt.data:
        return "read"
    expected = all(problem.level == "note" for problem in receipt.problems)
    return "not interictal" if expected else "skipped"


def _check_labels(receipts: list[Receipt]) -> None:
    """Stop before the long steps if the user's labels suit no recording at all."""
    wrong = [
        [p.text for p in receipt.problems if (p.level, p.step) == ("failed", LABELS)]
        for receipt in receipts
    ]
    if wrong and all(wrong):
        raise ValueError(wrong[0][0])
