"""What is to be done for one patient, given the first look at the recordings."""

from collections.abc import Mapping
from typing import Any

from .._messages import listing
from ._analyse import Inputs
from ._config import Config, Patient
from ._labels import ZONES, Labels
from ._problems import Problem, plain
from ._recordings import Recording
from ._seizures import excluded
from ._steps import Step

Survey = dict[str, Any]


def is_chosen(recording: Recording, config: Config) -> bool:
    """Tell whether a recording is to be analysed, or only searched for seizures."""
    wanted = {"ses": config.of(recording.subject).sessions, "task": config.tasks}
    return all(own is None or recording.entity(k) in own for k, own in wanted.items())


def for_recording(by_name: Mapping[str, Any], recording: Recording) -> Any:
    """Give the entry whose name means this recording most closely, or None."""
    names = sorted(filter(recording.is_called, by_name), key=len)
    return by_name[names[-1]] if names else None


class Plan:
    """One patient's recordings, which steps suit each, and which are pooled.

    Attributes
    ----------
    chosen : list of Recording
        Those to analyse, readable or not.
    pooled : list of Recording
        Those of the implant that the patient's metrics come from.
    problems : list of Problem
        Of the patient as a whole.
    """

    def __init__(self, surveys: dict[Recording, Survey], config: Config) -> None:
        self.surveys = surveys
        self.subject = next(iter(surveys)).subject
        self.settings: Patient = config.of(self.subject)
        self.chosen = [r for r in surveys if is_chosen(r, config)]
        self._margin = config.seizure_margin
        self._excluded, self.problems = excluded(surveys, self._margin)
        readable = [r for r in self.chosen if surveys[r]]
        first = min(
            readable, key=lambda r: surveys[r]["datatype"] != "ieeg", default=None
        )
        self._alike = [r for r in surveys if first and self._same_implant(r, first)]
        self.pooled = [r for r in readable if r in self._alike]
        self.names = {r: self._name(r, config.reports.show_ids) for r in self.chosen}
        if apart := [r for r in readable if r not in self.pooled]:
            full, public = (
                "Not pooled, as their electrodes are not those of "
                f"{names[self.pooled[0]]}: {listing(names[r] for r in apart)}. To "
                "score them, give them alone, or in BIDS choose the patient's sessions."
                for names in ({r: r.path.name for r in readable}, self.names)
            )
            self.problems.append(Problem("warning", full, public))

    def inputs(self, recording: Recording, step: Step) -> Inputs | Problem | None:
        """Give what a step needs, why it cannot run, or None if it does not apply."""
        survey = self.surveys[recording]
        if (
            not survey
            or recording.saved
            or step.datatype not in (None, survey["datatype"])
            or (step.tasks and recording.entity("task") not in step.tasks)
        ):
            return None
        if step.kind == "ictal":
            if survey["doubt"]:
                return Problem(*survey["doubt"])
            return (
                Inputs(survey["bads"], onsets=survey["onsets"])
                if survey["onsets"]
                else None
            )
        if survey["ictal"] or not self.minutes(recording):
            # A seizure's own recording is not expected to be interictal.
            own = survey["ictal"] or survey["seizures"]
            text = (
                f"Not interictal: all of it lies within {self._margin:g} s of a seizure"
                f"{'' if own else ' in another recording'}. A smaller seizure_margin "
                "leaves more."
            )
            if survey["ictal"]:
                text = "Not interictal: by its name or its onset it holds seizures."
            return plain("note" if own else "skipped", text)
        return Inputs(
            survey["bads"],
            self._excluded[recording],
            marks=for_recording(self.settings.spikes, recording)
            if step.takes_marks
            else None,
            head=self.settings.head if step.kind == "image" else None,
        )

    def minutes(self, recording: Recording) -> float:
        """Give the time that is left for interictal steps."""
        if recording.saved:
            return 1.0
        lost = sum(stop - start for start, stop in self._excluded[recording])
        left = self.surveys[recording]["duration"] - lost
        return left / 60 if left > 0.01 else 0.0

    @property
    def labels(self) -> Labels:
        """A channel is in a zone if any recording of the implant says so."""
        own = [self.surveys[recording]["labels"] for recording in self._alike]
        return {
            zone: list(
                dict.fromkeys(name for each in own for name in each.get(zone, ()))
            )
            for zone in ZONES
            if any(zone in each for each in own)
        }

    @property
    def sides(self) -> Any:
        """The configuration's, or else those of electrodes.tsv."""
        stated = (self.surveys[recording].get("sides") for recording in self.pooled)
        return self.settings.sides or next(filter(None, stated), None)

    def _same_implant(self, recording: Recording, first: Recording) -> bool:
        own, other = self.surveys[recording], self.surveys[first]
        keys = (
            ("datatype", "electrodes") if other["datatype"] == "ieeg" else ("datatype",)
        )
        return bool(own) and all(own.get(key) == other.get(key) for key in keys)

    def _name(self, recording: Recording, show_ids: bool) -> str:
        if show_ids and recording.subject:
            own = recording.name.partition("_")[2]
            return f"{own} {recording.path.parent.name}".strip()
        noun = "result" if recording.saved else "recording"
        return f"{noun} {self.chosen.index(recording) + 1}"
