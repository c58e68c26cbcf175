"""The notes of events that release 0.1.0 found, with no test for ringing."""

import re
from dataclasses import replace

from .._messages import Notes
from ..results import Detections

_RINGING = (
    "The pHFOs may be only their spikes' ringing, and the map false: release 0.1.0 "
    "found them, and did not test for it. Image the recording again."
)
# That release saved its notes as text alone, so they are known by their words.
_CHOICE = re.compile(
    r"Too few candidates to cluster|No pHFOs|\d+ of \d+ candidates are"
)
_DOUBT = re.compile("Nothing shows that they recur|of them do not look like a ripple")


def choice_notes(events: Detections) -> tuple[str, ...]:
    """Give the notes that go when such events' pHFOs are chosen anew."""
    if "excess" in events._table:
        return ()
    return tuple(n for n in events.notes if n == _RINGING or _CHOICE.match(n))


def doubt_untested(events: Detections) -> Detections:
    """Give such pHFOs the doubts that their maps need."""
    if "excess" in events._table or not (events._table["kind"] == "phfo").any():
        return events
    notes = Notes(note for note in events.notes if note != _RINGING)
    notes.doubt(_RINGING, "events", warn=True)
    notes.doubts |= dict.fromkeys(filter(_DOUBT.search, notes), "events")
    return replace(
        events, notes=tuple(notes), _doubts=notes.doubts | {**events._doubts}
    )
