"""``events.redact()``: marking the events that overlap artifacts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing, logger, suggest
from .._threads import count_workers
from ..recording._band import resolve_band
from ..recording._montage import Channel, why_skipped
from ..recording._spans import NO_SPANS, intersect, subtract, unite
from ..results import Detections
from ..results._intervals import Intervals, overlaps
from ..results._marks import move_spans, own_marks, read_marks
from ._artifacts import ARTIFACTS, MUSCLE_BAND, TRANSIENT_BAND, Rules
from ._job import Job
from ._revisit import Revisit
from ._schedule import run_everywhere
from ._widespread import common_spans

# In order of precedence, where an event overlaps several artifacts.
RULES = ("annotation", "common_average", "fast_transient", "muscle")

_HEAVY_LOSS = 0.1

Found = dict[str, list[np.ndarray]]  # spans by rule, and then by channel


def redact(
    events: Detections,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    rules: str | Sequence[str] | None,
    annotations: Any,
    n_jobs: int | None,
    block_mb: float,
) -> Detections:
    """Redact; `Detections.redact` documents the arguments."""
    notes, workers = Notes(), count_workers(n_jobs)
    if not block_mb > 0:
        raise ValueError(f"block_mb must be a positive number, got {block_mb!r}.")
    source = Revisit(events, inst)
    events._check_recording(source.reader.clock)
    chosen = _choose(rules, annotations)
    found: Found = {}
    if "annotation" in chosen:
        found["annotation"] = _annotated(events, inst, annotations)
    if bands := _bands(inst.info, chosen, notes):
        channels = source.require(events.ch_names)
        job = Job(
            reader=source.reader,
            detector=ARTIFACTS,
            params=Rules("fast_transient" in bands, "muscle" in bands),
            band=bands.get("muscle", TRANSIENT_BAND),
            line_freq=events.provenance.parameters["line_freq"],
            spikes=np.empty(0, int),
            block_bytes=block_mb * 1e6 / workers,
        )
        seen: Found = {}
        if "common_average" in bands:
            common = replace(job, band=bands.pop("common_average"))
            if spans := common_spans(common, channels, notes):
                seen["common_average"] = spans
        if bands:
            seen |= _by_channel(job, channels, list(bands), workers, notes)
        for rule, spans in seen.items():
            found[rule] = [
                move_spans(s, job.reader.clock, events._clock) for s in spans
            ]
    marked = apply_artifacts(events, found)
    _warn_of_losses(events, found, notes)
    logger.info(f"Redacted {marked._redaction(marked._of_kind(None))}.")
    return marked._after("redact", {"rules": tuple(found)}, notes)


def _choose(rules: str | Sequence[str] | None, annotations: Any) -> list[str]:
    chosen = list(RULES if rules is None else np.atleast_1d(rules).tolist())
    for rule in chosen:
        if rule not in RULES:
            raise ValueError(f"There is no rule {rule!r}. {suggest(rule, RULES)}")
    return chosen if annotations is None else [*chosen, "annotation"]


def _bands(
    info: mne.Info, chosen: list[str], notes: Notes
) -> dict[str, tuple[float, float]]:
    """Give the band of each rule on the signal that this recording can support."""
    bands = {}
    for rule in (rule for rule in RULES[1:] if rule in chosen):
        fixed = TRANSIENT_BAND if rule == "fast_transient" else None
        try:
            bands[rule] = resolve_band(info, fixed, MUSCLE_BAND, Notes())
        except ValueError as error:
            cause = str(error).partition(". Use")[0]
            need = " It needs 2000 Hz, unfiltered." if fixed else ""
            notes.warn(f"The rule {rule} is skipped. {cause}.{need}")
    if "muscle" in bands and bands["muscle"][1] < 2.5 * bands["muscle"][0]:
        low, high = bands.pop("muscle")
        notes.warn(
            f"The rule muscle is skipped: {low:g}-{high:g} Hz is too narrow to tell "
            "broadband activity from an HFO."
        )
    return bands


def _annotated(events: Detections, inst: Any, given: Any) -> list[np.ndarray]:
    own = read_marks(inst, events._clock, "inst")
    # A BAD mark without duration or channel is a break, as it is to the detectors.
    tied = np.array([bool(names) for names in own.ties], bool)[own.tie]
    chosen = own.named("bad") & ((own.stop > own.start) | tied)
    if isinstance(given, str | list | tuple):
        names = np.atleast_1d(given).tolist()
        known = [] if inst.annotations is None else set(inst.annotations.description)
        for name in names:
            if name not in known:
                raise ValueError(
                    f"No annotation is described as {name!r}. "
                    f"{suggest(name, sorted(known))}"
                )
        return own[chosen | own.of_kind(names)].spans(events)
    spans = own[chosen].spans(events)
    if given is None:
        return spans
    marks = read_marks(given, events._clock, "annotations")
    if mixed := [kind for kind in marks.kinds if kind in events.kinds]:
        raise ValueError(
            f"annotations holds events ({listing(mixed)}), which would redact "
            "themselves. Pass only the artifacts, or their descriptions."
        )
    return list(map(unite, spans, marks.spans(events)))


def _by_channel(
    job: Job, channels: list[Channel], rules: list[str], workers: int, notes: Notes
) -> Found:
    harvest = run_everywhere(job, channels, workers)
    if harvest.errors:
        failures = {name: repr(error) for name, error in harvest.errors.items()}
        notes.warn(f"Not checked in full for artifacts. {why_skipped(failures)}")
    parts = defaultdict(list)
    for part in harvest.events:
        spans = np.column_stack([part["onset"], part["onset"] + part["duration"]])
        keys = pd.DataFrame({"rule": part["kind"], "channel": part["channel"]})
        for key, rows in keys.groupby(["rule", "channel"]).indices.items():
            parts[key].append(np.rint(spans[rows]).astype(int))
    return {rule: [unite(*parts[rule, c.name]) for c in channels] for rule in rules}


def _warn_of_losses(events: Detections, found: Found, notes: Notes) -> None:
    """Name the channels that lose so much that the cause may be the brain's own."""
    for rule in (rule for rule in RULES[1:] if rule in found):
        heavy = [
            name
            for (name, own), lost in zip(
                events._analysed.items(), found[rule], strict=True
            )
            if np.diff(intersect(own, lost)).sum() > _HEAVY_LOSS * np.diff(own).sum()
        ]
        if heavy:
            notes.warn(
                f"The rule {rule} takes over {_HEAVY_LOSS:.0%} of the time on "
                f"{listing(heavy)}. A seizure can look like an artifact: see what "
                "went with .redacted.plot_events(raw)."
            )


def apply_artifacts(
    events: Detections, found: Found, *, only_if_any: bool = False
) -> Detections:
    """Mark the events in the spans, and take the spans out of the analysed time."""
    marks, analysed = own_marks(events), dict(events._analysed)
    whole = events._unredacted or events._analysed
    again = events._unredacted is not None
    reason = np.full(len(marks), "", object)
    if again:
        reason = events._table["artifact"].to_numpy(object, copy=True)
    # Less than a sample shorter, so that merely touching an artifact is no overlap.
    ours = Intervals(marks.tie, marks.start, np.maximum(marks.start, marks.stop - 0.5))
    tables = [events._tables["artifacts"]] if again else []
    for rule, by_channel in found.items():
        inside = dict(
            zip(whole, map(intersect, by_channel, whole.values()), strict=True)
        )
        channel, spans = _stacked(inside)
        hit = overlaps(
            ours, Intervals(channel, spans[:, 0] - 0.25, spans[:, 1] - 0.25)
        )[0]
        reason[hit[reason[hit] == ""]] = rule
        analysed = {name: subtract(analysed[name], inside[name]) for name in analysed}
        tables.append(_listed(events, rule, inside))
    if only_if_any and not any(map(len, tables[again:])):
        return events
    artifacts = pd.concat(tables or [_listed(events, "", {})]).drop_duplicates()
    order = artifacts.columns.intersection(["epoch", "onset"])[::-1].tolist()
    artifacts = artifacts.sort_values(order, kind="stable", ignore_index=True)
    return replace(
        events,
        _table=events._table.assign(artifact=pd.Series(reason, dtype=str)),
        _tables={**events._tables, "artifacts": artifacts},
        _analysed=analysed,
        _unredacted=whole,
    )


def _stacked(spans: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    channel = np.repeat(
        np.arange(len(spans)), [len(own) for own in spans.values()] or 0
    )
    return channel, np.vstack([NO_SPANS, *spans.values()])


def _listed(
    events: Detections, rule: str, spans: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    clock, (channel, stacked) = events._clock, _stacked(spans)
    epoch, onset = clock.to_times(stacked[:, 0])
    table = pd.DataFrame(
        {
            "onset": onset,
            "duration": np.diff(stacked)[:, 0] / clock.sfreq,
            "channel": pd.Series(np.array(list(spans), object)[channel], dtype=str),
            "artifact": rule,
        }
    )
    return table.assign(epoch=epoch) if clock.epoched else table
