"""Recruiting channels at each threshold, and summing up their order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..detection._columns import ContractError
from ..plugin import Course, IctalMetric, Recruited

_COLUMNS = ("recruitment_time", "rank", "recruited", "peak")


@dataclass(frozen=True)
class Order:
    """Arrays of shape (n_seizures, n_thresholds, n_channels).

    A time is infinite where a channel is not recruited, and NaN where it is not
    analysed. ``own`` holds the method's metrics.
    """

    times: np.ndarray
    strength: np.ndarray
    own: dict[str, np.ndarray]


def recruit_all(
    metric: IctalMetric,
    params: Any,
    courses: Sequence[Course],
    thresholds: Sequence[float],
) -> Order:
    """Call the method's recruit step for each seizure and threshold."""
    shape = (len(courses), len(thresholds), len(courses[0].scores))
    order = Order(np.full(shape, np.nan), np.full(shape, np.nan), {})
    for s, course in enumerate(courses):
        seen = np.isfinite(course.scores[:, course.first :]).any(axis=1)
        for t, threshold in enumerate(thresholds):
            found = metric.recruit(course, threshold, params)
            _check(found, metric.name, shape[2])
            times = np.asarray(found.times, float)
            order.times[s, t, seen] = np.where(np.isfinite(times), times, np.inf)[seen]
            order.strength[s, t] = found.strength
            for name, values in found.metrics.items():
                column = order.own.setdefault(name, np.full(shape, np.nan))
                column[s, t, seen] = np.asarray(values, float)[seen]
    order.strength[~np.isfinite(order.times) | np.isnan(order.strength)] = -np.inf
    return order


def recruitment_table(
    order: Order, names: Sequence[str], thresholds: Sequence[float]
) -> pd.DataFrame:
    """Give a row for each recruited channel, seizure and threshold."""
    ranks = _ranks(order.times, -order.strength)[0]
    s, t, c = where = np.nonzero(np.isfinite(order.times))
    columns = {
        "seizure": s,
        "threshold": np.array(thresholds)[t],
        "channel": pd.Index(names)[c],
        "time": order.times[where],
        "rank": ranks[where],
    }
    keys = ["seizure", "threshold", "rank", "channel"]
    return pd.DataFrame(columns).sort_values(keys, ignore_index=True)


def metrics_table(
    order: Order, peaks: np.ndarray, names: Sequence[str]
) -> pd.DataFrame:
    """Sum up over seizures and thresholds; ``peaks`` is (n_seizures, n_channels)."""

    def cases(values: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(values.reshape(-1, len(names)))

    times, seen = cases(order.times), ~np.isnan(order.times)
    # The lower median, which is finite if the channel is recruited in half the cases.
    ordered = np.sort(times, axis=0)
    median = ordered[np.maximum(times.count() - 1, 0) // 2, np.arange(len(names))]
    first, last = _ranks(order.times, -order.strength)
    usual = cases(np.where(seen, (first + last) / 2, np.nan)).mean().to_numpy()
    never = ~np.isfinite(order.times).any(axis=(0, 1))
    first, last = _ranks(median, np.where(never, np.inf, usual))
    columns = (
        np.where(np.isfinite(median), median, np.nan),
        np.where(np.isnan(median), np.nan, (first + last) / 2),
        cases(np.where(seen, np.isfinite(order.times), np.nan)).mean(),
        cases(peaks).mean(),
    )
    own = {name: cases(values).mean() for name, values in order.own.items()}
    table = pd.DataFrame(own | dict(zip(_COLUMNS, columns, strict=True)))
    return table.set_axis(pd.Index(names, name="channel"))


def _ranks(key: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the first and last place of each item's tie, along the last axis."""
    first, last = np.zeros((2, *key.shape), int)
    for case in np.ndindex(key.shape[:-1]):
        mine, theirs = key[case][:, None], key[case]
        tie, gap = mine == theirs, second[case]
        first[case] = 1 + ((theirs < mine) | tie & (gap < gap[:, None])).sum(axis=1)
        last[case] = first[case] + (tie & (gap == gap[:, None])).sum(axis=1) - 1
    return first, last


def _check(found: Any, name: str, count: int) -> None:
    if not isinstance(found, Recruited):
        raise ContractError(
            f"recruit of {name!r} must return Recruited, got {type(found).__name__}."
        )
    if taken := set(found.metrics) & set(_COLUMNS):
        raise ContractError(f"{name!r} must rename its metric {taken.pop()!r}.")
    parts = {**found.metrics, "times": found.times, "strength": found.strength}
    for key, values in parts.items():
        if np.shape(values) != (count,):
            raise ContractError(
                f"recruit of {name!r} must give {key} for each of {count} channels, "
                f"got shape {np.shape(values)}."
            )
