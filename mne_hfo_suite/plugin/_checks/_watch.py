"""Watching a method's calls: what it changes in its input, and what it raises."""

import dis
import traceback
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._connectivity import Channels, Window


@dataclass(frozen=True)
class Raised:
    """An error in a method. It is ``meant`` if it is the method's own refusal."""

    text: str
    meant: bool


class Watch:
    """Wraps the functions of a package's method, and notes what they do.

    The engines keep going when a method fails on one channel, so errors are noted here.
    """

    def __init__(self, package: str) -> None:
        self.called = False
        self.changed: list[str] = []
        self.raised: list[Raised] = []
        self._package = package

    def wrap(self, function: Callable[..., Any], *, owns_input: bool = False) -> Any:
        """Give a function that does the same, under watch."""

        @wraps(function)
        def watched(given: Any, *more: Any, **named: Any) -> Any:
            self.called = True
            kept = [] if owns_input else [(given, _marks(given))]
            kept.append((more[-1], _marks(more[-1])))  # the parameters
            if isinstance(given, Channels):
                given = replace(given, windows=_keeping(given.windows, kept))
            try:
                return function(given, *more, **named)
            except Exception as error:
                self.raised.append(self._describe(error))
                raise
            finally:
                for thing, before in kept:
                    after = _marks(thing)
                    self.changed += [k for k in before if before[k] != after.get(k)]

        return watched

    def _describe(self, error: Exception) -> Raised:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        packages = [str(f.f_globals.get("__name__")).partition(".")[0] for f in frames]
        text = f"{type(error).__name__}: {error}"
        places = zip(traceback.extract_tb(error.__traceback__), packages, strict=True)
        if own := [place for place, package in places if package == self._package]:
            text += f" ({Path(own[-1].filename).name}, line {own[-1].lineno})"
        last: Any = error.__traceback__
        while last.tb_next:
            last = last.tb_next
        # NumPy's errors are ValueErrors too, but come from no raise statement here.
        step = dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]]
        stated = step == "RAISE_VARARGS" and packages[-1] in (
            self._package,
            "mne_hfo_suite",
        )
        return Raised(text, stated and isinstance(error, ValueError))


def _keeping(
    windows: Callable[[], Iterator[Window]], kept: list[Any]
) -> Callable[[], Iterator[Window]]:
    def read() -> Iterator[Window]:
        for window in windows():
            kept.append((window, _marks(window)))
            yield window

    return read


def _marks(thing: Any) -> dict[str, Any]:
    """Give a checksum for each attribute of a dataclass."""
    name = type(thing).__name__.lower()
    return {f"{name}.{f.name}": _mark(getattr(thing, f.name)) for f in fields(thing)}


def _mark(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return _mark(
            {"": value.index.to_numpy(), **{k: value[k].values for k in value}}
        )
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype, zlib.crc32(value.tobytes())
    if is_dataclass(value) and not isinstance(value, type):
        return _marks(value)
    if isinstance(value, Mapping):
        return {key: _mark(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_mark(item) for item in value]
    return repr(value) if isinstance(value, str | int | float | None) else None
