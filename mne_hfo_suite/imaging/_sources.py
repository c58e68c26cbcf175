"""Opening a patient's recordings for imaging, so that all have the same electrodes."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from .._messages import Notes
from ..anatomy import HeadModel
from ..anatomy._channels import MIN_ELECTRODES, scalp_channels
from ..detection._search import Source
from ..recording._montage import ABSENT, Channel
from ..recording._notes import RecordingNotes
from ..recording._open import open_recording
from ..recording._spans import finite_spans
from ..results._detections import Recording
from ._problem import rows_in, usable_channels
from ._scalp import electrode_positions

_BLOCK = 10.0  # seconds that are read at once
_SHORTEST = 0.5  # seconds of unbroken signal in which spikes can be sought


def all_electrodes(recordings: Sequence[Recording]) -> mne.Info:
    """Give a head model's channels: the first recording's, and those it lacks."""
    first, *others = recordings
    if not others:
        return first.info
    holder = mne.EvokedArray(np.zeros((first.info["nchan"], 1)), first.info.copy())
    for inst in others:
        names, _ = scalp_channels(inst.info)
        known = rows_in(holder.ch_names, names)
        if new := [inst.ch_names.index(name) for name in names if name not in known]:
            blank = mne.create_info(
                [inst.ch_names[i] for i in new], holder.info["sfreq"], "eeg"
            )
            for channel, i in zip(blank["chs"], new, strict=True):
                channel["loc"][:] = inst.info["chs"][i]["loc"]
            more = mne.EvokedArray(np.zeros((len(new), 1)), blank)
            holder.add_channels([more], force_update_info=True)
    return holder.info


def open_sources(
    recordings: Sequence[Recording],
    head: HeadModel,
    workers: int,
    notes: Notes,
) -> list[Source]:
    """Open the recordings. Several take the head model's spelling and order.

    One that cannot be imaged is left out with a warning, unless none can. The others
    keep their numbers, in ``source.notes.number``.
    """
    pooled = len(recordings) > 1
    sources, errors = [], {}
    for number, inst in enumerate(recordings):
        try:
            own = RecordingNotes(number if pooled else None)
            source = _open(inst, head, own, workers)
            if pooled:
                _require_signal(source)
        except ValueError as error:
            errors[number] = error
        else:
            sources.append(source)
    if not sources:
        with RecordingNotes(0 if pooled else None).naming_errors():
            raise errors[0]
    for number, cause in errors.items():
        notes.warn(f"Recording {number} is left out. {cause}")
    names = sources[0].montage.names
    if pooled:
        used = {name for source in sources for name in source.montage.names}
        names = [name for name in head.ch_names if name in used]
    places = dict(zip(names, electrode_positions(head, names), strict=True))
    return [replace(s, rows=_rows(s, names), places=places) for s in sources]


def _open(
    inst: Recording, head: HeadModel, notes: RecordingNotes, workers: int
) -> Source:
    names, skipped = usable_channels(inst.info, head)
    if "eeg" not in inst.get_channel_types(names):
        raise ValueError(
            "image() needs scalp EEG, and this head model is for MEG. Cut epochs round "
            "the events, and use epochs.hfo.localize()."
        )
    reader, montage = open_recording(inst, names, "average", notes)
    channels = montage.channels
    if notes.number is not None:
        spelling = _spelling(head, names)
        channels = [replace(c, name=spelling[c.name]) for c in channels]
    return Source(
        inst=inst,
        reader=reader,
        montage=replace(
            montage, channels=channels, skipped=skipped | montage.skipped, named=False
        ),
        notes=notes,
        reference="average",
        picked=True,
        workers=workers,
    )


def _require_signal(source: Source) -> None:
    """Read until enough electrodes have shown signal, which is mostly at once."""
    reader, clock = source.reader, source.reader.clock
    dead, step = source.montage.channels, round(_BLOCK * clock.sfreq)
    shortest = min(round(_SHORTEST * clock.sfreq), clock.stretch)
    for start in range(0, clock.n_times, step):
        stop = min(start + step + shortest, clock.n_times)
        block = reader.read([channel.source for channel in dead], start, stop)
        cuts = reader.cuts(start, stop)
        dead = [
            channel
            for channel, row in zip(dead, block, strict=True)
            if not (np.diff(finite_spans(row, cuts)) >= shortest).any()
        ]
        if (live := len(source.montage.channels) - len(dead)) >= MIN_ELECTRODES:
            return
    raise ValueError(
        f"Nothing could be analysed: {live} electrodes have usable signal, and imaging "
        f"needs {MIN_ELECTRODES}. The rest are flat, NaN or annotated BAD. Give a "
        "longer or cleaner stretch of the recording."
    )


def _spelling(head: HeadModel, names: Sequence[str]) -> dict[str, str]:
    return {n: head.ch_names[row] for n, row in rows_in(head.ch_names, names).items()}


def _rows(source: Source, names: Sequence[str]) -> list[Channel]:
    own = {channel.name: channel for channel in source.montage.channels}
    return [own.get(name, Channel(name, ABSENT)) for name in names]


def clip_info(
    sources: Sequence[Source], analysed: set[str], projs: Sequence[mne.Projection]
) -> mne.Info:
    """Describe the clips: the highest rate, and the projectors.

    It is a new Info, so that a Study carries nothing that identifies the patient.
    """
    names = [row.name for row in sources[0].rows if row.name in analysed]
    sfreq = max(source.reader.clock.sfreq for source in sources)
    blank = mne.create_info(names, sfreq, "eeg")
    holder = mne.EvokedArray(np.zeros((len(names), 1)), blank, verbose="error")
    return holder.add_proj(list(projs), verbose="error").info
