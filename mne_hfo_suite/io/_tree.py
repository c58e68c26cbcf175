"""A result as a tree that JSON can hold, with its arrays where the format likes.

A JSON array is a tuple and a JSON object a read-only dict. Any other type is an object
that names it under `TAG`: one of `BUILDERS` or of `FORMS`, and nothing else is built.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

import numpy as np

from .._messages import listing, warn
from ..results._base import FrozenDict
from ._forms import FORMS, MIGRATIONS, VERSION
from ._plain import BUILDERS, TAG, take_apart

Tree = dict[str, Any]
Place = tuple[str, ...]  # the keys that lead from the root to a value

_KINDS = {f"mne_hfo_suite.{form.place}": kind for kind, form in FORMS.items()}
_UPGRADE = "Upgrade mne-hfo-suite to read it."


class NewerError(ValueError):
    """A file holds what only a later release knows."""


def kind_of(cls: type) -> str | None:
    """Give the name that a class has in files, if it has one."""
    return _KINDS.get(f"{cls.__module__}.{cls.__qualname__}")


def inline(array: np.ndarray, place: Place) -> Tree:
    """Hold an array in the tree itself, as a flat list."""
    flat = np.ascontiguousarray(array).ravel()
    if array.dtype.kind == "c":
        flat = np.column_stack([flat.real, flat.imag]).ravel()
    values = [v if math.isfinite(v) else repr(v) for v in flat.tolist()]
    return {"dtype": array.dtype.name, "shape": list(array.shape), "values": values}


def from_inline(node: Tree) -> np.ndarray:
    """Undo `inline`."""
    dtype = np.dtype(node["dtype"])
    values = [float(v) if isinstance(v, str) else v for v in node["values"]]
    if dtype.kind == "c":
        values = list(map(complex, values[::2], values[1::2]))
    return np.array(values, dtype).reshape(node["shape"])


class Packer:
    """Turns values into trees. ``store`` keeps an array, and says how to find it."""

    def __init__(self, store: Callable[[np.ndarray, Place], Tree] = inline) -> None:
        self._store = store
        self._seen: dict[int, Place] = {}

    def pack(self, value: Any, place: Place = ()) -> Any:
        """Give the tree of a value."""
        if value is None or type(value) in (bool, int, str):
            return value
        if kind := kind_of(type(value)):
            return self._record(kind, value, place)
        if parts := take_apart(value):
            return {TAG: parts[0], **self._each(parts[1], place)}
        if isinstance(value, np.ndarray) and _storable(value.dtype):
            return {TAG: "array", **self._store(value, place)}
        if isinstance(value, Mapping):
            return self._each(value, place)
        if isinstance(value, tuple):
            return [self.pack(v, (*place, str(i))) for i, v in enumerate(value)]
        for plain in (int, float, str):
            if isinstance(value, plain):
                return str.__str__(value) if plain is str else plain(value)
        return self._stranger(value, place)

    def _each(self, values: Mapping[str, Any], place: Place) -> Tree:
        return {key: self.pack(value, (*place, key)) for key, value in values.items()}

    def _record(self, kind: str, value: Any, place: Place) -> Tree:
        # A Study and its maps share one head model, which is written once.
        if id(value) in self._seen:
            return {TAG: "same", "as": list(self._seen[id(value)])}
        self._seen[id(value)] = place
        names = FORMS[kind].fields
        if lost := {field.name for field in fields(value)} - set(names.values()):
            raise TypeError(
                f"{type(value).__name__} cannot be saved whole: "
                f"{listing(sorted(lost))} has no name in mne_hfo_suite/io/_forms.py."
            )
        parts = {name: getattr(value, attribute) for name, attribute in names.items()}
        return {TAG: kind, **self._each(parts, place)}

    def _stranger(self, value: Any, place: Place) -> str:
        what = f"{'/'.join(place) or 'This result'} is a {type(value).__name__}"
        if not {"provenance", "params"} & set(place):
            raise TypeError(
                f"{what}, which cannot be saved. Only numbers, text, times, arrays, "
                "tables and collections of these can."
            )
        # A plugin's odd parameter must not cost the user the whole result.
        warn(f"{what}, so it is saved as the text {repr(value)!r}.")
        return repr(value)


def _storable(dtype: np.dtype) -> bool:
    return dtype.kind in "biufc" and dtype.char not in "gG"  # long doubles vary by CPU


class Unpacker:
    """Turns trees into values. ``fetch`` gives the array that a node stands for."""

    def __init__(self, fetch: Callable[[Tree], np.ndarray] = from_inline) -> None:
        self._fetch = fetch
        self._seen: dict[Place, Any] = {}

    def unpack(self, node: Any, place: Place = ()) -> Any:
        """Give the value of a tree."""
        if isinstance(node, list):
            return tuple(self.unpack(n, (*place, str(i))) for i, n in enumerate(node))
        if not isinstance(node, dict):
            return node
        kind = node.get(TAG)
        if kind == "array":
            array = self._fetch(node)
            array.flags.writeable = False
            return array
        if kind == "same":
            return self._seen[tuple(node["as"])]
        if kind is not None and kind not in BUILDERS and kind not in FORMS:
            raise NewerError(f"it holds a {kind!r}, which this release does not know")
        parts = {k: self.unpack(n, (*place, k)) for k, n in node.items() if k != TAG}
        if kind in FORMS:
            self._seen[place] = _record(kind, parts)
            return self._seen[place]
        return FrozenDict(parts) if kind is None else BUILDERS[kind](parts)


def _record(kind: str, parts: Mapping[str, Any]) -> Any:
    form = FORMS[kind]
    if unknown := [name for name in parts if name not in form.fields]:
        raise NewerError(
            f"its {kind} has {listing(unknown)}, which this release does not know"
        )
    cls = form.load()
    values = {form.fields[name]: value for name, value in parts.items()}
    if kind != "recipe":
        return cls(**values)
    # A Recipe checks that its solver is installed, which only reimage() needs.
    recipe: Any = object.__new__(cls)
    defaults = {f.name: f.default for f in fields(cls) if f.default is not MISSING}
    vars(recipe).update(defaults | values)
    return recipe


def check_version(version: object, path: Path) -> int:
    """Refuse a format version that this release does not know."""
    if type(version) is not int or version < 1:
        raise damaged(path, f"its format version is {version!r}")
    if version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to "
            f"{VERSION}. {_UPGRADE}"
        )
    return version


def build(
    tree: Tree,
    version: int,
    path: Path,
    fetch: Callable[[Tree], np.ndarray] = from_inline,
) -> Any:
    """Bring a file's tree up to date, and give the result that it holds."""
    try:
        for old in range(version, VERSION):
            tree = MIGRATIONS[old](tree)
        return Unpacker(fetch).unpack(tree)
    except NewerError as error:
        raise ValueError(
            f"{path} is from a later release: {error}. {_UPGRADE}"
        ) from None
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged(path, f"its content makes no result ({error!r})") from error


def damaged(path: Path, cause: str) -> ValueError:
    """Make the error for a file that cannot be trusted."""
    return ValueError(
        f"{path} is damaged: {cause}. Copy it again from where it was saved, or "
        "compute the result again."
    )
