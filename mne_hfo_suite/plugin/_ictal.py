"""The contract of an ictal metric."""

from dataclasses import dataclass
from typing import ClassVar

from ._method import Method


@dataclass(frozen=True, kw_only=True)
class IctalMetric(Method):
    """A per-channel marker of a seizure."""

    kind: ClassVar[str] = "ictal"
