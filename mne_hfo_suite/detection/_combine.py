"""A detector's second step: judging what was found, once over all recordings."""

from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

from .._messages import Notes, logger
from ..plugin import Detector
from ..recording._montage import why_skipped
from ..results import Detections
from ..results._pooled import pool
from ._columns import is_private, require_kinds
from ._table import tidy, with_common_time


def together(found: Mapping[Any, Detections]) -> Detections:
    """Pool numbered recordings' events. A recording that is alone has the key None."""
    return found[None] if None in found else pool(found)


def combine(
    found: Detections, detector: Detector, params: Any, *, keep: str = ""
) -> Detections:
    """Run the detector's combine step. The result's notes are that step's alone.

    ``keep`` names a private column that the caller needs, and will drop.
    """
    table, tables, notes = found._table, {}, Notes()
    minutes = found._minutes()
    if detector.combine is not None and minutes.any():
        offered = {"minutes": minutes, "band": found.provenance.parameters["band"]}
        asked = list(signature(detector.combine).parameters)[2:]
        findings = detector.combine(
            with_common_time(table, found._clock),
            params,
            **{name: value for name, value in offered.items() if name in asked},
        )
        table = findings.events.drop(columns="time", errors="ignore")
        tables = dict(findings.tables)
        notes.relay(findings.notes, findings.warnings, findings.doubts)
    private = [key for key in table if is_private(key, detector) and key != keep]
    table = tidy(table.drop(columns=private))
    require_kinds(table["kind"].unique(), detector)
    if found.skipped:
        logger.info(f"Left out: {why_skipped(dict(found.skipped))}")
    logger.info(
        f"{detector.name} found {len(table)} events on {len(minutes)} channels."
    )
    return replace(
        found, _table=table, _tables=tables, notes=tuple(notes), _doubts=notes.doubts
    )


def with_notes(events: Detections, earlier: Notes) -> Detections:
    """Put notes before those that the events have."""
    return replace(
        events,
        notes=tuple(dict.fromkeys([*earlier, *events.notes])),
        _doubts=earlier.doubts | dict(events._doubts),
    )
