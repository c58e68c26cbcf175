"""Saying how two results differ."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._messages import listing

Tables = Mapping[str, pd.DataFrame]


def difference(
    first: Tables,
    second: Tables,
    *,
    tolerance: float = 1e-4,
    share: float = 0.0,
) -> str:
    """Describe the first difference; give nothing if there is none.

    Numbers may differ by ``tolerance`` times the largest of their column, and that
    ``share`` of a column by more.
    """
    if set(first) != set(second):
        return f"the tables are {listing(second)}, and were {listing(first)}"
    for name, a in first.items():
        b = second[name]
        if len(a) != len(b):
            return f"there are {len(b)} rows of {name}, and there were {len(a)}"
        if list(a.columns) != list(b.columns):
            return f"{name} has the columns {listing(b)}, and had {listing(a)}"
        for k, column in enumerate(a.columns):
            x, y = a.iloc[:, k], b.iloc[:, k]
            if (unlike := _unlike(x, y, tolerance)).sum() > share * len(a):
                at = unlike.argmax()
                return (
                    f"{unlike.sum()} of {len(a)} values of {column!r} in {name} "
                    f"differ: at {_shown(a.index[at])}, it is {_shown(y.iloc[at])} "
                    f"and was {_shown(x.iloc[at])}"
                )
    return ""


def distance(first: pd.DataFrame, second: pd.DataFrame) -> float:
    """Give the mean difference of two tables of numbers, by the size of each column."""
    a, b = (
        np.nan_to_num(t.to_numpy(float), posinf=0, neginf=0) for t in (first, second)
    )
    size = np.maximum(np.abs(a), np.abs(b)).max(axis=0)
    return float(np.mean(np.abs(a - b) / np.where(size > 0, size, 1)))


def _unlike(x: pd.Series, y: pd.Series, tolerance: float) -> np.ndarray:
    if not {x.dtype.kind, y.dtype.kind} <= set("iuf"):
        return np.array(
            [_shown(a) != _shown(b) for a, b in zip(x, y, strict=True)], bool
        )
    a, b = x.to_numpy(float, na_value=np.nan), y.to_numpy(float, na_value=np.nan)
    size = np.abs(a[np.isfinite(a)]).max(initial=0)
    return ~np.isclose(a, b, rtol=0, atol=tolerance * size, equal_nan=True)


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
