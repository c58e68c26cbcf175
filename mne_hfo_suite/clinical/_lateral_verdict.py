"""From tests to a Lateralization: chance levels, verdicts, and what they rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._messages import Notes, suggest
from ..recording._matching import Names
from ..recording._sides import LEFT, RIGHT, SIDES, side_word
from ..results import Lateralization, Provenance
from ..results._lateralization import PLURALS
from ._lateral_channels import Mirrored, compared_channels
from ._lateral_tests import Test, by_shafts

UNDECIDED = "undecided"


@dataclass
class Question:
    """The options that all lateralizations share, and the notes taken on the way."""

    name: str
    units: tuple[str, ...]  # the default first, and the paper's last
    unit: str
    side: str
    alpha: float
    lesion: Names | None
    mirrored: Mirrored
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        self.side = side_word(self.side)
        self.order = [self.side, RIGHT if self.side == LEFT else LEFT]
        if self.unit not in self.units:
            raise ValueError(
                f"There is no unit {self.unit!r}. {suggest(self.unit, self.units)}"
            )
        if not (isinstance(self.alpha, Real) and 0 < self.alpha < 0.5):
            raise ValueError(
                f"alpha must be between 0 and 0.5, such as 0.05; got {self.alpha!r}."
            )
        if not (self.mirrored is None or isinstance(self.mirrored, bool | Mapping)):
            raise TypeError(
                "mirrored must be True, False, None or a dict that pairs shafts; got "
                f"{self.mirrored!r}."
            )

    def channels(self, names: Sequence[str], sides: Any) -> pd.DataFrame:
        """Give the ``side`` and ``shaft`` of each channel that is to count."""
        return compared_channels(names, sides, self.lesion, self.mirrored, self.notes)

    def answer(
        self,
        measure: str,
        channels: pd.DataFrame,
        tests: dict[str, Test],
        parameters: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        **fields: Any,
    ) -> Lateralization:
        """Judge channels that have a ``count``, and were ``seen`` so long or often."""
        sums = channels.groupby("side")[["count", "seen"]].sum().astype(float)
        shares = (sums.loc[self.side] / sums.sum()).astype(float)
        estimate, share = float(shares["count"]), float(shares["seen"])
        shafts = channels.groupby(["side", "shaft"])["count"].sum()
        tests = {
            **tests,
            "shaft": by_shafts(*(shafts[s].to_numpy() for s in self.order)),
        }
        rows = {unit: self._judge(tests[unit], estimate, share) for unit in self.units}
        table = pd.DataFrame.from_dict(rows, "index").rename_axis("unit")
        if np.isnan(estimate):
            self.notes.warn(f"There are no {measure}, so nothing can be said.")
        else:
            self._explain(table, tests[self.unit], share)
        return Lateralization(
            provenance=self.provenance(parameters),
            notes=tuple(self.notes),
            measure=measure,
            side=self.side,
            estimate=estimate,
            channel_share=share,
            unit=self.unit,
            alpha=float(self.alpha),
            counts={side: float(sums["count"][side]) for side in SIDES},
            _tests=table,
            _tables={"channels": channels.drop(columns="seen"), **tables},
            **fields,
        )

    def provenance(self, parameters: dict[str, Any]) -> Provenance:
        """Record the shared options with an analysis's own."""
        about = {
            "kind": "lateralization",
            "name": self.name,
            "package": "mne-hfo-suite",
            "version": version("mne-hfo-suite"),
            "citation": "Khuvis et al. 2021, Front Neurol",
        }
        lesion, mirrored = self.lesion, self.mirrored
        if isinstance(lesion, pd.Series | dict):
            flags = pd.Series(lesion).dropna()
            lesion = [
                v if isinstance(v, str) else str(k) for k, v in flags.items() if v
            ]
        if mirrored is None:
            mirrored = lesion is not None
        shared = {
            "unit": self.unit,
            "side": self.side,
            "alpha": self.alpha,
            "lesion": lesion if isinstance(lesion, str | None) else tuple(lesion),
            "mirrored": mirrored if isinstance(mirrored, bool) else dict(mirrored),
        }
        return Provenance.of(about, parameters | shared)

    def _judge(self, test: Test, estimate: float, share: float) -> dict[str, Any]:
        """Test each side against the chance level that is hardest for it to beat."""
        least, *_, most = sorted([0.5, share, *test.chance])
        tails = [
            test.more(most) if estimate > most else 1.0,
            test.less(1 - least) if estimate < least else 1.0,
        ]
        p_value = min(2 * min(tails), 1.0)
        low, high = test.interval(self.alpha)
        favoured = self.order[np.argmin(tails)]
        return {
            "n": float(test.n),
            "low": np.fmin(low, estimate),
            "high": np.fmax(high, estimate),
            "chance": least if estimate < (least + most) / 2 else most,
            "p_value": p_value,
            "verdict": favoured if p_value < self.alpha else UNDECIDED,
        }

    def _explain(self, table: pd.DataFrame, test: Test, share: float) -> None:
        """Say why a verdict is withheld, or what it would not survive."""
        own, default, paper = (
            table.loc[unit] for unit in (self.unit, self.units[0], self.units[-1])
        )
        if own["verdict"] == UNDECIDED:
            chance = own["chance"]
            easiest = min(max(0.5, share), max(0.5, 1 - share), max(chance, 1 - chance))
            needed = int(np.log(self.alpha / 2) / np.log(easiest)) + 1
            if self.unit in PLURALS and test.by_sign and test.n < needed:
                self.notes.info(
                    f"A verdict needs at least {needed} {PLURALS[self.unit]} that "
                    f"favour one side, and these data have {test.n:g} in all."
                )
            if paper["verdict"] != UNDECIDED:
                self.notes.info(
                    f"The test of Khuvis et al. says {paper['verdict']}, but it takes "
                    f"each {self.units[-1]} as independent, and errs often if they "
                    "are not."
                )
        elif self.unit == self.units[-1]:
            doubted = default["verdict"] != own["verdict"]
            (self.notes.warn if doubted else self.notes.info)(
                f"This test takes each {self.unit} as independent, and errs far more "
                f"often than alpha if they are not. By {self.units[0]} the verdict is "
                f"{default['verdict']} (p = {default['p_value']:.2g})."
            )
        elif table["verdict"]["shaft"] == UNDECIDED:
            self.notes.info(
                "The verdict holds for the sites that were recorded. Shafts that "
                "differ regardless of side could also give it (by shaft, p = "
                f"{table['p_value']['shaft']:.2g}), so it does not show that the "
                "hemispheres differ as wholes."
            )


def as_segments(given: Any, types: Any, what: str) -> dict[Any, Any]:
    """Give one segment, a list or a dict of them, by label."""
    if isinstance(given, list | tuple):
        given = dict(enumerate(given))
    elif not isinstance(given, dict):
        given = {0: given}
    if not given:
        raise ValueError(f"Nothing was given. Give {what}, or a list of them.")
    if wrong := [item for item in given.values() if not isinstance(item, types)]:
        raise TypeError(
            f"Give {what}, or a list or dict of them; got {type(wrong[0]).__name__}."
        )
    if len(set(map(id, given.values()))) < len(given):
        raise ValueError("The same data are given twice, and would count twice.")
    return given


def segment_label(label: Any, segments: Mapping[Any, Any]) -> str:
    """Name a segment in a message, if there are several."""
    return f" in segment {label!r}" * (len(segments) > 1)
