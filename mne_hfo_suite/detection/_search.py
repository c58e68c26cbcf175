"""A detector's first step: the search of one recording."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import mne
import numpy as np

from .._messages import Notes, listing
from ..plugin import Detector, get_registry
from ..recording._montage import Channel, Montage, contact_names, why_skipped
from ..recording._notes import RecordingNotes
from ..recording._open import look_ahead
from ..recording._reader import Reader
from ..recording._spans import NO_SPANS, join_spans
from ..results import Detections, Provenance
from ._columns import kinds_in
from ._job import Harvest, Job
from ._joint import JointJob, scalp_places
from ._schedule import run_everywhere
from ._table import make_table


@dataclass(frozen=True, kw_only=True)
class Source:
    """An opened recording, and how it is to be searched.

    Attributes
    ----------
    inst : mne.io.Raw | mne.Epochs
    reader : Reader
    montage : Montage
    notes : RecordingNotes
        What there is to say of this recording alone.
    reference : str | None
        The montage's, for the provenance.
    picked : bool
        Whether its channels were picked, likewise.
    places : dict
        Electrodes' positions in the head frame, in place of the recording's own.
    rows : list of Channel
        What a detector is given, if that is more than the montage: recordings that are
        pooled all have the same rows.
    workers, block_mb
        Threads, and the megabytes of signal that they share.
    """

    inst: mne.io.BaseRaw | mne.BaseEpochs
    reader: Reader
    montage: Montage
    notes: RecordingNotes
    reference: str | None
    picked: bool
    places: Mapping[str, np.ndarray] = field(default_factory=dict)
    rows: Sequence[Channel] = ()
    workers: int = 1
    block_mb: float = 320.0


def search(
    source: Source,
    detector: Detector,
    params: Any,
    band: tuple[float, float],
    spikes: np.ndarray | None = None,
) -> Detections:
    """Run a detector's function, round ``spikes`` (samples) if it takes any.

    The result is not whole until it has been through `combine`.
    """
    reader, montage, notes = source.reader, source.montage, source.notes
    line_freq = look_ahead(reader, montage, band, notes, absolute=detector.absolute)
    settings = {
        "band": band,
        "picks": tuple(montage.names) if source.picked else None,
        "reference": source.reference,
        "line_freq": line_freq,
    }
    if spikes is not None:
        settings["spikes"] = tuple(reader.clock.to_times(spikes)[1].tolist())
    make_job: Callable[..., Job] = Job
    if detector.joint:
        known = scalp_places(reader.info, montage.channels) | dict(source.places)
        make_job = partial(JointJob, places=known)
    job = make_job(
        reader=reader,
        detector=detector,
        params=params,
        band=band,
        line_freq=line_freq,
        spikes=np.empty(0, int) if spikes is None else spikes,
        spikes_given=spikes is not None,
        block_bytes=source.block_mb * 1e6 / source.workers,
    )
    harvest = run_everywhere(job, source.rows or montage.channels, source.workers)
    analysed, skipped = _account(harvest, montage, detector.name, notes)
    about = get_registry().about(detector)
    return Detections(
        _table=make_table(harvest.events, list(analysed), reader.clock),
        _analysed=analysed,
        _contacts=contact_names(montage.channels, reader.info),
        _clock=reader.clock,
        _spikes=job.spikes,
        _kinds=kinds_in(detector.kinds, band),
        skipped=skipped,
        notes=tuple(notes),
        provenance=Provenance.of(about, settings | asdict(params)),
    )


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
