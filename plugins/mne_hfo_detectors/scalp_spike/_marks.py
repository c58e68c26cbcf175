"""Candidates in the form in which they are compared with each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._evidence import height
from ._field import FIELD_SIZE
from ._shape import OUTLINE, unit

SAME_FIELD, SAME_WAVE = 0.65, 0.5  # correlations
SAME_WIDTH = 0.4  # the logarithm of a ratio
DISCHARGE = 0.45  # seconds from a spike to its own other waves


class Typical(NamedTuple):
    """The mean of some marks."""

    field: np.ndarray
    wave: np.ndarray
    log_width: float


class Marks(NamedTuple):
    """Arrays with a row for each candidate. Fields and waves are unit vectors."""

    field: np.ndarray
    wave: np.ndarray
    log_width: np.ndarray
    height: np.ndarray
    contrast: np.ndarray
    evidence: np.ndarray
    time: np.ndarray

    @classmethod
    def of(cls, table: pd.DataFrame) -> "Marks":
        """Take them from a table of candidates."""
        return cls(
            np.array(list(table["_field"]), np.float32).reshape(-1, FIELD_SIZE),
            np.array(list(table["_outline"]), np.float32).reshape(-1, len(OUTLINE)),
            np.log(np.maximum(table["width"].to_numpy(), 1e-3)),
            height(table),
            table["contrast"].to_numpy(),
            table["evidence"].to_numpy(),
            table["time"].to_numpy(),
        )

    def mean(self, some: Sequence[Any] | np.ndarray) -> Typical:
        """Average some rows."""
        field, wave = (unit(rows[some].sum(axis=0)) for rows in (self.field, self.wave))
        return Typical(field, wave, float(np.median(self.log_width[some])))

    def alike(self, typical: Typical, least: float = SAME_FIELD) -> np.ndarray:
        """Mark the rows that have that field and that wave."""
        shaped = self.wave @ typical.wave > SAME_WAVE
        return shaped & (self.field @ typical.field > least)
