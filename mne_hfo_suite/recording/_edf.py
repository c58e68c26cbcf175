"""What the header of an EDF or BDF file says, and MNE does not pass on."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

ENDINGS = (".edf", ".bdf")

_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)  # of the fields that describe a signal
_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14(.*?)\x14\x00", re.DOTALL)


class Signal(NamedTuple):
    """A signal's label, rate (Hz), unit and filters (Hz; NaN if not stated)."""

    label: str
    rate: float
    unit: str
    highpass: float
    lowpass: float


class Mark(NamedTuple):
    """An annotation of the file, in seconds from the first sample.

    ``stated`` counts the gaps, as the file does. ``onset`` and ``duration`` do not, as
    the samples do not.
    """

    stated: float
    onset: float
    duration: float
    text: str


@dataclass(frozen=True)
class Header:
    """An EDF or BDF file.

    Attributes
    ----------
    signals : tuple of Signal
        Without the annotation signals.
    seconds, promised : float
        Of signal that is in the file, and that the header says there is. ``promised``
        is NaN if the recorder never wrote it.
    gaps : tuple of (float, float)
        Of a discontinuous file: where each lies among the samples, and its length (s).
    marks : tuple of Mark
        The annotations, if there are gaps.
    """

    signals: tuple[Signal, ...]
    seconds: float
    promised: float
    gaps: tuple[tuple[float, float], ...]
    marks: tuple[Mark, ...]

    @property
    def shortfall(self) -> str:
        """Say how much is missing, if the file is cut short."""
        if not self.seconds < self.promised:
            return ""
        return (
            f"its header promises {self.promised:g} s, and it holds {self.seconds:g} s"
        )


def read_header(path: Path) -> Header:
    """Read a file's header. A ValueError gives the cause, without the file's name."""
    status = path.stat()
    return _read(path, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=32)
def _read(path: Path, size: int, modified: int) -> Header:
    with path.open("rb") as file:
        first = file.read(256)
        if len(first) < 256:
            raise ValueError(f"it is cut short, to {size} bytes")
        count = int(_number(first[252:256], "number of signals"))
        if count < 1 or _number(first[184:192], "header size") != 256 * (count + 1):
            raise ValueError("its header's size does not fit its number of signals")
        rest = file.read(256 * count)
    if len(rest) < 256 * count:
        raise ValueError("it is cut short within its header")
    starts = np.cumsum([0, *_WIDTHS]) * count
    labels, _, units, _, _, _, _, filters, lengths, _ = (
        [rest[start + i * width : start + (i + 1) * width] for i in range(count)]
        for start, width in zip(starts, _WIDTHS, strict=False)
    )
    samples = [int(_number(length, "samples in a record")) for length in lengths]
    step = _number(first[244:252], "length of a record") or 1.0
    if min(samples) < 0 or not sum(samples) or step < 0:
        raise ValueError("its header gives records without samples or length")
    edges = np.cumsum([0, *samples]) * (3 if first.startswith(b"\xff") else 2)
    records = (size - 256 * (count + 1)) // int(edges[-1])
    stated = _number(first[236:244], "number of records")
    tals = [i for i in range(count) if re.match(rb"[EB]DF Annotations", labels[i])]
    signals = tuple(
        Signal(
            labels[i].strip().decode("latin-1"),
            samples[i] / step,
            units[i].strip().decode("latin-1"),
            _cutoff(filters[i], b"HP"),
            _cutoff(filters[i], b"LP"),
        )
        for i in range(count)
        if i not in tals
    )
    gaps, marks = (), ()
    if first[192:197] in (b"EDF+D", b"BDF+D") and signals and records:
        offsets = 256 * (count + 1) + edges[-1] * np.arange(records)
        pieces = [(int(edges[i]), int(edges[i + 1] - edges[i])) for i in tals]
        slack = 1 / max(signal.rate for signal in signals)
        gaps, marks = _timeline(*_annotations(path, offsets, pieces), step, slack)
    promised = stated * step if stated >= 0 else np.nan
    return Header(signals, records * step, promised, gaps, marks)


def _number(field: bytes, name: str) -> float:
    try:
        value = float(field.split(b"\0")[0].replace(b",", b"."))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise ValueError(f"its header has no number where the {name} belongs")
    return value


def _cutoff(filters: bytes, kind: bytes) -> float:
    found = re.findall(kind + rb":\s*(\d+[.,]?\d*)\s*(k?)", filters)
    if not found:
        return np.nan
    return (
        float(found[-1][0].replace(b",", b".")) * (1e3 if found[-1][1] else 1) or np.nan
    )


def _annotations(
    path: Path, offsets: np.ndarray, pieces: list[tuple[int, int]]
) -> tuple[np.ndarray, list[tuple[float, float, str]]]:
    """Give the time at which each record starts, and the annotations."""
    starts: list[float] = []
    found = []
    with path.open("rb", buffering=0) as file:
        for offset in offsets.tolist():
            lists = []
            for start, length in pieces:
                file.seek(offset + start)
                lists += _TAL.findall(file.read(length) + b"\0")
            if not lists:
                raise ValueError(
                    f"it is discontinuous, and record {len(starts) + 1} has no time"
                )
            starts.append(float(lists[0][0]))
            found += [
                (float(onset), float(duration or 0), _text(text))
                for onset, duration, texts in lists
                for text in texts.split(b"\x14")
                if text
            ]
    return np.array(starts), found


def _text(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _timeline(
    starts: np.ndarray, found: list[tuple[float, float, str]], step: float, slack: float
) -> tuple[tuple, tuple]:
    """Find the gaps, and where the annotations belong once these are closed."""
    jumps = np.diff(starts) - step
    after = np.flatnonzero(np.abs(jumps) > slack) + 1
    if not len(after):
        return (), ()
    gaps = tuple(zip((after * step).tolist(), jumps[after - 1].tolist(), strict=True))
    rising = np.maximum.accumulate(starts)

    def closed(time: float) -> float:
        record = max(int(np.searchsorted(rising, time, "right")) - 1, 0)
        return float(record * step + np.clip(time - starts[record], 0, step))

    marks = tuple(
        Mark(time - starts[0], closed(time), closed(time + length) - closed(time), text)
        for time, length, text in found
    )
    return gaps, marks
