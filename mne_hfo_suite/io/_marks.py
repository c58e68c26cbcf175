"""Spike and HFO marks from a file, placed on a recording."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Literal, TypeAlias

import mne
import numpy as np

from .._messages import listing, logger, suggest, warn
from ..recording._keys import ends_of
from ..recording._matching import find_channels
from ..recording._names import is_scalp_name, parse_contact, split_pair
from ..recording._typed_names import parse_names
from . import _mark_formats as formats
from ._mark_formats import FileMarks
from ._mark_tables import UNITS, read_mark_table
from ._table import is_missing, words
from ._text import PathLike, existing_file

Origin: TypeAlias = Literal["file", "acquisition", "raw", "clock"]

_TABLES = (".csv", ".tsv", ".txt", ".tab", ".evt", ".xlsx", ".xlsm", ".xls", "")
_KINDS = dict.fromkeys(["spike", "spikes", "spk", "ied"], "spike")
_KINDS |= dict.fromkeys(["ripple", "ripples"], "ripple")
_KINDS |= dict.fromkeys(["fr", "fastripple", "fastripples"], "fast_ripple")
_LIKE_A_SPIKE = re.compile(r"(?i)(?!no[nt]?\b).*(?:spike|spk|sharp)")
_LONGEST = 2.0  # seconds that a spike or an HFO may usually last
_WITH_CHANNEL = re.compile(
    r"(spike|spk|ied|ripple|fr|frandr|fast[ _]?ripple|hfo)[ _:]+(\S+?)(?:-Av\d+)?", re.I
)


def read_marks(
    path: PathLike,
    raw: mne.io.BaseRaw | None = None,
    *,
    kind: str | Sequence[str] | None = None,
    unit: Literal["s", "ms", "us", "min", "samples"] | None = None,
    origin: Origin | None = None,
    sfreq: float | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> mne.Annotations:
    """Read spike, HFO or other marks.

    Parameters
    ----------
    path : path-like
        BIDS events.tsv; a CSV, TSV or xlsx table; Persyst .lay; BESA .evt; AnyWave
        .mrk; Brainstorm .mat; MNE's annotations; or a recording that holds marks.
    raw : mne.io.Raw | None
        The recording, cropped or not, on whose samples and channels the marks are
        to land. Without it they suit only the whole recording.
    kind : str | list of str | None
        The kinds to keep, in any case; None keeps all. If the file does not say
        what it marks, this names its marks.
    unit : "s" | "ms" | "us" | "min" | "samples" | None
        The unit of a table's times, if its header does not state one. The first
        sample is number 0.
    origin : "file" | "acquisition" | "raw" | "clock" | None
        What the times count from: the first sample in the recording's file, the
        start of the acquisition (``raw.first_time`` before the Raw's first sample),
        the Raw's first sample, or midnight. None is the format's own.
    sfreq : float | None
        The rate in hertz of times in samples. None is that of ``raw``.
    decimal : "." | "," | None
        A table's decimal mark, where numbers such as ``1,250`` leave it open.
    columns : dict | None
        Your headings for any of ``"onset"``, ``"duration"``, ``"end"``, ``"kind"``
        and ``"channel"``, where they are not recognised.
    sheet : str | None
        The sheet of a workbook, if several hold marks.
    encoding : str | None
        The code page of a text file that is neither Unicode nor Windows-1252.

    Returns
    -------
    marks : mne.Annotations
        Described by their kind and tied to their channels, for ``spikes=``,
        `Detections.agreement`, `Detections.mark_spikes` and ``set_annotations``.
        Those outside ``raw`` are left out, and reported.
    """
    _check(raw, unit, origin, sfreq)
    path = existing_file(path)
    marks = read_file(
        path,
        raw,
        unit=unit,
        origin=origin,
        sfreq=sfreq,
        decimal=decimal,
        columns=columns,
        sheet=sheet,
        encoding=encoding,
    )
    rows, kinds, channels = _select(marks, kind, path.name)
    onset, duration, date = marks.onset[rows], marks.duration[rows], marks.date
    _doubt_durations(duration, kinds, path.name)
    if raw is None:
        if origin == "clock":
            raise ValueError("origin='clock' needs raw, for the time of its start.")
        date = None if origin else date
    else:
        onset = on_recording(marks, raw, origin, path.name)[rows]
        inside, onset, duration = _inside(onset, duration, raw, path.name)
        kinds, channels = kinds[inside], channels[inside]
        if (date := raw.info["meas_date"]) is not None:
            onset = onset + raw.first_time
    ties = _ties(set(channels), [] if raw is None else raw.ch_names, path.name)
    rows = np.repeat(np.arange(len(onset)), [len(ties[cell]) for cell in channels] or 0)
    tied = [names for cell in channels for names in ties[cell]]
    return mne.Annotations(onset[rows], duration[rows], list(kinds[rows]), date, tied)


def read_file(
    path: Path,
    raw: mne.io.BaseRaw | None,
    *,
    unit: str | None = None,
    origin: str | None = None,
    sfreq: float | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> FileMarks:
    """Read a file by its extension."""
    suffix = path.suffix.lower()
    if suffix == ".tsv" and (saved := formats.read_saved(path)) is not None:
        return saved
    if suffix in _TABLES:
        return read_mark_table(
            path,
            unit=unit,
            origin=origin,
            sfreq=cache(partial(_rate, sfreq, raw, path.name)),
            decimal=decimal,
            columns=columns,
            sheet=sheet,
            encoding=encoding,
        )
    if unit or columns:
        raise ValueError(
            f"unit and columns are for tables; the format of {path.name} fixes both. "
            "Leave them out."
        )
    if suffix == ".lay":
        return formats.read_persyst(path, encoding)
    if suffix == ".mrk":
        return formats.read_anywave(path, encoding)
    if suffix == ".mat":
        return formats.read_brainstorm(path)
    return formats.read_with_mne(path, sfreq)


def on_recording(
    marks: FileMarks, raw: mne.io.BaseRaw, origin: str | None, name: str
) -> np.ndarray:
    """Give the onsets in seconds from the Raw's first sample."""
    date, zero = raw.info["meas_date"], origin or marks.zero
    if zero == "raw":
        return marks.onset
    if zero in ("date", "clock") and date is None:
        raise ValueError(
            f"The marks of {name} go by the clock, but the recording has no meas_date. "
            "Set it with raw.set_meas_date()."
        )
    if zero == "clock":
        if marks.zero != "midnight":
            raise ValueError(f"origin='clock' needs times of day; {name} has none.")
        if raw.first_time + raw.times[-1] > 86_400:
            raise ValueError(
                "The recording lasts over a day, so a time of day is not enough. Write "
                "dates too, as 2024-03-01 13:05:09.250."
            )
        midnight = date.replace(hour=0, minute=0, second=0, microsecond=0)
        since = (marks.onset - (date - midnight).total_seconds()) % 86_400
        return since - raw.first_time
    if origin is None and marks.date and date:
        return marks.onset + (marks.date - date).total_seconds() - raw.first_time
    if origin is None and marks.start is not None:
        return marks.onset + (marks.start - raw.first_time)
    if zero == "either" and raw.first_time:
        warn(
            f"{name} is undated, and is taken to count from the start of the "
            "acquisition, as raw.annotations does. If it counts from the cropped "
            "recording's first sample, give origin='raw'; else origin='acquisition'."
        )
    stored = _stored(raw) if raw.first_time and zero in ("file", "original") else None
    start = 0.0 if stored is None else stored.first_time
    if start and origin is None and not name.lower().endswith("events.tsv"):
        taken = "the file's start" if zero == "file" else "the acquisition's start"
        warn(
            f"The recording's file begins {start:g} s into the acquisition, and {name} "
            f"is taken to count from {taken}. Give origin='file' if the marks were "
            "made on this file, and origin='acquisition' if on the whole recording."
        )
    return marks.onset + ((start if zero == "file" else 0.0) - raw.first_time)


def _check(raw: object, unit: object, origin: object, sfreq: float | None) -> None:
    if not isinstance(raw, mne.io.BaseRaw | None):
        raise TypeError(
            f"raw must be the Raw that was marked, or None; got {type(raw).__name__}."
        )
    if unit not in (None, *UNITS):
        raise ValueError(f"There is no unit {unit!r}. {suggest(unit, UNITS)}")
    origins = ("file", "acquisition", "raw", "clock")
    if origin not in (None, *origins):
        raise ValueError(f"There is no origin {origin!r}. {suggest(origin, origins)}")
    if sfreq is not None and not 0 < sfreq < np.inf:
        raise ValueError(f"sfreq must be above 0 Hz; got {sfreq!r}.")


def _stored(raw: mne.io.BaseRaw) -> mne.io.BaseRaw | None:
    """Open the recording as it is on disk, before any cropping or resampling."""
    if not raw.filenames or (file := raw.filenames[0]) is None:
        return None
    file = Path(file)
    for header in (".vhdr", ".set", ".lay"):  # the Raw knows only its data file
        if (
            file.suffix in (".eeg", ".fdt", ".dat")
            and file.with_suffix(header).exists()
        ):
            file = file.with_suffix(header)
    try:
        return mne.io.read_raw(file, verbose="ERROR")
    except Exception:  # moved since, or it needs options that only the user knows
        return None


def _rate(sfreq: float | None, raw: mne.io.BaseRaw | None, name: str) -> float:
    if sfreq is not None:
        return sfreq
    if raw is None:
        raise ValueError(f"{name} counts samples. Give raw, or their rate as sfreq=.")
    rate, stored = raw.info["sfreq"], _stored(raw)
    if stored is not None and not np.isclose(stored.info["sfreq"], rate):
        raise ValueError(
            f"{name} counts samples, and the recording was resampled from "
            f"{stored.info['sfreq']:g} to {rate:g} Hz. Give their rate as sfreq=."
        )
    logger.info(f"The samples of {name} are taken to be at {rate:g} Hz.")
    return rate


def _kind(text: str) -> str:
    return _KINDS.get("".join(words(text)), text) if "?" not in text else text


def _split(text: str) -> tuple[str, str]:
    """Part ``ripple_HL2-3`` or ``Spike F7-Av12`` into the kind and the channel."""
    if match := _WITH_CHANNEL.fullmatch(text):
        name = match[2]
        if parse_contact(name) or split_pair(name) or is_scalp_name(name):
            return _kind(match[1]), name
    return "mark" if is_missing(text) else _kind(text), ""


def _select(
    marks: FileMarks, kind: str | Sequence[str] | None, name: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the rows of the wanted kinds, and their kinds and channels."""
    wanted = [kind] if isinstance(kind, str) else list(kind or [])
    texts = marks.texts
    if texts is None:
        if len(wanted) > 1:
            raise ValueError(f"{name} does not say what it marks. Give one kind.")
        texts = [wanted[0] if wanted else "mark"] * len(marks.onset)
    split = {text: _split(text) for text in set(texts)}
    keys = {_kind(one).casefold() for one in wanted}
    kept = {
        text
        for text, (own, _) in split.items()
        if kind is None or keys & {own.casefold(), text.casefold()}
    }
    if split and not kept:
        known = sorted({own for own, _ in split.values()})
        hint = suggest(listing(wanted), known)
        raise ValueError(f"{name} has no marks of the kind {kind!r}. {hint}")
    others = sorted({own for text, (own, _) in split.items() if text not in kept})
    if "spike" in keys and (alike := list(filter(_LIKE_A_SPIKE.match, others))):
        warn(
            f"Of {name}, the marks {listing(map(repr, alike), 4)} are left out. If "
            "they are spikes too, list them in kind=."
        )
    rows = [row for row, text in enumerate(texts) if text in kept]
    kinds = [split[texts[row]][0] for row in rows]
    channels = [
        (is_missing(cell := marks.channels[row]) and split[texts[row]][1]) or cell
        for row in rows
    ]
    return np.array(rows, int), np.array(kinds, object), np.array(channels, object)


def _doubt_durations(duration: np.ndarray, kinds: np.ndarray, name: str) -> None:
    """Warn of milliseconds read as seconds, which move each mark's middle."""
    brief = duration[np.isin(kinds, [*_KINDS.values(), "HFO", "hfo"])]
    if len(brief) and (usual := np.median(brief)) > _LONGEST:
        warn(
            f"The spikes or HFOs of {name} last about {usual:g} s each. If that is "
            "milliseconds, head the column 'duration (ms)'."
        )


def _inside(
    onset: np.ndarray, duration: np.ndarray, raw: mne.io.BaseRaw, name: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Keep the marks that touch the Raw; cut those whose middle is outside it."""
    last, half = (raw.n_times - 1) / raw.info["sfreq"], 0.5 / raw.info["sfreq"]
    end = onset + duration
    inside = (end >= -half) & (onset <= last + half)
    if not inside.all():
        stored = _stored(raw)
        limit = raw.first_time + last
        if stored is not None:
            limit = max(limit, stored.first_time + stored.duration)
        stray = (end + raw.first_time < -half) | (onset + raw.first_time > limit + half)
        message = (
            f"{np.sum(~inside)} of the {len(onset)} marks of {name} lie outside the "
            f"recording's {last:g} s"
        )
        check = (
            f"They run from {onset.min():g} to {onset.max():g} s: check unit=, "
            "origin=, and that they are this recording's."
        )
        if stray.all():
            raise ValueError(f"{message}. {check}")
        if stray.any():
            warn(f"{message}, and are left out. {check}")
        else:
            logger.info(f"{message}, in what was cropped off, and are left out.")
    middle = (onset + end) / 2
    cut = (middle < 0) | (middle > last)
    # A hair inside, so that adding and removing first_time cannot push them out.
    start = np.where(cut, np.clip(onset, 1e-9, last - 1e-9), onset)
    length = np.where(cut, np.clip(end, 1e-9, last - 1e-9) - start, duration)
    return inside, start[inside], length[inside]


def _ties(
    cells: set[str], channels: list[str], name: str
) -> dict[str, list[tuple[str, ...]]]:
    """Give the channels of each annotation that a mark becomes.

    A mark on several pairs becomes one for each, since their contacts together could
    make a pair that was not marked.
    """
    named = {cell: _names(cell, channels) for cell in cells}
    every = sorted({one for names in named.values() for one in names})
    found = find_channels(every, channels)
    if channels and (lost := [one for one in every if not found[one]]):
        warn(
            f"{name} has marks on {listing(lost)}, which the recording lacks. They "
            "keep these names, and so match no channel."
        )

    def spelt(one: str) -> tuple[str, ...]:
        own = tuple(channels[i] for i in found[one])
        # One contact of two pairs, or half a pair, is for the comparison to place.
        ends = len(ends_of(one))
        whole = len(own) == ends or (len(own) == 1 and len(ends_of(own[0])) == 2)
        on_pair = ends == 1 and any(len(ends_of(channel)) == 2 for channel in own)
        return own if whole and not on_pair else (one,)

    ties = {}
    for cell, names in named.items():
        pairs = [spelt(one) for one in names if len(ends_of(one)) == 2]
        rest = [n for one in names if len(ends_of(one)) == 1 for n in spelt(one)]
        ties[cell] = (
            [*pairs, tuple(dict.fromkeys(rest))] if rest or not pairs else pairs
        )
    return ties


def _names(cell: str, channels: list[str]) -> list[str]:
    if cell in channels:
        return [cell]
    if is_missing(cell) or cell.lower() in ("all", "none"):
        return []
    parts = [part.strip() for part in re.split("[,;]", cell) if part.strip()]
    if all(part in channels or split_pair(part) for part in parts):
        return parts
    return parse_names(cell, channels)
