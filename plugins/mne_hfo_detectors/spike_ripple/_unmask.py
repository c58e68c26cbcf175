"""Measuring the candidates on spikes anew, without their spikes' ringing."""

import numpy as np
import pandas as pd
from scipy import fft

from mne_hfo_suite import dsp

from ._evidence import extent, measure_ripple, ripple_band
from ._params import Params
from ._ringing import find_ringing
from ._rules import on_spike, oscillates
from ._spectra import SECONDS, de_emphasis, frequencies

_SHIFT = 0.05  # seconds from a candidate's peak within which its ripple's is sought


def unmask(events: pd.DataFrame, params: Params, lowest: float) -> pd.DataFrame:
    """Add the column ``excess``. Where it is enough, the measures are the ripple's.

    For imaging to subtract, ``_ringing`` then holds the sharp part of a pointed spike,
    as seconds from the event's peak and volts.
    """
    events = events.assign(excess=np.nan, _ringing=None)
    riders = events[on_spike(events, params)]
    # Each recording has its own filters.
    for _, some in riders.groupby(riders.get("recording", riders["_top"])):
        pointed = some["_pointed"].to_numpy()
        # The others fail whatever the test would give.
        tested = pointed | oscillates(some, params).to_numpy()
        if not tested.any():
            continue
        spectra, density = np.stack(some["_spectrum"]), np.stack(some["_density"])
        spike = (some["time"] - some["peak_time"] + some["spike_time"]).to_numpy()
        spike, band = spike.round(3), (lowest, some["_top"].iloc[0])
        ringing, excess = find_ringing(spectra, density, spike, tested, lowest)
        events.loc[some.index, "excess"] = excess
        if (more := pointed & (excess >= params.min_excess)).any():
            ripples = _measure(
                some[more], (spectra - ringing)[more], density[more], band
            )
            ripples = ripples[oscillates(ripples, params)]
            events.loc[ripples.index, ripples.columns] = ripples
        # A ripple may show on a channel that has little of the spike.
        clarity = np.sum(np.abs(ringing) ** 2, axis=1) / density.sum(axis=1)
        order = np.flatnonzero(pointed)[np.argsort(clarity[pointed], kind="stable")]
        clearest = dict(zip(spike[order], order, strict=True))
        for i in np.flatnonzero(excess >= params.min_excess):
            if (best := clearest.get(spike[i])) is not None:
                peak = events.at[some.index[i], "time"] - some["time"].iloc[best]
                events.at[some.index[i], "_ringing"] = _wave(ringing[best], peak)
    return events


def _wave(spectrum: np.ndarray, peak: float) -> np.ndarray:
    """Give the times from another peak, and the volts, of an emphasised spectrum."""
    size = 16 * (len(spectrum) - 1)
    volts = fft.irfft(spectrum * de_emphasis(frequencies(len(spectrum))), size)
    times = (np.arange(size) / size - 0.5) * SECONDS - peak
    wave = np.array([times, fft.fftshift(volts) * size / SECONDS], np.float32)
    return wave[:, size // 4 : -size // 4].copy()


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
