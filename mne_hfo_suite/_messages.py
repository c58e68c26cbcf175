"""Logging, warnings, progress bars and the wording that errors share."""

import difflib
import logging
from collections.abc import Iterable

import mne
from tqdm.auto import tqdm

logger = logging.getLogger("mne")


def warn(message: str) -> None:
    """Give a RuntimeWarning through MNE, pointing at the user's own line."""
    mne.utils.warn(message, ignore_namespaces=("mne", "mne_hfo_suite"))


class Notes(list[str]):
    """What a result's reader should know: said at once, and kept with the result.

    ``doubts`` are those notes without which a source map would mislead, each with
    what it is about: the ``"spikes"``, the ``"events"`` found on them, or a ``"map"``.
    """

    def __init__(self, notes: Iterable[str] = ()) -> None:
        super().__init__(notes)
        self.doubts: dict[str, str] = {}

    def info(self, message: str) -> None:
        """Log the message and keep it."""
        logger.info(message)
        self.append(message)

    def warn(self, message: str) -> None:
        """Warn with the message and keep it."""
        warn(message)
        self.append(message)

    def doubt(self, message: str, about: str = "map", *, warn: bool = False) -> None:
        """Log the message, or warn with it, and keep it among the doubts too."""
        (self.warn if warn else self.info)(message)
        self.doubts[message] = about

    def relay(
        self, notes: Iterable[str], warnings: Iterable[str], doubts: Iterable[str] = ()
    ) -> None:
        """Say and keep what a method returned."""
        for note in notes:
            self.info(note)
        for note in doubts:
            self.doubt(note, "events")
        for note in warnings:
            self.doubt(note, "events", warn=True)


def progress_bar(total: int, description: str) -> tqdm:
    """Make a bar that appears only if the work lasts, and the log is not silenced."""
    return tqdm(
        total=total,
        desc=description,
        delay=2,
        leave=False,
        # None leaves it out of log files too, but not out of notebooks.
        disable=None if logger.isEnabledFor(logging.INFO) else True,
    )


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names with commas, and count those past the first few."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def suggest(word: object, known: Iterable[str]) -> str:
    """Name the nearest known word, if one is near, and then the choices."""
    by_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(str(word).lower(), by_case, n=1, cutoff=0.5)
    guess = f"Did you mean {by_case[near[0]]!r}? " if near else ""
    return f"{guess}The choices are: {listing(by_case.values(), 20) or 'none'}."
