"""The user's spikes and their labels, sorted out by recording."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .. import dsp
from ..detection._search import Source
from ..detection._spikes import SPIKE_BAND, Spikes
from ..recording._annotations import onsets_in
from ..recording._clips import read_clip
from ..results import Detections
from ._events import SPIKE_KINDS
from ._problem import rows_in

_PROBES = 10  # spikes, about, that are compared with the signal
_MOST_MISFIT = 0.25  # of their amplitudes, in the recording that they come from


def is_list(value: Any) -> bool:
    """Tell whether a value holds several, one after the other."""
    ordered = pd.api.types.is_list_like(value, allow_sets=False)
    return ordered and not isinstance(value, mne.Annotations | Mapping | Iterator)


def spikes_by_recording(
    spikes: Any, count: int, numbers: Sequence[int], *, epoched: bool
) -> list[Spikes]:
    """Give the entries of ``spikes`` for some of ``count`` recordings."""
    if isinstance(spikes, Detections) and (
        {*numbers} <= {*spikes._recordings} <= {*range(count)}
    ):
        return [spikes.select(recording=number) for number in numbers]
    if epoched and is_list(spikes) and len(spikes) == count > 1:
        entries = list(spikes)  # one time may do for all of a recording's epochs
    else:
        entries = by_recording(spikes, count, "spikes")
    return [entries[number] for number in numbers]


def by_recording(value: Any, count: int, name: str) -> list[Any]:
    """Give an argument's entry for each recording. A single one needs no outer list."""
    if value is None:
        return [None] * count

    def is_entry(item: Any) -> bool:
        return (
            item is None
            or is_list(item)
            or isinstance(item, mne.Annotations | Detections)
        )

    if is_list(value) and len(value) == count and all(map(is_entry, value)):
        return list(value)
    if count > 1:
        raise ValueError(
            f"{name} must be a list with one entry for each of the {count} recordings: "
            f"what {name}= would be for that recording alone, or None."
        )
    return [value]


def require_order(sources: Sequence[Source], given: Sequence[Spikes]) -> None:
    """Refuse a Study's spikes that another recording shows, and their own does not.

    Undated files of one length cannot be told apart by their clocks.
    """
    for source, spikes in zip(sources, given, strict=True):
        others = [other for other in sources if other is not source]
        if not (others and isinstance(spikes, Detections)):
            continue
        if (misfit := _misfit(spikes, source)) <= _MOST_MISFIT:
            continue
        for other in others:
            if _misfit(spikes, other) < min(_MOST_MISFIT, misfit / 2):
                raise ValueError(
                    f"The spikes given for recording {source.notes.number} are those "
                    f"of recording {other.notes.number}, by their amplitudes. Give the "
                    "recordings in the order that they had when the spikes were found."
                )


def _misfit(spikes: Detections, source: Source) -> float:
    """Give the median relative error of some of a Study's spikes' amplitudes."""
    clock, table = source.reader.clock, spikes._table
    try:
        spikes._check_recording(clock)
    except ValueError:
        return np.inf
    table = table[table["kind"].isin(SPIKE_KINDS)]
    table = table[:: max(len(table) // _PROBES, 1)]
    rows = rows_in(source.montage.names, table["channel"].unique().tolist())
    samples = clock.to_samples(table["peak_time"], table.get("epoch", 0))
    half, errors = round(clock.sfreq / 2), []
    for sample, spike in zip(samples, table.itertuples(), strict=True):
        if spike.channel in rows:
            channel = source.montage.channels[rows[spike.channel]]
            clip = read_clip(source.reader, [channel], sample, half)
            peak = dsp.bandpass(clip, clock.sfreq, SPIKE_BAND, order=2)[0, half]
            if np.isfinite(peak) and spike.amplitude > 0:
                errors.append(abs(abs(peak) / spike.amplitude - 1))
    return float(np.median(errors)) if errors else np.inf


def as_labels(labels: Sequence[Any], count: int, what: str) -> tuple[str, ...]:
    """Give labels of types as text, if there is one for each of ``count`` things."""
    if len(labels) != count:
        raise ValueError(
            f"spike_types has {len(labels)} labels for {count} {what}. Give one each."
        )
    return tuple("" if pd.isna(label) else str(label) for label in labels)


def marked_samples(source: Source, spikes: Spikes, labels: Sequence[Any]) -> pd.Series:
    """Index the user's labels by the samples of the spikes that they were given for."""
    clock = source.reader.clock
    if isinstance(spikes, Detections):
        table = spikes._table
        samples = clock.to_samples(table["peak_time"], table.get("epoch", 0))
    elif clock.epoched:
        samples = np.arange(len(clock.starts)) * clock.stretch + (clock.stretch - 1) / 2
    elif isinstance(spikes, mne.Annotations):
        samples = clock.to_samples(onsets_in(spikes, source.inst) + spikes.duration / 2)
    elif spikes is not None:
        samples = clock.to_samples(np.atleast_1d(np.asarray(spikes, float)))
    else:
        raise ValueError(
            "Labels in spike_types need the spikes that they belong to. Give spikes=, "
            "or label the rows of study.spikes with study.reimage(spike_types=...)."
        )
    what = "epochs" if clock.epoched else "spikes"
    return pd.Series(as_labels(labels, len(samples), what), samples)


def nearest_labels(marked: pd.Series | None, spikes: Detections) -> list[str]:
    """Give each of one recording's spikes the label of the nearest mark."""
    if marked is None:
        return [""] * len(spikes)
    table = spikes._table
    samples = spikes._clock.to_samples(table["peak_time"], table.get("epoch", 0))
    return [marked.iloc[np.abs(marked.index - s).argmin()] for s in samples]
