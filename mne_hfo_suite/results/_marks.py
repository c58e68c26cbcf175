"""Events and marks from any source, in samples of one recording."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._messages import listing
from ..recording._annotations import acquisition_onsets
from ..recording._clock import Clock
from ..recording._spans import unite
from ._intervals import ANY, Intervals, overlaps
from ._ties import Places, Ties

if TYPE_CHECKING:
    from ._detections import Detections

_KIND_COLUMNS = ("kind", "trial_type", "description")
_NOT_EVENTS = ("bad", "edge", "boundary", "new segment")


@dataclass(frozen=True)
class Marks:
    """Marks in fractional samples. Index it to select.

    ``row`` is each one's position in its source, and ``ties[tie]`` its channels' names.
    """

    row: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    peak: np.ndarray
    kind: pd.Categorical
    tie: np.ndarray
    ties: Sequence[tuple[str, ...]]

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, which: np.ndarray) -> Marks:
        arrays = {key: value for key, value in vars(self).items() if key != "ties"}
        return replace(self, **{key: value[which] for key, value in arrays.items()})

    @property
    def kinds(self) -> list[str]:
        """The kinds that occur."""
        return list(self.kind.unique())

    def of_kind(self, kinds: Sequence[str]) -> np.ndarray:
        """Tell which marks are of one of the kinds."""
        return np.asarray(self.kind.isin(kinds))

    def named(self, *prefixes: str) -> np.ndarray:
        """Tell which marks' kinds begin with a prefix, in either case."""
        return self.of_kind([k for k in self.kinds if k.lower().startswith(prefixes)])

    def events(self) -> Marks:
        """Leave out BAD spans and recording breaks."""
        return self[~self.named(*_NOT_EVENTS)]

    def place(self, events: Detections) -> Places:
        """Find each mark's channels among those analysed."""
        return ties_of(events).place(self.tie, self.ties)

    def intervals(self, places: Places, wider: Any = 0.0) -> Intervals:
        """Give one interval for each choice of channel."""
        mark = places.mark[places.place]
        return Intervals(
            places.channel, (self.start - wider)[mark], (self.stop + wider)[mark]
        )

    def spans(self, events: Detections) -> list[np.ndarray]:
        """Give for each channel the samples marked on it, its contacts, or on all."""
        start = np.rint(self.start).astype(int)
        stop = np.maximum(np.rint(self.stop).astype(int), start + 1)
        spans, ties = np.column_stack([start, stop]), ties_of(events)
        found: list[list[np.ndarray]] = [[] for _ in events.ch_names]
        for code, rows in pd.Series(self.tie).groupby(self.tie).indices.items():
            names, joined = self.ties[code], unite(spans[rows])
            for i in ties.channels(names) if names else range(len(found)):
                found[i].append(joined)
        return [unite(*parts) for parts in found]


def ties_of(events: Detections) -> Ties:
    """Make the finder of the events' channels."""
    return Ties({name: events._contacts[name] for name in events.ch_names})


def own_marks(events: Detections) -> Marks:
    """Give every row of the events' table; ``tie`` is the number of its channel."""
    events._require_one_recording()
    return replace(
        _from_table(events._table.select_dtypes("number"), events._clock),
        kind=events._kind_column,
        tie=events._channel_numbers,
        ties=[(name,) for name in events.ch_names],
    )


def read_marks(source: Any, clock: Clock, name: str) -> Marks:
    """Read a table, Annotations, or a recording's annotations, given as ``name``."""
    if isinstance(source, pd.DataFrame):
        _check_table(source, clock, name)
        return _from_table(source, clock)
    attached = isinstance(source, mne.io.BaseRaw | mne.BaseEpochs)
    notes = source.annotations if attached else source
    if attached and notes is None:
        notes = mne.Annotations([], [], [])
    if not isinstance(notes, mne.Annotations):
        raise TypeError(
            f"{name} must be Detections, Annotations, a recording with annotations, "
            f"or a DataFrame; got {type(source).__name__}."
        )
    start = acquisition_onsets(notes, clock, attached=attached)
    stop = start + np.nan_to_num(notes.duration)
    tie, ties = pd.factorize(notes.ch_names)
    kind = pd.Categorical(notes.description.tolist())
    rows = np.arange(len(start))
    marks = Marks(rows, start, stop, (start + stop) / 2, kind, tie, list(ties))
    return _from_seconds(marks, clock)


def epoch_of(marks: Marks, clock: Clock) -> np.ndarray:
    """Give the epoch in which each mark peaks; 0 for a Raw."""
    epoch = (marks.peak + 0.01) // clock.stretch  # rounding may fall just short of it
    return np.clip(epoch, 0, len(clock.starts) - 1).astype(int)


def move(marks: Marks, source: Clock, target: Clock) -> Marks:
    """Bring marks from one crop, rate or set of epochs to another."""
    if source == target:
        return marks
    epoch = epoch_of(marks, source)
    marks = _rescaled(marks, -epoch * source.stretch, 1 / source.sfreq)
    starts = np.array(source.starts)
    if source.meas_date and target.meas_date:
        starts = starts + (source.meas_date - target.meas_date).total_seconds()
    if not source.epoched:
        return _from_seconds(_rescaled(marks, starts[0], 1), target)
    # Epochs may overlap, so each is compared only with itself.
    half = 0.5 / min(source.sfreq, target.sfreq)
    ours, theirs = _anywhere(starts - half, starts + half, np.array(target.starts))
    lengths = [clock.stretch / clock.sfreq for clock in (source, target)]
    if not (target.epoched and len(ours) and abs(np.diff(lengths)[0]) <= 4 * half):
        raise ValueError(
            "These events were detected on other epochs. Use the same epochs for both."
        )
    number = np.full(len(starts), -1)
    number[ours] = theirs
    if len(starts) == len(target.starts) and np.allclose(
        starts, target.starts, 0, half
    ):
        number = np.arange(len(starts))
    marks = _rescaled(
        marks, number[epoch] * target.stretch / target.sfreq, target.sfreq
    )
    return marks[number[epoch] >= 0]


def move_spans(spans: np.ndarray, source: Clock, target: Clock) -> np.ndarray:
    """Bring spans of samples to another clock, and cut them to it."""
    if source == target:
        return spans
    edges = np.arange(len(source.starts) + 1) * source.stretch
    i, j = _anywhere(spans[:, 0], spans[:, 1], edges[:-1], edges[1:])
    start = np.maximum(spans[i, 0], edges[j])
    stop = np.minimum(spans[i, 1], edges[j + 1])
    blank = pd.Categorical([""] * len(i))
    marks = Marks(i, start, stop, (start + stop) / 2, blank, i, [])[stop > start]
    marks = move(marks, source, target)
    moved = np.rint(np.column_stack([marks.start, marks.stop])).astype(int)
    return unite(np.clip(moved, 0, target.n_times))


def spans_covered(
    events: Detections, other: Detections, clock: Clock
) -> list[np.ndarray]:
    """Give for each of the events' channels the samples that the other analysed."""
    ties = ties_of(events)
    parts: list[list[np.ndarray]] = [[] for _ in events.ch_names]
    for name, spans in other._analysed.items():
        for i in ties.channels([name]):
            parts[i].append(move_spans(spans, other._clock, clock))
    return [unite(*found) for found in parts]


def _anywhere(
    start: np.ndarray, stop: np.ndarray, first: np.ndarray, last: Any = None
) -> tuple[np.ndarray, np.ndarray]:
    return overlaps(
        Intervals(np.zeros(len(start), int), start, stop),
        Intervals(np.full(len(first), ANY), first, first if last is None else last),
    )


def _rescaled(marks: Marks, shift: Any, scale: float) -> Marks:
    times = {key: getattr(marks, key) for key in ("start", "stop", "peak")}
    return replace(marks, **{key: (t + shift) * scale for key, t in times.items()})


def _from_seconds(marks: Marks, clock: Clock) -> Marks:
    """Convert seconds of the acquisition. Each epoch gets its own part of a mark."""
    starts = np.array(clock.starts)
    if not clock.epoched:
        return _rescaled(marks, -starts[0], clock.sfreq)
    half, length = 0.5 / clock.sfreq, clock.stretch / clock.sfreq
    i, epoch = _anywhere(marks.start, marks.stop, starts - half, starts + length - half)
    marks = _rescaled(marks[i], -starts[epoch], clock.sfreq)
    first = epoch * clock.stretch
    inside = (marks.peak >= -0.5) & (marks.peak < clock.stretch - 0.5)
    marks = replace(
        marks,
        start=np.clip(marks.start, 0, clock.stretch) + first,
        stop=np.clip(marks.stop, 0, clock.stretch) + first,
        peak=np.where(inside, marks.peak + first, -1),
    )
    return marks[(marks.stop > marks.start + 0.5) | inside]


def _from_table(table: pd.DataFrame, clock: Clock) -> Marks:
    def column(name: str, default: Any) -> np.ndarray:
        values = table[name].to_numpy(float) if name in table else np.nan
        return np.where(np.isnan(values), default, values)

    def words(*names: str) -> pd.Categorical:
        for name in names:
            if name in table:
                codes, found = pd.factorize(np.asarray(table[name], object))
                # A missing value has the code -1, and so takes the last text.
                texts = [*map(str, found), *[""] * bool(np.any(codes < 0))]
                return pd.Categorical(texts)[codes]
        return pd.Categorical.from_codes(np.zeros(len(table), int), [""])

    start = table["onset"].to_numpy(float)
    stop = start + column("duration", 0)
    peak = column("peak_time", (start + stop) / 2)
    channel = words("channel", "channels")
    ties = [() if name in ("", "n/a") else (name,) for name in channel.categories]
    kind, rows = words(*_KIND_COLUMNS), np.arange(len(table))
    marks = Marks(rows, start, stop, peak, kind, channel.codes.astype(int), ties)
    first = column("epoch", 0) * clock.epoched * clock.stretch / clock.sfreq
    return _rescaled(marks, first - (clock.tmin or 0.0), clock.sfreq)


def _check_table(table: pd.DataFrame, clock: Clock, name: str) -> None:
    needed = ["onset", "epoch"] if clock.epoched else ["onset"]
    if missing := [key for key in needed if key not in table]:
        raise ValueError(
            f"{name} needs the column {listing(missing)}, as in to_data_frame(); it "
            f"has {listing(table.columns) or 'none'}."
        )
    for key in [*needed, *table.columns.intersection(["duration", "peak_time"])]:
        numbers = pd.api.types.is_numeric_dtype(table[key]) or table.empty
        if not numbers or (key in needed and table[key].isna().any()):
            raise ValueError(
                f"The column {key} of {name} must hold numbers, with times in "
                "seconds. Convert it, or pass the Annotations themselves."
            )
    if "duration" in table and (table["duration"] < 0).any():
        raise ValueError(f"{name} has negative durations. Correct or drop those rows.")
