"""``raw.hfo.image()``: spikes, pHFOs, SSD, inverse; and ``study.reimage()``."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes
from ..anatomy import HeadModel
from ..anatomy._zone import check_head
from ..detection._detect import detect
from ..detection._spikes import Spikes
from ..detection._table import with_common_time
from ..plugin import Detector, Findings, get_registry
from ..recording._annotations import onsets_in
from ..recording._reader import Reader
from ..results import Detections, Provenance, Study
from ..results._base import FrozenDict
from ._assemble import assemble
from ._events import collect
from ._maps import Recipe
from ._problem import usable_channels

_DETECTOR = "spike_ripple"


def image(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    head: HeadModel,
    *,
    spikes: Spikes,
    band: tuple[float, float] | None,
    remove_blinks: bool,
    n_jobs: int | None,
    detector_params: Mapping[str, Any],
    **choices: Any,
) -> Study:
    """Run the pipeline; the accessor documents the arguments."""
    # First, so that a slip shows before the long steps.
    choices = _spelt_out(choices)
    if (clusters := choices.pop("clusters")) is not None:
        detector_params = {**detector_params, "clusters": clusters}
    recipe = Recipe(**choices)
    marked = None
    if isinstance(recipe.spike_types, tuple):
        marked = _marked_samples(inst, spikes, recipe.spike_types)
    names, skipped = usable_channels(inst.info, head)
    if "eeg" not in inst.get_channel_types(names):
        raise ValueError(
            "image() needs scalp EEG, and this head model is for MEG. Cut epochs round "
            "the events, and use epochs.hfo.localize()."
        )
    notes = Notes()
    if remove_blinks:
        from ._blinks import without_blinks

        inst = without_blinks(inst, names, head, recipe.random_state, notes)
    events = detect(
        inst,
        _DETECTOR,
        band=band,
        picks=names,
        reference="average",
        spikes=spikes,
        n_jobs=n_jobs,
        as_named=False,
        **detector_params,
    )
    events = _with_parameters(events, remove_blinks=bool(remove_blinks))
    events = replace(
        events, skipped=skipped | dict(events.skipped), notes=(*notes, *events.notes)
    )
    found, clips = collect(inst, events)
    if marked is not None:
        recipe = replace(recipe, spike_types=_nearest_labels(marked, found))
    return assemble(events, found, clips, head, recipe)


def reimage(
    study: Study,
    *,
    head: HeadModel | None,
    clusters: int | Sequence[int] | str | None,
    params: Mapping[str, Any],
    **choices: Any,
) -> Study:
    """Image a Study's clips anew; `Study.reimage` documents the arguments."""
    changes = _spelt_out({k: v for k, v in choices.items() if v is not None})
    if changes.get("method", study._recipe.method) == study._recipe.method:
        params = {**study._recipe.params, **params}
    recipe = replace(study._recipe, params=params, **changes)
    if isinstance(recipe.spike_types, tuple):
        _check_labels(recipe.spike_types, len(study.spikes), "rows of study.spikes")
    events = study.events
    if clusters is not None:
        events = _choose(events, _spelt_out({"clusters": clusters})["clusters"])
    head = study.head if head is None else check_head(head)
    return assemble(events, study.spikes, study._clips, head, recipe)


def _spelt_out(choices: Mapping[str, Any]) -> dict[str, Any]:
    """Turn ``"auto"`` into None, and labels of types into a tuple of text."""
    spelt = {
        key: None if isinstance(value, str) and value == "auto" else value
        for key, value in choices.items()
    }
    labels: Any = spelt.get("spike_types")
    if np.ndim(labels) == 1:
        spelt["spike_types"] = tuple("" if pd.isna(x) else str(x) for x in labels)
    return spelt


def _check_labels(labels: Sequence[str], count: int, what: str) -> None:
    if len(labels) != count:
        raise ValueError(
            f"spike_types has {len(labels)} labels for {count} {what}. Give one each."
        )


def _marked_samples(
    inst: mne.io.BaseRaw | mne.BaseEpochs, spikes: Spikes, labels: Sequence[str]
) -> pd.Series:
    """Index the user's labels by the samples of the spikes that they were given for."""
    clock = Reader(inst).clock
    if isinstance(spikes, Detections):
        table = spikes._table
        samples = clock.to_samples(table["peak_time"], table.get("epoch", 0))
    elif clock.epoched:
        samples = np.arange(len(clock.starts)) * clock.stretch + (clock.stretch - 1) / 2
    elif isinstance(spikes, mne.Annotations):
        samples = clock.to_samples(onsets_in(spikes, inst) + spikes.duration / 2)
    elif spikes is not None:
        samples = clock.to_samples(np.atleast_1d(np.asarray(spikes, float)))
    else:
        raise ValueError(
            "Labels in spike_types need the spikes that they belong to. Give spikes=, "
            "or label the rows of study.spikes with study.reimage(spike_types=...)."
        )
    _check_labels(labels, len(samples), "epochs" if clock.epoched else "spikes")
    return pd.Series(labels, samples)


def _nearest_labels(marked: pd.Series, spikes: Detections) -> tuple[str, ...]:
    table = spikes._table
    samples = spikes._clock.to_samples(table["peak_time"], table.get("epoch", 0))
    return tuple(marked.iloc[np.abs(marked.index - s).argmin()] for s in samples)


def _with_parameters(events: Detections, **changes: Any) -> Detections:
    parameters = FrozenDict(events.provenance.parameters, **changes)
    return replace(
        events, provenance=Provenance(events.provenance, parameters=parameters)
    )


def _choose(events: Detections, clusters: Any) -> Detections:
    """Have the detector choose anew among the clusters that it made."""
    detector = get_registry().get(Detector, _DETECTOR)
    table = with_common_time(
        events._table.assign(row=range(len(events))), events._clock
    )
    old = {
        f.name: events.provenance.parameters[f.name] for f in fields(detector.params)
    }
    params = detector.make_params(old | {"clusters": clusters})
    assert detector.combine is not None
    before: Findings = detector.combine(table, detector.make_params(old))
    after: Findings = detector.combine(table, params)
    outdated = before.notes + before.doubts
    notes = Notes(note for note in events.notes if note not in outdated)
    notes.doubts = {k: v for k, v in events._doubts.items() if k not in outdated}
    notes.relay(after.notes, (), after.doubts)
    kinds = after.events.sort_values("row")["kind"].to_numpy()
    return replace(
        _with_parameters(events, clusters=params.clusters),
        _table=events._table.assign(kind=pd.Series(kinds, dtype=str)),
        _tables=dict(after.tables),
        notes=tuple(notes),
        _doubts=notes.doubts,
    )
