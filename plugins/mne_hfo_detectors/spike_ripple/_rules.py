"""Our rules for a ripple on a spike, on a table of candidates or a dict of columns."""

from typing import Any

import numpy as np

from mne_hfo_suite import dsp

from ._params import Params


def on_spike(events: Any, params: Params) -> Any:
    """Tell which lie on a spike of their own channel, whatever their own size."""
    near = np.abs(events["lag"]) <= params.max_lag
    return near & (events["spike_height"] >= params.min_spike)


def rides(events: Any, params: Params) -> Any:
    """Tell which lie on a spike that is much larger than they are."""
    return on_spike(events, params) & (events["spike_ratio"] >= params.min_spike)


def oscillates(events: Any, params: Params) -> Any:
    """Tell which have several cycles of one frequency."""
    steady = events["purity"] >= params.min_purity
    return events["_off_edge"] & (events["cycles"] >= params.min_cycles) & steady


def passes(
    events: Any, params: Params, *, faint: bool = False, any_size: bool = False
) -> Any:
    """Tell which ride, oscillate, and exceed both background and ringing, if tested.

    Half the prominence is enough for a ``faint`` one, and one of ``any_size`` need not
    be smaller than its spike.
    """
    prominent = events["prominence"] >= params.min_prominence / (2 if faint else 1)
    placed = (on_spike if any_size else rides)(events, params)
    return placed & events["oscillates"] & prominent & ~rings(events, params)


def rings(events: Any, params: Params) -> Any:
    """Tell which were tested, and are no more than their spike alone could give."""
    return events.get("excess", np.nan) < np.float64(params.min_excess)


def one_each(
    events: Any, time: Any, params: Params, *, any_size: bool = False
) -> np.ndarray:
    """Choose one channel for each event: the largest of those that pass best.

    So a ripple on the spike goes before anything larger elsewhere, such as muscle.
    """
    if not params.group:
        return np.ones(len(time), bool)
    rank = np.asarray(events["rms"]).argsort(kind="stable").argsort() / max(
        len(time), 1
    )
    rank = rank + ~np.asarray(events["combined"])
    for faint in (True, False):
        rank += 2 * np.asarray(passes(events, params, faint=faint, any_size=any_size))
    return dsp.strongest(time, rank, params.group)
