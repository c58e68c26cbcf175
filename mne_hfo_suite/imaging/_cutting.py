"""Reading the events once, and keeping what imaging and morphology need of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import mne
import numpy as np
import pandas as pd

from .. import dsp
from .._messages import progress_bar
from ..detection._search import Source
from ..detection._spikes import SPIKE_BAND
from ..detection._table import STANDARD, tidy
from ..recording._clips import read_clips
from ..results import Detections
from ._events import Clips, offsets
from ._ringing import RINGING, without_ringing
from ._ssd import BACKGROUND_SAMPLES, Burst, isolate

_HALF = 0.5  # seconds either side of an event that are read
_SEARCH = 0.03  # seconds either side of its mark in which a spike's peak is sought
_BEFORE = np.arange(-0.4, -0.1, 0.02)  # where the background of a spike is sampled
# Candidates of one kind and cluster share as much background as this many have.
_FULL_BACKGROUNDS, _LEAST_BACKGROUND = 250, 4
_BURST_RATE = 500.0  # hertz; more samples of a ripple add nothing to its power
_SINC_REACH = 16  # samples


def cut_clips(
    sources: Sequence[Source],
    searched: Sequence[Detections],
    events: pd.DataFrame,
    info: mne.Info,
) -> tuple[pd.DataFrame, Clips]:
    """Measure the spikes, all as ``rspike`` for now, and cut the clips.

    ``searched`` has each recording's spikes, ``events`` the candidates of all, and
    ``info`` the channels and the sampling rate of the clips.
    """
    names, sfreq, kept = info.ch_names, info["sfreq"], offsets(info["sfreq"])
    count = sum(len(found._spikes) for found in searched)
    shapes = dict.fromkeys(("spike_traces", "field_powers"), kept.shape) | {
        "peaks": (len(names),),
        "sharp_peaks": (len(names),),
        "backgrounds": (len(names), len(_BEFORE)),
        "sharp_backgrounds": (len(names), len(_BEFORE)),
    }
    arrays = {key: np.empty((count, *s), np.float32) for key, s in shapes.items()}
    traces = np.empty((len(events), len(kept)), np.float32)
    owners, n_background = np.empty(len(events), int), _background_samples(events)
    top = np.max(events["frequency"].to_numpy(), initial=0)
    step = max(int(sfreq // max(_BURST_RATE, 2 * top)), 1)
    bursts: dict[int, Burst] = {}
    rows: list[dict] = []
    ringing = dict(events.get(RINGING, {}))
    recording = np.broadcast_to(events.get("recording", 0), len(events))
    with progress_bar(len(events) + count, "Cutting clips") as bar:
        for source, found in zip(sources, searched, strict=True):
            number = source.notes.number or 0
            clock, table = found._clock, events[recording == number]
            epoch, own, marks = table.get("epoch", 0), list(table.itertuples()), []
            middles = clock.to_samples(table["onset"] + table["duration"] / 2, epoch)
            shifts = clock.to_samples(table["peak_time"], epoch) - middles
            shifts = np.rint(shifts * sfreq / clock.sfreq).astype(int)
            peaks = table["peak_time"].to_numpy() - clock.to_times(middles)[1]
            centres = np.concatenate([middles, found._spikes])
            line_freq = found.provenance.parameters["line_freq"]
            for i, clip in _clean_clips(source, names, centres, line_freq, sfreq):
                bar.update()
                if i < len(own):
                    event, row = own[i], table.index[i]
                    ripple = without_ringing(clip, sfreq, peaks[i], ringing.get(row))
                    bursts[row] = isolate(
                        ripple,
                        sfreq,
                        event.frequency,
                        event.duration,
                        n_background[row],
                        step,
                    )
                    traces[row] = clip[names.index(event.channel)].take(
                        clip.shape[1] // 2 + shifts[i] + kept, mode="clip"
                    )
                elif np.isfinite(clip[:, 0]).any():
                    spike, part = _describe(clip, sfreq, names)
                    for key, values in part.items():
                        arrays[key][len(rows)] = values
                    within, time = clock.to_times(centres[i])
                    spike["onset"] += time
                    spike["peak_time"] += time
                    rows.append(spike | {"recording": number, "epoch": int(within)})
                    marks.append(centres[i])
            if own:
                near = clock.to_samples(table["spike_time"], epoch)
                between = (np.array(marks[1:]) + np.array(marks[:-1])) / 2
                first = len(rows) - len(marks)
                owners[table.index] = first + np.searchsorted(between, near)

    keys = [key for key in ("recording", "epoch") if key in events]
    spikes = pd.DataFrame(rows, columns=[*STANDARD, *keys])
    spikes = tidy(spikes.assign(row=range(len(rows))))
    order = spikes.pop("row").to_numpy()
    return spikes, Clips(
        info=info,
        bursts=tuple(bursts[row] for row in range(len(events))),
        owners=np.argsort(order)[owners],
        event_traces=traces,
        **{key: arrays.pop(key)[order] for key in shapes},
    )


def _background_samples(events: pd.DataFrame) -> np.ndarray:
    """Give each candidate's samples of background: fewer, the more are like it."""
    keys = [key for key in ("kind", "cluster") if key in events]
    alike = events.groupby(keys)["onset"].transform("size").to_numpy()
    share = BACKGROUND_SAMPLES * _FULL_BACKGROUNDS // alike
    return np.clip(share, _LEAST_BACKGROUND, BACKGROUND_SAMPLES).astype(int)


def _clean_clips(
    source: Source,
    names: list[str],
    centres: np.ndarray,
    line_freq: float | None,
    sfreq: float,
) -> Iterator[tuple[int, np.ndarray]]:
    """Give each centre's index and its second, average-referenced and without mains.

    Clips come in order of time, at ``sfreq``. An unusable channel is NaN.
    """
    rate, known = source.reader.clock.sfreq, {c.name: c for c in source.rows}
    channels = [replace(known[name], pool=()) for name in names]
    for i, clip in read_clips(source.reader, channels, centres, round(_HALF * rate)):
        clip = dsp.remove_mains(clip, rate, line_freq)
        if (usable := np.isfinite(clip[:, 0])).any():
            clip -= (clip if usable.all() else clip[usable]).mean(axis=0)
        yield i, clip if rate == sfreq else clip @ _upsampler(rate, sfreq)


@lru_cache(maxsize=2)
def _upsampler(rate: float, sfreq: float) -> np.ndarray:
    """Give the matrix that takes a clip to a higher rate, by Lanczos's kernel."""
    old, new = (
        np.arange(-round(_HALF * f), round(_HALF * f) + 1) for f in (rate, sfreq)
    )
    lag = old[:, None] - np.clip(new * rate / sfreq, old[0], old[-1])
    kernel = np.sinc(lag) * np.sinc(lag / _SINC_REACH) * (np.abs(lag) < _SINC_REACH)
    return kernel / kernel.sum(axis=0)


def _describe(clip: np.ndarray, sfreq: float, names: list[str]) -> tuple[dict, dict]:
    """Find the peak of the field, and measure on the strongest channel."""
    slow = dsp.bandpass(clip, sfreq, SPIKE_BAND, order=2).astype(float)
    # Slow background would pull the peak away.
    sharp = np.nan_to_num(dsp.bandpass(clip, sfreq, (5.0, SPIKE_BAND[1]), order=2))
    middle, reach = clip.shape[1] // 2, round(_SEARCH * sfreq)
    near = sharp[:, middle - reach : middle + reach + 1]
    # A high power, or a broad wave of background would outweigh a focal spike.
    peak = middle - reach + int(np.linalg.norm(near.astype(float), 8, axis=0).argmax())
    row = int(np.argmax(np.abs(sharp[:, peak])))
    high = sharp[row] * np.sign(sharp[row, peak]) > 0
    start = peak - int(np.cumprod(high[:peak][::-1]).sum())
    width = (peak + int(np.cumprod(high[peak:]).sum()) - start) / sfreq
    kept, before = peak + offsets(sfreq), peak + np.rint(_BEFORE * sfreq).astype(int)
    return {
        "onset": (start - middle) / sfreq,
        "duration": width,
        "channel": names[row],
        "kind": "rspike",
        "peak_time": (peak - middle) / sfreq,
        "frequency": 0.5 / max(width, 1 / sfreq),
        "amplitude": abs(slow[row, peak]),
    }, {
        "spike_traces": clip[row, kept],
        "field_powers": np.nanstd(slow[:, kept], axis=0),
        "peaks": slow[:, peak],
        "sharp_peaks": sharp[:, peak],
        "backgrounds": slow[:, before],
        "sharp_backgrounds": sharp[:, before],
    }
