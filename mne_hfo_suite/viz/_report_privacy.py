"""Keeping names, files, dates and annotations out of a report's text.

Two nets overlap. What the recordings say of the patient is sought word for word. And
since results may come without recordings, whatever has the form of a path, a date or a
quotation of annotations is withheld too.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

WITHHELD = "[withheld]"

# Words that annotations and file names share with our messages. They name nobody.
_COMMON = frozenset(
    re.findall(
        r"\w+",
        """acq after all an and annotation annotations anonymous are artefact artifact
        at average bad bads baseline before bipolar boundary break by cannot channel
        channels could data did edge eeg ecog end epo epoch epochs error event events
        failed fast file first for from gap has hfo high ictal ieeg if in interictal is
        it last left low mark marked marks muscle name names new nhfo no noise none not
        nothing nspike of off offset on onset open or patient phfo pspike raw read
        recording resected right ripple ripples rspike seeg segment seizure seizures
        shaft signal skip sleep soz spike spikes start stop sz table test the there
        these they this time to unknown was with a""",
    )
)
_BIDS = r"sub-[A-Za-z0-9+]+(?:_[a-z]+-[A-Za-z0-9+]+)*(?:_[a-z]+)?"
_ENDING = (
    r"\.(?:edf|bdf|gdf|fif|vhdr|vmrk|eeg|set|fdt|lay|dat|data|head|mff|cnt|nwb|mefd|trc"
    r"|ns\d|nev|ncs|pnt|21e|mat|h5|hdf5|tsv|csv|txt|xlsx?|json|toml|mrk|evt|nii|mgz"
    r"|label|annot|html|png|log)(?:\.gz)?(?![\w-])"
)
_ROOT = r"(?<![\w/<.)\]%])(?:(?:~|\.\.?|file:/*)?/|[A-Za-z]:[\\/]|\\\\)(?=[^\s/>])"
# A path may hold spaces, so it runs to its ending, or else to the end of the clause.
_PATH = re.compile(
    rf"{_ROOT}(?:(?:(?!: ).)*?{_ENDING}|.*?(?=[:;] |\.?$|(?<=\w{{3}})\. |['\")](?!\w)"
    r"| (?:is|was|has|does|cannot|holds) ))",
    re.I | re.M,
)
_FILE = re.compile(rf"(?<=\S){_ENDING}", re.I)
_CLAUSE = re.compile(r"(?<=\w{3})\. |[:;\]] |\n|(?<!\w)['\"]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_DATE = re.compile(
    r"(?<![\d.])(?:(?:19|20)\d\d([-/._]?)(?:0[1-9]|1[0-2])\1(?:0[1-9]|[12]\d|3[01])"
    r"(?:[T_]?\d{4,6})?|(?:19|20)\d\d([-/.])\d\d?\2\d\d?"
    r"|(?<!\d/)\d\d?([/.])\d\d?\3(?:19|20)?\d\d(?![/.]\d|%)"
    r"|\d\d?([-_])\d\d?\4(?:19|20)\d\d"
    rf"|\d\d?(?:st|nd|rd|th|\.)?[- ]?{_MONTH}[-, ]*(?:19|20)?\d\d"
    rf"|\b{_MONTH} (?:\d\d?(?:st|nd|rd|th)?,? )?(?:19|20)\d\d)(?!\d)"
    r"(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
    r"|datetime\.date(?:time)?\([^)]*\)",
    re.I,
)
_QUOTED = re.compile(r"(?<!\w)b?(['\"])(.*?)(?<!\\)\1(?!\w)")
# Our own messages that list annotations, marks or people, and what is said instead.
# An annotation may hold any character, so each is cut to its known end.
_LISTS = [
    (re.compile(form, re.S), instead)
    for form, instead in {
        r"(Not taken for events: ).*": rf"\1{WITHHELD}.",
        r"(The marks taken for spikes are: )(?!none\.$).*": rf"\1{WITHHELD}.",
        r"(The marks are described as ).*": rf"\1{WITHHELD}; all count.",
        r"(No (?:mark|annotation) is described as ).*": rf"\1{WITHHELD}.",
        r"(The annotations are: )(?!none\.$).*": rf"\1{WITHHELD}.",
        r"(It has events of the kind ).*": rf"\1{WITHHELD}, which was not sought.",
        r"(There is no (?:kind|subject) ).*": rf"\1{WITHHELD}.",
        r"(has no patient ).*": rf"\1{WITHHELD}.",
        r"(holds no spikes), only .*": r"\1.",
        r"(These Detections hold ).*(, not spikes)": r"\1other events\2",
        r"(annotations holds events) \(.*\)(, which)": r"\1\2",
        r"(Choose by number) \(.*\)(, or)": r"\1\2",
        r"(these are no contacts' names: ).*": rf"\1{WITHHELD}.",
    }.items()
]


class Privacy:
    """What must not be shown, and the text that is left without it."""

    def __init__(self) -> None:
        self._secrets: dict[str, str] = {}  # in lower case, with what stands for each
        self._annotations: set[str] = set()
        self._harmless: set[str] = set()

    def allow(self, words: Iterable[object]) -> None:
        """Take note of channels and methods, which stay wherever they are quoted."""
        self._harmless.update(str(word).lower() for word in words)

    def hide(self, text: object, instead: str = WITHHELD) -> None:
        """Withhold a text wherever it occurs."""
        if text and self._telling(word := str(text).strip().lower()):
            self._secrets[word] = instead

    def hide_name(self, name: object) -> None:
        """Withhold a person's name or number, and each of its parts."""
        if name and not re.fullmatch(_BIDS, str(name)):
            for part in (name, *re.findall(r"[^\W\d_]{2,}|\d{5,}", str(name))):
                self.hide(part)

    def learn(self, inst: Any) -> None:
        """Withhold what a Raw or Epochs knows of its patient."""
        self.allow(inst.ch_names)
        person = inst.info["subject_info"] or {}
        files = getattr(inst, "filenames", None) or [getattr(inst, "filename", None)]
        paths = [Path(file) for file in files if file]
        for key in ("first_name", "middle_name", "last_name"):
            self.hide_name(person.get(key))
        number = person.get("his_id")
        # An anonymised header may repeat the BIDS label, which titles the report.
        if not any(path.name.startswith(f"sub-{number}_") for path in paths):
            self.hide_name(number)
        names = [person.get(key) or "" for key in ("first_name", "last_name")]
        for order in (names, names[::-1]):  # a name may also be a word, as Mark is
            for between in (" ", ", ", "_"):
                self.hide(between.join(filter(None, order)))
        for key in ("experimenter", "description"):
            self.hide(inst.info[key])
        for path in paths:
            self.hide(path, "[file]")
            self.hide(path.name, "[file]")
            stem = path.name.partition(".")[0]
            for name in (path.stem, stem, re.sub(r"[-_](raw|epo|i?eeg)$", "", stem)):
                if not re.fullmatch(_BIDS, name):  # BIDS names are pseudonyms
                    self.hide(name, "[file]")
        if inst.annotations is not None:
            texts = {text.strip().lower() for text in set(inst.annotations.description)}
            self._annotations.update(filter(self._telling, texts))

    def text(self, text: object) -> str:
        """Give a note, a reason or a value without what could identify the patient."""
        said = str(text)
        for form, instead in _LISTS:
            said = form.sub(instead, said)
        if re.search("annotation|described", said):
            said = _QUOTED.sub(self._quotation, said)
        said = _without_files(_PATH.sub("[file]", self._without_secrets(said, "/\\")))
        return _DATE.sub("[date]", self._without_secrets(said))

    def message(self, text: object) -> str:
        """Give an error's message, which may also quote anything that was read."""
        return _QUOTED.sub(self._quotation, self.text(text))

    def is_safe(self, text: object) -> bool:
        """Tell whether a label can be shown as it is."""
        return self.text(text) == str(text)

    def _telling(self, text: str) -> bool:
        words = re.findall(r"[^\W\d_]+|\d{5,}", text)
        coded = re.search(r"[^\W\d_].*\d{3}", text)  # such as a hospital's number
        common = not coded and all(w in _COMMON or len(w) < 2 for w in words)
        return not common and text not in self._harmless

    def _quotation(self, found: re.Match[str]) -> str:
        inner = found[2].lower()
        if inner in ("[file]", "[date]", WITHHELD):
            return inner
        return WITHHELD if self._telling(inner) else found[0]

    def _without_secrets(self, text: str, holding: str = "") -> str:
        """Replace the secrets, or only those that hold one of some characters."""
        lower = text.lower()
        found = {word: WITHHELD for word in self._annotations if word in lower}
        found |= {word: new for word, new in self._secrets.items() if word in lower}
        for word in sorted(found, key=len, reverse=True):
            if word in self._harmless or (holding and not set(holding) & set(word)):
                continue
            form = re.escape(word)
            # A short name is part of many words, unless capitals set it off.
            if len(word) < 5 or word not in self._secrets:
                form = rf"(?:(?<![^\W\d_])|(?-i:(?=[A-Z]))){form}(?-i:(?![a-z]))"
            text = re.sub(form, partial(self._hidden, found[word]), text, flags=re.I)
        return text

    def _hidden(self, instead: str, found: re.Match[str]) -> str:
        """Replace a secret, unless it is part of a channel's name, as initials are."""
        before, after = found.string[: found.start()], found.string[found.end() :]
        left = re.split(r"[\s(]", before)[-1]
        whole = left + found[0] + re.split(r"[\s,;:).]", after)[0]
        return found[0] if whole.lower() in self._harmless else instead


def _without_files(text: str) -> str:
    """Withhold files' bare names. These may hold spaces, so doubtful words go too."""
    while ending := _FILE.search(text):
        before = text[: ending.start()]
        start = max((found.end() for found in _CLAUSE.finditer(before)), default=0)
        words = list(re.compile(r"\S+").finditer(before, start))
        first = len(words) - 1
        if words and not re.fullmatch(rf"\(?(?:{_BIDS}|participants)", words[-1][0]):
            common = [word[0].lower().strip(",") in _COMMON for word in words]
            while first > 0 and not common[first - 1]:
                first -= 1
            named = (
                k for k, word in enumerate(words) if word[0][0].isupper() > common[k]
            )
            first = min(first, next(named, first))
        start = words[first].start() if words else start
        text = f"{text[:start]}[file]{text[ending.end() :]}"
    return text
