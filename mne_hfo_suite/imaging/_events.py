"""Reading the events that are imaged, and sorting the spikes by their HFOs."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd

from .. import dsp
from ..detection._spikes import SPIKE_BAND
from ..detection._table import STANDARD, tidy
from ..recording._clips import read_clip
from ..recording._montage import make_montage
from ..recording._reader import Reader
from ..results import Detections

_HALF = 0.5  # seconds either side of an event
_SEARCH = 0.03  # seconds either side of its mark in which a spike's peak is sought
_KINDS = ("pspike", "nspike", "rspike")


class Clipper:
    """Reads a second of the analysed channels, average-referenced and without mains."""

    def __init__(
        self, inst: mne.io.BaseRaw | mne.BaseEpochs, events: Detections
    ) -> None:
        self._reader = Reader(inst)
        self._channels = make_montage(inst.info, events.ch_names, None).channels
        self._line_freq = events.provenance.parameters["line_freq"]
        self.info = mne.pick_info(inst.info, [c.source for c in self._channels])

    def read(self, sample: int) -> np.ndarray:
        """Give shape (n_channels, n_times), centred; an unusable channel is NaN."""
        sfreq = self.info["sfreq"]
        clip = read_clip(self._reader, self._channels, sample, round(_HALF * sfreq))
        usable = np.isfinite(clip[:, 0])
        if usable.any():
            clean = dsp.remove_mains(clip[usable], sfreq, self._line_freq)
            clip[usable] = clean - clean.mean(axis=0)
        return clip


def measure_spikes(
    clipper: Clipper, events: Detections
) -> tuple[Detections, np.ndarray]:
    """Give the spikes with their kinds, and each one's scalp map at its peak."""
    clock, table = events._clock, events.to_data_frame()
    found = clock.to_samples(table["spike_time"], table.get("epoch", 0))
    rows, peaks = [], []
    for sample in events._spikes:
        clip = clipper.read(sample)
        if not np.isfinite(clip).any():
            continue
        row, peak = _describe(clip, clock.sfreq, clipper.info.ch_names)
        # The detector may have worked at a lower rate.
        own = table["kind"][np.abs(found - sample) <= 0.005 * clock.sfreq]
        kind = "pspike" if (own == "phfo").any() else "nspike" if len(own) else "rspike"
        epoch, time = clock.to_times(np.array(sample))
        row["onset"] += time
        row["peak_time"] += time
        rows.append({**row, "kind": kind, "epoch": int(epoch)})
        peaks.append(peak)
    columns = [*STANDARD, "epoch"] if clock.epoched else STANDARD
    spikes = tidy(pd.DataFrame(rows, columns=columns).assign(row=range(len(rows))))
    maps = np.reshape(peaks, (len(rows), len(clipper.info.ch_names)))[spikes.pop("row")]
    return replace(events, _table=spikes, _tables={}, _kinds=_KINDS, notes=()), maps


def _describe(
    clip: np.ndarray, sfreq: float, names: list[str]
) -> tuple[dict, np.ndarray]:
    """Find the peak of the field's power, and measure on the strongest channel."""
    slow = dsp.bandpass(clip, sfreq, SPIKE_BAND, order=2).astype(float)
    # Slow background would pull the peak away.
    sharp = np.nan_to_num(dsp.bandpass(clip, sfreq, (5.0, SPIKE_BAND[1]), order=2))
    middle, reach = clip.shape[1] // 2, round(_SEARCH * sfreq)
    near = sharp[:, middle - reach : middle + reach + 1]
    peak = middle - reach + int(np.argmax(np.sum(near**2, axis=0)))
    row = int(np.argmax(np.abs(sharp[:, peak])))
    high = sharp[row] * np.sign(sharp[row, peak]) > 0
    start = peak - int(np.cumprod(high[:peak][::-1]).sum())
    width = (peak + int(np.cumprod(high[peak:]).sum()) - start) / sfreq
    return {
        "onset": (start - middle) / sfreq,
        "duration": width,
        "channel": names[row],
        "peak_time": (peak - middle) / sfreq,
        "frequency": 0.5 / max(width, 1 / sfreq),
        "amplitude": abs(slow[row, peak]),
    }, slow[:, peak]
