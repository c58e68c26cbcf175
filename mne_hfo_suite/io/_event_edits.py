"""A TSV of events whose bytes are not those that were saved, as after a spreadsheet."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..results import Detections
from ._event_columns import digest, parse, respell
from ._text import decode
from ._tree import Tree
from ._tsv import escape, to_rows, unescape

_FREE_TEXT = {"type": "text", "gap": "NaN", "n/a_is_empty": True}
_TITLE_LINES = 20
_OUTSIDE = 0.5  # seconds by which an event may lie outside the analysed time


def read_changed(
    path: Path, events: Detections, columns: list[Tree], *, edited: bool
) -> Detections:
    """Give ``events``, which has only its table's labels, the values in the file.

    Values that are only spelt differently are taken. Others need ``edited``.
    """
    labels: Any = events._table
    names = [str(name) for name in labels["columns"]]
    found = _read_columns(path, names)
    known = {"channel": events.ch_names, "kind": events._kinds}
    values, changed = {}, []
    for name, about in zip(names, columns, strict=True):
        spelling = {text.lower(): escape(text) for text in known.get(name, ())}
        try:
            cells = respell(found.pop(name), about, spelling)
        except ValueError as error:
            raise ValueError(
                f"In {path}, column {name}: {error}. Mend that cell, and write numbers "
                "without thousands separators."
            ) from None
        if digest(cells) != about["sha256"]:
            changed.append(name)
            about = _FREE_TEXT if about["type"] == "shown" else about
        values[name] = parse(cells, about)
    table = pd.DataFrame(values).set_axis(labels["columns"], axis=1)
    if not changed and not found:
        return replace(events, _table=table.set_axis(labels["index"]))

    _check_belongs(table, events, path)
    saved = len(labels["index"])
    if len(table) != saved:
        what = f"it has {len(table)} events where {saved} were saved"
        why = "It is cut short, is edited, or is another result's"
    elif changed:
        what = f"the values of {listing(changed)} are not those that were saved"
        why = "It is edited, a spreadsheet has rounded it, or it is another result's"
    else:
        what, why = f"it has gained {listing(found)}", "It is edited"
    if not edited:
        raise ValueError(
            f"{path} does not match its sidecar: {what}. {why}. If the change is your "
            "own, take the table as it now is with mhs.read(path, edited=True)."
        )
    for name, cells in found.items():
        table[name] = parse(cells, _FREE_TEXT)
    order = [name for name in ("epoch", "onset") if name in table]
    table = table.sort_values(order, kind="stable", ignore_index=True)
    notes = Notes()
    notes.info(f"The table was edited after it was saved: {what}.")
    if new := sorted(map(repr, set(table["kind"]) - set(events._kinds))):
        notes.warn(f"It has events of the kind {listing(new)}, which was not sought.")
    options = {"events_before": saved, "changed": (*changed, *found)}
    return events._after("edit", options, notes, _table=table)


def _read_columns(path: Path, names: list[str]) -> dict[str, list[str]]:
    """Find the header, whatever the separator, and give the cells under each name."""
    if not path.exists():
        raise FileNotFoundError(
            f"{path} is missing, though its sidecar is there. Copy the two together."
        )
    # A wrong guess of the code page shows, as the sidecar knows the channels' names.
    text = decode(path.read_bytes(), str(path)).text
    spelling = {name.strip().lower(): name for name in names} | {n: n for n in names}
    for separator in "\t;,|":
        try:
            rows = [row for row in to_rows(text, separator) if "".join(row).strip()]
        except csv.Error:
            continue
        for line, row in enumerate(rows[:_TITLE_LINES]):
            header = [unescape(cell.strip()) for cell in row]
            header = [spelling.get(n, spelling.get(n.lower(), n)) for n in header]
            if {"onset", "channel"} <= set(header):
                return _under(header, rows[line + 1 :], names, path)
    raise ValueError(
        f"{path} has no header with onset and channel, so it is damaged or is not the "
        "table that its sidecar describes. It must be text, and not a workbook."
    )


def _under(
    header: list[str], rows: list[list[str]], names: list[str], path: Path
) -> dict[str, list[str]]:
    if lacking := [name for name in names if header.count(name) != 1]:
        raise ValueError(
            f"{path} does not match its sidecar: it needs one column each of "
            f"{listing(lacking)}. It is another result's, or its columns were edited."
        )
    width = max(header.index(name) for name in names) + 1
    for number, row in enumerate(rows, 1):
        if len(row) < width or "".join(row[len(header) :]).strip():
            cause = "is cut short" if number == len(rows) else "is damaged"
            raise ValueError(
                f"{path} {cause}: event {number} has {len(row)} cells under a header "
                f"of {len(header)}. Copy it again from where it was saved."
            )
    return {
        name: [row[i] if i < len(row) else "" for row in rows]
        for i, name in enumerate(header)
        if name
    }


def _check_belongs(table: pd.DataFrame, events: Detections, path: Path) -> None:
    """Refuse events that the sidecar's recording and channels cannot have had."""
    start = f"{path} does not match its sidecar:"
    if strange := sorted(map(str, set(table["channel"]) - set(events.ch_names))):
        raise ValueError(
            f"{start} {listing(map(repr, strange))} was not analysed. It is another "
            "result's, or a spreadsheet has turned names into dates or numbers."
        )
    if not (named := table["kind"].fillna("") != "").all():
        raise ValueError(
            f"{start} event {np.argmin(named) + 1} has no kind. Give it one."
        )
    clock = events._clock
    first = clock.tmin or 0.0
    times = table[["onset", "peak_time"]].to_numpy(float) - first
    length = clock.stretch / clock.sfreq
    fits = ((times >= -_OUTSIDE) & (times <= length + _OUTSIDE)).all(axis=1)
    fits &= table["duration"].between(0, length + 2 * _OUTSIDE).to_numpy()
    if clock.epoched:
        fits &= table["epoch"].between(0, len(clock.starts) - 1).to_numpy()
    if not fits.all():
        raise ValueError(
            f"{start} event {np.argmin(fits) + 1} has no time within the recording's "
            f"{length:g} s. It is another result's, or a spreadsheet has misread the "
            "decimal points."
        )
