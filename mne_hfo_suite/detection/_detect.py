"""``raw.hfo.detect()`` and ``epochs.hfo.detect()``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._messages import Notes
from .._threads import count_workers
from ..plugin import Detector, get_registry
from ..recording._band import resolve_band
from ..recording._notes import RecordingNotes, merge_notes
from ..recording._open import open_recording
from ..recording._picks import Picks
from ..results import Detections
from ._combine import combine, with_notes
from ._locate import locate_spikes
from ._search import Source, search
from ._spikes import Spikes, spike_samples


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
    detector = get_registry().get(Detector, method)
    params = detector.make_params(given)
    workers = count_workers(n_jobs)
    if not block_mb > 0:
        raise ValueError(f"block_mb must be a positive number, got {block_mb!r}.")
    if spikes is not None and not (detector.needs_spikes or detector.checks_spikes):
        raise TypeError(f"{method!r} does not look round spikes. Leave spikes out.")
    notes, on_spikes = RecordingNotes(), Notes()
    reader, montage = open_recording(inst, picks, reference, notes)
    source = Source(
        inst=inst,
        reader=reader,
        montage=replace(montage, named=montage.named and as_named),
        notes=notes,
        reference=reference,
        picked=picks is not None,
        places=places or {},
        workers=workers,
        block_mb=block_mb,
    )
    band = resolve_band(inst.info, band, detector.band, notes)
    samples = None
    if detector.needs_spikes:
        (samples,), _ = locate_spikes([source], [spikes], on_spikes)
    elif spikes is not None:
        samples = spike_samples(spikes, inst, reader, montage, notes)
    events = combine(search(source, detector, params, band, samples), detector, params)
    return with_notes(events, merge_notes([notes], on_spikes))
