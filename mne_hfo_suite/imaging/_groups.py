"""Summaries and tests of measures, between the kinds of event."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from ._circular import common_median, rayleigh

_FEWEST, _FEWEST_ANGLES = 3, 10  # in a group, for a test between groups
_COLUMNS = ["measure", "groups", "test", "statistic", "p", "p_fdr"]


def summarise(
    table: pd.DataFrame, kinds: Sequence[str], measures: Sequence[str]
) -> pd.DataFrame:
    """Give each kind's count, medians, mean phase and Rayleigh's p."""
    rows = {}
    for kind in kinds:
        part = table[table["kind"] == kind]
        if len(part):
            phases = part["phase"].dropna().to_numpy()
            mean = np.exp(1j * phases).mean() if len(phases) else np.nan
            rows[kind] = {
                "count": len(part),
                **part[list(measures)].median(),
                "phase": np.angle(mean),
                "phase_locking": abs(mean),
                "rayleigh_p": rayleigh(phases)[1] if len(phases) >= _FEWEST else np.nan,
            }
    columns = ["count", *measures, "phase", "phase_locking", "rayleigh_p"]
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="kind"), columns)


def compare(
    table: pd.DataFrame, kinds: Sequence[str], measures: Sequence[str]
) -> pd.DataFrame:
    """Test each measure and the phase between all kinds, and between each two."""
    rows = []
    for measure in (*measures, "phase"):
        circular = measure == "phase"
        values = {k: table[measure][table["kind"] == k].dropna() for k in kinds}
        fewest = _FEWEST_ANGLES if circular else _FEWEST
        groups = {k: v.to_numpy() for k, v in values.items() if len(v) >= fewest}
        test = common_median if circular else _kruskal
        name = "common median" if circular else "Kruskal-Wallis"
        rows += [(measure, who, name, *rest) for who, *rest in _run(test, groups)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _kruskal(*groups: np.ndarray) -> tuple[float, float]:
    return tuple(stats.kruskal(*groups)) if np.ptp(np.concatenate(groups)) else (0, 1)  # type: ignore[return-value]


def _run(test: Callable, groups: dict[str, np.ndarray]) -> Iterator[tuple]:
    if len(groups) > 2:
        yield "all", *test(*groups.values()), np.nan
    pairs = {
        f"{a}, {b}": test(groups[a], groups[b]) for a, b in combinations(groups, 2)
    }
    adjusted = stats.false_discovery_control([p for _, p in pairs.values()])
    for (who, result), p_fdr in zip(pairs.items(), adjusted, strict=True):
        yield who, *result, p_fdr
