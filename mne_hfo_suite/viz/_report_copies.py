"""Copies of results in which what was taken from annotations has a neutral name.

Pictures are drawn from these, so their text needs no cleaning afterwards.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ..detection._redact import RULES
from ..results import Analysis, Detections, Result, SourceMap, Study
from ..results._clinical import Tabulated
from ._report_privacy import Privacy

_KINDS = (
    "ripple",
    "fast_ripple",
    "spike",
    "phfo",
    "nhfo",
    "pspike",
    "nspike",
    "rspike",
)
_NAMED_TYPE = re.compile(r"(?:spike|phfo) (?!\d{1,3}$)(.+)", re.S)


class Aliases:
    """Gives each such text one neutral name throughout a report."""

    def __init__(self, privacy: Privacy) -> None:
        self._privacy = privacy
        self._names: dict[str, dict[str, str]] = {}

    def give(self, text: str, noun: str) -> str:
        """Number a text among those of its noun, and withhold it from messages."""
        names = self._names.setdefault(noun, {})
        self._privacy.hide(text, names.setdefault(text, f"{noun} {len(names) + 1}"))
        return names[text]

    def copy(self, result: Result) -> Result:
        """Give the result as it may be shown."""
        if isinstance(result, Study | SourceMap) and not result.head.is_template:
            self._privacy.hide_name(result.head.subject)
        if isinstance(result, Detections):
            return self._events(result)
        if isinstance(result, Study):
            return replace(
                result,
                events=self._events(result.events),
                spikes=self._events(result.spikes),
                types={self._type(name): m for name, m in result.types.items()},
            )
        if isinstance(result, Analysis):
            return _renamed(result, self._type, "_table", "_overview", "_tables")
        if isinstance(result, Tabulated) and (known := self._names.get("patient")):
            return _renamed(result, lambda v: known.get(v, v), "_table", "_tables")
        return result

    def _type(self, name: Any) -> Any:
        """Rename a type of spike that the user labelled, as from annotations."""
        if not (isinstance(name, str) and (found := _NAMED_TYPE.fullmatch(name))):
            return name
        self._privacy.hide(found[1])
        return self.give(name, f"{name.split()[0]} type")

    def _events(self, events: Detections) -> Detections:
        """Rename the kinds and the artifacts that a reviewer typed."""
        steps = {step.get("step") for step in events.provenance.get("steps", ())}
        if not steps & {"from_annotations", "edit"}:
            return events
        table, own = events.to_data_frame(), set(_KINDS)
        if "edit" not in steps:
            own |= set(table["kind"][table["edit"] == ""])
        names = {
            kind: kind if kind in own else self.give(kind, "reviewer's kind")
            for kind in events.kinds
        }
        table["kind"] = table["kind"].map(names)
        if "artifact" in table:
            table.loc[~table["artifact"].isin(["", *RULES]), "artifact"] = "other"
        return replace(events, _table=table, _kinds=tuple(names.values()))


def _renamed(result: Any, rename: Any, *fields: str) -> Any:
    def anew(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {name: anew(table) for name, table in value.items()}
        table = value.rename(index=rename, columns=rename)
        for name, kind in table.dtypes.items():
            if not pd.api.types.is_numeric_dtype(kind):
                table[name] = table[name].map(rename)
        return table

    return replace(result, **{name: anew(getattr(result, name)) for name in fields})
