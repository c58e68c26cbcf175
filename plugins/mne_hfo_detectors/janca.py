"""The spike detector of Janca et al. (2015): an envelope against a log-normal model."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import scipy
from scipy import ndimage, special
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_toeplitz

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from ._rows import Events

__all__ = ["hfo_detector"]

_RATE = 200.0  # the working rate, in hertz
_STEP = 1.0  # seconds between model windows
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
    target = max(_RATE, 2.5 * (high + 20))
    data, rate = dsp.downsample(signal.data, signal.sfreq, target, keep=high + 10)
    data = _notch(data, rate, signal.line_freq or 50.0, high)
    filtered = dsp.sosfiltfilt(_band_filter(low, high, rate), data)
    envelope = dsp.envelope(filtered)
    spans = np.ceil(signal.spans * rate / signal.sfreq).astype(int)
    model = _Model(*_background(envelope, spans, rate, params.model_window), params.k3)
    unfiltered = dsp.sosfiltfilt(_side_filter(rate), data)

    # Markers are indices into the flattened envelope.
    markers = obvious = _markers(envelope, model, params.k1, params.union * rate)
    if params.k2 is not None:
        faint = _markers(envelope, model, params.k2, params.union * rate)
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
    reach = params.tolerance + 0.5 / _RATE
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


def _notch(data: np.ndarray, rate: float, mains: float, high: float) -> np.ndarray:
    radius = 0.985 ** (_RATE / rate)
    cosines = np.cos(
        2 * np.pi * np.arange(mains, min(1.1 * high, rate / 2), mains) / rate
    )
    sos = [[1, -2 * c, 1, 1, -2 * radius * c, radius**2] for c in cosines]
    return dsp.sosfiltfilt(np.array(sos), data) if sos else data


@lru_cache(maxsize=8)
def _side_filter(rate: float) -> np.ndarray:
    return scipy.signal.butter(2, 1.0, "highpass", fs=rate, output="sos")


@lru_cache(maxsize=8)
def _band_filter(low: float, high: float, rate: float) -> np.ndarray:
    """Chebyshev II edges, designed from their stop frequencies: 5 and 70 Hz."""
    sos = scipy.signal.cheby2(6, 60, low / 2, "highpass", fs=rate, output="sos")
    if high + 10 < rate / 2:
        sos = np.vstack(
            [sos, scipy.signal.cheby2(8, 60, high + 10, fs=rate, output="sos")]
        )
    return sos


def _background(
    envelope: np.ndarray, spans: np.ndarray, rate: float, window: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the model windows' centres, and the log envelope's smoothed mean and SD.

    Windows run over the usable samples only, as if the gaps were closed.
    """
    usable = np.concatenate(
        [np.arange(*span) for span in np.minimum(spans, envelope.shape[1])]
    )
    step = round(_STEP * rate)
    count = len(usable) // step
    width = min(round(window / _STEP), count)
    logs = np.log(np.maximum(envelope.take(usable[: count * step], axis=1), 1e-30))
    logs = logs.reshape(len(logs), count, step)
    means = logs.mean(axis=2, keepdims=True)
    logs -= means
    within = np.square(logs, out=logs).mean(axis=2).astype(float)
    slide = np.lib.stride_tricks.sliding_window_view
    means, within = (
        slide(means[..., 0].astype(float), width, 1),
        slide(within, width, 1),
    )
    size = width * step
    variance = (within.mean(axis=2) + means.var(axis=2)) * size / (size - 1)
    # A moving mean run forwards and backwards is this triangle.
    triangle = np.convolve(np.ones(width), np.ones(width)) / width**2
    mu, sigma = (
        ndimage.convolve1d(values, triangle, axis=1, mode="nearest")
        for values in (means.mean(axis=2), np.sqrt(variance))
    )
    return usable[np.arange(count - width + 1) * step + size // 2], mu, sigma


class _Model:
    """The log-normal background, at any row and sample."""

    def __init__(
        self, centres: np.ndarray, mu: np.ndarray, sigma: np.ndarray, k3: float
    ) -> None:
        self._knots = np.array([mu, sigma])
        if len(centres) == 1:
            centres, self._knots = centres[0] + np.arange(2), self._knots.repeat(2, 2)
        self._spline = CubicSpline(centres, self._knots, axis=2)
        self._k3 = k3

    def _at(self, rows: np.ndarray, sample: np.ndarray) -> np.ndarray:
        """Evaluate each row's spline at its own samples only."""
        centres = self._spline.x
        sample = np.clip(sample, centres[0], centres[-1])
        piece = (
            np.minimum(np.searchsorted(centres, sample, "right"), len(centres) - 1) - 1
        )
        powers = (sample - centres[piece])[:, None] ** np.arange(3, -1, -1)
        return np.einsum("npk,np->kn", self._spline.c[:, piece, :, rows], powers)

    def _threshold(self, k: float, mu: np.ndarray, sigma: np.ndarray) -> np.ndarray:
        mode, median, mean = np.exp([mu - sigma**2, mu, mu + sigma**2 / 2])
        return k * (mode + median) - self._k3 * (mean - mode)

    def threshold(self, k: float, rows: np.ndarray, sample: np.ndarray) -> np.ndarray:
        return self._threshold(k, *self._at(rows, sample))

    def lowest_threshold(self, k: float) -> np.ndarray:
        """Give each row a bound from below; a spline can dip between its knots."""
        return 0.8 * self._threshold(k, *self._knots).min(axis=1)

    def rate(
        self, envelope: np.ndarray, rows: np.ndarray, sample: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Give the envelope in units of mode plus median, and its percentile."""
        mu, sigma = self._at(rows, sample)
        score = envelope / (np.exp(mu - sigma**2) + np.exp(mu))
        return score, special.ndtr((np.log(envelope) - mu) / sigma)


def _markers(envelope: np.ndarray, model: _Model, k: float, union: float) -> np.ndarray:
    """Give one index into the flattened envelope for each spike or polyspike."""
    length, values = envelope.shape[1], envelope.ravel()
    above = envelope > model.lowest_threshold(k).astype(np.float32)[:, None]
    above[:, [0, -1]] = False
    peaks = np.flatnonzero(above)
    height = values[peaks]
    peaks = peaks[(height > values[peaks - 1]) & (height >= values[peaks + 1])]
    peaks = peaks[values[peaks] > model.threshold(k, *np.divmod(peaks, length))]
    if len(peaks) < 2:
        return peaks

    def apart(peaks: np.ndarray, gap: float) -> np.ndarray:
        return (np.diff(peaks) > gap + 1e-6) | (np.diff(peaks // length) > 0)

    # In a chain of peaks, only those above both neighbours survive.
    ends, rising = apart(peaks, union), np.diff(values[peaks]) > 0
    peaks = peaks[np.append(True, ends | rising) & np.append(ends | ~rising, True)]
    group = np.cumsum(np.append(0, apart(peaks, union + 1)))
    order = np.lexsort((-values[peaks], group))
    return peaks[order[np.unique(group, return_index=True)[1]]]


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
