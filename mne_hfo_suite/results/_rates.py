"""Counts and analysed time in bins."""

from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..recording._spans import samples_before
from ._detections import Detections, Kinds
from ._marks import own_marks

_MOST_CELLS = 5e7


def binned(
    events: Detections, edges: np.ndarray, kind: Kinds
) -> tuple[np.ndarray, np.ndarray]:
    """Give counts and minutes, shape (n_channels, n_bins), between edges in samples."""
    marks = own_marks(events)[events._of_kind(kind)]
    shape = len(events.ch_names), len(edges) - 1
    column = np.searchsorted(edges, np.rint(marks.peak), "right") - 1
    inside = (column >= 0) & (column < shape[1])
    cell = (marks.tie * shape[1] + column)[inside]
    count = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)
    before = [samples_before(spans, edges) for spans in events._analysed.values()]
    return count, np.diff(before) / events._clock.sfreq / 60


def rates_over_time(
    events: Detections, width: float | str, kind: Kinds
) -> pd.DataFrame:
    """Bin; `Detections.rates_over_time` documents the arguments."""
    clock, names = events._clock, events.ch_names
    firsts = np.arange(len(clock.starts)) * clock.stretch
    if width == "epoch" and clock.epoched:
        bins = pd.RangeIndex(len(firsts), name="epoch")
        count, minutes = binned(events, np.append(firsts, clock.n_times), kind)
    else:
        if not (isinstance(width, Real) and 1 / clock.sfreq <= float(width) < np.inf):
            raise ValueError(
                "width must be seconds, no fewer than one sample's, or for Epochs "
                f"'epoch'; got {width!r}."
            )
        step = float(width)
        n_bins = max(int(np.ceil((clock.stretch - 0.5) / clock.sfreq / step)), 1)
        if n_bins * len(firsts) * len(names) > _MOST_CELLS:
            raise ValueError(
                f"width={width:g} gives {n_bins} bins on each of {len(names)} "
                "channels. Choose wider bins, or select fewer channels."
            )
        times = np.arange(n_bins) * step
        bins = pd.Index(np.round(times + (clock.tmin or 0.0), 9), name="time")
        edges = np.append(firsts[:, None] + np.rint(times * clock.sfreq), clock.n_times)
        count, minutes = (
            values.reshape(len(names), len(firsts), n_bins).sum(axis=1)
            for values in binned(events, edges, kind)
        )
    table = pd.DataFrame(
        {"count": count.ravel(), "minutes": minutes.ravel()},
        pd.MultiIndex.from_product([pd.Index(names, name="channel"), bins]),
    )
    return table.assign(rate=table["count"] / table["minutes"].replace(0, np.nan))


class Course(NamedTuple):
    """Rates from the first analysed sample to the last, with Epochs end to end."""

    edges: np.ndarray  # samples
    rate: np.ndarray  # per minute, shape (n_channels, n_bins); NaN if not analysed
    share: np.ndarray  # of each bin that was analysed, shape (n_channels, n_bins)
    mean: np.ndarray  # per minute and channel, shape (n_bins,)


def course(events: Detections, n_bins: int, kind: Kinds) -> Course:
    """Bin the events for a picture."""
    clock = events._clock
    spans = np.vstack(list((events._unredacted or events._analysed).values()))
    first, last = (spans.min(), spans.max()) if len(spans) else (0, clock.n_times)
    edges = np.unique(np.linspace(first, last, n_bins + 1).round())
    count, minutes = binned(events, edges, kind)
    share = minutes * 60 * clock.sfreq / np.diff(edges)
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.where(minutes > 0, count / minutes, np.nan)
        return Course(edges, rate, share, count.sum(axis=0) / minutes.sum(axis=0))
