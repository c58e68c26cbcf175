"""How well events agree with another detector's, or with a reviewer's marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import Notes, listing, suggest
from ..recording._spans import NO_SPANS, intersect, subtract
from ._base import FrozenDict, Provenance, Result
from ._detections import Detections, Kinds
from ._intervals import ANY, Intervals, covered, one_to_one, overlaps
from ._marks import (
    Marks,
    epoch_of,
    move,
    move_spans,
    own_marks,
    read_marks,
    spans_covered,
    ties_of,
)
from ._ties import Places

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Agreement(Result):
    """Events matched one to one with marks, which stand for the truth.

    `Detections.agreement` makes it. A ratio of nothing to nothing is NaN.

    Attributes
    ----------
    n_events, n_marks : int
        Those that lie on channels and in times that both sides cover.
    n_matched : int
        Pairs of an event and a mark.
    """

    n_events: int
    n_marks: int
    n_matched: int
    _table: pd.DataFrame
    _minutes: pd.Series

    @property
    def precision(self) -> float:
        """The share of the events that have a mark."""
        return _ratio(self.n_matched, self.n_events)

    @property
    def recall(self) -> float:
        """The share of the marks that have an event."""
        return _ratio(self.n_matched, self.n_marks)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return _ratio(2 * self.n_matched, self.n_events + self.n_marks)

    def to_data_frame(self) -> pd.DataFrame:
        """Give one row for each pair, each extra event and each missed mark.

        Returns
        -------
        outcomes : pandas.DataFrame
            ``outcome`` (``matched``, ``extra`` or ``missed``), ``channel``, ``time``
            (s), for Epochs ``epoch``, and ``event`` and ``mark``: the positions in
            the events' table and in the marks, or -1.
        """
        return self._table.copy()

    def by_channel(self) -> pd.DataFrame:
        """Give the figures of each channel that was compared.

        Returns
        -------
        figures : pandas.DataFrame
            Indexed by channel: ``minutes``, ``matched``, ``extra``, ``missed``,
            ``precision``, ``recall`` and ``f1``.
        """
        table = self._minutes.to_frame("minutes")
        for outcome in ("matched", "extra", "missed"):
            names = self._table["channel"][self._table["outcome"] == outcome]
            table[outcome] = names.value_counts().reindex(table.index, fill_value=0)
        events = table["matched"] + table["extra"]
        marks = table["matched"] + table["missed"]
        return table.assign(
            precision=table["matched"] / events,
            recall=table["matched"] / marks,
            f1=2 * table["matched"] / (events + marks),
        )

    def plot(self) -> Figure:
        """Draw each channel's matched, extra and missed events."""
        from ..viz._agreement import plot_agreement

        return plot_agreement(self)

    def _summary(self) -> dict[str, str]:
        matched, minutes = self.n_matched, self._minutes
        return {
            "precision": f"{self.precision:.3f} ({matched} of {self.n_events} events)",
            "recall": f"{self.recall:.3f} ({matched} of {self.n_marks} marks)",
            "F1": f"{self.f1:.3f}",
            "compared": f"{len(minutes)} channels, {minutes.max():.3g} min",
        }


def _ratio(part: int, whole: int) -> float:
    return part / whole if whole else np.nan


def agreement(
    events: Detections,
    other: Any,
    *,
    kind: Kinds,
    other_kind: Kinds,
    reviewed: str | Sequence[str] | None,
    tolerance: float,
) -> Agreement:
    """Compare; `Detections.agreement` documents the arguments."""
    if not 0 <= tolerance < np.inf:
        raise ValueError(f"tolerance must be 0 or more seconds, got {tolerance!r}.")
    notes, clock, names = Notes(), events._clock, events.ch_names
    ours = own_marks(events)[events._of_kind(kind)]
    spans = list(events._analysed.values())
    if isinstance(other, Detections):
        if other._clock.epoched and not clock.epoched:
            ours = move(ours, clock, other._clock)
            spans = [move_spans(own, clock, other._clock) for own in spans]
            clock = other._clock
        wanted = other._of_kind(kind if other_kind is None else other_kind)
        marks = move(own_marks(other)[wanted], other._clock, clock)
        spans = list(map(intersect, spans, spans_covered(events, other, clock)))
    else:
        marks = read_marks(other, clock, "other")
        spans = list(map(subtract, spans, marks[marks.named("bad")].spans(events)))
        marks = marks.events()
    spans = _reviewed(events, marks, spans, reviewed)
    if not any(map(len, spans)):
        raise ValueError(
            "The two sides cover no channel at the same time. Check that they come "
            "from one recording, and name its channels alike."
        )
    if not isinstance(other, Detections):
        marks = _of_kind(marks, kind, other_kind, notes)
    ours = ours[covered(ours.tie, ours.peak, spans)]
    places = _places(events, marks, spans, notes, isinstance(other, Detections))
    if reviewed is None and not isinstance(other, Detections):
        _note_unmarked(ours, places, notes)

    i, choice = overlaps(
        Intervals(ours.tie, ours.start, ours.stop),
        marks.intervals(places, tolerance * clock.sfreq),
    )
    j, marks = places.place[choice], marks[places.mark]
    epochs = [epoch_of(side, clock) for side in (ours, marks)]
    same = epochs[0][i] == epochs[1][j]
    i, j = i[same], j[same]
    i, j = one_to_one(i, j, np.abs(ours.peak[i] - marks.peak[j]))

    partner = np.full(len(ours), -1)
    partner[i] = marks.row[j]
    missed = np.flatnonzero(np.bincount(j, minlength=len(marks)) == 0)
    first_choice = places.channel[np.searchsorted(places.place, missed)]
    epoch, time = clock.to_times(np.rint(np.append(ours.peak, marks.peak[missed])))
    outcome = np.append(partner < 0, np.full(len(missed), 2))
    table = pd.DataFrame(
        {
            "outcome": np.array(["matched", "extra", "missed"], object)[outcome],
            "channel": np.array([*names, ""], object)[
                np.append(ours.tie, first_choice)
            ],
            "time": time,
            **({"epoch": epoch} if clock.epoched else {}),
            "event": np.append(ours.row, np.full(len(missed), -1)),
            "mark": np.append(partner, marks.row[missed]),
        }
    )
    samples = pd.Series(
        [np.diff(s).sum() for s in spans], pd.Index(names, name="channel")
    )
    options = FrozenDict(
        kind=kind, other_kind=other_kind, reviewed=reviewed, tolerance=tolerance
    )
    return Agreement(
        n_events=len(ours),
        n_marks=len(marks),
        n_matched=len(i),
        _table=table.iloc[np.lexsort((time, epoch))].reset_index(drop=True),
        _minutes=samples[samples > 0] / clock.sfreq / 60,
        notes=tuple(notes),
        provenance=Provenance(events.provenance, agreement=options),
    )


def _of_kind(marks: Marks, kind: Kinds, other_kind: Kinds, notes: Notes) -> Marks:
    present = marks.kinds
    if other_kind is None and (kind is None or not any(present)):
        if len(present) > 1:
            notes.info(f"The marks are described as {listing(present)}; all count.")
        return marks
    asked: Any = kind if other_kind is None else other_kind
    wanted = np.atleast_1d(asked).tolist()
    if present and not set(wanted) & set(present):
        notes.warn(
            f"No mark is described as {listing(wanted)}. Name the descriptions in "
            f"other_kind. {suggest(wanted[0], present)}"
        )
    return marks[marks.of_kind(wanted)]


def _reviewed(
    events: Detections,
    marks: Marks,
    spans: list[np.ndarray],
    reviewed: str | Sequence[str] | None,
) -> list[np.ndarray]:
    if reviewed is None:
        return spans
    if isinstance(reviewed, str) and reviewed == "marked":
        chosen = set(marks.place(events).channel.tolist())
    else:
        chosen = set(ties_of(events).channels(np.atleast_1d(reviewed).tolist()))
    return [own if {i, ANY} & chosen else NO_SPANS for i, own in enumerate(spans)]


def _places(
    events: Detections, marks: Marks, spans: list[np.ndarray], notes: Notes, quiet: bool
) -> Places:
    """Place the marks, keep those in the common time, and say what became of them."""
    places = marks.place(events)
    if len(marks) and not len(places.mark) and not quiet:
        names = [name for code in np.unique(marks.tie) for name in marks.ties[code]]
        raise ValueError(
            f"No mark is on an analysed channel: the marks are on {listing(names, 4)}, "
            f"and the events on {listing(events.ch_names, 4)}. Name them alike."
        )
    inside = covered(places.channel, marks.peak[places.mark][places.place], spans)
    kept, place = np.unique(places.place[inside], return_inverse=True)
    places = Places(places.mark[kept], place, places.channel[inside])
    rows = marks.row
    if left := len(np.unique(rows)) - len(np.unique(rows[places.mark])):
        say = notes.info if len(kept) else notes.warn
        say(f"{left} marks lie outside the channels and times that both sides cover.")
    if loose := np.sum(places.channel == ANY):
        notes.info(
            f"{loose} marks name no channel. Each can match one event, on any channel."
        )
    if len(places.place) > len(places.mark):
        notes.info(
            "The references differ, so a pair is matched with either of its contacts."
        )
    return places


def _note_unmarked(ours: Marks, places: Places, notes: Notes) -> None:
    count = np.sum(~np.isin(ours.tie, places.channel))
    if count and ANY not in places.channel:
        notes.info(
            f"{count} events are on channels without a mark, and count as extra. If "
            "those channels were not reviewed, say which were in reviewed=."
        )
