"""Values that JSON has no word for as plain parts, and back."""

import math
from collections.abc import Callable, Mapping
from datetime import date, datetime, timedelta
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from ..results._base import FrozenDict, Provenance
from . import _plain_mne, _plain_pandas
from ._plain_pandas import Parts

TAG = "$"  # the key under which a JSON object names its type

_GENERATORS = {
    cls.__name__: cls
    for cls in (
        np.random.PCG64,
        np.random.PCG64DXSM,
        np.random.MT19937,
        np.random.Philox,
        np.random.SFC64,
    )
}


def take_apart(value: Any) -> Parts | None:
    """Give a value's type and parts; None if JSON holds it as it is, or nothing can."""
    if parts := _plain_mne.take_apart(value) or _plain_pandas.take_apart(value):
        return parts
    match value:
        case Provenance():
            return "provenance", dict(value)
        case Mapping() if TAG in value or not all(isinstance(k, str) for k in value):
            return "mapping", {"items": tuple(value.items())}
        case list():
            return "list", {"items": tuple(value)}
        case set() | frozenset():
            return "set", {"items": tuple(sorted(value, key=repr))}
        case np.ndarray() if value.dtype.kind in "OUS":
            items = tuple(value.ravel().tolist())
            return "items", {
                "dtype": value.dtype.str,
                "shape": value.shape,
                "items": items,
            }
        case np.ndarray() if value.dtype.kind in "mM":
            return "times", {"dtype": value.dtype.name, "ticks": value.astype(np.int64)}
        case np.generic() if not isinstance(value, str):
            return "scalar", {"value": np.array(value)}
        case float() if not math.isfinite(value):
            return "float", {"value": repr(value)}
        case complex():
            return "complex", {"real": value.real, "imag": value.imag}
        case bytes():
            return "bytes", {"hex": value.hex()}
        case _ if value is pd.NA or value is pd.NaT:
            return "missing", {"time": value is pd.NaT}
        case pd.Timestamp() | pd.Timedelta():
            return "time", {"value": _plain_pandas.values_of(pd.Series([value]))}
        case date():
            kind = "datetime" if isinstance(value, datetime) else "date"
            return kind, {"iso": value.isoformat()}
        case timedelta():
            return "timedelta", {"microseconds": value // timedelta(microseconds=1)}
        case PurePath():
            return "path", {"path": value.as_posix()}
        case np.random.Generator():
            return "generator", {"state": value.bit_generator.state}
    return None


def _items(parts: Mapping[str, Any]) -> np.ndarray:
    items = np.fromiter(parts["items"], object, len(parts["items"]))
    return items.astype(parts["dtype"]).reshape(parts["shape"])


def _generator(parts: Mapping[str, Any]) -> np.random.Generator:
    source: Any = _GENERATORS[parts["state"]["bit_generator"]]()
    source.state = dict(parts["state"])
    return np.random.Generator(source)


BUILDERS: dict[str, Callable[[Mapping[str, Any]], Any]] = {
    "provenance": Provenance,
    "mapping": lambda p: FrozenDict(p["items"]),
    "list": lambda p: list(p["items"]),
    "set": lambda p: frozenset(p["items"]),
    "items": _items,
    "times": lambda p: p["ticks"].astype(p["dtype"]),
    "scalar": lambda p: p["value"][()],
    "float": lambda p: float(p["value"]),
    "complex": lambda p: complex(p["real"], p["imag"]),
    "bytes": lambda p: bytes.fromhex(p["hex"]),
    "missing": lambda p: pd.NaT if p["time"] else pd.NA,
    "time": lambda p: pd.Series(p["value"]).iloc[0],
    "datetime": lambda p: datetime.fromisoformat(p["iso"]),
    "date": lambda p: date.fromisoformat(p["iso"]),
    "timedelta": lambda p: timedelta(microseconds=p["microseconds"]),
    "path": lambda p: Path(p["path"]),
    "generator": _generator,
    **_plain_pandas.BUILDERS,
    **_plain_mne.BUILDERS,
}
