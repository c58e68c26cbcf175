"""The doubts that any map may have, and how a Study words the notes of its maps."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from .._messages import Notes, listing
from ..plugin import InverseProblem
from ._focal_fit import chance_fit, spoilers, stands_out
from ._wiring import Miswiring

_FEWEST_EVENTS = 5  # in a map that is not doubted for its count
_FEWEST_CHANNELS = 32
# A solver's own model may hold more than one dipole, so more is asked of it.
_POOR_DIPOLE_FIT, _POOR_SOLVER_FIT = 0.5, 0.7
_SUBJECT = "The map "


class HeldNotes(Notes):
    """Notes that are said later, once it is known which maps they are about."""

    def __init__(self, warnings: set[str]) -> None:
        super().__init__()
        self._warnings = warnings

    def info(self, message: str) -> None:
        """Keep the message."""
        self.append(message)

    def warn(self, message: str) -> None:
        """Keep the message, and mark it as a warning."""
        self._warnings.add(message)
        self.append(message)


def note_gaps(n_whole: int, n_chosen: int, notes: Notes) -> None:
    """Count the events that a map cannot use."""
    if n_whole < n_chosen:
        notes.info(
            f"The map leaves out {n_chosen - n_whole} of {n_chosen} events, at which "
            "an electrode is BAD, NaN or flat."
        )


def doubt_wiring(
    wiring: Miswiring, left_out: bool, notes: Notes, recording: int | None = None
) -> None:
    """Name the electrodes that the background shows to be miswired."""
    whose = "" if recording is None else f" of recording {recording}"
    if wiring.is_widespread:
        some = f", such as {listing(wiring.names)}," if wiring.names else ""
        notes.doubt(
            f"The map may be far off: many electrodes{whose}{some} fit no source. "
            "Check the order and the names of all.",
            warn=True,
        )
        return
    consequence = (
        "The map leaves out {}, which" if left_out else "The map may be far off: {}"
    )
    for pair in wiring.swaps:
        notes.doubt(
            f"{consequence.format(_joined(pair) + whose)} look swapped. If they are, "
            "exchange their names; or mark both bad.",
            warn=True,
        )
    for name in wiring.singles:
        notes.doubt(
            f"{consequence.format(name + whose)} fits no source. It may be "
            "mislabelled, inverted or wrongly scaled: mend it, or mark it bad.",
            warn=True,
        )


def doubt_fit(fit: float, rank: int, notes: Notes, *, of_solver: bool) -> None:
    """Doubt a fit that is poor, or that noise could reach in so few dimensions."""
    if fit < max(_POOR_SOLVER_FIT if of_solver else _POOR_DIPOLE_FIT, chance_fit(rank)):
        notes.doubt(
            f"The map may mean little: its source explains only {fit:.0%} of the "
            "signal. The rest is noise, other sources or an error of the head model."
        )


def doubt_signal(
    problem: InverseProblem,
    white: np.ndarray,
    fit: float,
    names: Sequence[str],
    accused: Sequence[str],
    notes: Notes,
) -> None:
    """Doubt a weak signal, or else the electrodes that spoil its fit.

    ``white`` is the whitened second moment, in units of the noise that it holds. It
    comes from ``names``, of which the ``accused`` have their doubt already.
    """
    if problem.noise_known and not stands_out(white, fit):
        notes.doubt("The map may be of noise: its source hardly stands out from it.")
        return
    suspects = [names[row] for row in spoilers(problem, white)]
    if suspects and set(suspects).isdisjoint(accused):
        verb, them = ("fits", "it") if len(suspects) == 1 else ("fit", "them")
        notes.doubt(
            f"The map may be far off: {_joined(suspects)} {verb} no source that the "
            f"other electrodes see. Unless a second source lies under {them}, correct "
            f"the wiring or mark {them} bad, and image again.",
            warn=True,
        )


def doubt_basis(
    n_events: int, n_channels: int, is_template: bool, notes: Notes, *, warn: bool
) -> None:
    """Doubt few events, few channels and template anatomy."""
    if n_events < _FEWEST_EVENTS:
        count = "1 event" if n_events == 1 else f"{n_events} events"
        notes.doubt(
            f"The map rests on only {count}, so an artifact or noise can decide it. "
            "Look at the events, or record more.",
            warn=warn,
        )
    if n_channels < _FEWEST_CHANNELS:
        notes.doubt(f"With only {n_channels} channels, the localization is coarse.")
    if is_template:
        notes.doubt(
            "The map is on a template head, not the patient's, so it cannot tell one "
            "gyrus from the next."
        )


def by_note(notes: Mapping[str, Iterable[str]]) -> dict[str, list[str]]:
    """Give for each note the names of the maps that have it."""
    owners: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            owners.setdefault(note, []).append(name)
    return owners


def with_names(note: str, names: Sequence[str], types: Iterable[str] = ()) -> str:
    """Say which maps a note is about. If all ``types`` are, they go unlisted."""
    if len(names) == 1:
        if note.startswith(_SUBJECT):
            return f"The {names[0]} map {note.removeprefix(_SUBJECT)}"
        return f"The {names[0]} map: {note}"
    if note.startswith(_SUBJECT):
        note = f"each map {note.removeprefix(_SUBJECT)}"
    types = set(types)
    if len(types) > 1 and types < set(names):
        others = [name for name in names if name not in types]
        maps = "map" if len(others) == 1 else "maps"
        return f"The {_joined(others)} {maps}, and those of all types: {note}"
    return f"The {_joined(names)} maps: {note}"


def _joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
