"""The way back from annotations that were edited in MNE's browser."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import dsp
from .._messages import Notes, listing, progress_bar
from ..recording._clock import Clock
from ..results import Detections
from ..results._detections import Kinds
from ..results._intervals import ANY, Intervals, covered, one_to_one, overlaps
from ..results._marks import Marks, move, move_spans, own_marks, read_marks
from ..results._ties import Places
from ._redact import apply_artifacts
from ._revisit import Revisit
from ._table import STANDARD, make_table, tidy

_AROUND = 0.5  # seconds of background on either side of a new event
_POINT = 0.025  # seconds on either side in which a mark without duration is measured


def from_annotations(
    events: Detections, inst: Any, annotations: Any, kind: Kinds
) -> Detections:
    """Take over edits; `Detections.from_annotations` documents the arguments."""
    notes, clock, source = Notes(), events._clock, Revisit(events, inst)
    given = inst if annotations is None else annotations
    everything = read_marks(given, source.reader.clock, "annotations")
    everything = move(everything, source.reader.clock, clock)
    ours, seen = _as_shown(events, source, notes)
    marks = everything.events()
    links = _Links(ours, marks, marks.place(events), clock)
    edit = np.full(len(ours), "", object)
    kinds = events._table["kind"].to_numpy(object, copy=True)

    same, twin = links.untouched()
    renamed = kinds[same] != links.kind[twin]
    edit[same[renamed]], kinds[same] = "renamed", links.kind[twin]
    wanted = {*events.kinds, *kinds[same[renamed]], *np.atleast_1d(kind or [])}
    if others := [name for name in marks.kinds if name not in wanted]:
        notes.info(f"Not taken for events: {listing(others)}. kind= can name them.")
    is_event = marks.of_kind(list(wanted))
    links.open &= is_event[links.places.mark]
    if left := is_event.sum() - is_event[np.unique(links.places.mark)].sum():
        notes.warn(f"{left} marks are left out: their channels were not analysed.")
    missing = seen & events._of_kind(None)
    missing[same] = False
    if missing.any() and not len(same):
        notes.warn(
            "None of the events is among the annotations as it was found. If they were "
            "never added, call raw.hfo.annotate(events) before reviewing."
        )
    moved, target = links.moved(missing)
    missing[moved] = False
    if len(swallowed := links.swallowed(missing, moved, target)):
        missing[swallowed] = False
        notes.warn(
            f"{len(swallowed)} events on other channels vanished under an annotation "
            "that was drawn or dragged, as MNE's browser merges them. They are kept."
        )

    origin = dict(zip(target.tolist(), ours.tie[moved].tolist(), strict=True))
    new = _measure(events, source, links, origin, notes)
    gone = missing.copy()
    gone[moved[np.isin(target, new["place"])]] = True
    table = events._table
    earlier = table["edit"].to_numpy(object) if "edit" in table else ""
    table = table.assign(kind=kinds, edit=np.where(edit == "", earlier, edit))
    done = {
        "deleted": missing.sum(),
        **{name: np.sum(new["edit"] == name) for name in ("added", "moved")},
        "renamed": renamed.sum(),
    }
    notes.info(f"Review: {listing(f'{n} {name}' for name, n in done.items())}.")
    deleted = pd.concat([events._tables.get("deleted"), events._table[missing]])
    revised = events._after(
        "from_annotations",
        {name: int(count) for name, count in done.items()},
        notes,
        _table=_joined(table[~gone], new.drop(columns="place")),
        _tables={**events._tables, "deleted": deleted.reset_index(drop=True)},
        _kinds=tuple(events.kinds),
    )
    bad = everything[everything.named("bad") & (everything.stop > everything.start)]
    return apply_artifacts(revised, {"annotation": bad.spans(events)}, only_if_any=True)


def _as_shown(
    events: Detections, source: Revisit, notes: Notes
) -> tuple[Marks, np.ndarray]:
    """Cut the events to the reviewed recording as MNE does, and tell which it holds."""
    ours, clock = own_marks(events), source.reader.clock
    seen = np.isin(events.ch_names, list(source.channels))[ours.tie]
    if not clock.epoched:
        ((first, last),) = move_spans(
            np.array([[0, clock.n_times]]), clock, events._clock
        )
        seen &= (ours.start >= first - 0.5) & (ours.stop <= last + 0.5)
        start, stop = np.clip([ours.start, ours.stop], first, last)
        ours = replace(ours, start=start, stop=stop)
    if not seen.all():
        notes.info(
            f"{np.sum(~seen)} events lie outside the reviewed times or channels, and "
            "are kept as they were."
        )
    return ours, seen


class _Links:
    """Which events overlap which places of marks, and which places are still open."""

    def __init__(self, ours: Marks, marks: Marks, places: Places, clock: Clock) -> None:
        self.places, self.marks = places, marks[places.mark]
        self.kind = np.asarray(self.marks.kind, object)
        self.open = np.ones(len(places.mark), bool)
        self._ours = ours
        # FIF files keep times as float32, which is coarse late in a long recording.
        latest = max(clock.starts) + clock.stretch / clock.sfreq
        slack = max(0.5, float(np.spacing(np.float32(latest))) * clock.sfreq)
        self._i, choice = overlaps(
            Intervals(ours.tie, ours.start, ours.stop), marks.intervals(places, slack)
        )
        self._j, self._loose = places.place[choice], places.channel[choice] == ANY
        self._shifts = np.abs(
            [
                ours.start[self._i] - self.marks.start[self._j],
                ours.stop[self._i] - self.marks.stop[self._j],
            ]
        )
        self._exact = self._shifts.max(axis=0) <= slack
        self._alike = np.asarray(ours.kind, object)[self._i] == self.kind[self._j]

    def _pair(self, allowed: np.ndarray, cost: np.ndarray) -> tuple[np.ndarray, ...]:
        return one_to_one(self._i[allowed], self._j[allowed], cost[allowed])

    def untouched(self) -> tuple[np.ndarray, np.ndarray]:
        """Pair events with marks of the same times; first those of the same kind."""
        cost = self._shifts.sum(axis=0)
        partner = np.full(len(self._ours), -1)
        for stage in (self._alike & ~self._loose, self._alike, True):
            free = (partner[self._i] < 0) & self.open[self._j]
            i, j = self._pair(self._exact & stage & free, cost)
            partner[i], self.open[j] = j, False
        self.open[self._j[self._exact & self._alike]] = False  # annotated twice
        found = np.flatnonzero(partner >= 0)
        return found, partner[found]

    def moved(self, missing: np.ndarray) -> tuple[np.ndarray, ...]:
        """Pair missing events with open marks. Dragging an edge leaves the other."""
        allowed = missing[self._i] & self.open[self._j]
        return self._pair(
            allowed & (self._alike | ~self._loose), self._shifts.min(axis=0)
        )

    def swallowed(
        self, missing: np.ndarray, moved: np.ndarray, target: np.ndarray
    ) -> np.ndarray:
        """Find missing events that an untied mark covers, on other channels."""
        channel = np.full(len(self.open), ANY)
        channel[target] = self._ours.tie[moved]
        under = self._loose & self._alike & missing[self._i] & self.open[self._j]
        return np.unique(self._i[under & (channel[self._j] != self._ours.tie[self._i])])


def _measure(
    events: Detections,
    source: Revisit,
    links: _Links,
    origin: dict[int, int],
    notes: Notes,
) -> pd.DataFrame:
    """Measure the open marks, each on its old channel or where it stands out most."""
    clock, names, places = events._clock, events.ch_names, links.places
    there = move(links.marks, clock, source.reader.clock)
    spans = list((events._unredacted or events._analysed).values())
    everywhere, rows, guessed = np.arange(len(names)), [], 0
    todo = np.flatnonzero(links.open)
    with progress_bar(len(todo), "measuring") as bar:
        for place in todo.tolist():
            bar.update()
            choices = places.channel[
                slice(*places.place.searchsorted([place, place + 1]))
            ]
            if place in origin:
                choices = np.array([origin[place]])
            elif ANY in choices:
                choices = everywhere
            peak = np.full(len(choices), links.marks.peak[place])
            inside = covered(np.arange(len(choices)), peak, [spans[i] for i in choices])
            found = [
                row
                for i in choices[inside]
                if (row := _one(source, names[i], there[np.array([place])]))
            ]
            if found:
                best = max(found, key=lambda row: row["contrast"])
                rows.append({**best, "place": place})
                guessed += len(found) > 1
    if guessed:
        notes.info(
            f"{guessed} new events name no single channel, and are put on the one "
            "where they stand out most."
        )
    if left := len(todo) - len(rows):
        notes.warn(
            f"{left} marks are left out: they lie at times that were not analysed."
        )
    keys = ["channel", "peak_time", "frequency", "amplitude", "place"]
    columns = {key: np.array([row[key] for row in rows]) for key in keys}
    columns["place"] = columns["place"].astype(int)
    marks = links.marks[columns["place"]]
    columns |= {
        "onset": marks.start,
        "duration": marks.stop - marks.start,
        "kind": np.asarray(marks.kind, object),
        "peak_time": np.rint(marks.peak + columns["peak_time"] * clock.sfreq),
        "edit": np.where(np.isin(columns["place"], list(origin)), "moved", "added"),
    }
    return make_table([columns], names, clock)


def _one(source: Revisit, name: str, mark: Marks) -> dict[str, Any] | None:
    """Measure a mark on one channel; ``peak_time`` counts from the mark's middle."""
    clock, band = source.reader.clock, source.band(mark.kind[0])
    sfreq, centre = clock.sfreq, round(mark.peak[0])
    if name not in source.channels or not 0 <= centre < clock.n_times:
        return None
    reach = int((mark.stop[0] - mark.start[0]) / 2) or round(_POINT * sfreq)
    half = reach + round(_AROUND * sfreq)
    clip = source.clip(name, centre, half)
    if not np.isfinite(clip).all():
        return None
    filtered = dsp.bandpass(clip[None], sfreq, band)
    run = dsp.Runs(*np.array([[0], [half - reach], [half + reach + 1]]))
    row = {k: v[0] for k, v in dsp.measure_runs(filtered, run, sfreq, band).items()}
    return row | {
        "channel": name,
        "peak_time": row["peak_time"] + (centre - half - mark.peak[0]) / sfreq,
        "contrast": row["amplitude"] / np.median(np.abs(filtered)),
    }


def _joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Add rows, in which the method's own columns are missing values."""
    old = old.astype({"edit": str})
    if len(new):
        own = [key for key in old if key not in STANDARD]
        flags = {key: "boolean" for key in own if old[key].dtype == bool}
        new = new.assign(artifact="") if "artifact" in old else new
        old = pd.concat([old.astype(flags), new.astype({"edit": str})])
    return tidy(old)
