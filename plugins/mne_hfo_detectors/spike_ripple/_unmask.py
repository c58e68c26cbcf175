"""Measuring the candidates on spikes anew, without their spikes' ringing."""

import numpy as np
import pandas as pd
from scipy import fft

from mne_hfo_suite import dsp

from ._evidence import extent, measure_ripple, ripple_band
from ._params import Params
from ._ringing import find_ringing
from ._rules import on_spike, oscillates
from ._spectra import SECONDS, de_emphasis, emphasis, frequencies

_BELOW, _LEAST_BELOW = (36.0, 76.0), 0.3
_SHIFT = 0.05  # seconds from a candidate's peak within which its ripple's is sought


def unmask(events: pd.DataFrame, params: Params, lowest: float) -> pd.DataFrame:
    """Add the column ``excess``. Where it is enough, the measures are the ripple's.

    For imaging to subtract, ``_ringing`` then holds seconds from the peak, and volts.
    """
    events = events.assign(excess=np.nan, _ringing=None)
    riders = events[on_spike(events, params)]
    # Each recording has its own filters.
    for _, some in riders.groupby(riders.get("recording", riders["_top"])):
        spectra, density = np.stack(some["_spectrum"]), np.stack(some["_density"])
        spike = (some["time"] - some["peak_time"] + some["spike_time"]).round(3)
        band = (lowest, some["_top"].iloc[0])
        pointed = _pointed(spectra, band)
        # The others fail whatever the test would give.
        tested = pointed | oscillates(some, params).to_numpy()
        if not tested.any():
            continue
        ringing, excess = find_ringing(
            spectra, density, spike.to_numpy(), tested, lowest
        )
        events.loc[some.index, "excess"] = excess
        if (more := pointed & (excess >= params.min_excess)).any():
            ripples = _measure(
                some[more], (spectra - ringing)[more], density[more], band
            )
            ripples = ripples[oscillates(ripples, params)]
            events.loc[ripples.index, ripples.columns] = ripples
            rows = some.index[more]
            shifts = events["peak_time"][rows] - some["peak_time"][rows]
            for row, shift, own in zip(rows, shifts, ringing[more], strict=True):
                events.at[row, "_ringing"] = _wave(own, shift)
    return events


def _wave(spectrum: np.ndarray, peak: float) -> np.ndarray:
    """Give the times from a later peak, and the volts, of an emphasised spectrum."""
    size = 16 * (len(spectrum) - 1)
    volts = fft.irfft(spectrum * de_emphasis(frequencies(len(spectrum))), size)
    times = (np.arange(size) / size - 0.5) * SECONDS - peak
    wave = np.array([times, fft.fftshift(volts) * size / SECONDS], np.float32)
    return wave[:, size // 4 : -size // 4].copy()


def _pointed(spectra: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    """Tell where the spike is pointed enough to hide a ripple.

    A corner's curvature is as strong below the ripple band as in it. Where there is
    little below, the fitted corners have only taken from a ripple, or from muscle.
    """
    freqs = frequencies(spectra.shape[1])[1:]
    curvature = np.abs(spectra[:, 1:] * freqs**2 / emphasis(freqs)) ** 2
    below, within = (
        curvature[:, (freqs >= low) & (freqs <= high)].mean(axis=1)
        for low, high in (_BELOW, band)
    )
    return np.asarray(below >= _LEAST_BELOW * within)


def _measure(
    events: pd.DataFrame,
    spectra: np.ndarray,
    density: np.ndarray,
    band: tuple[float, float],
) -> pd.DataFrame:
    traces, gain, rate = ripple_band(spectra, band)
    rows, middle = np.arange(len(traces)), traces.shape[1] // 2
    first = middle - round(_SHIFT * rate)
    peak = first + np.abs(traces[:, first:-first]).argmax(axis=1)
    start, stop = extent(dsp.envelope(traces), peak, events["_level"].to_numpy())
    found = dsp.measure_runs(traces, dsp.Runs(rows, start, stop), rate, band)
    shift, amplitude = (peak - middle) / rate, np.abs(traces[rows, peak])
    return pd.DataFrame(
        {
            **measure_ripple(traces, density * gain**2, peak, rate),
            **{key: events[key] + shift for key in ("peak_time", "time", "lag")},
            "onset": events["peak_time"] + (start - middle) / rate,
            "duration": found["duration"],
            "frequency": found["frequency"],
            "amplitude": amplitude,
            "spike_ratio": events["_spike_volts"] / amplitude,
            "_off_edge": found["frequency"] > 1.02 * band[0],
        }
    )
