"""Marks as other programs write them."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from io import BytesIO
from pathlib import Path
from typing import Literal, NamedTuple

import mne
import numpy as np

from ._table import Table
from ._text import decode, read_bytes


class FileMarks(NamedTuple):
    """Marks in seconds from their file's own zero.

    The zero is the first sample in the recording's ``file``, the start of the
    ``acquisition``, the first sample in the ``original`` file that a viewer showed,
    ``either`` the acquisition's start or the first sample that was in memory, a
    ``date``, or ``midnight``.
    """

    onset: np.ndarray
    duration: np.ndarray
    texts: Sequence[str] | None  # None if the file does not say what they mark
    channels: Sequence[str]  # each mark's, separated by commas
    zero: Literal["file", "acquisition", "original", "either", "date", "midnight"] = (
        "file"
    )
    date: datetime | None = None  # of the zero
    start: float | None = None  # of the zero in the acquisition, if the file says


def read_persyst(path: Path, encoding: str | None) -> FileMarks:
    """Read the comments of a layout file, which needs no .dat for this."""
    text, assumed = decode(read_bytes(path), path.name, encoding)
    rows, sections = [], [""]
    for line, row in enumerate(map(str.strip, text.split("\n")), 1):
        if row.startswith("["):
            sections.append(row.lower())
        elif row and sections[-1] == "[comments]":
            cells = [cell.strip() for cell in row.split(",", 4)]
            if len(cells) < 5 or not all(map(str.isdecimal, cells[2:4])):
                raise ValueError(
                    f"{path.name}, line {line}: a Persyst comment is onset, duration, "
                    "two integers and text. Correct it, or export the file again."
                )
            rows.append((line, [cells[0], cells[1], cells[4]]))
    if not {"[comments]", "[fileinfo]"} & set(sections):
        raise ValueError(f"{path.name} is no Persyst layout: it has no [FileInfo].")
    table = Table(path.name, ["onset", "duration", "text"], [], rows, assumed=assumed)
    texts = [
        re.sub(r"(?i)^@?spikegen.*", "spike", re.sub(r"(?i)^@(?=spike)", "", text))
        for text in table.texts(2)
    ]
    return FileMarks(*seconds(table, 0, 1, "."), texts, [""] * len(rows), "original")


def read_anywave(path: Path, encoding: str | None) -> FileMarks:
    """Read label, value, onset, duration, and an optional colour and channels."""
    text, assumed = decode(read_bytes(path), path.name, encoding)
    rows = []
    for line, row in enumerate(text.split("\n"), 1):
        if row.strip() and not row.lstrip().startswith("//"):
            cells = [cell.strip() for cell in row.split("\t")]
            if len(cells) < 4:
                raise ValueError(
                    f"{path.name}, line {line}: an AnyWave marker is label, value, "
                    "onset and duration, separated by tabs. Export the file again."
                )
            channels = [cell for cell in cells[4:] if cell and cell[0] != "#"]
            rows.append((line, [cells[0], *cells[2:4], ",".join(channels)]))
    header = ["label", "onset", "duration", "channels"]
    table = Table(path.name, header, [], rows, assumed=assumed)
    return FileMarks(
        *seconds(table, 1, 2, None), table.texts(0), table.texts(3), "original"
    )


def seconds(
    table: Table, onset: int, duration: int, decimal: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """Read and check a column of onsets and one of durations."""
    start, length = table.numbers([onset, duration], decimal)
    check_times(table, start, onset, length, duration)
    return start, np.nan_to_num(length)


def check_times(
    table: Table, start: np.ndarray, onset: int, length: np.ndarray, duration: int
) -> None:
    """Refuse a mark without a time, or one that ends before it starts."""
    if len(rows := np.flatnonzero(np.isnan(start))):
        raise table.error(rows[0], onset, "is no time. Fill it in or remove the row")
    if len(rows := np.flatnonzero(length < 0)):
        raise table.error(rows[0], duration, "ends before its mark starts. Correct it")


def read_brainstorm(path: Path) -> FileMarks:
    """Read the struct ``events``, whose times include a FIF file's first_time."""
    from scipy.io import loadmat

    data = read_bytes(path)
    try:
        groups = loadmat(BytesIO(data), variable_names=["events"])["events"].ravel()
        labels = ["".join(group["label"].ravel()) for group in groups]
        times = [np.atleast_2d(group["times"]).astype(float) for group in groups]
    except Exception as error:  # SciPy has no one error for a damaged file
        raise ValueError(
            f"{path.name} is not a Brainstorm events file, with a struct 'events' in "
            "MATLAB's format 7 or older. Export the events from Brainstorm again."
        ) from error
    spans, texts, channels = [np.empty((2, 0))], [], []
    for group, label, own in zip(groups, labels, times, strict=True):
        if not own.size:
            continue
        fields = group.dtype.names
        if len(own) > 2 or ("epochs" in fields and (group["epochs"] > 1).any()):
            raise ValueError(
                f"The events {label!r} of {path.name} are not times in one continuous "
                "recording. Convert it to continuous in Brainstorm, and export again."
            )
        spans.append(own[[0, -1]])
        texts += [label] * own.shape[1]
        cells = group["channels"].ravel() if "channels" in fields else []
        tied = [",".join("".join(np.ravel(n)) for n in cell.ravel()) for cell in cells]
        channels += tied or [""] * own.shape[1]
    start, stop = np.hstack(spans)
    if len(channels) != len(texts) or not (np.isfinite(stop) & (stop >= start)).all():
        raise ValueError(f"{path.name} has damaged events. Export them again.")
    return FileMarks(start, stop - start, texts, channels, "acquisition")


def from_annotations(notes: mne.Annotations) -> FileMarks:
    """Take MNE's annotations, which count from their ``orig_time`` if they have one."""
    return FileMarks(
        notes.onset,
        np.nan_to_num(notes.duration),
        notes.description.tolist(),
        [",".join(names) for names in notes.ch_names],
        "date" if notes.orig_time else "either",
        notes.orig_time,
    )


def from_recording(raw: mne.io.BaseRaw) -> FileMarks:
    """Take a recording's own annotations, counted from its first sample."""
    marks, date = from_annotations(raw.annotations), raw.info["meas_date"]
    return marks._replace(
        onset=marks.onset - raw.first_time,
        zero="file",
        start=raw.first_time,
        date=date and date + timedelta(seconds=raw.first_time),
    )


def read_saved(path: Path) -> FileMarks | None:
    """Read the events that `Detections.save` wrote, if that is what the file is."""
    sidecar = path.with_suffix(".json")
    if not sidecar.is_file() or b'"MNEHFOSuite"' not in sidecar.read_bytes():
        return None
    from ._event_files import read

    events = read(path, edited=True)
    clock = events._clock
    onset, duration, kinds, ties = events._for_annotations(events.ch_names)
    if not clock.epoched and clock.meas_date is None:
        onset = onset + clock.starts[0]
    channels = [name for (name,) in ties]
    return FileMarks(onset, duration, kinds, channels, "acquisition", clock.meas_date)


def _edf_without_signals(path: Path) -> FileMarks:
    """Read what MNE leaves empty, because it crops annotations to the signals."""
    import edfio

    file = edfio.read_edf(path)
    notes = [note for note in file.annotations if note.text]
    try:
        date = datetime.combine(file.startdate, file.starttime, UTC)
    except edfio.AnonymizedDateError:
        date = None
    parts = [note.text.partition("@@") for note in notes]
    return FileMarks(
        np.array([note.onset for note in notes], float),
        np.array([note.duration or 0 for note in notes], float),
        [text for text, _, _ in parts],
        [channel for _, _, channel in parts],
        "original",
        date,
    )


def read_with_mne(path: Path, sfreq: float | None) -> FileMarks:
    """Read the marks in a recording, or in a file that goes with one."""
    suffix = path.suffix.lower()
    header = path.with_suffix(
        {".vmrk": ".vhdr", ".log": ".EEG"}.get(suffix, path.suffix)
    )
    if suffix == ".vmrk" and not header.is_file() and sfreq is None:
        raise ValueError(
            f"{path.name} counts samples, and {header.name}, which has their rate, is "
            "not beside it. Give sfreq=."
        )
    try:
        with mne.use_log_level("ERROR"):
            if suffix == ".vmrk":  # these marks, whichever file the header names
                notes = mne.read_annotations(path, sfreq=sfreq or "auto")
                return from_annotations(notes)._replace(zero="original", date=None)
            if path.name.endswith(("annot.fif", "annot.fif.gz")):
                return from_annotations(mne.read_annotations(path))
            raw = mne.io.read_raw(header)
            if suffix == ".edf" and not raw.ch_names:
                return _edf_without_signals(path)
            return from_recording(raw)
    except Exception as error:  # each of MNE's readers fails in its own way
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:150]
        raise ValueError(
            f"No marks can be read from {path.name} ({cause}). Give the recording's "
            "main file, an annotations or marker file, or a CSV, TSV or xlsx table."
        ) from error
