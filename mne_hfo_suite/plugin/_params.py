"""A method's parameters: declaring them, and checking what the user gives."""

import dataclasses
import math
import operator
from collections.abc import Mapping
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from .._messages import suggest

_BOUNDS = {"above": operator.gt, "at_least": operator.ge, "at_most": operator.le}
_WORDS = {float: "a number", int: "a whole number", bool: "True or False"}
_WORDS |= {str: "text", NoneType: "None"}


@dataclasses.dataclass(frozen=True)
class NoParams:
    """The parameters of a method that has none."""


def param(
    default: Any,
    help: str,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Any:
    """Declare a field of a method's parameter dataclass.

    Parameters
    ----------
    default : object
        The value used when the user gives none.
    help : str
        One line on its meaning, with its unit.
    above, at_least, at_most : float | None
        Bounds on a number. The core enforces them, and the annotated type.

    Returns
    -------
    field : dataclasses.Field
    """
    bounds = {"above": above, "at_least": at_least, "at_most": at_most}
    return dataclasses.field(default=default, metadata={"help": help, **bounds})


def make_params(method: str, cls: type, given: Mapping[str, Any]) -> Any:
    """Build a parameter dataclass from the user's keywords, or say what is wrong."""
    fields = {field.name: field for field in dataclasses.fields(cls)}
    hints = get_type_hints(cls)
    values = {}
    for name, value in given.items():
        if name not in fields:
            raise TypeError(
                f"{method!r} has no parameter {name!r}. {suggest(name, fields)}"
            )
        value = values[name] = plain_value(value)
        if not fits_hint(value, hints[name]):
            wrong = ValueError if isinstance(value, str | float) else TypeError
            raise wrong(
                f"{name} of {method!r} must be {describe_hint(hints[name])}, "
                f"got {value!r}."
            )
        for rule, holds in _BOUNDS.items():
            bound = fields[name].metadata.get(rule)
            if bound is not None and value is not None and not holds(value, bound):
                raise ValueError(
                    f"{name} of {method!r} must be {rule.replace('_', ' ')} {bound}, "
                    f"got {value!r}. {fields[name].metadata['help']}"
                )
    return cls(**values)


def plain_value(value: Any) -> Any:
    """Turn NumPy scalars into Python's, and sequences into tuples."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(plain_value(item) for item in value)
    return value


def fits_hint(value: Any, hint: Any) -> bool:
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(fits_hint(value, arg) for arg in args)
    if origin is Literal:
        return value in args
    if origin is tuple:
        if not isinstance(value, tuple):
            return False
        items = args[:1] * len(value) if args[-1] is Ellipsis else args
        return len(items) == len(value) and all(map(fits_hint, value, items))
    if hint in (int, float):
        number = isinstance(value, Integral if hint is int else Real)
        return number and not isinstance(value, bool) and not math.isnan(value)
    return isinstance(value, hint) if hint in _WORDS else True


def describe_hint(hint: Any) -> str:
    origin, args = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(map(describe_hint, args))
    if origin is Literal:
        return " or ".join(map(repr, args))
    if origin is tuple:
        count = "any number of" if args[-1] is Ellipsis else len(args)
        return f"a sequence of {count} items, each {describe_hint(args[0])}"
    return _WORDS.get(hint, str(hint))
