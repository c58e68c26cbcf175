"""What went wrong, in two wordings: one for the user, and one fit for a report."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, NamedTuple

Level = Literal["failed", "skipped", "warning", "note"]

_PATH = re.compile(r"(?<![\w/])(?:[A-Za-z]:\\|~?/|\\\\)[^\s/\\]+[/\\]\S*")
_UNREADABLE = {
    "cut short": "it is cut short or damaged",
    "sidecars": "its BIDS sidecars cannot be applied",
    "missing": "a part of it is missing",
    "is empty": "it is empty",
    "damaged": "it is damaged",
    "no recording": "it is no recording",
    "Permission": "it may not be read",
}


class Problem(NamedTuple):
    """``text`` may name files and quote annotations; ``public`` never does.

    A problem without ``public`` stays out of the reports.
    """

    level: Level
    text: str
    public: str = ""
    step: str = ""
    recording: str = ""
    patient: str = ""


class Wording(NamedTuple):
    """Problems as a report shows them: texts by what they are about."""

    undone: dict[str, str]
    warnings: dict[str, str]

    def notes(self) -> list[str]:
        """Give the warnings as lines."""
        return [f"{what}: {text}" for what, text in self.warnings.items()]


def word(problems: Iterable[Problem], names: Mapping[str, str]) -> Wording:
    """Give each public text once. ``names`` has what reports call the recordings."""
    grouped: dict[tuple[bool, str], tuple[dict, dict]] = defaultdict(lambda: ({}, {}))
    for problem in (problem for problem in problems if problem.public):
        steps, recordings = grouped[problem.level == "warning", problem.public]
        steps[problem.step] = recordings[names.get(problem.recording)] = None
    wording = Wording({}, {})
    for (warns, text), parts in grouped.items():
        spelt = (", ".join(filter(None, part)) for part in parts)
        what = " on ".join(filter(None, spelt)) or "recordings"
        shown = wording.warnings if warns else wording.undone
        shown[what] = f"{shown.get(what, '')} {text}".strip()
    return wording


def plain(level: Level, text: str, step: str = "") -> Problem:
    """Make a problem whose text holds nothing private."""
    return Problem(level, text, text, step)


def describe(error: BaseException) -> str:
    """Put an error into one line."""
    text = " ".join(str(error).split())
    ours = isinstance(error, ValueError | OSError)
    return text if ours else f"{type(error).__name__}: {text}".removesuffix(": ")


def unreadable(error: BaseException) -> Problem:
    """Say why a file cannot be opened. A reader's own words may quote its header."""
    text = describe(error)
    causes = [cause for sign, cause in _UNREADABLE.items() if sign in text]
    public = f"The file was not analysed: {(causes or ['it cannot be read'])[0]}."
    return Problem("failed", text, public)


def scrub(text: str, files: Iterable[Path], annotations: Iterable[str] = ()) -> str:
    """Take paths, the names of files and the text of annotations out of a message."""
    secrets = dict.fromkeys((t.strip() for t in annotations), "[annotation]")
    for file in files:
        secrets |= dict.fromkeys((str(file), file.name, file.stem), "[file]")
        secrets |= {str(part): "[folder]" for part in file.parents if part.name}
    for secret in sorted(secrets, key=len, reverse=True):
        if secret in text and re.search(r"[^\W\d_]{2}", secret):
            whole = rf"(?<![\w\[]){re.escape(secret)}(?![\w\]])"
            text = re.sub(whole, secrets[secret], text)
    return _PATH.sub("[file]", re.sub(r"\[folder\][/\\]\S*", "[file]", text))
