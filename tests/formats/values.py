"""Comparing results: all that they hold, or what they show in public."""

import dataclasses
import hashlib
from collections.abc import Mapping

import mne
import numpy as np
import pandas as pd

from mne_hfo_suite.results import Result


def public_values(result):
    """Give a short, exact account of each public field and table, by name."""
    names = [f.name for f in dataclasses.fields(result) if not f.name.startswith("_")]
    names += ["tables", "metrics", "matrices", "tests", "summary", "positions"]
    shown = {name: getattr(result, name, None) for name in names}
    for name in ("to_data_frame", "rates"):
        if callable(getattr(result, name, None)):
            shown[name] = getattr(result, name)()
    return {k: _account(v) for k, v in shown.items() if not (v is None or callable(v))}


def _account(value):
    if isinstance(value, Result):
        return public_values(value)
    if isinstance(value, Mapping):
        return {str(key): _account(item) for key, item in value.items()}
    if isinstance(value, pd.DataFrame):
        columns = {str(name): _account(column) for name, column in value.items()}
        return {"index": _account(value.index), **columns}
    if isinstance(value, pd.Series | pd.Index | np.ndarray):
        items = np.ravel(value).tolist() if value.ndim != 1 else value.tolist()
        text = ", ".join("n/a" if item is None else str(item) for item in items)
        if len(text) <= 60:
            return text
        return f"{text[:40]}... {hashlib.sha256(text.encode()).hexdigest()[:12]}"
    if isinstance(value, tuple):
        return f"({', '.join(map(str, value))})"
    if hasattr(value, "forward"):
        return _account(value.forward["sol"]["data"])
    return str(value)


def assert_same(new, old, where="result"):
    """Check types, dtypes and values to the last bit, private fields included."""
    if isinstance(old, mne.Forward):
        for key in ("source_rr", "source_nn", "mri_head_t", "nsource", "surf_ori"):
            np.testing.assert_equal(new[key], old[key], where)
        assert_same(new["sol"]["data"], old["sol"]["data"], where)
        assert_same(new["info"], old["info"], where)
        for ours, theirs in zip(new["src"], old["src"], strict=True):
            for key in theirs.keys() - {"dist", "dist_limit", "interpolator"}:
                np.testing.assert_equal(ours[key], theirs[key], f"{where} {key}")
    elif isinstance(old, mne.Info):
        for ours, theirs in zip(new["chs"], old["chs"], strict=True):
            for key in ("ch_name", "kind", "coil_type", "loc"):
                np.testing.assert_equal(ours[key], theirs[key], where)
        assert new.get("projs", []) == old.get("projs", []), where
    elif isinstance(old, Mapping):
        assert list(new) == list(old), where
        for key in old:
            assert_same(new[key], old[key], f"{where}[{key!r}]")
    else:
        assert type(new) is type(old), where
        _assert_same_of_a_type(new, old, where)


def _assert_same_of_a_type(new, old, where):
    exact = {"check_exact": True, "check_index_type": True, "obj": where}
    if dataclasses.is_dataclass(old):
        for name in (field.name for field in dataclasses.fields(old)):
            assert_same(getattr(new, name), getattr(old, name), f"{where}.{name}")
    elif isinstance(old, pd.DataFrame):
        pd.testing.assert_frame_equal(new, old, check_column_type=True, **exact)
        for (_, ours), (_, theirs) in zip(new.items(), old.items(), strict=True):
            assert repr(ours.tolist()) == repr(theirs.tolist()), where  # such as -0.0
    elif isinstance(old, pd.Series):
        pd.testing.assert_series_equal(new, old, **exact)
    elif isinstance(old, np.ndarray):
        np.testing.assert_array_equal(new, old, where, strict=True)
    elif isinstance(old, tuple | list):
        for i, (ours, theirs) in enumerate(zip(new, old, strict=True)):
            assert_same(ours, theirs, f"{where}[{i}]")
    elif isinstance(old, np.random.Generator):
        assert_same(new.bit_generator.state, old.bit_generator.state, where)
    else:
        assert repr(new) == repr(old), where
