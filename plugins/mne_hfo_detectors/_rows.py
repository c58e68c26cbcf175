"""Working on one channel at a time, which keeps memory small and data in the cache."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

Events = dict[str, np.ndarray]


def row_by_row(
    find: Callable[[Signal, Any], Events],
) -> Callable[[Signal, Any], Events]:
    """Make a detector's function from one that takes a signal of a single row."""

    @wraps(find)
    def find_in_all(signal: Signal, params: Any) -> Events:
        parts = [find(replace(signal, data=row[None]), params) for row in signal.data]
        return join([p | {"channel": p["channel"] + i} for i, p in enumerate(parts)])

    return find_in_all


def join(parts: list[Events]) -> Events:
    """Lay the columns of several sets of events end to end."""
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def usable(data: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Give the samples of a single row that lie in spans, as if gaps were closed."""
    pieces = [data[0, start:stop] for start, stop in spans]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def in_row(samples: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """Find in the row the samples that count, as `usable` does, within spans only."""
    ends = np.cumsum(np.diff(spans)[:, 0])
    return samples + (spans[:, 1] - ends)[np.searchsorted(ends, samples, "right")]


def as_runs(start: np.ndarray, stop: np.ndarray) -> dsp.Runs:
    """Give stretches of a single row as runs."""
    return dsp.Runs(np.zeros(len(start), int), np.array(start), np.array(stop))


def samples_of(runs: dsp.Runs) -> np.ndarray:
    """List every sample of the runs, in order."""
    before = np.cumsum(runs.length) - runs.length
    return np.repeat(runs.start - before, runs.length) + np.arange(runs.length.sum())
