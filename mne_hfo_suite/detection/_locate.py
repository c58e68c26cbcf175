"""The spikes that a detector looks round: the user's, or else found."""

from collections.abc import Sequence
from contextlib import suppress

import mne
import numpy as np
import pandas as pd

from .._messages import Notes
from ..plugin import Detector, get_registry
from ..recording._band import resolve_band
from ._combine import combine, together
from ._find_spikes import report_spikes, spike_finder
from ._search import Source, search
from ._spikes import Spikes, require_spike_band, spike_samples


def locate_spikes(
    sources: Sequence[Source], given: Sequence[Spikes], notes: Notes
) -> tuple[list[np.ndarray], pd.DataFrame | None]:
    """Give each recording's spikes as samples, and the candidates that were rejected.

    Those that are found are judged once, over all recordings. Those that are given
    are all kept, and only checked.
    """
    finder = _finder(sources[0])
    params = finder.make_params({})
    samples, found, checked = {}, {}, {}
    for source, spikes in zip(sources, given, strict=True):
        number = source.notes.number
        with source.notes.naming_errors():
            require_spike_band(source.reader.info)
            with mne.use_log_level("warning"):  # the user did not ask for this band
                band = resolve_band(source.reader.info, None, finder.band, Notes())
            if spikes is None and not source.reader.clock.epoched:
                found[number] = search(source, finder, params, band)
                continue
            samples[number] = own = _samples(source, spikes)
        if finder.checks_spikes and len(own):
            with suppress(ValueError):  # too little signal to check them on
                checked[number] = search(source, finder, params, band, own)
    if checked:
        marks = combine(together(checked), finder, params)
        report_spikes(marks, notes, given=True)
    rejected = None
    if found:
        marks = combine(together(found), finder, params)
        report_spikes(marks, notes, given=False)
        rejected = marks.tables.get("rejected")
        for source in sources:
            if (number := source.notes.number) in found:
                samples[number] = _samples(source, marks.select(recording=number))
    return [samples[source.notes.number] for source in sources], rejected


def _finder(source: Source) -> Detector:
    info, channels = source.reader.info, source.montage.channels
    placed = [info.ch_names[c.source] for c in channels if c.name in source.places]
    return get_registry().get(Detector, spike_finder(info, channels, placed))


def _samples(source: Source, spikes: Spikes) -> np.ndarray:
    return spike_samples(
        spikes, source.inst, source.reader, source.montage, source.notes
    )
