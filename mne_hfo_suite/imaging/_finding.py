"""Finding the spikes and their ripples in each recording, and judging them once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Notes
from ..detection._combine import combine, together, with_notes
from ..detection._locate import locate_spikes
from ..detection._search import Source, search
from ..detection._spikes import SPIKE_BAND, Spikes
from ..plugin import Detector, Signal
from ..recording._band import NoBandError, resolve_band
from ..recording._notes import merge_notes
from ..recording._spans import NO_SPANS
from ..results import Detections
from ._ringing import RINGING

Band = tuple[float, float]


def ripple_band(source: Source, band: Band | None, detector: Detector) -> Band | None:
    """Give the band to search; None if the recording has none, and none was asked."""
    with source.notes.naming_errors():
        try:
            return resolve_band(source.reader.info, band, detector.band, source.notes)
        except NoBandError as error:
            if band is not None:
                raise
            source.notes.doubt(
                f"Ripples could not be sought, only spikes: {error.cause}.", "events"
            )
            return None


def find_events(
    sources: Sequence[Source],
    bands: Sequence[Band | None],
    spikes: Sequence[Spikes],
    detector: Detector,
    params: Any,
    notes: Notes,
) -> tuple[Detections, list[Detections], pd.DataFrame | None]:
    """Give the candidates of all recordings, each one's search, and rejected spikes.

    A search holds no events: only the spikes, and the time in which they were sought.
    """
    samples, rejected = locate_spikes(sources, spikes, notes)
    searched, found = [], {}
    for source, band, own in zip(sources, bands, samples, strict=True):
        with source.notes.naming_errors():
            if band is None:
                idle = replace(detector, function=_nothing)
                part = search(source, idle, params, SPIKE_BAND, own)._with(band=None)
                # Ripples were sought in none of the time, so they have no rate.
                unsought = dict.fromkeys(part.ch_names, NO_SPANS)
                found[source.notes.number] = replace(part, _analysed=unsought)
            else:
                part = search(source, detector, params, band, own)
                found[source.notes.number] = part
        searched.append(replace(part, _table=part._table[:0].copy()))
    events = combine(together(found), detector, params, keep=RINGING)
    events = with_notes(events, merge_notes([s.notes for s in sources], notes))
    return events, searched, rejected


def _nothing(signal: Signal, params: Any) -> dict[str, np.ndarray]:
    keys = ("channel", "onset", "duration", "peak_time", "frequency", "amplitude")
    return dict.fromkeys(keys, np.empty(0))
