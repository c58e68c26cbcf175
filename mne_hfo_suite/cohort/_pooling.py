"""One table of a patient's channels, from the results of several recordings."""

from collections import defaultdict
from typing import Any

import pandas as pd

from ..recording._keys import channel_key
from ..results import Detections, Network, Recruitment

COUNT = "recordings"


class Pool:
    """Weighted sums by step and metric, to which results are added one at a time.

    Attributes
    ----------
    scored : dict
        For each step, the columns that are fit for statistics.
    low : list of str
        The columns that are expected to be lower in the seizure-onset zone.
    bands : dict
        For each step, the bands in which it was run.
    unlike : bool
        Whether a recording shared under half of its channels with those before.
    """

    def __init__(self) -> None:
        self.scored: dict[str, list[str]] = {}
        self.low: list[str] = []
        self.unlike = False
        self.bands: dict[str, set[Any]] = defaultdict(set)
        self._spelt: dict[str, str] = {}
        self._channels: dict[str, None] = {}
        self._sums: dict[str, tuple[pd.Series, pd.Series]] = {}
        self._totals: dict[str, pd.Series] = {}
        self._columns: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, step: str, result: Any, minutes: float) -> None:
        """Weight rates and networks by their minutes, and recruitment by seizures."""
        if isinstance(result, Detections):
            rates = result.rates()
            values, weights = rates[["rate"]].copy(), rates["minutes"]
            for kind in result.kinds if len(result.kinds) > 1 else ():
                values[f"{kind}_rate"] = result.rates(kind)["rate"]
            totals, scored = rates[["count", "minutes"]], list(values)
        elif isinstance(result, Network | Recruitment):
            values = result.metrics.select_dtypes(["number", "bool"]).astype(float)
            if isinstance(result, Network):
                weight = result.statistics.get("minutes", minutes)
                if "minutes" in values:  # each channel's own, which marks no zone
                    weight = values.pop("minutes")
                scored = [name for name in values if not name.endswith("_rank")]
            else:
                weight = result.n_seizures
                own = list(values)[: list(values).index("recruitment_time")]
                scored = [*own, "rank"]
            weights, totals = pd.Series(weight, values.index, float), values[[]]
            self.low += [f"{step}_{name}" for name in result.low]
        else:
            return
        names = self._names(list(values.index))
        if (before := self._totals.get(f"{step}_{COUNT}")) is not None:
            self.unlike |= 2 * before.index.isin(names).sum() < len(names)
        self._columns[step] |= {f"{step}_{n}": None for n in (*values, *totals, COUNT)}
        for name, column in totals.assign(**{COUNT: 1}).set_axis(names).items():
            _grow(self._totals, f"{step}_{name}", column)
        weights = weights.set_axis(names)
        for name, column in values.set_axis(names).items():
            new = (column * weights).fillna(0), weights * column.notna()
            old = self._sums.get(f"{step}_{name}", (0 * new[0], 0 * new[1]))
            total, weight = (
                a.add(b, fill_value=0) for a, b in zip(old, new, strict=True)
            )
            self._sums[f"{step}_{name}"] = total, weight
        columns = [*self.scored.get(step, []), *(f"{step}_{name}" for name in scored)]
        self.scored[step] = list(dict.fromkeys(columns))
        self.low = list(dict.fromkeys(self.low))
        self.bands[step].add(result.provenance.parameters.get("band"))

    def table(self) -> pd.DataFrame:
        """Give a row for each channel. A step that did not analyse it has no count."""
        means = {name: total / weight for name, (total, weight) in self._sums.items()}
        index = pd.Index(list(self._channels), name="channel", dtype=str)
        columns = {name: c.reindex(index) for name, c in (means | self._totals).items()}
        counts = [name for name in self._totals if not name.endswith("_minutes")]
        table = pd.DataFrame(columns, index).astype(dict.fromkeys(counts, "Int64"))
        return table[[name for own in self._columns.values() for name in own]]

    def _names(self, names: list[str]) -> list[str]:
        """Spell channels as the first recording does: ``EEG A01-Ref`` may be ``A1``."""
        keys = list(map(channel_key, names))
        if len(set(keys)) == len(keys):
            names = list(map(self._spelt.setdefault, keys, names))
        self._channels |= dict.fromkeys(names)
        return names


def by_step(
    table: pd.DataFrame, scored: dict[str, list[str]]
) -> dict[str, pd.DataFrame]:
    """Split a pooled table, so that each step is scored on the channels it analysed."""
    return {
        step: table.loc[table[f"{step}_{COUNT}"].notna(), columns]
        for step, columns in scored.items()
    }


def _grow(sums: dict[str, pd.Series], name: str, more: pd.Series) -> None:
    sums[name] = sums[name].add(more, fill_value=0) if name in sums else more
