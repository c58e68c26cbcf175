"""``raw.hfo.connectivity()`` and ``epochs.hfo.connectivity()``."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing, logger
from .._threads import count_workers, thread_map
from ..plugin import Channels, Connectivity, Coupling, get_registry
from ..recording._band import resolve_band
from ..recording._montage import contact_names, why_skipped
from ..recording._open import look_ahead, open_recording
from ..recording._picks import Picks
from ..results import Detections, Network, Provenance
from ._events import Seeds, check_epochs, check_kinds, reference_for, sought_on
from ._exclusion import Seizures, excluded_spans, seizure_times
from ._source import Source

_DEAD = "it is flat, NaN or annotated BAD throughout"


def connect(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    name: str,
    *,
    events: Detections | None,
    band: tuple[float, float] | None,
    picks: Picks,
    reference: str | None,
    seizures: Seizures,
    seizure_margin: float,
    n_jobs: int | None,
    **given: Any,
) -> Network:
    """Run a connectivity method; the accessor documents the arguments."""
    registry, notes = get_registry(), Notes()
    method = registry.get(Connectivity, name)
    params = method.make_params(given)
    workers = count_workers(n_jobs)
    if method.needs_events:
        reference = reference_for(events, name, reference)
    elif events is not None:
        raise TypeError(f"{name!r} does not work from events. Leave events out.")
    reader, montage = open_recording(inst, picks, reference, notes)
    if events is not None:
        montage = sought_on(events, reader, montage)
        check_kinds(events, notes)
        check_epochs(inst, notes)
    _need_two(montage.names, montage.skipped)
    clock, times = reader.clock, seizure_times(seizures, inst)
    excluded = excluded_spans(times, seizure_margin, clock)
    if len(times):
        lost = np.diff(excluded).sum() / clock.sfreq / 60
        notes.info(f"{lost:.3g} min in and near seizures are left out.")
    band = resolve_band(inst.info, band, method.band, notes)
    line_freq = look_ahead(reader, montage, band, notes)

    window = method.window(params) if callable(method.window) else method.window
    margin = method.margin(params, band) if callable(method.margin) else method.margin
    n_margin = int(np.ceil(margin * clock.sfreq))
    source = Source(reader, montage.channels, excluded, n_margin, line_freq)
    channels = Channels(
        names=tuple(montage.names),
        sfreq=clock.sfreq,
        band=band,
        line_freq=line_freq,
        windows=partial(source.windows, window, name),
        clips=source.clips,
        n_margin=n_margin,
        map=partial(thread_map, workers=workers),
    )
    settings: dict[str, Any] = {
        "band": band,
        "picks": None if picks is None else channels.names,
        "reference": reference,
        "line_freq": line_freq,
        "seizures": tuple(map(tuple, times.tolist())),
        "seizure_margin": seizure_margin,
    }
    if events is not None:
        seeds = Seeds(events, reader, montage.names, excluded)
        channels = replace(
            channels, events=seeds.table, minutes=seeds.minutes, quiet=seeds.quiet
        )
        settings["events"] = events.provenance

    coupling = method.function(channels, params)
    metrics, matrices = _as_tables(coupling, montage.names, name)
    dead = [] if source.dead is None else list(metrics.index[source.dead])
    skipped = dict(montage.skipped)
    if montage.named and dead:
        notes.warn(f"{listing(dead)} can have no value: {_DEAD}.")
    else:
        skipped |= dict.fromkeys(dead, _DEAD)
    _need_two([ch for ch in montage.names if ch not in dead], skipped)
    kept = [ch for ch in montage.names if ch not in skipped]
    notes.relay(coupling.notes, coupling.warnings)
    if skipped:
        logger.info(f"Left out: {why_skipped(skipped)}")
    return Network(
        _metrics=metrics.loc[kept],
        _matrices={key: table.loc[kept, kept] for key, table in matrices.items()},
        _tables=dict(coupling.tables),
        _contacts=contact_names(montage.channels, inst.info),
        directed=tuple(coupling.directed),
        low=tuple(coupling.low),
        statistics={key: float(value) for key, value in coupling.statistics.items()},
        skipped=skipped,
        notes=tuple(notes),
        provenance=Provenance.of(registry.about(method), settings | asdict(params)),
    )


def _need_two(names: list[str], skipped: dict[str, str]) -> None:
    if len(names) < 2:
        raise ValueError(
            f"Connectivity needs two or more usable channels, and there is "
            f"{listing(names) or 'none'}. {why_skipped(skipped)} Pick more channels."
        )


def _as_tables(
    coupling: Any, names: list[str], method: str
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """Label what a method returned, or say how it breaks the contract."""
    if not isinstance(coupling, Coupling) or not coupling.metrics:
        raise TypeError(
            f"{method!r} must return a Coupling with at least one metric, got "
            f"{type(coupling).__name__}."
        )

    def arrays(given: Mapping[str, Any], ndim: int) -> dict[str, np.ndarray]:
        for key, values in given.items():
            if np.shape(values) != (len(names),) * ndim:
                raise ValueError(
                    f"{key!r} of {method!r} must have shape {(len(names),) * ndim}, "
                    f"one item for each channel, but has {np.shape(values)}."
                )
        return {key: np.array(values, float) for key, values in given.items()}

    unknown = {*coupling.directed} - {*coupling.matrices}
    if unknown := unknown | ({*coupling.low} - {*coupling.metrics}):
        raise ValueError(
            f"{method!r} lists {listing(sorted(unknown))} in directed or low, but "
            "returns no such matrix or metric."
        )
    index = pd.Index(names, name="channel")
    return pd.DataFrame(arrays(coupling.metrics, 1), index), {
        key: pd.DataFrame(values, index, index)
        for key, values in arrays(coupling.matrices, 2).items()
    }
