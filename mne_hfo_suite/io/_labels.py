"""Which channels are in the seizure-onset zone, resected or bad."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._messages import Notes, listing
from ..recording._keys import channel_key
from ..recording._matching import Pairs, check_pairs, match_channels
from ..recording._names import holds_no_brain_signal
from ._label_tables import LABELS, SCHEMA, Statements, read_statements
from ._patients import IDENTIFIER, names_patient, patients_of, same_patient
from ._table import Table, parse_flag
from ._table_reader import read_table
from ._text import PathLike, existing_file


def read_channel_labels(
    path: PathLike | Sequence[PathLike],
    *,
    channels: Any = None,
    pairs: Pairs = "either",
    patient: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read which channels are in the seizure-onset zone (SOZ), resected or bad.

    Parameters
    ----------
    path : path-like | list of path-like
        BIDS channels.tsv or electrodes.tsv, or a CSV, TSV or xlsx table. It has a
        row for each contact, or columns that list contacts and ranges. Of several
        files, a label holds if any gives it.
    channels : list of str | Raw | Epochs | Info | Detections | None
        Contacts or bipolar pairs to carry the labels over to. None keeps the
        table's own names.
    pairs : "either" | "both"
        How many of a pair's contacts must be in the SOZ, or resected, for the pair
        to be. A pair is always bad if either is.
    patient : str | None
        Whose rows, or sheet, to take from a table of many patients.
    columns : dict | None
        Your headings for any of ``"channel"``, ``"patient"``, ``"soz"``,
        ``"resected"``, ``"bad"`` and ``"zone"`` (words such as ``soz, resected``),
        where they are not recognised.
    sheet : str | None
        The sheet of a workbook, if several hold labels.
    encoding : str | None
        The code page of a text file that is neither Unicode nor Windows-1252.

    Returns
    -------
    labels : pandas.DataFrame
        Indexed by channel, with the booleans ``soz``, ``resected`` and ``bad``. A
        label of which the table says nothing is missing throughout, so that
        ``labels["soz"].isna().all()``. ``attrs["unmatched"]`` lists the labelled
        names that are not among ``channels``, and ``attrs["notes"]`` what was
        reported.

    Notes
    -----
    Bad channels keep their other labels, and SOZ channels that are bad are warned of.
    """
    check_pairs(pairs)
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    if not paths:
        raise ValueError("path is an empty list. Name at least one table.")
    names = None if channels is None else _names_of(channels)
    notes, files = Notes(), list(map(existing_file, paths))
    tables = [
        read_table(
            file,
            SCHEMA,
            columns=columns,
            sheet=sheet,
            encoding=encoding,
            prefer=lambda title: bool(patient and same_patient(patient, [title])),
        )
        for file in files
    ]
    tables = list(map(_with_patients, tables))
    if patient is not None:
        _check_whose(patient, files, tables)
    read = [
        read_statements(_rows_of(table, patient), names or [], notes)
        for table in tables
    ]
    labels = _join(read, notes)
    unmatched: list[str] = []
    if names is not None:
        complete = all(part.complete for part in read)
        labels, unmatched = _carry(labels, names, pairs, complete, notes)
    _report(labels, getattr(channels, "info", channels), notes)
    labels.attrs = {"unmatched": unmatched, "notes": list(notes)}
    return labels


def _names_of(channels: Any) -> list[str]:
    names = getattr(channels, "ch_names", channels)
    if isinstance(names, str) or not all(isinstance(name, str) for name in names):
        raise TypeError("channels must be a list of names, or have ch_names.")
    return list(names)


def _with_patients(table: Table) -> Table:
    """Take a column such as ID for the patients, unless it may number the channels."""
    if "patient" in table.roles or not (found := table.varying(IDENTIFIER)):
        return table
    if naming := table.having("channel") or table.having("name"):
        names = list(zip(*map(table.cells, naming), strict=True))
        if len(set(names)) == len(names) or len(set(table.cells(found[0]))) == len(
            names
        ):
            return table
    elif any(
        parse_flag(text)
        for key in LABELS
        for i in table.having(key)
        for text in table.cells(i)
    ):
        return table
    roles = ["patient" if i == found[0] else own for i, own in enumerate(table.roles)]
    return replace(table, roles=roles)


def _check_whose(patient: str, files: list[Path], tables: list[Table]) -> None:
    titles = [title for file in files for title in file.absolute().parts]
    titles += [table.sheet for table in tables]
    if not (
        any("patient" in t.roles for t in tables) or names_patient(patient, titles)
    ):
        raise ValueError(
            f"Nothing in {listing(table.name for table in tables)} or its path says "
            f"that it is about {patient!r}. Name its column of patients with "
            "columns={'patient': ...}, or leave patient out."
        )


def _rows_of(table: Table, patient: str | None) -> Table:
    if not {"channel", "name", *LABELS} & set(table.roles):
        raise table.lacks(SCHEMA)
    if not table.rows:
        raise ValueError(f"{table.name} has a header but no rows. Check the file.")
    if (column := table.one("patient")) is None:
        return table
    patients = patients_of(table, column)
    known = list(dict.fromkeys(patients))
    chosen = known if patient is None else same_patient(patient, known)
    if not chosen and patient is not None:
        raise ValueError(
            f"{table.name} has no patient {patient!r}. It has {listing(known)}."
        )
    if len(chosen) > 1:
        raise ValueError(
            f"{table.name} has several patients: {listing(chosen)}. Choose one with "
            "patient=, spelt as it is there."
        )
    return table.where(name in chosen for name in patients)


def _join(read: list[Statements], notes: Notes) -> pd.DataFrame:
    """Unite the files. Only between files are two spellings one channel."""
    index: dict[str, None] = {}
    said: dict[str, dict[str, set[bool]]] = {key: defaultdict(set) for key in LABELS}
    for part in read:
        earlier = {channel_key(name): name for name in index if name not in part.names}
        spelt = {
            name: name if name in index else earlier.get(channel_key(name), name)
            for name in part.names
        }
        index |= dict.fromkeys(spelt.values())
        for label, name, value in part.said:
            said[label][spelt[name]].add(value)
    labels = pd.DataFrame(index=pd.Index(list(index), name="channel", dtype=str))
    for label, values in said.items():
        if not any(label in part.known for part in read):
            labels[label] = _unknown(len(index))
            continue
        labels[label] = labels.index.isin([n for n in values if True in values[n]])
        both = [name for name in values if len(values[name]) > 1]
        if both and label != "bad":  # a channel may well be bad in one run only
            notes.warn(
                f"{listing(both)}: {label} is given as both yes and no, and yes is "
                "taken. If the rows are of several patients, give patient=; if columns "
                "disagree, choose one with columns=."
            )
    return labels


def _unknown(count: int) -> Any:
    return pd.array([None] * count, "boolean")


def _carry(
    labels: pd.DataFrame, names: list[str], pairs: Pairs, complete: bool, notes: Notes
) -> tuple[pd.DataFrame, list[str]]:
    if complete:
        listed = match_channels(pd.Series(True, labels.index), names).mask
        if names and not listed.any():
            raise ValueError(
                f"None of the table's channels ({listing(labels.index, 4)}) is among "
                f"the recording's ({listing(names, 4)}). Check that both are of one "
                "patient, and that the table names contacts and not just shafts."
            )
        absent = [name for name, own in zip(names, listed, strict=True) if not own]
        if absent := [name for name in absent if not holds_no_brain_signal(name)]:
            notes.info(f"Not in the table, and so given no label: {listing(absent)}.")
    carried = pd.DataFrame(index=pd.Index(names, name="channel", dtype=str))
    unmatched: list[str] = []
    for label in LABELS:
        if labels[label].dtype != bool:
            carried[label] = _unknown(len(names))
            continue
        rule = "either" if label == "bad" else pairs
        carried[label], lost = match_channels(labels[label], names, pairs=rule)
        unmatched += lost
        if lost:
            say = notes.info if label == "bad" else notes.warn
            say(f"Labelled {label}, but on no channel: {listing(lost, 20)}.")
    return carried, list(dict.fromkeys(unmatched))


def _report(labels: pd.DataFrame, info: Any, notes: Notes) -> None:
    if silent := [label for label in LABELS if labels[label].dtype != bool]:
        say = notes.warn if len(silent) == len(LABELS) else notes.info
        say(f"The table says nothing of which channels are {' or '.join(silent)}.")
    flags = labels.fillna(False).astype(bool)
    bad = flags["bad"] | labels.index.isin(
        info["bads"] if isinstance(info, mne.Info) else []
    )
    if len(both := labels.index[flags["soz"] & bad]):
        notes.warn(
            f"{len(both)} of {flags['soz'].sum()} SOZ channels are marked bad: "
            f"{listing(both)}. They keep both labels, but channels in info['bads'] are "
            "not analysed. If their signal is usable, take them out of it."
        )
