"""The papers' filters, applied together as one gain on the spectrum.

They all have zero phase, and the margins take up what wraps round.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import fft

from mne_hfo_suite.plugin import Traces

CITATION = "Khuvis et al. 2021, Frontiers in Neurology"
HILBERT_REACH = 2.0  # seconds
_KHUVIS_TAPS = 500 / 512  # seconds: order 500 at 512 Hz
_WEISS_TAPS = 0.5  # order 499 at 1000 Hz
_MOST_GAIN = 1.1  # of a least-squares filter, in one pass
_NOTCH = 2.0  # hertz to either side of a harmonic
_NEAR = 20.0  # harmonics further than this above the band need no notch


@dataclass(frozen=True)
class Filter:
    """A band-pass, with notches at ``line_freq`` and its harmonics."""

    band: tuple[float, float]
    line_freq: float | None = None
    least_squares: bool = False


class Spectrum:
    """Rows in the frequency domain, from which several bands can be taken."""

    def __init__(self, rows: np.ndarray, sfreq: float) -> None:
        self._sfreq, self._n_times = sfreq, rows.shape[1]
        self._length = fft.next_fast_len(self._n_times, real=True)
        self._values = fft.rfft(rows, self._length)

    def real(self, design: Filter) -> np.ndarray:
        """Give the filtered rows."""
        return self._back(_gain(design, self._sfreq, self._length))

    def quadrature(self, design: Filter) -> np.ndarray:
        """Give the Hilbert transform of the filtered rows."""
        return self._back(-1j * _gain(design, self._sfreq, self._length))

    def near_quadrature(self) -> np.ndarray:
        """Give the Hilbert transform of the rows, by a transformer of limited reach.

        The exact one would carry an unfiltered envelope's slow changes across the whole
        block, and so make each window depend on how the recording is cut.
        """
        return self._back(_hilbert_gain(self._sfreq, self._length))

    def power(self, design: Filter) -> np.ndarray:
        """Give the squared envelope of the filtered rows."""
        real, imaginary = self.real(design), self.quadrature(design)
        real *= real
        imaginary *= imaginary
        real += imaginary
        return real

    def _back(self, gain: np.ndarray) -> np.ndarray:
        rows = fft.irfft(self._values * gain, self._length, overwrite_x=True)
        return rows[:, : self._n_times]


def main_filter(traces: Traces, notch: bool) -> Filter:
    """Give Khuvis's filter for the band that is analysed."""
    return Filter(traces.band, traces.line_freq if notch else None)


@lru_cache(maxsize=16)
def _gain(design: Filter, sfreq: float, length: int) -> np.ndarray:
    taps = _taps(design.band, sfreq, design.least_squares)
    gain = _response(taps, length).real ** (2 if design.least_squares else 1)
    if design.line_freq:
        top = min(max(design.band[1] + _NEAR, design.line_freq + 1), sfreq / 2 - _NOTCH)
        warped = np.tan(np.pi * np.arange(len(gain)) / length)
        for mains in np.arange(design.line_freq, top, design.line_freq):
            # A Butterworth band-stop of order 8, forwards and backwards.
            low, high = np.tan(
                np.pi * np.array([mains - _NOTCH, mains + _NOTCH]) / sfreq
            )
            with np.errstate(all="ignore"):
                gain /= 1 + ((high - low) * warped / (low * high - warped**2)) ** 8
    return gain.astype(np.float32)


@lru_cache(maxsize=8)
def _hilbert_gain(sfreq: float, length: int) -> np.ndarray:
    half = round(HILBERT_REACH * sfreq)
    lags = np.arange(-half, half + 1)
    ideal = np.divide(2, np.pi * lags, out=np.zeros(len(lags)), where=lags % 2 == 1)
    return _response(ideal * np.hanning(len(lags)), length).astype(np.complex64)


def _response(taps: np.ndarray, length: int) -> np.ndarray:
    return fft.rfft(np.roll(np.pad(taps, (0, length - len(taps))), -(len(taps) // 2)))


@lru_cache(maxsize=16)
def _taps(band: tuple[float, float], sfreq: float, least_squares: bool) -> np.ndarray:
    if not least_squares:
        count = 2 * round(_KHUVIS_TAPS * sfreq / 2) + 1
        return scipy.signal.firwin(count, band, pass_zero=False, fs=sfreq)
    low, high = band
    edges, gains = [0, 0.9 * low, low, high, 1.1 * high, sfreq / 2], [0, 0, 1, 1, 0, 0]
    if edges[4] >= sfreq / 2:
        edges[4] = (high + sfreq / 2) / 2
    count = 2 * round(_WEISS_TAPS * sfreq / 2) + 1
    taps = scipy.signal.firls(count, edges, gains, fs=sfreq)
    if np.abs(fft.rfft(taps, 16 * count)).max() <= _MOST_GAIN:
        return taps
    # Left free, the transitions overshoot at some rates. Make them ramps instead.
    ramps = (np.repeat(points, 2)[1:-1] for points in (edges, gains))
    return scipy.signal.firls(count, *ramps, fs=sfreq)
