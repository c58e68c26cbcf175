"""Reading the tables of a configuration, and saying where one is wrong."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from .._messages import suggest
from ..plugin._params import describe_hint, fits_hint, plain_value


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put the place before the message of an error."""
    try:
        yield
    except (ValueError, TypeError, FileNotFoundError) as error:
        kinds = (FileNotFoundError, TypeError, ValueError)
        kind = next(kind for kind in kinds if isinstance(error, kind))
        raise kind(f"{place}: {error}") from None


def table(given: Any, known: Collection[str] | None = None) -> dict[str, Any]:
    """Copy a table, whose keys must be among those known."""
    if not isinstance(given, Mapping):
        raise TypeError(f"It must be a table of keys and values, got {given!r}.")
    for key in given:
        if known is not None and key not in known:
            raise ValueError(f"There is no key {key!r}. {suggest(key, known)}")
    return dict(given)


def typed(name: str, value: Any, hint: Any) -> Any:
    """Check a value's type; lists become tuples."""
    value = plain_value(value)
    if not fits_hint(value, hint):
        raise ValueError(f"{name} must be {describe_hint(hint)}, got {value!r}.")
    return value


def texts(name: str, value: Any) -> tuple[str, ...]:
    """Take one text or a list of them."""
    items = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not items or not all(isinstance(item, str) for item in items):
        raise ValueError(
            f'{name} must be text in quotes, or a list such as ["01", "02"]; got '
            f"{value!r}."
        )
    return items


def existing(name: str, value: Any, base: Path) -> Path:
    """Take a path, which counts from the configuration's folder."""
    if not isinstance(value, str | PathLike):
        raise TypeError(f"{name} must be a path, got {value!r}.")
    path = (base / Path(value).expanduser()).absolute()
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}, which {name} names.")
    return path


def file_options(
    name: str, value: Any, reader: Callable[..., Any], base: Path, *ours: str
) -> dict[str, Any]:
    """Take a path, or a table of ``path`` and the keywords of its reader."""
    with within(name):
        given = value if isinstance(value, Mapping) else {"path": value}
        options = table(given, ["path", *keywords(reader, *ours)])
        if "path" not in options:
            raise ValueError("path is missing. Name the file.")
        path = options["path"]
        if isinstance(path, list | tuple) and name == "labels":
            return options | {"path": [existing("path", p, base) for p in path]}
        return options | {"path": existing("path", path, base)}


def keywords(function: Callable[..., Any], *without: str) -> list[str]:
    """List the arguments of a function that have defaults."""
    return [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.default is not parameter.empty
        and name not in ("n_jobs", "verbose", *without)
    ]
