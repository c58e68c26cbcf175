"""Reading the events once, and keeping what imaging and morphology need of them."""

from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd

from .. import dsp
from .._messages import Notes, progress_bar
from ..detection._spikes import SPIKE_BAND
from ..detection._table import STANDARD, tidy
from ..recording._clips import read_clip
from ..recording._montage import make_montage
from ..recording._reader import Reader
from ..results import Detections
from ._ssd import Burst, isolate

_HALF = 0.5  # seconds either side of an event that are read
_KEPT = 0.4  # and that are kept, of one channel
_SEARCH = 0.03  # seconds either side of its mark in which a spike's peak is sought
_BEFORE = np.arange(-0.4, -0.1, 0.02)  # where the background of a spike is sampled
SPIKE_KINDS = ("pspike", "nspike", "rspike")


@dataclass(frozen=True, kw_only=True)
class Clips:
    """What a Study keeps of the recording, in the order of its events and spikes.

    Signals are average-referenced and without mains. An unusable channel is NaN.

    Attributes
    ----------
    info : mne.Info
        The channels.
    bursts : tuple of Burst
        Each candidate on all channels, in its own band.
    owners : ndarray of int, shape (n_events,)
        Each candidate's spike.
    event_traces, spike_traces : ndarray, shape (n, n_times)
        Each one's own channel, unfiltered and centred on its peak.
    field_powers : ndarray, shape (n_spikes, n_times)
        The SD over channels in the spike band.
    peaks : ndarray, shape (n_spikes, n_channels)
        Each spike's scalp map at its peak, in the spike band.
    backgrounds : ndarray, shape (n_spikes, n_channels, n_samples)
        Such maps from before the spike.
    sharp_peaks, sharp_backgrounds : ndarray
        The same two without slow waves, which tells types apart better.
    """

    info: mne.Info
    bursts: tuple[Burst, ...]
    owners: np.ndarray
    event_traces: np.ndarray
    spike_traces: np.ndarray
    field_powers: np.ndarray
    peaks: np.ndarray
    backgrounds: np.ndarray
    sharp_peaks: np.ndarray
    sharp_backgrounds: np.ndarray

    @property
    def times(self) -> np.ndarray:
        """Seconds from the peak, for the traces."""
        return _offsets(self.info["sfreq"]) / self.info["sfreq"]

    def polarity(self, spikes: np.ndarray, channels: pd.Series) -> np.ndarray:
        """Give the signs, of shape (n, 1), that make spikes point up on channels."""
        rows = pd.Index(self.info.ch_names).get_indexer(channels)
        return np.where(self.peaks[spikes, rows] < 0, -1, 1)[:, None]


def _offsets(sfreq: float) -> np.ndarray:
    return np.arange(-round(_KEPT * sfreq), round(_KEPT * sfreq) + 1)


class _Clipper:
    """Reads a second of the analysed channels, average-referenced and without mains."""

    def __init__(
        self, inst: mne.io.BaseRaw | mne.BaseEpochs, events: Detections
    ) -> None:
        self._reader = Reader(inst)
        self._channels = make_montage(inst.info, events.ch_names, None).channels
        self._line_freq = events.provenance.parameters["line_freq"]
        # A new Info, so that a Study carries nothing that identifies the patient.
        names = [channel.name for channel in self._channels]
        blank = mne.create_info(names, inst.info["sfreq"], "eeg")
        holder = mne.EvokedArray(np.zeros((len(names), 1)), blank, verbose="error")
        self.info = holder.add_proj(inst.info["projs"], verbose="error").info

    def read(self, sample: int) -> np.ndarray:
        """Give shape (n_channels, n_times), centred; an unusable channel is NaN."""
        sfreq = self.info["sfreq"]
        clip = read_clip(self._reader, self._channels, sample, round(_HALF * sfreq))
        usable = np.isfinite(clip[:, 0])
        if usable.any():
            clean = dsp.remove_mains(clip[usable], sfreq, self._line_freq)
            clip[usable] = clean - clean.mean(axis=0)
        return clip


def collect(
    inst: mne.io.BaseRaw | mne.BaseEpochs, events: Detections
) -> tuple[Detections, Clips]:
    """Measure the spikes, all as ``rspike`` for now, and cut the clips."""
    clipper, clock, table = _Clipper(inst, events), events._clock, events._table
    names, offsets = clipper.info.ch_names, _offsets(clock.sfreq)
    epoch = table.get("epoch", 0)
    middles = clock.to_samples(table["onset"] + table["duration"] / 2, epoch)
    shifts = clock.to_samples(table["peak_time"], epoch) - middles
    bursts, traces, rows, parts = [], [], [], []
    with progress_bar(len(table) + len(events._spikes), "Cutting clips") as bar:
        for event, middle, shift in zip(
            table.itertuples(), middles, shifts, strict=True
        ):
            clip = clipper.read(middle)
            bursts.append(isolate(clip, clock.sfreq, event.frequency, event.duration))
            own = clip[names.index(event.channel)]
            traces.append(own.take(len(own) // 2 + shift + offsets, mode="clip"))
            bar.update()
        for sample in events._spikes:
            clip = clipper.read(sample)
            if np.isfinite(clip).any():
                row, part = _describe(clip, clock.sfreq, names)
                number, time = clock.to_times(np.array(sample))
                row["onset"] += time
                row["peak_time"] += time
                rows.append(row | {"epoch": int(number), "sample": sample})
                parts.append(part)
            bar.update()

    columns = [*STANDARD, *["epoch"] * clock.epoched, "sample"]
    spikes = tidy(pd.DataFrame(rows, columns=columns).assign(row=range(len(rows))))
    order, marks = spikes.pop("row").to_numpy(), spikes.pop("sample").to_numpy()

    def stack(key: str, *shape: int) -> np.ndarray:
        arrays = np.array([part[key] for part in parts], np.float32)
        return arrays.reshape(len(parts), *shape)[order]

    found = clock.to_samples(table["spike_time"], epoch)
    clips = Clips(
        info=clipper.info,
        bursts=tuple(bursts),
        owners=np.array([np.abs(marks - sample).argmin() for sample in found], int),
        event_traces=np.array(traces, np.float32).reshape(len(table), len(offsets)),
        spike_traces=stack("trace", len(offsets)),
        field_powers=stack("power", len(offsets)),
        peaks=stack("peak", len(names)),
        sharp_peaks=stack("sharp", len(names)),
        backgrounds=stack("background", len(names), len(_BEFORE)),
        sharp_backgrounds=stack("sharp background", len(names), len(_BEFORE)),
    )
    return replace(
        events, _table=spikes, _tables={}, _kinds=SPIKE_KINDS, notes=()
    ), clips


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
    kept, before = peak + _offsets(sfreq), peak + np.rint(_BEFORE * sfreq).astype(int)
    return {
        "onset": (start - middle) / sfreq,
        "duration": width,
        "channel": names[row],
        "kind": "rspike",
        "peak_time": (peak - middle) / sfreq,
        "frequency": 0.5 / max(width, 1 / sfreq),
        "amplitude": abs(slow[row, peak]),
    }, {
        "trace": clip[row, kept],
        "power": np.nanstd(slow[:, kept], axis=0),
        "peak": slow[:, peak],
        "sharp": sharp[:, peak],
        "background": slow[:, before],
        "sharp background": sharp[:, before],
    }


def spike_kinds(events: pd.DataFrame, clips: Clips) -> np.ndarray:
    """Sort the spikes by the HFOs that they carry."""
    kinds = np.full(len(clips.peaks), "rspike")
    kinds[clips.owners] = "nspike"
    kinds[clips.owners[(events["kind"] == "phfo").to_numpy()]] = "pspike"
    return kinds


def complete(
    usable: np.ndarray, what: str = "", notes: Notes | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Choose events and channels without gaps, from a mask (n_events, n_channels).

    A channel that misses one event in ten is given up; otherwise the event is. Where
    that leaves no event, the channels of the most complete one are taken.
    """
    channels: np.ndarray = usable.mean(axis=0) > 0.9
    if not usable[:, channels].all(axis=1).any() or channels.mean() < 0.5:
        channels = usable[usable.sum(axis=1).argmax()]
    whole = np.asarray(usable[:, channels].all(axis=1))
    if notes is not None and not whole.all():
        notes.info(
            f"The {what} map leaves out {np.sum(~whole)} of {len(whole)} events, at "
            "which an electrode is BAD, NaN or flat."
        )
    return whole, channels


def whole_bursts(
    clips: Clips, rows: np.ndarray, what: str = "", notes: Notes | None = None
) -> tuple[list[Burst], np.ndarray, np.ndarray]:
    """Give some candidates without gaps, their rows, and the mask of their channels."""
    usable = np.array([np.isfinite(clips.bursts[row].clutter) for row in rows])
    whole, channels = complete(usable, what, notes)
    bursts = [clips.bursts[row].pick(channels) for row in rows[whole]]
    return bursts, rows[whole], channels
