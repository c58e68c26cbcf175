"""Seizures, and the time round them, as samples to leave out."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import mne
import numpy as np

from ..recording._annotations import onsets_in
from ..recording._clock import Clock
from ..recording._spans import unite

Seizures: TypeAlias = (
    float
    | Sequence[float]
    | Sequence[tuple[float, float]]
    | np.ndarray
    | mne.Annotations
    | None
)


def seizure_times(seizures: Seizures, inst: Any) -> np.ndarray:
    """Give onsets and ends in seconds from the first sample, as shape (n, 2)."""
    if seizures is None:
        return np.empty((0, 2))
    if not isinstance(inst, mne.io.BaseRaw):
        raise TypeError(
            "Seizures can be left out of a Raw only. Drop the epochs near them instead."
        )
    if isinstance(seizures, mne.Annotations):
        onsets = onsets_in(seizures, inst)
        return np.column_stack([onsets, onsets + seizures.duration])
    try:
        times = np.atleast_1d(np.array(seizures, float))
        times = np.column_stack([times, times]) if times.ndim == 1 else times
        if times.shape[1:] == (2,) and (np.diff(times) >= 0).all():
            return times
    except (TypeError, ValueError):
        pass
    raise ValueError(
        "seizures must be onsets in seconds, pairs of onset and end such as "
        f"[(600, 690)], or Annotations; got {seizures!r}."
    )


def excluded_spans(times: np.ndarray, margin: float, clock: Clock) -> np.ndarray:
    """Give the samples within ``margin`` seconds of a seizure, as sorted spans."""
    if not margin >= 0:
        raise ValueError(f"seizure_margin must be 0 or more seconds, got {margin!r}.")
    edges = (times + np.array([-margin, margin])) * clock.sfreq
    spans = unite(np.rint(np.clip(edges, 0, clock.n_times)).astype(int))
    if np.diff(spans).sum() == clock.n_times:
        raise ValueError(
            f"The whole recording lies within {margin:g} s of a seizure. Use a stretch "
            "further from it, or a smaller seizure_margin."
        )
    return spans
