"""The log-normal model of a channel's envelope (Janca et al. 2015), and its markers."""

from functools import lru_cache

import numpy as np
import scipy
from scipy import ndimage, special
from scipy.interpolate import CubicSpline

from mne_hfo_suite import dsp

RATE = 200.0  # the working rate, in hertz
_STEP = 1.0  # seconds between model windows


def notch(data: np.ndarray, rate: float, mains: float, high: float) -> np.ndarray:
    """Remove the mains and its harmonics up to the band's upper edge."""
    radius = 0.985 ** (RATE / rate)
    cosines = np.cos(
        2 * np.pi * np.arange(mains, min(1.1 * high, rate / 2), mains) / rate
    )
    sos = [[1, -2 * c, 1, 1, -2 * radius * c, radius**2] for c in cosines]
    return dsp.sosfiltfilt(np.array(sos), data) if sos else data


@lru_cache(maxsize=8)
def band_filter(low: float, high: float, rate: float) -> np.ndarray:
    """Chebyshev II edges, designed from their stop frequencies: 5 and 70 Hz."""
    sos = scipy.signal.cheby2(6, 60, low / 2, "highpass", fs=rate, output="sos")
    if high + 10 < rate / 2:
        sos = np.vstack(
            [sos, scipy.signal.cheby2(8, 60, high + 10, fs=rate, output="sos")]
        )
    return sos


def background(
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


class Model:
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


def find_markers(
    envelope: np.ndarray, model: Model, k: float, union: float
) -> np.ndarray:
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
