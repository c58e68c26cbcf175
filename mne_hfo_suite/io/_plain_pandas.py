"""pandas objects as plain parts, and back, with every dtype kept."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

Parts = tuple[str, dict[str, Any]]  # the name of a type in files, and what it holds

NULLABLE = (pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray)


def values_of(column: pd.Series | pd.Index) -> Any:
    """Give the NumPy or pandas array that holds a column."""
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def text_dtype(missing: str) -> Any:
    """Give the dtype of text whose gaps are ``"NA"`` or ``"NaN"``."""
    return "string" if missing == "NA" else pd.Series([""]).dtype


def gap_of(dtype: pd.StringDtype) -> str:
    """Name what stands for a gap in text; the reverse of `text_dtype`."""
    return "NA" if dtype.na_value is pd.NA else "NaN"


def take_apart(value: Any) -> Parts | None:
    """Give a pandas object's parts, or None for anything else."""
    match value:
        case pd.DataFrame():
            dtype, *others = set(value.dtypes) or {None}
            if not others and isinstance(dtype, np.dtype) and dtype.kind in "biuf":
                data: Any = value.to_numpy()  # a matrix stays one array
            else:
                data = tuple(values_of(column) for _, column in value.items())
            return "table", {
                "columns": value.columns,
                "index": value.index,
                "data": data,
            }
        case pd.Series():
            data = values_of(value)
            return "series", {"name": value.name, "index": value.index, "data": data}
        case pd.RangeIndex():
            steps = (value.start, value.stop, value.step)
            return "range_index", {"name": value.name, "range": steps}
        case pd.MultiIndex():
            levels, rows = tuple(value.levels), tuple(map(np.array, value.codes))
            return "multi_index", {"levels": levels, "codes": rows}
        case pd.Index():
            return "index", {"name": value.name, "data": values_of(value)}
        case pd.Categorical():
            names = ("categories", "codes", "ordered")
            return "categorical", {name: getattr(value, name) for name in names}
        case pd.arrays.IntervalArray() | pd.Interval():
            names = ("left", "right", "closed")
            kind = "interval" if isinstance(value, pd.Interval) else "intervals"
            return kind, {name: getattr(value, name) for name in names}
        case pd.arrays.DatetimeArray() if value.tz is not None:
            utc = value.tz_convert(None).to_numpy()
            return "zoned_times", {"utc": utc, "zone": str(value.tz)}
        case ExtensionArray() if isinstance(value, NULLABLE):
            data = value.to_numpy(value.dtype.numpy_dtype, na_value=0)
            return "nullable", {"data": data, "missing": value.isna()}
        case ExtensionArray() if isinstance(value.dtype, pd.StringDtype):
            # Not factorize(), which takes text to end at its first NUL.
            texts = value.to_numpy(object, na_value=None).tolist()
            labels = tuple(text for text in dict.fromkeys(texts) if text is not None)
            code, codes = {text: number for number, text in enumerate(labels)}, None
            if len(labels) < len(texts):
                codes = np.array([code.get(text, -1) for text in texts], np.int32)
            return "text", {
                "labels": labels,
                "codes": codes,
                "gap": gap_of(value.dtype),
            }
    return None


def series(data: Any, index: pd.Index | None = None, name: Any = None) -> pd.Series:
    """Wrap an array without letting pandas choose another dtype."""
    return pd.Series(data, index, data.dtype, name, copy=True)


def _table(parts: Mapping[str, Any]) -> pd.DataFrame:
    data = parts["data"]
    if isinstance(data, tuple):
        data = dict(enumerate(map(series, data)))
    table = pd.DataFrame(data, pd.RangeIndex(len(parts["index"])), copy=True)
    table.index, table.columns = parts["index"], parts["columns"]
    return table


def _text(parts: Mapping[str, Any]) -> Any:
    rows = slice(-1) if parts["codes"] is None else parts["codes"]
    texts = np.array([*parts["labels"], None], object)[rows]
    return values_of(pd.Series(texts, dtype=text_dtype(parts["gap"])))


def nullable(data: np.ndarray, missing: np.ndarray) -> ExtensionArray:
    """Make pandas's array of numbers or truth values with gaps."""
    cls = NULLABLE[{"f": 1, "b": 2}.get(data.dtype.kind, 0)]
    return cls(data, missing, copy=True)


BUILDERS = {
    "table": _table,
    "series": lambda p: series(p["data"], p["index"], p["name"]),
    "range_index": lambda p: pd.RangeIndex(*p["range"], name=p["name"]),
    "multi_index": lambda p: pd.MultiIndex(
        p["levels"], p["codes"], names=[level.name for level in p["levels"]]
    ),
    "index": lambda p: pd.Index(
        p["data"], p["data"].dtype, copy=True, name=p["name"], tupleize_cols=False
    ),
    "categorical": lambda p: pd.Categorical.from_codes(
        p["codes"], p["categories"], p["ordered"]
    ),
    "interval": lambda p: pd.Interval(p["left"], p["right"], p["closed"]),
    "intervals": lambda p: pd.arrays.IntervalArray.from_arrays(
        p["left"], p["right"], p["closed"]
    ),
    "zoned_times": lambda p: (
        pd.DatetimeIndex(p["utc"], tz="UTC").tz_convert(p["zone"]).array
    ),
    "nullable": lambda p: nullable(p["data"], p["missing"]),
    "text": _text,
}
