"""Which hemisphere a marker favours, and how sure that is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import listing
from ._base import FrozenDict, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLURALS = {"time": "blocks of time", "shaft": "shafts", "seizure": "seizures"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Lateralization(Result):
    """The share of a marker that is on one side, tested against chance.

    The ``lateralize_*`` functions of `mne_hfo_suite.clinical` make it. It is
    immutable, and tables come as copies.

    Attributes
    ----------
    measure : str
        What was counted, such as ``"unilateral discharges"``.
    side : "left" | "right"
        The side whose share is given. It does not affect the verdict.
    estimate : float
        That side's share, from 0 to 1; NaN if there was nothing to count.
    channel_share : float
        That side's share of the channels.
    unit : str
        What the test takes as independent: the row of `tests` that decides.
    alpha : float
        The test's level. Intervals have the confidence ``1 - alpha``.
    counts : dict
        How many were on the ``left`` and on the ``right``.
    statistics : dict
        Further numbers, such as those of the GLM.
    parts : dict
        For a sweep, the Lateralization at each threshold, by its label.
    provenance : Provenance
        The analysis and every parameter in force.
    notes : tuple of str
        What the reader should know, such as what the verdict rests on.
    """

    measure: str
    side: str
    estimate: float
    channel_share: float
    unit: str
    alpha: float
    counts: Mapping[str, float]
    statistics: Mapping[str, float] = field(default_factory=dict)
    parts: Mapping[str, Lateralization] = field(default_factory=dict)
    _tests: pd.DataFrame
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("counts", "statistics", "parts"):
            object.__setattr__(self, name, FrozenDict(getattr(self, name)))

    @property
    def verdict(self) -> str:
        """``"left"``, ``"right"``, or ``"undecided"`` if the data cannot tell."""
        return str(self._tests.at[self.unit, "verdict"])

    @property
    def interval(self) -> tuple[float, float]:
        """The confidence interval of `estimate`."""
        return self._number("low"), self._number("high")

    @property
    def chance(self) -> float:
        """The stricter chance level: the one nearest to the estimate."""
        return self._number("chance")

    @property
    def p_value(self) -> float:
        """The two-sided p-value against `chance`."""
        return self._number("p_value")

    @property
    def tests(self) -> pd.DataFrame:
        """Every test, indexed by the ``unit`` that it takes as independent.

        The columns are ``n`` (units), ``low``, ``high``, ``chance``, ``p_value`` and
        ``verdict``. The last row is the test of Khuvis et al. (2021).
        """
        return self._tests.copy()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """What was counted, in tables by name, such as ``"channels"``."""
        return {name: table.copy() for name, table in self._tables.items()}

    def plot(self, **options: Any) -> Figure:
        """Draw the share with its interval; see `viz.plot_lateralization`."""
        from ..viz._lateralization import plot_lateralization

        return plot_lateralization(self, **options)

    def _number(self, column: str) -> float:
        return float(self._tests[column][self.unit])

    def _leaning(self) -> str:
        """Say how the test's units divide, which shows even where they are too few."""
        tables = self._tables
        if self.unit == "seizure" and "seizures" in tables:
            share = tables["seizures"]["share"].dropna().round(9)
            lead = (share - 0.5) * (1 if self.side == "left" else -1)
        elif self.unit == "time" and "blocks" in tables:
            blocks = tables["blocks"].query("left + right > 0")
            lead = blocks["left"] - blocks["right"]
        elif self.unit == "shaft" and "channels" in tables:
            shafts = tables["channels"].query("count > 0")[["side", "shaft"]]
            lead = 2 * (shafts.drop_duplicates()["side"] == "left") - 1
        else:
            return ""
        left, right = int((lead > 0).sum()), int((lead < 0).sum())
        units = PLURALS[self.unit]
        if left == right:
            even = f", {len(lead) - left - right} even" * (left + right < len(lead))
            return f"{units}: {left} left, {right} right{even}" * bool(len(lead))
        side = "left" if left > right else "right"
        return f"{max(left, right)} of {len(lead)} {units} {side}"

    def _summary(self) -> dict[str, str]:
        low, high = self.interval
        share = (
            f"{self.estimate:.1%} ({100 * (1 - self.alpha):.3g}% interval {low:.1%} to "
            f"{high:.1%}; chance {self.chance:.1%})"
        )
        rows = {
            "verdict": f"{self.verdict} (p = {self.p_value:.2g}, by {self.unit})",
            "leaning": self._leaning(),
            self.measure: listing(
                f"{round(n, 1):g} {k}" for k, n in self.counts.items()
            ),
            f"share on the {self.side}": share * bool(np.isfinite(self.estimate)),
            "by other units": listing(
                f"{row.Index}: {row.verdict} (p = {row.p_value:.2g})"
                for row in self._tests.drop(self.unit).itertuples()
            ),
            "sweep": listing(
                (f"{name}: {part.verdict}" for name, part in self.parts.items()), 12
            ),
        }
        return {name: text for name, text in rows.items() if text}
