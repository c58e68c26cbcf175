"""The contract of an inverse solver."""

from dataclasses import dataclass
from typing import ClassVar

from ._method import Method


@dataclass(frozen=True, kw_only=True)
class InverseProblem:
    """What a solver is given."""


@dataclass(frozen=True, kw_only=True)
class Inverse(Method):
    """An inverse solver: ``function(problem, params)``."""

    kind: ClassVar[str] = "inverse"
