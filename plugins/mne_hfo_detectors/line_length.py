"""The short line length detector of Gardner et al. (2007), as RIPPLELAB reads it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import fft

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._filters import boxcar, butterworth, steep_bandpass
from ._rows import Events, row_by_row, usable

__all__ = ["hfo_detector"]

_SEGMENT = 0.25  # seconds in one segment of the spectrum, roughly
_SEGMENTS = 256  # at most so many, evenly spread, make the spectrum
_DIFFERENCE = np.array([0.0, 1.0, -1.0])


@dataclass(frozen=True)
class Params:
    """Parameters of ``line_length``."""

    percentile: float = param(
        97.5, "Percentile of the line length to exceed.", above=0, at_most=100
    )
    length_window: float = param(0.005, "Seconds in one line length.", above=0)
    min_duration: float = param(0.012, "Seconds that a run must outlast.", at_least=0)
    whiten: bool = param(True, "Whether to flatten the spectrum's slope first.")
    filter_order: int = param(8, "Order of the band-pass.", at_least=1, at_most=32)
    window: float = param(180.0, "Seconds that share a threshold.", at_least=2)


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find where the whitened signal's line length stays among its highest."""
    sfreq, band = signal.sfreq, signal.band
    filtered = steep_bandpass(signal, params.filter_order)
    taps = _DIFFERENCE
    if params.whiten:
        freqs, fit = _tap_fit(band, sfreq, params.filter_order)
        gain = (np.clip(freqs, *band) / band[0]) ** -_slope(signal)
        taps = np.convolve(taps, fit @ gain)
    steps = dsp.convolve(filtered, taps)
    length = dsp.convolve(np.abs(steps, out=steps), boxcar(params.length_window, sfreq))
    threshold = dsp.percentile(usable(length, signal.spans), params.percentile)
    shortest = round(params.min_duration * sfreq) + 1
    runs = dsp.find_runs(length, threshold, shortest=shortest)
    return dsp.measure_runs(filtered, runs, sfreq, band)


def _slope(signal: Signal) -> float:
    """Fit a line to log amplitude against log frequency in the band."""
    low, high = signal.band
    values = usable(signal.data, signal.spans)
    seconds = max(_SEGMENT, 8 / min(low, high - low))
    size = min(fft.next_fast_len(round(seconds * signal.sfreq), real=True), len(values))
    segments = values[: len(values) // size * size].reshape(-1, size)
    segments = segments[:: -(-len(segments) // _SEGMENTS)]
    # The taper also turns volts into microvolts, whose squares suit float32.
    taper = (1e6 * scipy.signal.windows.hann(size, sym=False)).astype(np.float32)
    parts = fft.rfft(segments * taper).view(np.float32)
    power = np.einsum("ij,ij->j", parts, parts).reshape(-1, 2).sum(axis=1)
    freqs = fft.rfftfreq(size, 1 / signal.sfreq)
    inside = (freqs >= low) & (freqs <= high) & (power > 0)
    if inside.sum() < 3:
        return 0.0
    return float(np.polyfit(np.log(freqs[inside]), np.log(power[inside]) / 2, 1)[0])


@lru_cache(maxsize=16)
def _tap_fit(
    band: tuple[float, float], sfreq: float, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give frequencies, and the matrix that turns gains at them into a short filter.

    The filter follows the band-pass, so it need only be right where that lets through.
    """
    lags = np.arange(min(round(sfreq / band[0]), 512) + 1)
    freqs = np.linspace(0, sfreq / 2, 16 * len(lags))
    passed = np.abs(
        scipy.signal.sosfreqz(butterworth(band, sfreq, order), freqs, fs=sfreq)[1]
    )
    weight = passed**2 + 1e-3
    cosines = np.cos(2 * np.pi * np.outer(freqs, lags) / sfreq) * np.where(lags, 2, 1)
    fit = np.linalg.pinv(cosines * weight[:, None]) * weight
    return freqs, np.vstack([fit[:0:-1], fit])


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``line_length``."""
    return Detector(
        name="line_length",
        summary="HFOs as runs of the highest line length of the whitened signal",
        citation="Gardner et al. 2007, Clin Neurophysiol",
        function=find,
        params=Params,
        window=lambda params: params.window,
        min_data=2.0,
    )
