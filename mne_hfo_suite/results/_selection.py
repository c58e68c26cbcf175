"""Keeping some events, and with them the right share of the analysed time."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, suggest, warn
from ..recording._clock import Clock
from ..recording._spans import in_spans, intersect, unite
from ._detections import Detections, Kinds
from ._marks import own_marks, ties_of
from ._pooled import one_recording

_Limits = tuple[float | None, float | None]


def select(
    events: Detections,
    where: Any,
    kind: Kinds,
    channels: str | Sequence[str] | None,
    limits: _Limits,
    epochs: Any,
    recording: int | None,
) -> Detections:
    """Select; `Detections.select` documents the arguments."""
    keep = _mask(events._table, where)
    if recording is not None:
        pooled, events = events, one_recording(events, recording)
        if pooled._recordings:
            keep = keep[(pooled._table["recording"] == recording).to_numpy()]
    if limits != (None, None) or epochs is not None:
        events._require_one_recording()
    table, names = events._table, _names(events, channels)
    span = _span(events._clock, limits, epochs)
    keep &= events._is_kind(kind)
    if channels is not None:
        keep &= table["channel"].isin(names).to_numpy()
    if limits != (None, None) or epochs is not None:
        keep &= in_spans(np.rint(own_marks(events).peak), span)

    def narrow(spans: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: intersect(spans[name], span) for name in names}

    kinds = events.kinds
    if kind is not None:
        kinds = [name for name in kinds if name in np.atleast_1d(kind)]
    options = {
        "where": where if where is None or isinstance(where, str) else "a mask",
        "kind": None if kind is None else tuple(kinds),
        "channels": None if channels is None else tuple(names),
        "tmin": limits[0],
        "tmax": limits[1],
        "epochs": None if epochs is None else _epochs(events._clock, epochs),
        "recording": None if recording is None else int(recording),
    }
    return events._after(
        "select",
        {key: value for key, value in options.items() if value is not None},
        _table=table[keep].reset_index(drop=True),
        _analysed=narrow(events._analysed),
        _unredacted=events._unredacted and narrow(events._unredacted),
        _kinds=tuple(kinds),
        _spikes=events._spikes[in_spans(events._spikes, span)],
    )


def _mask(table: pd.DataFrame, where: Any) -> np.ndarray:
    if where is None:
        return np.ones(len(table), bool)
    if isinstance(where, str):
        if found := re.search(r"\b(onset|peak_time|channel|epoch|recording)\b", where):
            warn(
                f"A query on {found[1]} leaves the analysed time as it is, so rates "
                "will be too low. Use tmin, tmax, channels, epochs or recording."
            )
        try:
            where = table.eval(where, level=3)  # @name is the caller's variable
        except (NameError, SyntaxError) as error:
            raise ValueError(
                f"The query {where!r} fails: {error}. The columns are "
                f"{listing(table.columns, 30)}."
            ) from None
    if isinstance(where, pd.Series):
        where = where.sort_index()  # it may come from a table that was sorted
        if where.dtype == "boolean":
            where = where.fillna(False).astype(bool)
    mask = np.asarray(where)
    if mask.shape != (len(table),) or (mask.dtype != bool and mask.size):
        raise ValueError(
            f"where must give True or False for each of the {len(table)} rows of "
            f"to_data_frame(); got {mask.dtype} of shape {mask.shape}."
        )
    return mask.astype(bool)


def _names(events: Detections, channels: str | Sequence[str] | None) -> list[str]:
    names = events.ch_names
    if channels is None:
        return names
    ties = ties_of(events)
    wanted = [channels] if isinstance(channels, str) else list(map(str, channels))
    absent = [name for name in wanted if not ties.channels([name])]
    for name in absent:
        if name not in events.skipped:
            raise ValueError(
                f"No channel {name!r} was analysed. {suggest(name, names)}"
            )
    if len(absent) == len(wanted):
        raise ValueError("channels names none that was analysed. See .skipped for why.")
    if absent:
        warn(f"Not analysed, and so not selected: {listing(absent)}. See .skipped.")
    return [names[i] for i in ties.channels(wanted)]


def _epochs(clock: Clock, epochs: Any) -> tuple[int, ...]:
    if not clock.epoched:
        raise ValueError("These events come from a Raw. Use tmin and tmax, not epochs.")
    numbers = np.arange(len(clock.starts))
    try:
        return tuple(
            np.unique(numbers[slice(None) if epochs is None else epochs]).tolist()
        )
    except IndexError as error:
        raise ValueError(
            f"epochs must index the {len(numbers)} epochs: {error}."
        ) from None


def _span(clock: Clock, limits: _Limits, epochs: Any) -> np.ndarray:
    zero = clock.tmin or 0.0
    times = [
        default if limit is None else limit
        for limit, default in zip(limits, (-np.inf, np.inf), strict=True)
    ]
    samples = np.ceil((np.array(times, float) - zero) * clock.sfreq - 1e-3)
    first, last = np.clip(samples, 0, clock.stretch)
    if not first < last:
        raise ValueError(
            f"tmin={limits[0]} and tmax={limits[1]} leave no time. Give seconds in "
            f"order, from {zero:g} to {zero + clock.stretch / clock.sfreq:g}."
        )
    numbers = _epochs(clock, epochs) if clock.epoched or epochs is not None else (0,)
    starts = np.array(numbers, int)[:, None] * clock.stretch
    return unite(starts + np.array([first, last], int))
