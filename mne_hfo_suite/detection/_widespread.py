"""Events of the common average, which are artifacts on every channel (Gliske 2016)."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from .. import dsp
from .._messages import Notes
from ..plugin import Detector, get_registry
from ..recording._blocks import read_average
from ..recording._clips import read_clip
from ..recording._montage import Channel
from ..recording._names import bipolar_names
from ..recording._picks import unusable_channels
from ..recording._reader import Reader
from ..recording._shafts import scalp_channels
from ..recording._spans import NO_SPANS, unite
from ._job import Job
from ._schedule import run_everywhere

FEWEST = 8  # contacts
_DETECTOR = "staba"
_PAD = 0.1  # seconds
_SHARE = 1 / 3  # of the others' mean, which half of the contacts must carry
_CANCELLED = 0.05  # of its size by chance: an average that was subtracted


def common_spans(
    job: Job, channels: Sequence[Channel], notes: Notes
) -> list[np.ndarray] | None:
    """Give each channel the widespread events of its type; None if all skip."""
    info = job.reader.info
    types = info.get_channel_types()
    scalp, by_type = set(scalp_channels(info)), {}
    implanted = [info.ch_names[c.source] not in scalp for c in channels]
    if not all(implanted):
        notes.info(
            "common_average is not applied to the scalp, where true HFOs spread."
        )
    for kind in {
        types[c.source] for c, i in zip(channels, implanted, strict=True) if i
    }:
        pool = _pool(info, kind, scalp)
        if why := _why_not(job, pool):
            notes.warn(f"The rule common_average is skipped for {kind}: {why}.")
        else:
            by_type[kind] = _find(job, pool)
    if not by_type:
        return None
    return [
        by_type.get(types[c.source], NO_SPANS) if inside else NO_SPANS
        for c, inside in zip(channels, implanted, strict=True)
    ]


def _pool(info: mne.Info, kind: str, scalp: set[str]) -> list[Channel]:
    """List all good contacts as recorded, whichever were picked for detection."""
    out = scalp | set(unusable_channels(info, [kind]))
    return [Channel(name, i) for i, name in enumerate(info.ch_names) if name not in out]


def _why_not(job: Job, pool: list[Channel]) -> str:
    if len(pool) < FEWEST:
        return (
            f"it needs {FEWEST} contacts to tell a widespread event from a true HFO, "
            f"and there are {len(pool)}"
        )
    if len(bipolar_names([c.name for c in pool])) > len(pool) / 2:
        return (
            "the channels are bipolar. Use the recording as it was before referencing"
        )
    ratios, clock = [], job.reader.clock
    for centre in np.linspace(0, clock.n_times, 7)[1:-1].astype(int):
        rows = _filtered(job, pool, centre, round(0.25 * clock.sfreq))
        if len(rows) >= FEWEST:
            ratios.append(rows.sum(axis=0).std() / np.sqrt(rows.var(axis=1).sum()))
    if ratios and np.median(ratios) < _CANCELLED:
        return (
            "the average has already been subtracted. Use the recording as it was "
            "before referencing"
        )
    return ""


class _Averaged(Reader):
    """Reads the mean of a pool, in place of whichever channel is asked for."""

    def __init__(self, reader: Reader, pool: list[Channel], block_bytes: float) -> None:
        vars(self).update(vars(reader))
        self._reader, self._block_bytes = reader, block_bytes
        self._picks = [channel.source for channel in pool]

    def read(
        self,
        picks: Sequence[int],
        start: int,
        stop: int,
    ) -> np.ndarray:
        size = max(int(self._block_bytes / (4 * (stop - start))), 1)
        return read_average(self._reader, self._picks, start, stop, size)[None]


def _find(job: Job, pool: list[Channel]) -> np.ndarray:
    detector, clock = get_registry().get(Detector, _DETECTOR), job.reader.clock
    on_average = replace(
        job,
        reader=_Averaged(job.reader, pool, job.block_bytes),
        detector=detector,
        params=detector.make_params({}),
    )
    harvest = run_everywhere(on_average, [Channel("average", 0)], 1)
    if harvest.errors:
        raise harvest.errors["average"]
    spans, pad = [NO_SPANS], _PAD * clock.sfreq
    for part in harvest.events:
        for start, length in zip(part["onset"], part["duration"], strict=True):
            if _is_widespread(job, pool, round(start + length / 2), round(length / 2)):
                first = (start + length / 2) // clock.stretch * clock.stretch
                padded = [[start - pad, start + length + pad]]
                spans.append(np.clip(padded, first, first + clock.stretch).round())
    return unite(np.vstack(spans).astype(int))


def _is_widespread(job: Job, pool: list[Channel], centre: int, half: int) -> bool:
    """Tell whether most contacts carry the event, and not just a few large ones."""
    rows = _filtered(job, pool, centre, min(half, round(job.reader.clock.sfreq)))
    if len(rows) < FEWEST:
        return False
    others = (rows.sum(axis=0) - rows) / (len(rows) - 1)
    share = np.sum(rows * others, axis=1) / np.sum(others**2, axis=1)
    return bool(np.median(share) >= _SHARE)


def _filtered(job: Job, pool: list[Channel], centre: int, half: int) -> np.ndarray:
    """Give the usable contacts round a sample, band-passed and without mains."""
    sfreq = job.reader.clock.sfreq
    margin = round(0.5 * sfreq)
    clip = read_clip(job.reader, pool, centre, half + margin)
    clip = clip[np.isfinite(clip[:, 0])]
    if len(clip):
        clip = dsp.bandpass(
            dsp.remove_mains(clip, sfreq, job.line_freq), sfreq, job.band
        )
    return clip[:, margin:-margin].astype(float)
