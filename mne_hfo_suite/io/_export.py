"""Events as marks for other viewers: EDF+ annotations, and AnyWave's marker file."""

import io
import re
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import pandas as pd

from .._messages import listing, warn
from ..recording._edf import read_header
from ..recording._origin import DISCONTINUOUS
from ..results import Detections
from ._atomic import with_ending, write_bytes

_EDF_YEARS = range(1985, 2085)


def export(events: Detections, path: str | PathLike, *, overwrite: bool) -> Path:
    """Write marks; `Detections.export` documents the arguments."""
    events._require_one_recording()
    path, clock = with_ending(path, ".edf", ".mrk"), events._clock
    table = events.to_data_frame(redacted=False)
    starts = np.array(clock.starts)[table["epoch"] if clock.epoched else 0]
    table = table.assign(onset=table["onset"] - (clock.tmin or 0.0) + starts)
    table = table.sort_values("onset", kind="stable")
    if path.suffix == ".edf":
        _refuse_recording(path)
        _refuse_names(table, r"[\x00-\x1f]|@@", "EDF+")
        content = _edf(table, events)
    else:
        _refuse_names(table, r"[\x00-\x1f,]", "AnyWave")
        content = _anywave(table)
    if any(note.startswith(DISCONTINUOUS) for note in events.notes):
        warn(
            "The recording has gaps, which these times do not count. A viewer that "
            "shows the gaps will put the marks after one too early."
        )
    write_bytes({path: content}, overwrite=overwrite)
    return path


def _refuse_recording(path: Path) -> None:
    """Keep a slip of the name from replacing the recording with its marks."""
    try:
        signals = read_header(path).signals
    except (OSError, ValueError):
        return
    if signals:
        raise FileExistsError(
            f"{path} is a recording, and marks never replace one. Choose another name."
        )


def _refuse_names(table: pd.DataFrame, pattern: str, viewer: str) -> None:
    names = {*table["channel"], *table["kind"]}
    if unfit := sorted(name for name in names if re.search(pattern, name)):
        raise ValueError(
            f"{listing(map(repr, unfit))} holds a character that separates {viewer}'s "
            "fields. Rename it before detecting, or use events.save()."
        )


def _edf(table: pd.DataFrame, events: Detections) -> bytes:
    date, shift = events._clock.meas_date, 0.0
    options: dict[str, Any] = {}
    if date is not None:
        # A start on a whole second, since not every viewer reads a fraction.
        shift = date.microsecond / 1e6
        date -= timedelta(microseconds=date.microsecond)
        day = date.date() if date.year in _EDF_YEARS else None
        options = {
            "recording": edfio.Recording(startdate=day),
            "starttime": date.time(),
        }
    marks = [
        edfio.EdfAnnotation(
            round(row.onset + shift, 9),
            round(row.duration, 9),
            f"{row.kind}@@{row.channel}",
        )
        for row in table.itertuples()
    ]
    # edfio wants one annotation at least, and one without text is none to a reader.
    file = edfio.Edf(
        [], annotations=marks or [edfio.EdfAnnotation(0, None, "")], **options
    )
    buffer = io.BytesIO()
    file.write(buffer)
    return buffer.getvalue()


def _anywave(table: pd.DataFrame) -> bytes:
    lines = (
        f"{row.kind}\t-1\t{row.onset:.6f}\t{row.duration:.6f}\t{row.channel}\n"
        for row in table.itertuples()
    )
    return "".join(["// AnyWave Marker File\n", *lines]).encode()
