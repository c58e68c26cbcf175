"""A recording's labels, from its sidecars, the user's table and typed names."""

import re
from collections.abc import Sequence
from itertools import compress
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import listing
from ..io import read_channel_labels
from ..io._heard import heard
from ..recording._keys import contacts_of
from ..recording._matching import match_channels
from ..recording._names import parse_contact
from ._config import Patient
from ._problems import Level, Problem, describe, plain
from ._recordings import Recording

ZONES = ("soz", "resected")
LABELS = "labels"  # the step that their problems are filed under

Labels = dict[str, list[str]]  # a label of which nothing is known is absent


def read_labels(
    recording: Recording, channels: list[str], patient: Patient, problems: list[Problem]
) -> Labels:
    """Give the bad channels, and the zones by contact where they were given so.

    Kept as the pairs that they touch, contacts would pass their label on to their
    neighbours in any referential result of the same patient.
    """
    labels = _on_channels(recording, channels, patient, problems)
    contacts = list(dict.fromkeys(c for own in contacts_of(channels) for c in own))
    if not any(len(own) == 2 for own in contacts_of(channels)):
        return labels
    with heard():  # all was said the first time
        by_contact = _on_channels(recording, contacts, patient, [])
    for zone in ZONES:
        if labels.get(zone) and (names := by_contact.get(zone)):
            touched = compress(channels, match_channels(names, channels).mask)
            if set(touched) == set(labels[zone]):
                labels[zone] = names
    return labels


def _on_channels(
    recording: Recording, channels: list[str], patient: Patient, problems: list[Problem]
) -> Labels:
    """Take each zone from the last source that gives it; bad channels from all."""
    labels: Labels = {}
    tables = recording.sidecars("channels.tsv")[:1] + recording.sidecars(
        "electrodes.tsv"
    )
    for source in [tables] * bool(tables) + [patient.labels] * bool(patient.labels):
        ours = source is tables
        try:
            with heard() as said:
                found = _read({"path": source} if ours else source, channels)
        except (ValueError, TypeError, OSError) as error:
            text = describe(error)
            absent = recording.subject and "has no patient" in text
            level: Level = "warning" if ours or absent else "failed"
            public = "has no row for this patient" if absent else "cannot be used"
            which = (
                "The data set's table of channels" if ours else "The table of labels"
            )
            problems.append(Problem(level, text, f"{which} {public}.", LABELS))
            continue
        for label in (label for label in found if found[label].dtype == bool):
            names = list(found.index[found[label]])
            # A status column that describes nothing is no word on the zones.
            if names or not ours:
                labels[label] = names + labels.get(label, []) * (label == "bad")
        if lost := [text for text in said if text.startswith("Labelled")]:
            text = " ".join(lost)
            names = [name for name in found.attrs["unmatched"] if name in text]
            problems.append(_unmatched(text, names))
        problems += [
            Problem("warning", text, "", LABELS)
            for text in said
            if text not in lost and not re.search("says nothing|are marked bad", text)
        ]
    for zone in ZONES:
        if (text := getattr(patient, zone)) is None:
            continue
        mask, unmatched = match_channels(text, channels)
        labels[zone] = [name for name, own in zip(channels, mask, strict=True) if own]
        if not mask.any():
            public = f"The names given as {zone} match no channel"
            full = f"{public}: they are {text}, and it has {listing(channels)}."
            problems.append(Problem("failed", full, f"{public}.", LABELS))
        elif unmatched:
            full = f"Given as {zone}, but on no channel: {listing(unmatched, 20)}."
            problems.append(_unmatched(full, unmatched))
    return labels


def choose_bads(
    recording: Recording,
    channels: list[str],
    bads: Sequence[str],
    soz: Sequence[str],
    rule: str,
    problems: list[Problem],
) -> list[str]:
    """Give the channels to leave out, and say what becomes of bad ones in the SOZ.

    Where the whole SOZ is marked bad, the mark stands for pathology and not for a bad
    signal. The channels that are marked for their spikes then come back too, or the SOZ
    would have no rivals.
    """
    soz = list(compress(channels, match_channels(soz, channels).mask)) if soz else []
    if not (both := [name for name in soz if name in bads]):
        return list(bads)
    count = f"{len(both)} of {len(soz)} SOZ channels are marked bad"
    if rule == "skip" or (rule == "auto" and len(both) < len(soz)):
        text = f"{count}, and are left out: {listing(both, 20)}."
        problems.append(
            plain("warning", f'{text} bad_soz = "analyse" takes them.', LABELS)
        )
        return list(bads)
    spiking = [n for n in _spiking(recording) if n in bads and n not in both]
    more = f", as are {len(spiking)} that are marked for spiking" * bool(spiking)
    text = (
        f"{count}, and are analysed all the same{more}: {listing(both + spiking, 20)}. "
        'bad_soz = "skip" leaves them out.'
    )
    problems.append(plain("warning", text, LABELS))
    return [name for name in bads if name not in both + spiking]


def stated_sides(recording: Recording) -> dict[str, str | None]:
    """Give the column ``hemisphere`` of electrodes.tsv, where it has one."""
    for file in recording.sidecars("electrodes.tsv"):
        sides = _column(file, "hemisphere")
        if found := {name: s if s in ("L", "R") else None for name, s in sides.items()}:
            return found if any(found.values()) else {}
    return {}


def _read(options: Any, channels: list[str]) -> pd.DataFrame:
    options = dict(options)
    path, alone = options.pop("path"), options.pop("alone", False)
    try:
        return read_channel_labels(path, channels=channels, **options)
    except ValueError as error:
        if not (alone and str(error).startswith("Nothing in")):
            raise
    # A table that names no patient is about the only one.
    return read_channel_labels(path, channels=channels, **options | {"patient": None})


def _unmatched(text: str, names: Sequence[str]) -> Problem:
    """A spreadsheet's cell may hold anything, so show only what is like a contact."""
    shown = [name for name in names if parse_contact(name) and len(name) < 8]
    which = f", among them {listing(shown)}" * bool(shown)
    public = f"Some labelled names match no channel{which}."
    return Problem("warning", text, public, LABELS)


def _spiking(recording: Recording) -> list[str]:
    return [
        name
        for file in recording.sidecars("channels.tsv")[:1]
        for name, text in _column(file, "status_description").items()
        if re.fullmatch(r"(?i)(interictal )?spik(es?|ing)|irritative( zone)?", text)
    ]


def _column(file: Path, name: str) -> dict[str, str]:
    try:
        rows = pd.read_csv(file, sep="\t", dtype=str, keep_default_na=False)
        return dict(zip(rows["name"], rows[name].str.strip(), strict=True))
    except (KeyError, ValueError, OSError):
        return {}
