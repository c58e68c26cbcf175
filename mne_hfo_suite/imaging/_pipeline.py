"""``image()``: spikes, pHFOs, SSD, inverse; and ``study.reimage()``."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, Literal

import mne
import numpy as np
import pandas as pd

from .._messages import Notes
from .._threads import count_workers
from ..anatomy import HeadModel
from ..anatomy._zone import check_head
from ..detection._combine import together
from ..detection._search import Source
from ..detection._spikes import Spikes
from ..detection._table import with_common_time
from ..plugin import Detector, Findings, get_registry
from ..results import Detections, Study
from ..results._detections import Recording
from . import _marks, _one_patient
from ._assemble import assemble
from ._cutting import cut_clips
from ._events import SPIKE_KINDS, Clips
from ._filling import fill_clips
from ._finding import find_events, ripple_band
from ._maps import Recipe
from ._pooled_wiring import blank_miswired
from ._projectors import own_projectors, shared_projectors
from ._ringing import RINGING
from ._sources import clip_info, open_sources
from ._untested import choice_notes, doubt_untested

_DETECTOR = "spike_ripple"


def image(
    recordings: Recording | Sequence[Recording],
    head: HeadModel,
    spikes: Spikes | Sequence[Spikes] = None,
    method: str = "sloreta",
    *,
    same_patient: bool = False,
    band: tuple[float, float] | None = None,
    clusters: int | Sequence[int] | Literal["auto"] = "auto",
    spike_types: int | Sequence[object] | Literal["auto"] = "auto",
    phfo_types: int | Literal["auto"] = "auto",
    remove_blinks: bool = False,
    ssd: bool = True,
    whiten: bool = True,
    pooling: Literal["power", "variance"] = "power",
    n_resamples: int = 0,
    random_state: int | np.random.Generator | None = 0,
    detector_params: dict[str, Any] | None = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> Study:
    """Image the spikes and pHFOs of one patient's recordings together.

    Spikes are judged, and candidates clustered, once over all recordings. These may
    differ in their electrodes, bad channels, reference, sampling rate and filters.

    Parameters
    ----------
    recordings : list of mne.io.Raw | list of mne.Epochs | mne.io.Raw | mne.Epochs
        They are numbered from 0. A single one gives what its ``.hfo.image()`` gives.
        Of several, one that cannot be imaged is left out with a warning.
    head : HeadModel
        The head model. Electrodes that it lacks are left out.
    spikes : list | Detections | None
        For each recording its times (s), Annotations or Detections, or None to find
        them; or ``study.spikes`` of the same recordings, in the same order.
    method : str
        An inverse solver from `mne_hfo_suite.list_methods`.
    same_patient : bool
        Pool the recordings even if their headers or BIDS names differ in the patient.
    spike_types : int | list | "auto"
        As for ``raw.hfo.image()``, but labels are a list, or None, for each recording.
    band, clusters, phfo_types, remove_blinks, ssd, whiten, pooling
        As for ``raw.hfo.image()``.
    n_resamples, random_state, detector_params, n_jobs, verbose
        Likewise.
    **params
        The solver's own parameters.

    Returns
    -------
    study : Study
        Of several recordings, its events and spikes have the column ``recording``, and
        times count from that one's first sample. ``study.events.select(recording=0)``
        gives one recording's.
    """
    # The arguments are checked first, so that a slip shows before the long steps.
    recordings, labelled = _as_list(recordings), _marks.is_list(spike_types)
    recipe = Recipe(
        method=method,
        params=params,
        ssd=ssd,
        whiten=whiten,
        pooling=pooling,
        spike_types=None if labelled else _unless_auto(spike_types),
        phfo_types=_unless_auto(phfo_types),
        n_resamples=n_resamples,
        random_state=random_state,
    )
    detector = get_registry().get(Detector, _DETECTOR)
    chosen = {} if _unless_auto(clusters) is None else {"clusters": clusters}
    settings = detector.make_params({**(detector_params or {}), **chosen})
    count, epoched = len(recordings), isinstance(recordings[0], mne.BaseEpochs)
    labels = _marks.by_recording(
        spike_types if labelled else None, count, "spike_types"
    )
    if not same_patient:
        _one_patient.require_one_patient(recordings)

    with mne.use_log_level(verbose):
        notes = Notes()
        sources = open_sources(recordings, head, count_workers(n_jobs), notes)
        numbers = [source.notes.number or 0 for source in sources]
        given = _marks.spikes_by_recording(spikes, count, numbers, epoched=epoched)
        labels = [labels[number] for number in numbers]
        _one_patient.require_distinct(sources)
        _marks.require_order(sources, given)
        _one_patient.doubt_moved_caps(sources, notes)
        marked = [_marked(*each) for each in zip(sources, given, labels, strict=True)]
        bands = [ripple_band(source, band, detector) for source in sources]
        projs = shared_projectors(sources, head)
        blinks: list[mne.Projection] = []
        if remove_blinks:
            from ._blinks import without_blinks

            sources, blinks = without_blinks(sources, head, random_state)
        events, searched, rejected = find_events(
            sources, bands, given, detector, settings, notes
        )
        events = events._with(remove_blinks=bool(remove_blinks))
        info = clip_info(sources, set(events.ch_names), projs + blinks)
        table, clips = cut_clips(sources, searched, events._table, info)
        events = replace(
            events, _table=events._table.drop(columns=RINGING, errors="ignore")
        )
        found = replace(
            together(
                {s.notes.number: p for s, p in zip(sources, searched, strict=True)}
            ),
            _table=table,
            _tables={} if rejected is None else {"rejected": rejected},
            _kinds=SPIKE_KINDS,
            notes=(),
        )
        if count > 1:
            removed = {s.notes.number: own_projectors(s) + blinks for s in sources}
            events, clips = _filled(events, found, clips, removed, head)
        if labelled:
            each = (
                _marks.nearest_labels(own, found.select(recording=number))
                for number, own in zip(numbers, marked, strict=True)
            )
            recipe = replace(recipe, spike_types=tuple(x for own in each for x in own))
        return assemble(events, found, clips, head, recipe)


def _as_list(recordings: Recording | Sequence[Recording]) -> list[Recording]:
    many = list(recordings) if isinstance(recordings, list | tuple) else [recordings]
    if not many:
        raise ValueError("recordings is empty. Give at least one Raw or Epochs.")
    for kind in (mne.io.BaseRaw, mne.BaseEpochs):
        if all(isinstance(inst, kind) for inst in many):
            return many
    kinds = ", ".join(dict.fromkeys(type(inst).__name__ for inst in many))
    raise TypeError(
        f"recordings must be a list of Raw, or a list of Epochs; got {kinds}. Open a "
        "file with mhs.io.read_recording()."
    )


def _unless_auto(value: Any) -> Any:
    return None if isinstance(value, str) and value == "auto" else value


def _marked(source: Source, spikes: Spikes, labels: Any) -> pd.Series | None:
    with source.notes.naming_errors():
        return None if labels is None else _marks.marked_samples(source, spikes, labels)


def _filled(
    events: Detections,
    spikes: Detections,
    clips: Clips,
    projs: Mapping[Any, Sequence[mne.Projection]],
    head: HeadModel,
) -> tuple[Detections, Clips]:
    """Estimate what each recording lacks, or has miswired."""
    notes, numbers = Notes(events.notes), spikes._table["recording"].to_numpy()
    is_phfo = (events._table["kind"] == "phfo").to_numpy()
    blank_miswired(clips, numbers, projs, head, notes)
    clips = fill_clips(clips, numbers, is_phfo, head, notes)
    doubts = dict(events._doubts) | dict.fromkeys(notes.doubts, "spikes")
    return replace(events, notes=tuple(notes), _doubts=doubts), clips


def reimage(
    study: Study,
    *,
    head: HeadModel | None,
    clusters: int | Sequence[int] | str | None,
    params: Mapping[str, Any],
    **choices: Any,
) -> Study:
    """Image a Study's clips anew; `Study.reimage` documents the arguments."""
    changes = {k: _unless_auto(v) for k, v in choices.items() if v is not None}
    if _marks.is_list(labels := changes.get("spike_types", ...)):
        what = "rows of study.spikes"
        changes["spike_types"] = _marks.as_labels(labels, len(study.spikes), what)
    if changes.get("method", study._recipe.method) == study._recipe.method:
        params = {**study._recipe.params, **params}
    recipe = replace(study._recipe, params=params, **changes)
    events = study.events
    if clusters is not None and study._ripples_sought:
        events = _choose(events, _unless_auto(clusters))
    head = study.head if head is None else check_head(head)
    return assemble(doubt_untested(events), study.spikes, study._clips, head, recipe)


def _choose(events: Detections, clusters: Any) -> Detections:
    """Have the detector choose anew among the clusters that it made."""
    detector = get_registry().get(Detector, _DETECTOR)
    table = with_common_time(
        events._table.assign(row=range(len(events))), events._clock
    )
    used = events.provenance.parameters  # an earlier release's may lack some
    old = {f.name: used[f.name] for f in fields(detector.params) if f.name in used}
    params = detector.make_params(old | {"clusters": clusters})
    assert detector.combine is not None
    before: Findings = detector.combine(table, detector.make_params(old))
    after: Findings = detector.combine(table, params)
    outdated = before.notes + before.doubts + choice_notes(events)
    notes = Notes(note for note in events.notes if note not in outdated)
    notes.doubts = {k: v for k, v in events._doubts.items() if k not in outdated}
    notes.relay(after.notes, (), after.doubts)
    kinds = after.events.sort_values("row")["kind"].to_numpy()
    return replace(
        events._with(clusters=params.clusters),
        _table=events._table.assign(kind=pd.Series(kinds, dtype=str)),
        _tables=dict(after.tables),
        notes=tuple(notes),
        _doubts=notes.doubts,
    )
