"""``raw.hfo.image()``: spikes, pHFOs, SSD, inverse."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._messages import Notes
from ..anatomy import HeadModel
from ..detection._detect import detect
from ..detection._spikes import Spikes
from ..plugin import Inverse, get_registry
from ..results import Detections, Provenance, SourceMap, Study
from ._events import Clipper, measure_spikes
from ._localize import localize, usable_channels
from ._ssd import denoise_bursts

_DETECTOR = "spike_ripple"


def image(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    head: HeadModel,
    *,
    spikes: Spikes,
    method: str,
    band: tuple[float, float] | None,
    n_jobs: int | None,
    detector_params: Mapping[str, Any],
    solver_params: Mapping[str, Any],
) -> Study:
    """Run the pipeline; the accessor documents the arguments."""
    registry = get_registry()
    solver = registry.get(Inverse, method)
    solver.make_params(solver_params)  # so that a slip shows before the long steps
    names, skipped = usable_channels(inst.info, head)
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
    events = replace(events, skipped=skipped | dict(events.skipped))
    notes, clipper = Notes(events.notes), Clipper(inst, events)
    spike_events, peaks = measure_spikes(clipper, events)
    kinds = spike_events.to_data_frame()["kind"].to_numpy()

    signals = {
        "phfo": _phfo_signal(clipper, events, notes),
        "pspike": _mean_map(peaks[kinds == "pspike"], "pspike", notes),
        "spike": _mean_map(peaks, "spike", notes),
    }
    maps: dict[str, SourceMap] = {}
    for name, data in signals.items():
        if data is not None:
            evoked = mne.EvokedArray(data, clipper.info, verbose="error")
            source = localize(evoked, head, method=method, **solver_params)
            maps[name] = replace(
                source, skipped=dict(events.skipped) | dict(source.skipped)
            )
    parameters = dict(events.provenance.parameters)
    for source in list(maps.values())[:1]:
        parameters |= source.provenance.parameters
    return Study(
        events=events,
        spikes=spike_events,
        maps=maps,
        notes=tuple(notes),
        provenance=Provenance.of(registry.about(solver), parameters),
    )


def _phfo_signal(
    clipper: Clipper, events: Detections, notes: Notes
) -> np.ndarray | None:
    """Give the denoised pHFOs end to end, so that the inverse pools their power."""
    table = events.to_data_frame().query("kind == 'phfo'")
    if table.empty:
        return None
    middles = events._clock.to_samples(
        table["onset"] + table["duration"] / 2, table.get("epoch", 0)
    )
    clips = np.array([clipper.read(sample) for sample in middles], np.float32)
    whole, channels = _complete(np.isfinite(clips[..., 0]), "pHFO", notes)
    table = table[whole]
    denoised = denoise_bursts(
        clips[whole][:, channels],
        clipper.info["sfreq"],
        table["frequency"].to_numpy(),
        table["duration"].to_numpy(),
    )
    kept = denoised.filters.shape[1]
    notes.info(
        f"SSD kept {kept} of {len(denoised.ratios)} components; in the first, the "
        f"pHFOs stand {10 * np.log10(denoised.ratios[0]):.0f} dB over the background."
    )
    joined = np.hstack(denoised.bursts)
    data = np.full((len(channels), joined.shape[1]), np.nan)
    data[channels] = joined
    return data


def _mean_map(peaks: np.ndarray, what: str, notes: Notes) -> np.ndarray | None:
    if not len(peaks):
        return None
    whole, channels = _complete(np.isfinite(peaks), what, notes)
    return np.where(channels, peaks[whole].mean(axis=0), np.nan)[:, None]


def _complete(
    usable: np.ndarray, what: str, notes: Notes
) -> tuple[np.ndarray, np.ndarray]:
    """Choose events and channels without gaps, from a mask (n_events, n_channels).

    A channel that misses one event in ten is given up; otherwise the event is. Where
    that leaves no event, the channels of the most complete one are taken.
    """
    channels: np.ndarray = usable.mean(axis=0) > 0.9
    if not usable[:, channels].all(axis=1).any() or channels.mean() < 0.5:
        channels = usable[usable.sum(axis=1).argmax()]
    whole = np.asarray(usable[:, channels].all(axis=1))
    if not whole.all():
        notes.info(
            f"The {what} map leaves out {np.sum(~whole)} of {len(whole)} events, at "
            "which an electrode is BAD, NaN or flat."
        )
    return whole, channels
