"""Marks in tables: BIDS events, BESA, MNE's text files and people's own."""

import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from .._messages import listing, logger, warn
from ._mark_formats import FileMarks, check_times
from ._patients import PATIENT
from ._table import Schema, Table, is_missing, words
from ._table_reader import read_table
from ._text import MOST_ROWS, decode, read_bytes

UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "samples": np.nan}
_UNIT_WORDS = {
    "s": "s|secs?|seconds?|tsec",
    "ms": "ms|msecs?|milliseconds?|tms",
    "us": "us|usecs?|microseconds?|tmu",
    "min": "mins?|minutes?",
    "samples": "samples?|samp|index|idx",
}
# The first that a table has is taken.
_HEADINGS = {
    "onset": ("onset", "start", "begin", "", "latency", "position", "stamp", "peak"),
    "duration": ("duration", "dur", "length"),
    "end": ("end", "stop", "offset"),
    "kind": ("kind", "trialtype", "description", "type", "label", "", "annotation"),
    "channel": ("channel", "chname", "channelname", "chan", "ch", "electrode"),
}
_HEADINGS["kind"] += ("comnt", "comment", "text", "marker", "name", "value")
_HEADINGS["channel"] += ("contact", "electrodesinvolved", "channellabel", "pair")
_FILLER = {"time", "times", "in", "event", "spike", "hfo", "mark", "hh", "mm", "ss"}
_OWN_ZERO = (
    rf"(?:epoch|file|recording|edf|run|session|clip)(?:name|id|no|number)?|{PATIENT}"
)
_VERDICT = r"(?:accept|reject|delet|confirm|redact)(?:ed)?|(?:in|ex)cluded?|valid|keep"
_BESA_CODES = {"1": "trigger", "2": "comment", "3": "marker", "41": "New Segment"}
_BESA_CODES |= {str(10 + number): f"pattern {number}" for number in range(1, 6)}
_CLOCK = re.compile(r"(?:(\d{1,4}):)?([0-5]?\d):([0-5]\d(?:[.,]\d+)?)")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def read_mark_table(
    path: Path,
    *,
    unit: str | None,
    origin: str | None,
    sfreq: Callable[[], float],
    decimal: str | None,
    columns: Mapping[str, str] | None,
    sheet: str | None,
    encoding: str | None,
) -> FileMarks:
    """Read a table of marks. ``sfreq`` is asked only if it counts samples."""
    table = read_table(path, _SCHEMA, columns=columns, sheet=sheet, encoding=encoding)
    onset, duration, end, kind, channel = (_best(table, role) for role in _HEADINGS)
    if onset is None:
        raise table.lacks(_SCHEMA)
    if "onset" not in (columns or {}):
        _check_one_clock(table, onset)
    for i in table.varying(_VERDICT):
        warn(
            f"All rows of {table.name} are read, whatever its column "
            f"{table.header[i]!r} says. Delete those that should not count."
        )
    texts = None if kind is None else table.texts(kind)
    channels = [""] * len(table.rows) if channel is None else table.names(channel)
    if channel is not None and table.header[channel].lower() == "ch_names":  # MNE's
        channels = [c.replace(":", ",").replace("{COLON}", ":") for c in channels]
    times = _Times(
        table, unit, sfreq, decimal, path.name.lower().endswith("events.tsv")
    )
    marks = times.read(onset, duration, end, origin)._replace(
        texts=texts, channels=channels
    )
    if table.header[0].startswith("#") and not table.sheet:
        return _with_orig_time(marks, path, encoding)
    return _besa(table, marks) if _is_besa(table) else marks


def _check_one_clock(table: Table, onset: int) -> None:
    """Refuse times that may count from several zeros, or be spread over columns."""
    clock = any(map(_CLOCK.fullmatch, table.cells(onset)))
    for i in table.varying(_OWN_ZERO + "|date|day" * clock):
        raise ValueError(
            f"{table.name} has a column {table.header[i]} whose values differ, so its "
            "times may count within each. Keep this recording's rows; or, if all count "
            "from its start, name their column with columns={'onset': ...}."
        )
    bare = [
        table.header[i]
        for i in table.having("onset")
        if len(words(table.header[i])) == 1
        and _parts(table.header[i]) in (("", "min"), ("", "s"), ("", "ms"))
    ]
    if len(bare) > 1 and table.header[onset] in bare:
        raise ValueError(
            f"{table.name} may spread each time over the columns {listing(bare)}. Put "
            "it in one, or name the one that has it all with columns={'onset': ...}."
        )


def _parts(heading: str) -> tuple[str, str | None]:
    """Give a heading without its unit and filler, and the unit."""
    rest, unit = [], None
    for word in words(re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", heading)):
        found = (key for key, own in _UNIT_WORDS.items() if re.fullmatch(own, word))
        if own := next(found, None):
            unit = own
        elif word not in _FILLER:
            rest.append(word)
    return re.sub("^time|time$", "", "".join(rest)), unit


def _role(heading: str) -> str | None:
    key, unit = _parts(heading)
    parts = words(heading)
    if not key:  # "time (ms)", "sample", "Tmu", "event"
        if parts in (["event"], ["mark"]):
            return "kind"
        timed = {"time", "times"} & set(parts) or (
            unit and parts not in (["index"], ["s"])
        )
        return "onset" if timed else None
    for role, headings in _HEADINGS.items():
        if key in headings or (role == "channel" and key[:-1] in headings):
            return role
    return None


_SCHEMA = Schema(_role, tuple(_HEADINGS), "a column of times, such as onset", MOST_ROWS)


def _best(table: Table, role: str) -> int | None:
    def rank(column: int) -> tuple[bool, int]:
        key, unit = _parts(table.header[column])
        order = _HEADINGS[role]
        return unit == "samples", order.index(key) if key in order else len(order)

    found = sorted(table.having(role), key=rank)
    if len(found) > 1 and words(table.header[found[0]]) == words(
        table.header[found[1]]
    ):
        return table.one(role)
    return found[0] if found else None


class _Times:
    """Turns a table's columns of times into seconds."""

    def __init__(
        self,
        table: Table,
        unit: str | None,
        sfreq: Callable[[], float],
        decimal: str | None,
        bids: bool,
    ) -> None:
        self.table, self.unit, self.sfreq = table, unit, sfreq
        self.decimal, self.bids = decimal, bids

    def read(
        self, onset: int, duration: int | None, end: int | None, origin: str | None
    ) -> FileMarks:
        """Give marks that have times only."""
        table, other = self.table, end if duration is None else duration
        used = [onset] if other is None else [onset, other]
        written = [i for i in used if any(":" in text for text in table.cells(i))]
        plain = [i for i in used if i not in written]
        large = (_parts(table.header[onset])[1] or self.unit) in ("ms", "us", "samples")
        numbers = table.numbers(plain, self.decimal, large=large)
        values = dict(zip(plain, numbers, strict=True))
        marks = FileMarks(np.empty(0), np.empty(0), None, [])
        unit = "s"
        if onset in plain:
            unit = self._unit_of_onsets(onset, values[onset])
        elif re.match(r"\d{4}-", table.cells(onset)[0]):
            values |= {i: self._dates(i) for i in written}
            first = np.nan_to_num(values[onset][0])
            # MNE writes undated annotations as times in 1970.
            date = pd.Timestamp(first // 1, unit="s", tz=UTC).to_pydatetime()
            marks = marks._replace(zero="either")
            if date.year > _EPOCH.year:
                marks = marks._replace(zero="date", date=date)
                values |= {i: self._dates(i, date) for i in written}
        elif origin is None:
            raise table.error(
                0,
                onset,
                "may be time elapsed or time of day. Give origin='file' or "
                "origin='clock'",
            )
        values |= {
            i: self._clock(i, origin == "clock" and i != duration)
            for i in written
            if i not in values
        }
        for column in plain:
            own = _parts(table.header[column])[1] or self.unit
            if column == duration and not own and unit != "s" and values[column].any():
                warn(f"The durations of {table.name} are taken to be in {unit} too.")
            own = own or unit
            values[column] *= 1 / self.sfreq() if own == "samples" else UNITS[own]
        start = values[onset]
        length = np.zeros(len(start)) if other is None else values[other]
        if duration is None and end is not None:
            length = length - start
            if origin == "clock":  # a mark may span midnight
                length = np.where(length < -43_200, length + 86_400, length)
        check_times(table, start, onset, length, used[-1])
        if origin == "clock" and onset in written and marks.zero == "file":
            marks = marks._replace(zero="midnight")
        return marks._replace(onset=start, duration=np.nan_to_num(length))

    def _unit_of_onsets(self, column: int, values: np.ndarray) -> str:
        name, heading = self.table.name, self.table.header[column]
        key, stated = _parts(heading)
        if stated and self.unit not in (None, stated):
            raise ValueError(
                f"unit={self.unit!r} contradicts the column {heading!r} of {name}. "
                "Leave it out, or rename the column."
            )
        if unit := stated or self.unit:
            return unit
        # BIDS and MNE define onset in seconds. Large whole numbers seldom are.
        counts = len(values) and values.max() >= 1000 and not (values % 1).any()
        if not len(values) or (key == "onset" and (self.bids or not counts)):
            if not self.bids:
                logger.info(f"The onsets of {name} are taken for seconds, as in BIDS.")
            return "s"
        raise ValueError(
            f"The column {heading!r} of {name} does not state its unit. Give unit= "
            f"({listing(map(repr, UNITS))}), or head it '{heading} (s)' or the like."
        )

    def _dates(self, column: int, zero: datetime = _EPOCH) -> np.ndarray:
        texts = pd.Series(self.table.cells(column))
        dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
        if len(wrong := np.flatnonzero(dates.isna() & ~texts.map(is_missing))):
            problem = "is no date and time. Write it as 2024-03-01 13:05:09.250"
            raise self.table.error(wrong[0], column, problem)
        return np.array((dates - zero) / pd.Timedelta(seconds=1))

    def _clock(self, column: int, of_day: bool) -> np.ndarray:
        hours = of_day or "hh" in words(self.table.header[column])
        values = np.full(len(self.table.rows), np.nan)
        for row, text in enumerate(self.table.cells(column)):
            # Where hours lead, 13:05 is no 13 min, and too coarse to place a mark.
            if (match := _CLOCK.fullmatch(text)) and (match[1] or not hours):
                parts = [float(part.replace(",", ".")) for part in match.groups("0")]
                values[row] = np.dot(parts, [3600, 60, 1])
            elif not is_missing(text):
                problem = "is no time. Write 13:05:09.250, or 2024-03-01 13:05:09.250"
                raise self.table.error(row, column, problem)
        return values


def _with_orig_time(marks: FileMarks, path: Path, encoding: str | None) -> FileMarks:
    top = decode(read_bytes(path), path.name, encoding).text[:1000]
    if not (stated := re.search(r"(?m)^# orig_time : (\S+ \S+)", top)):
        return marks._replace(zero="either") if "# MNE-Annot" in top else marks
    date = datetime.fromisoformat(stated[1]).replace(tzinfo=UTC)
    return marks._replace(zero="date", date=date)


def _is_besa(table: Table) -> bool:
    return [heading.lower() for heading in table.header[1:3]] == ["code", "trino"]


def _besa(table: Table, marks: FileMarks) -> FileMarks:
    """Name events by their code if they have no comment, and pair artifacts' edges."""
    texts, duration = [], marks.duration.copy()
    keep, opened = np.ones(len(duration), bool), None
    comments = marks.texts or [""] * len(duration)
    for row, (code, number) in enumerate(cells[1:3] for _, cells in table.rows):
        text = _BESA_CODES.get(code, f"code {code}") + f" {number}" * (code == "1")
        if code == "21":
            text, opened = "BAD_artifact", row
        elif code == "22" and opened is not None:
            duration[opened] = max(marks.onset[row] - marks.onset[opened], 0)
            keep[row], opened = False, None
        elif code != "41":
            text = comments[row] or text
        texts.append(text)
    rows = np.flatnonzero(keep).tolist()
    return FileMarks(
        marks.onset[rows],
        duration[rows],
        [texts[row] for row in rows],
        [marks.channels[row] for row in rows],
        "original",
    )
