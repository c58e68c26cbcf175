"""Khuvis's rule: what shows along a whole shaft at once is more likely an artifact."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from mne_hfo_suite.plugin import Findings
from mne_hfo_suite.recording import parse_contact, split_pair

from ._params import Params

_FEWEST = 3  # channels; an HFO on one contact shows in two bipolar pairs


def combine(events: pd.DataFrame, params: Params, minutes: pd.Series) -> Findings:
    """Move events that most of a shaft shares to the table ``same_shaft``."""
    if not params.reject_same_shaft:
        return Findings(events=events)
    shafts = _shafts(minutes.index[minutes > 0])
    start = (events["time"] - events["peak_time"] + events["onset"]).to_numpy()
    stop = start + events["duration"].to_numpy()
    shared = np.zeros(len(events), bool)
    for channels in shafts:
        on = events["channel"].isin(channels).to_numpy()
        needed = max(int(params.shaft_share * len(channels)) + 1, _FEWEST)
        shared[on] = _crowded(start[on], stop[on], needed)
    notes = [
        f"{shared.sum()} events occurred along a shaft at once and were dropped; "
        "they are in tables['same_shaft']."
    ]
    unchecked = minutes.index.difference([name for s in shafts for name in s])
    if len(unchecked):
        notes.append(
            f"The same-shaft rule needs {_FEWEST} channels of a shaft, so it was not "
            f"applied to {', '.join(unchecked)}."
        )
    dropped = events[shared].drop(columns="time").reset_index(drop=True)
    return Findings(
        events=events[~shared], tables={"same_shaft": dropped}, notes=tuple(notes)
    )


def _shafts(names: Iterable[str]) -> list[list[str]]:
    """Group the channels by shaft. A pair belongs to that of its first contact."""
    groups = defaultdict(list)
    for name in names:
        if contact := parse_contact((split_pair(name) or [name])[0]):
            groups[contact.shaft].append(name)
    return [group for group in groups.values() if len(group) >= _FEWEST]


def _crowded(start: np.ndarray, stop: np.ndarray, needed: int) -> np.ndarray:
    """Tell which events are, at some moment, among that many going on at once."""
    moments = np.sort(start)
    begun = np.searchsorted(moments, moments, "right")
    # Events that abut do not overlap, however their times are rounded.
    stop = stop - 1e-6
    moments = moments[begun - np.searchsorted(np.sort(stop), moments) >= needed]
    return np.searchsorted(moments, stop) > np.searchsorted(moments, start)
