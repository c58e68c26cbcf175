"""Our scalp spike finder: candidates, judged by shape, field and recurrence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from .._rows import Events
from ._candidates import find_candidates
from ._field import measure_field
from ._heart import measure_heart
from ._mimics import name_mimics
from ._notes import count, doubt_field, doubt_given
from ._recurrence import drop_slow_waves, outvote, require_recurrence, weigh
from ._shape import measure_shape
from ._traces import prepare

__all__ = ["hfo_detector"]

_SAME_SPIKE = 0.12  # seconds


@dataclass(frozen=True)
class Params:
    """Parameters of ``scalp_spike``."""

    min_prominence: float = param(5.0, "A spike's least height, in SDs.", above=0)


def find(signal: Signal, params: Params) -> Events:
    """Measure each candidate, or each spike that was given."""
    traces = prepare(signal)
    given = None
    if signal.spikes_given:
        given = np.rint(signal.spikes * traces.rate).astype(int)
    found = find_candidates(traces, given)
    channel = np.abs(found.field * traces.sound).argmax(axis=1)
    return (
        {
            "channel": traces.rows[channel],
            "_given": np.full(len(channel), given is not None),
        }
        | measure_shape(traces, found, channel)
        | measure_field(traces, found, channel)
        | measure_heart(traces, found)
    )


def combine(events: pd.DataFrame, params: Params, minutes: pd.Series) -> Findings:
    """Tell the spikes from the rest, and say what the rest were."""
    events = events.assign(evidence=weigh(events))
    reasons = outvote(events, name_mimics(events, params.min_prominence))
    if events["_given"].any():
        return Findings(
            events=events.assign(looks_like=pd.Series(reasons, events.index, str)),
            warnings=doubt_given(reasons),
        )
    reasons = drop_slow_waves(events, reasons)
    reasons = require_recurrence(events, reasons, minutes.max())
    spikes = events[reasons == ""]
    spikes = spikes[dsp.strongest(spikes["time"], spikes["evidence"], _SAME_SPIKE)]
    rejected = events.assign(reason=pd.Series(reasons, events.index, str))[
        reasons != ""
    ]
    # What is left of a spike's own waves is no finding of its own.
    first, last = np.searchsorted(
        spikes["time"], [rejected["time"] - _SAME_SPIKE, rejected["time"] + _SAME_SPIKE]
    )
    rejected = rejected[first == last]
    shown = [key for key in rejected if key != "time" and not key.startswith("_")]
    return Findings(
        events=spikes,
        tables={"rejected": rejected[shown].reset_index(drop=True)},
        notes=count(len(spikes), rejected["reason"]),
        doubts=doubt_field(events),
    )


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``scalp_spike``."""
    return Detector(
        name="scalp_spike",
        summary="Scalp spikes, told from artifacts and normal waves by shape and field",
        citation="Our own; after Janca et al. 2015 and the criteria of Kane et al. 2017",
        function=find,
        params=Params,
        combine=combine,
        band=(3.0, 40.0),
        kinds=("spike",),
        window=60.0,
        margin=1.0,
        context=3.0,
        edge=0.1,
        min_data=0.5,
        absolute=True,
        joint=True,
        checks_spikes=True,
    )
