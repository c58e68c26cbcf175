"""Marking the events that ride on spikes."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..results import Detections
from ..results._intervals import ANY, Intervals, covered, overlaps
from ..results._marks import (
    Marks,
    epoch_of,
    move,
    own_marks,
    read_marks,
    spans_covered,
)
from ._detect import detect
from ._find_spikes import SPIKE_DETECTOR
from ._revisit import Revisit


def mark_spikes(events: Detections, spikes: Any, within: float) -> Detections:
    """Mark; `Detections.mark_spikes` documents the arguments."""
    if not 0 <= within < np.inf:
        raise ValueError(f"within must be 0 or more seconds, got {within!r}.")
    notes, clock, ours = Notes(), events._clock, own_marks(events)
    if isinstance(spikes, mne.io.BaseRaw | mne.BaseEpochs):
        spikes = _find(events, spikes)
    if isinstance(spikes, Detections):
        kinds = _spike_kinds(spikes.kinds)
        if not kinds:
            raise ValueError(
                f"spikes holds no spikes, only {listing(spikes.kinds)}. Pass the "
                f"result of detect({SPIKE_DETECTOR!r}), or the recording."
            )
        marks = move(own_marks(spikes)[spikes._of_kind(kinds)], spikes._clock, clock)
        known = covered(ours.tie, ours.peak, spans_covered(events, spikes, clock))
    else:
        marks = _among(read_marks(spikes, clock, "spikes").events(), events, notes)
        known = np.ones(len(ours), bool)

    places = marks.place(events)
    if len(marks) and not len(places.mark):
        notes.warn("No spike is on an analysed channel. Check the channels' names.")
    peaks = replace(marks, start=marks.peak, stop=marks.peak)
    i, choice = overlaps(
        Intervals(ours.tie, ours.start, ours.stop),
        peaks.intervals(places, within * clock.sfreq),
    )
    j = places.mark[places.place[choice]]
    same = epoch_of(ours, clock)[i] == epoch_of(marks, clock)[j]
    i, lags = i[same], (ours.peak[i] - marks.peak[j])[same] / clock.sfreq
    order = np.argsort(np.abs(lags), kind="stable")
    riding, nearest = np.unique(i[order], return_index=True)
    lag = np.full(len(ours), np.nan)
    lag[riding] = lags[order[nearest]]
    on_spike: Any = np.isfinite(lag)
    if (unknown := ~known & ~on_spike).any():
        on_spike = pd.arrays.BooleanArray(on_spike, unknown)
        notes.warn(
            f"No spikes were sought at {unknown.sum()} events, so their on_spike is NA."
        )
    if loose := np.sum(places.channel == ANY):
        notes.info(f"{loose} spikes name no channel, and hold for all.")
    table = events._table.assign(on_spike=on_spike, spike_lag=lag)
    return events._after("mark_spikes", {"within": within}, notes, _table=table)


def _find(events: Detections, inst: mne.io.BaseRaw | mne.BaseEpochs) -> Detections:
    channels = Revisit(events, inst).require(events.ch_names)
    referenced = any(c.pool or c.minus is not None for c in channels)
    reference = events.provenance.parameters["reference"] if referenced else None
    return detect(inst, SPIKE_DETECTOR, picks=events.ch_names, reference=reference)


def _spike_kinds(kinds: list[str]) -> list[str]:
    return [kind for kind in kinds if "spike" in kind.lower()]


def _among(marks: Marks, events: Detections, notes: Notes) -> Marks:
    """Take those called spikes; failing that, all but the events' own annotations."""
    kinds = _spike_kinds(marks.kinds) or [
        kind for kind in marks.kinds if kind not in events.kinds
    ]
    if any(kinds) or len(kinds) < len(marks.kinds):
        notes.info(f"The marks taken for spikes are: {listing(kinds) or 'none'}.")
    return marks[marks.of_kind(kinds)]
