"""Notes and errors that name their recording, where there are several."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._messages import Notes, logger, warn


class RecordingNotes(Notes):
    """One recording's notes, each said once. ``number`` is None if it is alone."""

    def __init__(self, number: int | None = None) -> None:
        super().__init__()
        self.number = number

    def info(self, message: str) -> None:
        """Log the message and keep it."""
        if message not in self:
            logger.info(_named([self.number], message))
            self.append(message)

    def warn(self, message: str) -> None:
        """Warn with the message and keep it."""
        if message not in self:
            warn(_named([self.number], message))
            self.append(message)

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the recording's number before the message of a refusal."""
        try:
            yield
        except (ValueError, TypeError) as error:
            if error.args and isinstance(error.args[0], str):
                error.args = (_named([self.number], error.args[0]), *error.args[1:])
            raise


def merge_notes(each: Sequence[RecordingNotes], shared: Notes) -> Notes:
    """List the recordings' notes, one for all that have the same, and then the rest."""
    owners = defaultdict(list)
    for notes in each:
        for note in notes:
            owners[note].append(notes.number)
    named = {note: _named(numbers, note) for note, numbers in owners.items()}
    merged = Notes([*named.values(), *shared])
    for notes in each:
        merged.doubts |= {named[note]: about for note, about in notes.doubts.items()}
    merged.doubts |= shared.doubts
    return merged


def _named(numbers: Sequence[int | None], message: str) -> str:
    if None in numbers:
        return message
    noun = "Recordings" if len(numbers) > 1 else "Recording"
    return f"{noun} {', '.join(map(str, numbers))}: {message}"
