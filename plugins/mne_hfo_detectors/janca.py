"""The spike detector of Janca et al. (2015): an envelope against a log-normal model."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import scipy
from scipy.linalg import solve_toeplitz

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from ._envelope_model import RATE, Model, background, band_filter, find_markers, notch
from ._rows import Events

__all__ = ["hfo_detector"]

_NOMINAL = 0.005  # a marker's duration, in seconds
_BETA_WINDOW = 20.0
_BETA_ORDER = 12


@dataclass(frozen=True)
class Params:
    """Parameters of ``janca``."""

    k1: float = param(3.65, "Threshold for obvious spikes.", above=0)
    k2: float | None = param(None, "Lower threshold for ambiguous spikes.", above=0)
    k3: float = param(0.0, "Lowers the threshold by the envelope's skew.", at_least=0)
    model_window: float = param(5.0, "Seconds of background.", at_least=1, at_most=10)
    union: float = param(0.12, "Seconds within which peaks are one spike.", at_least=0)
    tolerance: float = param(
        0.005, "Seconds by which markers are extended into discharges.", at_least=0
    )
    beta: float | None = param(
        None, "Drop spikes under a rhythm between this and 25 Hz.", above=0, at_most=25
    )

    def __post_init__(self) -> None:
        if self.k2 is not None and self.k2 > self.k1:
            raise ValueError(f"k2 must be at most k1 ({self.k1}), got {self.k2}.")


def find(signal: Signal, params: Params) -> Events:
    """Mark each channel's spikes."""
    low, high = signal.band
    target = max(RATE, 2.5 * (high + 20))
    data, rate = dsp.downsample(signal.data, signal.sfreq, target, keep=high + 10)
    data = notch(data, rate, signal.line_freq or 50.0, high)
    filtered = dsp.sosfiltfilt(band_filter(low, high, rate), data)
    envelope = dsp.envelope(filtered)
    spans = np.ceil(signal.spans * rate / signal.sfreq).astype(int)
    model = Model(*background(envelope, spans, rate, params.model_window), params.k3)
    unfiltered = dsp.sosfiltfilt(_side_filter(rate), data)

    # Markers are indices into the flattened envelope.
    markers = obvious = find_markers(envelope, model, params.k1, params.union * rate)
    if params.k2 is not None:
        faint = find_markers(envelope, model, params.k2, params.union * rate)
        markers = np.union1d(obvious, faint)
    rows, sample = np.divmod(markers, envelope.shape[1])
    if params.beta is not None:
        keep = np.ones(len(rows), bool)
        for row in np.unique(rows):
            own = rows == row
            keep[own] = ~_under_beta(data[row], sample[own], rate, params.beta)
        markers, rows, sample = markers[keep], rows[keep], sample[keep]
    score, weight = model.rate(envelope[rows, sample], rows, sample)

    reach = round(0.04 * rate)
    near = dsp.Runs(
        rows,
        np.maximum(sample - reach, 0),
        np.minimum(sample + reach + 1, data.shape[1]),
    )
    return dsp.measure_runs(filtered, near, rate, signal.band) | {
        "onset": sample / rate,
        "duration": np.full(len(sample), _NOMINAL),
        "peak_time": sample / rate,
        "deflection": unfiltered[rows, dsp.find_maxima(unfiltered, near)].astype(float),
        "score": score,
        "weight": weight,
        "ambiguous": ~np.isin(markers, obvious),
    }


def combine(events: pd.DataFrame, params: Params) -> Findings:
    """Keep ambiguous markers beside obvious ones, and group markers into discharges."""
    time, ambiguous = events["time"].to_numpy(), events["ambiguous"].to_numpy(bool)
    # Markers lie on the grid of the working rate; half a step absorbs rounding.
    reach = params.tolerance + 0.5 / RATE
    first, last = np.searchsorted(time[~ambiguous], [time - reach, time + reach])
    events = events[last > first]
    apart = np.diff(events["time"], prepend=-np.inf) > reach + _NOMINAL
    events = events.assign(discharge=np.cumsum(apart) - 1)
    groups = events.groupby("discharge")
    largest = events.loc[groups["amplitude"].idxmax()].set_index("discharge")
    discharges = pd.DataFrame(
        {
            "onset": groups["onset"].min(),
            "duration": groups["time"].max() - groups["time"].min() + _NOMINAL,
            "n_channels": groups["channel"].nunique(),
        }
    ).join(largest.filter(["channel", "peak_time", "amplitude", "epoch"]))
    return Findings(events=events, tables={"discharges": discharges})


@lru_cache(maxsize=8)
def _side_filter(rate: float) -> np.ndarray:
    return scipy.signal.butter(2, 1.0, "highpass", fs=rate, output="sos")


def _under_beta(
    data: np.ndarray, sample: np.ndarray, rate: float, lowest: float
) -> np.ndarray:
    """Tell which markers lie where the AR spectrum peaks between lowest and 25 Hz."""
    slow = scipy.signal.sosfiltfilt(
        scipy.signal.butter(4, 30, fs=rate, output="sos"), data.astype(float)
    )
    size = min(round(_BETA_WINDOW * rate), len(slow))
    starts = np.arange(0, len(slow) - size + 1, size // 2)
    nearest = np.clip(np.rint(sample / (size // 2) - 1), 0, len(starts) - 1).astype(int)
    flagged = np.zeros(len(starts), bool)
    for i in np.unique(nearest):
        piece = slow[starts[i] : starts[i] + size]
        piece = piece - piece.mean()
        lags = np.array([piece[k:] @ piece[: size - k] for k in range(_BETA_ORDER + 1)])
        freqs, gain = scipy.signal.freqz(
            1, [1, *-solve_toeplitz(lags[:-1], lags[1:])], fs=rate
        )
        tops = freqs[scipy.signal.argrelmax(np.abs(gain))]
        flagged[i] = np.any((tops > lowest) & (tops < 25))
    return flagged[nearest]


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``janca``."""
    return Detector(
        name="janca",
        summary="Spikes, and their multichannel discharges, from the 10-60 Hz envelope",
        citation="Janca et al. 2015, Brain Topogr",
        function=find,
        params=Params,
        combine=combine,
        band=(10.0, 60.0),
        kinds=("spike",),
        margin=1.0,
        context=15.0,
        edge=0.1,
        min_data=2.0,
    )
