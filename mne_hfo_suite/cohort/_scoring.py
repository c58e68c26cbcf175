"""Pooled metrics against the zones, for one patient or for a cohort."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from .. import clinical
from ..recording._matching import match_channels
from ._config import Statistics
from ._labels import Labels
from ._problems import Problem, plain

Metrics = Mapping[str, pd.DataFrame]  # by step


def attempt(
    problems: list[Problem],
    what: str,
    function: Callable[..., Any],
    *args: Any,
    **kw: Any,
) -> Any:
    """Give a statistic, or None after noting why the data do not support it."""
    try:
        return function(*args, **kw)
    except ValueError as error:
        problems.append(plain("note", " ".join(str(error).split()), what))
        return None


def score(
    metrics: Mapping[str, Metrics],
    labels: Mapping[str, Labels],
    low: list[str],
    options: Statistics,
    problems: list[Problem],
    *,
    cohort: bool,
) -> dict[str, Any]:
    """Give ``separability`` and ``resection``, where there are labels for them.

    ``metrics`` and ``labels`` are by patient. Steps are scored apart, because a channel
    that one of them left out, or has as a pair only, must not rank last in it.
    """
    parts: dict[str, list[Any]] = {"separability": [], "resection": []}
    for step in dict.fromkeys(step for own in metrics.values() for step in own):
        values: Any = {name: own[step] for name, own in metrics.items() if step in own}
        # A zone of which nothing was analysed would stop the other patients' scores.
        zones: dict[str, Any] = {
            zone: {
                name: names
                for name in values
                if (names := labels[name].get(zone))
                and match_channels(
                    names, list(values[name].index), pairs=options.pairs
                ).mask.any()
            }
            for zone in ("soz", "resected")
        }
        # clinical wants each low metric in every patient.
        lower = [name for name in low if all(name in own for own in values.values())]
        if not cohort:
            (values,) = values.values()
            zones = {
                zone: next(iter(own.values()), None) for zone, own in zones.items()
            }
        soz, resected = zones["soz"] or None, zones["resected"] or None
        shared: dict[str, Any] = {"low": lower, "pairs": options.pairs}
        if soz:
            parts["separability"].append(
                attempt(problems, step, clinical.separability, values, soz, **shared)
            )
        if soz or resected:
            shared |= {"soz": soz, "ties": options.ties}
            parts["resection"].append(
                attempt(
                    problems,
                    step,
                    clinical.resection_scores,
                    values,
                    resected,
                    **shared,
                )
            )
    found = {name: [r for r in some if r is not None] for name, some in parts.items()}
    return {name: _joined(results) for name, results in found.items() if results}


def _joined(results: list[Any]) -> Any:
    """Make one result of those of several steps, whose metrics all differ."""
    first, low = results[0], tuple(name for r in results for name in r.low)
    tables = {
        name: pd.concat(
            [r._tables[name] for r in results], ignore_index=name != "cohort"
        )
        for name in first._tables
    }
    table = pd.concat([r._table for r in results], ignore_index=True)
    if "surgery" in table:
        table["surgery"] = table["surgery"].fillna("unknown")
    parameters = type(first.provenance.parameters)(
        first.provenance.parameters | {"low": low}
    )
    return replace(
        first,
        low=low,
        _table=table,
        _tables=tables,
        notes=tuple(dict.fromkeys(note for r in results for note in r.notes)),
        provenance=type(first.provenance)(
            first.provenance | {"parameters": parameters}
        ),
    )
