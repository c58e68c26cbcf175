"""Detections as a BIDS-style TSV file of events, with all else in a JSON sidecar."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import warn
from ..results import Detections
from ._atomic import DRAFT, write_bytes
from ._event_columns import describe, parse
from ._event_edits import read_changed
from ._forms import FORMAT, VERSION
from ._tree import Packer, Tree, build, check_version, damaged
from ._tsv import to_bytes, to_rows

_KEY = "MNEHFOSuite"
_MEANINGS = {
    "onset": ("Start of the event, from the first sample or the epoch's zero.", "s"),
    "duration": ("Length of the event.", "s"),
    "channel": ("The channel or bipolar pair on which it was found.", None),
    "kind": ("The kind of event.", None),
    "peak_time": ("Time of the event's peak, counted as onset is.", "s"),
    "frequency": ("The event's own frequency.", "Hz"),
    "amplitude": ("The peak in the event's own band.", "V"),
    "epoch": ("Index of the epoch, from 0.", None),
    "recording": ("Index of the recording among those pooled, from 0.", None),
    "artifact": ("The rule by which the event was redacted, if it was.", None),
}


def write(events: Detections, path: Path, *, overwrite: bool) -> None:
    """Save Detections. The sidecar goes first, so a new TSV is never without one."""
    sidecar, table = path.with_suffix(".json"), events._table
    if sidecar.is_file() and not path.exists() and _is_anothers(sidecar):
        raise FileExistsError(
            f"The sidecar would replace {sidecar}, which belongs to another file. "
            "Choose another name."
        )
    described = [describe(column) for _, column in table.items()]
    content = to_bytes(table.columns, [cells for cells, _ in described])
    # The tree holds the table's labels, and the TSV its values.
    labels: Any = {"columns": table.columns, "index": table.index}
    ours = {
        "Table": {
            "sha256": hashlib.sha256(content).hexdigest(),
            "columns": [about for _, about in described],
        },
        "Result": Packer().pack(replace(events, _table=labels)),
    }
    header = {"Format": FORMAT, "FormatVersion": VERSION, "Checksum": _checksum(ours)}
    meanings = {str(name): _meaning(name, events) for name in table.columns}
    text = _dump(meanings | {_KEY: header | ours}) + "\n"
    write_bytes({sidecar: text.encode(), path: content}, overwrite=overwrite)


def _is_anothers(sidecar: Path) -> bool:
    try:
        return _KEY not in json.loads(sidecar.read_bytes())
    except (TypeError, ValueError):
        return False


def _meaning(name: str, events: Detections) -> dict[str, str]:
    own = f"A column of {events.provenance.get('method')} or of a later step."
    description, units = _MEANINGS.get(name, (own, None))
    return {"Description": description} | ({"Units": units} if units else {})


def _checksum(ours: Tree) -> str:
    text = json.dumps([ours["Table"], ours["Result"]], separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def _dump(node: Any, indent: str = "") -> str:
    """Write JSON with a line for each key, but not for each number."""
    if not isinstance(node, dict) or not node or "values" in node:
        return json.dumps(node, allow_nan=False)
    inner = indent + "  "
    lines = (f"{inner}{json.dumps(k)}: {_dump(v, inner)}" for k, v in node.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def read(path: Path, *, edited: bool) -> Detections:
    """Read Detections, given the TSV file."""
    sidecar = path.with_suffix(".json")
    ours = _read_sidecar(sidecar, path)
    events = build(ours["Result"], ours["FormatVersion"], sidecar)
    labels, columns = events._table, ours["Table"]["columns"]
    content = _as_saved(path, ours["Table"]["sha256"])
    if content is None:
        return read_changed(path, events, columns, edited=edited)
    _, *rows = to_rows(content.decode())
    table = pd.DataFrame(
        {i: parse([row[i] for row in rows], about) for i, about in enumerate(columns)}
    )
    table.index, table.columns = labels["index"], labels["columns"]
    return replace(events, _table=table)


def _read_sidecar(sidecar: Path, path: Path) -> Tree:
    instead = "Marks from elsewhere are read with mhs.io.read_marks()."
    if not sidecar.exists():
        raise FileNotFoundError(
            f"{path} has no sidecar {sidecar.name} beside it, which tells what was "
            f"analysed. Copy and rename the two together. {instead}"
        )
    try:
        content = json.loads(sidecar.read_bytes())
    except ValueError as error:
        raise damaged(sidecar, f"it is cut short or is not JSON ({error})") from None
    ours = content.get(_KEY) if isinstance(content, dict) else None
    if not isinstance(ours, dict):
        raise ValueError(f"{sidecar} was not saved by mne-hfo-suite. {instead}")
    check_version(ours.get("FormatVersion"), sidecar)
    if not {"Table", "Result"} <= ours.keys() or _checksum(ours) != ours.get(
        "Checksum"
    ):
        raise damaged(sidecar, f"what is under {_KEY} has changed since it was saved")
    return ours


def _as_saved(path: Path, checksum: str) -> bytes | None:
    """Give the bytes that the sidecar vouches for, if they are anywhere."""
    drafts = (folder / path.name for folder in path.parent.glob(f"{DRAFT}*"))
    for file in (path, *drafts):
        try:
            content = file.read_bytes()
        except OSError:
            continue
        if hashlib.sha256(content).hexdigest() == checksum:
            if file != path:
                warn(
                    f"Saving {path} was interrupted, so its events are read from "
                    f"{file}. Save them again with overwrite=True."
                )
            return content
    return None
