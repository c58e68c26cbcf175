"""Our scalp spike finder: candidates, judged by shape, field and recurrence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from .._rows import Events
from ._candidates import find_candidates
from ._discharges import SAME_SPIKE, one_each
from ._evidence import weigh
from ._field import measure_field
from ._heart import measure_heart
from ._mimics import FAINT, name_mimics
from ._notes import count, doubt_field, doubt_given, doubt_length, tell_unplaced
from ._recurrence import require_recurrence
from ._shape import BAND, measure_shape
from ._traces import prepare
from ._vote import outvote

__all__ = ["hfo_detector"]

# A mix of channels that is made to suit a peak lifts plain background to about 6 SDs.
_STANDS_OUT = 7.0
_SLOWEST = 100.0  # hertz


@dataclass(frozen=True)
class Params:
    """Parameters of ``scalp_spike``."""

    min_prominence: float = param(4.0, "A spike's least height, in SDs.", above=0)


def find(signal: Signal, params: Params) -> Events:
    """Measure each candidate, or each spike that was given."""
    if signal.sfreq < _SLOWEST:
        raise ValueError(
            f"A spike's shape cannot be had at {signal.sfreq:g} Hz. Use a recording "
            f"that was sampled faster: {_SLOWEST:g} Hz at the least."
        )
    traces = prepare(signal)
    given = None
    if signal.spikes_given:
        given = np.rint(signal.spikes * traces.rate).astype(int)
    found = find_candidates(traces, given)
    channel = np.abs(found.field * traces.sound).argmax(axis=1)
    context = {
        "channel": traces.rows[channel],
        "_given": given is not None,
        "_seconds": np.diff(traces.spans).max() / traces.rate,
        "_unplaced": np.fromiter([traces.unplaced] * len(channel), object),
    }
    return (
        context
        | measure_shape(traces, found, channel)
        | measure_field(traces, found, channel)
        | measure_heart(traces, found)
    )


def combine(events: pd.DataFrame, params: Params, minutes: pd.Series) -> Findings:
    """Tell the spikes from the rest, and say what the rest were."""
    events = events.assign(evidence=weigh(events))
    reasons = outvote(events, name_mimics(events, params.min_prominence))
    faint = events["prominence"].to_numpy() < _STANDS_OUT
    if events["_given"].any():
        # Only an ECG can tell what so faint a wave is.
        reasons[faint & ~(events["ecg"].notna() & (reasons == "heartbeat"))] = FAINT
        events["looks_like"] = pd.Series(reasons, events.index, str)
        return Findings(events=_as_shown(events), warnings=doubt_given(reasons))

    reasons = require_recurrence(events, reasons, minutes.max())
    spikes = events[reasons == ""]
    spikes = spikes[one_each(spikes)]
    # What else was marked on a spike is no finding of its own.
    time = events["time"].to_numpy()
    first, last = np.searchsorted(
        spikes["time"], [time - SAME_SPIKE, time + SAME_SPIKE]
    )
    listed = (reasons != "") & ~faint & (first == last)
    events, spikes = _as_shown(events), _as_shown(spikes)
    shown = [key for key in events if key != "time" and not key.startswith("_")]
    rejected = events.loc[listed, shown].reset_index(drop=True)
    rejected["reason"] = pd.Series(reasons[listed], dtype=str)
    return Findings(
        events=spikes,
        tables={"rejected": rejected},
        notes=count(len(spikes), rejected["reason"]) + tell_unplaced(events),
        doubts=doubt_field(events),
        warnings=doubt_length(events),
    )


def _as_shown(events: pd.DataFrame) -> pd.DataFrame:
    """Give ``amplitude`` the meaning that it has for every detector."""
    return events.assign(swing=events["amplitude"], amplitude=events["_in_band"])


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``scalp_spike``."""
    return Detector(
        name="scalp_spike",
        summary="Scalp spikes, told from artifacts and normal waves by shape and field",
        citation="Our own; after Janca et al. 2015 and Kane et al. 2017",
        function=find,
        params=Params,
        combine=combine,
        band=BAND,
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
