"""What a page of events shows: traces and a whitened time-frequency map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from mne.time_frequency import tfr_array_morlet

from .. import dsp
from ..results import Detections
from ._revisit import Revisit

_CYCLES = 7.0
_BACKGROUND = 1.5  # least seconds on either side, from which the map is whitened


@dataclass(frozen=True)
class Closeup:
    """One event. Times are seconds from its peak; what is not usable is NaN."""

    event: pd.Series
    times: np.ndarray
    trace: np.ndarray  # volts
    filtered: np.ndarray  # volts
    band: tuple[float, float]
    freqs: np.ndarray
    decibels: np.ndarray  # over each frequency's median power; (n_freqs, n_times)


def closeups(
    events: Detections, inst: Any, rows: np.ndarray, window: float | None
) -> list[Closeup]:
    """Read and transform ``window`` seconds round each of these rows' events."""
    source = Revisit(events, inst)
    marks, sfreq = source.marks(rows), source.reader.clock.sfreq
    low, high = source.band("")
    freqs = np.geomspace(low / 2, min(1.25 * high, 0.48 * sfreq), 64)
    shown = round((window or float(np.clip(24 / low, 0.3, 1.0))) / 2 * sfreq)
    half = shown + round(max(_BACKGROUND, _CYCLES / freqs[0]) * sfreq)
    near, found = slice(half - shown, half + shown + 1), []
    for row, centre in zip(marks.row, np.rint(marks.peak).astype(int), strict=True):
        event = events._table.iloc[row]
        band = source.band(event["kind"])
        clip = np.nan_to_num(source.clip(event["channel"], centre, half))
        real = source.real(event["channel"], centre, half)
        # Differenced, so that the large slow waves do not leak into the map.
        power = tfr_array_morlet(
            np.gradient(clip)[None, None], sfreq, freqs, _CYCLES, output="power"
        )[0, 0]
        level = (
            np.median(power[:, real], axis=1, keepdims=True) if real.any() else np.nan
        )
        trace, filtered, decibels = (
            np.where(real, values, np.nan)[..., near]
            for values in (
                clip,
                dsp.bandpass(clip, sfreq, band),
                10 * np.log10(np.maximum(power / level, 1e-6)),
            )
        )
        times = np.arange(-shown, shown + 1) / sfreq
        found.append(Closeup(event, times, trace, filtered, band, freqs, decibels))
    return found
