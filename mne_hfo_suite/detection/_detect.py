"""``raw.hfo.detect()`` and ``epochs.hfo.detect()``."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from inspect import signature
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing, logger
from .._threads import count_workers
from ..plugin import Detector, get_registry
from ..recording._band import resolve_band
from ..recording._montage import Montage, contact_names, why_skipped
from ..recording._open import look_ahead, open_recording
from ..recording._picks import Picks
from ..recording._spans import NO_SPANS, join_spans
from ..results import Detections, Provenance
from ._columns import PRIVATE, kinds_in, require_kinds
from ._find_spikes import FAINT, SPIKE_DETECTOR, confirm_spikes
from ._job import Harvest, Job
from ._joint import JointJob, scalp_places
from ._schedule import run_everywhere
from ._spikes import Spikes, spike_samples
from ._table import make_table, tidy, with_common_time


def detect(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    method: str,
    *,
    band: tuple[float, float] | None = None,
    picks: Picks = None,
    reference: str | None = None,
    spikes: Spikes = None,
    n_jobs: int | None = None,
    block_mb: float = 320.0,
    as_named: bool = True,
    places: Mapping[str, np.ndarray] | None = None,
    **given: Any,
) -> Detections:
    """Run a detector; the accessor documents the arguments.

    With ``as_named=False``, channels picked by name are skipped as any others are.
    ``places`` are electrodes' positions in the head frame, if the recording lacks them.
    """
    registry, notes = get_registry(), Notes()
    detector = registry.get(Detector, method)
    params = detector.make_params(given)
    workers = count_workers(n_jobs)
    if not block_mb > 0:
        raise ValueError(f"block_mb must be a positive number, got {block_mb!r}.")
    if spikes is not None and not (detector.needs_spikes or detector.checks_spikes):
        raise TypeError(f"{method!r} does not look round spikes. Leave spikes out.")
    reader, montage = open_recording(inst, picks, reference, notes)
    montage = replace(montage, named=montage.named and as_named)
    band = resolve_band(inst.info, band, detector.band, notes)
    line_freq = look_ahead(reader, montage, band, notes, absolute=detector.absolute)
    settings = {
        "band": band,
        "picks": None if picks is None else tuple(c.name for c in montage.channels),
        "reference": reference,
        "line_freq": line_freq,
    }

    samples = np.empty(0, int)
    if detector.needs_spikes or spikes is not None:
        if spikes is None and not reader.clock.epoched:
            marks = detect(
                inst,
                SPIKE_DETECTOR,
                picks=picks,
                reference=reference,
                n_jobs=n_jobs,
                block_mb=block_mb,
                as_named=False,
                k1=FAINT,
            )
            spikes = confirm_spikes(marks, reader, montage) / reader.clock.sfreq
        samples = spike_samples(spikes, inst, reader, montage, notes)
        settings["spikes"] = tuple(reader.clock.to_times(samples)[1].tolist())

    make_job: Callable[..., Job] = Job
    if detector.joint:
        known = scalp_places(inst.info, montage.channels) | dict(places or {})
        make_job = partial(JointJob, places=known)
    job = make_job(
        reader=reader,
        detector=detector,
        params=params,
        band=band,
        line_freq=line_freq,
        spikes=samples,
        spikes_given="spikes" in settings,
        block_bytes=block_mb * 1e6 / workers,
    )
    harvest = run_everywhere(job, montage.channels, workers)
    analysed, skipped = _account(harvest, montage, method, notes)
    table = make_table(harvest.events, list(analysed), reader.clock)
    tables = {}
    if detector.combine is not None and harvest.events:
        extras = _asked_for(detector.combine, analysed, reader.clock.sfreq, band)
        timed = with_common_time(table, reader.clock)
        findings = detector.combine(timed, params, **extras)
        table = tidy(findings.events.drop(columns="time", errors="ignore"))
        tables = dict(findings.tables)
        notes.relay(findings.notes, findings.warnings, findings.doubts)
    table = table.drop(columns=[key for key in table if key.startswith(PRIVATE)])
    require_kinds(table["kind"].unique(), detector)

    if skipped:
        logger.info(f"Left out: {why_skipped(skipped)}")
    logger.info(f"{method} found {len(table)} events on {len(analysed)} channels.")
    return Detections(
        _table=table,
        _tables=tables,
        _analysed=analysed,
        _contacts=contact_names(montage.channels, inst.info),
        _clock=reader.clock,
        _spikes=samples,
        _kinds=kinds_in(detector.kinds, band),
        skipped=skipped,
        notes=tuple(notes),
        _doubts=notes.doubts,
        provenance=Provenance.of(registry.about(detector), settings | asdict(params)),
    )


def _asked_for(
    combine: Callable[..., Any],
    analysed: dict[str, np.ndarray],
    sfreq: float,
    band: tuple[float, float],
) -> dict[str, Any]:
    """Give the optional arguments that a combine step names."""
    samples = pd.Series({name: np.diff(s).sum() for name, s in analysed.items()})
    offered = {"minutes": samples.rename_axis("channel") / sfreq / 60, "band": band}
    asked = list(signature(combine).parameters)[2:]
    return {name: value for name, value in offered.items() if name in asked}


def _account(
    harvest: Harvest, montage: Montage, method: str, notes: Notes
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Give every channel either the spans that were analysed, or a reason."""
    if harvest.errors and not harvest.analysed:
        raise next(iter(harvest.errors.values()))
    failures = {
        name: f"{method} failed with {type(error).__name__}: {error}"
        for name, error in harvest.errors.items()
    }
    if failures:
        notes.warn(f"Not analysed in full. {why_skipped(failures)}")
    spans = defaultdict(list)
    for name, part in harvest.analysed:
        spans[name].append(part)
    reasons = harvest.reasons | failures
    names = [channel.name for channel in montage.channels]
    empty = {name: reasons[name] for name in names if name not in spans}
    skipped = dict(montage.skipped)
    if not montage.named:
        skipped |= empty
        names = [name for name in names if name in spans]
    elif empty:
        notes.warn(f"{listing(empty)} can have no rate. {why_skipped(empty)}")
    if not names:
        raise ValueError(
            f"Nothing could be analysed. {why_skipped(skipped)} Give a longer or "
            "cleaner stretch of the recording."
        )
    return {
        name: join_spans(np.vstack([NO_SPANS, *spans[name]])) for name in names
    }, skipped
