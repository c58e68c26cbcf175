"""A copy of a function with its own memory, to tell whether earlier calls count."""

import copy
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from random import Random
from types import CellType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

_MEMORY = (dict, list, set, deque, SimpleNamespace, MethodType, np.ndarray)
_GENERATORS = (np.random.Generator, np.random.RandomState, Random)


def package_of(thing: Any) -> str:
    """Name the top-level package that defines a function, or an object's class."""
    while isinstance(thing, partial):
        thing = thing.func
    return str(getattr(thing, "__module__", None)).partition(".")[0]


class Twins:
    """Copies functions of one package, with the variables that they name.

    What cannot be copied, or lies further away, is shared with the original.
    """

    def __init__(self, package: str) -> None:
        self._package = package
        self._made: dict[int, Any] = {}

    def of(self, thing: Any) -> Any:
        """Give the twin of a function or a value."""
        if id(thing) in self._made:
            return self._made[id(thing)]
        if isinstance(thing, FunctionType):
            return (
                self._function(thing) if package_of(thing) == self._package else thing
            )
        if isinstance(thing, partial):
            keywords = {key: self.of(value) for key, value in thing.keywords.items()}
            return partial(self.of(thing.func), *map(self.of, thing.args), **keywords)
        mine = package_of(type(thing)) == self._package
        if mine or isinstance(thing, _MEMORY + _GENERATORS):
            with suppress(Exception):
                return self._made.setdefault(id(thing), copy.deepcopy(thing))
        return thing

    def _function(self, old: FunctionType) -> FunctionType:
        names = self._made.setdefault(id(old.__globals__), dict(old.__globals__))
        before = old.__closure__ or ()
        cells = tuple(self._made.setdefault(id(cell), CellType()) for cell in before)
        new = self._made[id(old)] = FunctionType(old.__code__, names, closure=cells)
        for cell, source in zip(cells, before, strict=True):
            with suppress(ValueError):  # It is empty.
                cell.cell_contents = self.of(source.cell_contents)
        for name in old.__globals__.keys() & _names_in(old.__code__):
            names[name] = self.of(old.__globals__[name])
        new.__defaults__ = tuple(map(self.of, old.__defaults__ or ()))
        keywords = old.__kwdefaults__ or {}
        new.__kwdefaults__ = {key: self.of(value) for key, value in keywords.items()}
        vars(new).update({key: self.of(value) for key, value in vars(old).items()})
        return new


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
