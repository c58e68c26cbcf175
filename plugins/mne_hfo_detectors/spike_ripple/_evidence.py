"""Our own measures of what the paper leaves to a person: a ripple, on a spike."""

import numpy as np
from scipy import fft

from mne_hfo_suite import dsp

from ._spectra import (
    SECONDS,
    band_pass,
    burst_taper,
    de_emphasis,
    emphasis,
    frequencies,
)

_SPIKE_BAND = (4.0, 35.0)
_SPIKE_SEARCH = 0.05  # seconds either side of the mark
_BELOW, _LEAST_BELOW = (36.0, 76.0), 0.3
_NEAR = 22.0  # hertz either side of the peak frequency


def measure_spike(
    x: np.ndarray, peak: np.ndarray, epoch: slice, rate: float
) -> dict[str, np.ndarray]:
    """Measure the spike under candidates, one to a row.

    ``x`` are the unfiltered clips, centred on the spike. ``peak`` is the candidate's
    sample in them, and ``epoch`` their usable part.
    """
    slow = np.abs(dsp.bandpass(x, rate, _SPIKE_BAND, order=2))
    first = x.shape[1] // 2 - round(_SPIKE_SEARCH * rate)
    near = slow[:, first:-first]
    height = near.max(axis=1).astype(float)
    # The lower third of the absolute values gives an SD that spikes hardly raise.
    background = np.quantile(slow[:, epoch], 1 / 3, axis=1) / 0.4307
    return {
        "lag": (peak - first - near.argmax(axis=1)) / rate,
        "spike_height": height / background,
        "_spike_volts": height,
    }


def pointed(spectra: np.ndarray, band: tuple[float, float]) -> np.ndarray:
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


def ripple_band(
    spectra: np.ndarray, band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, float]:
    """Give band-passed traces with time 0 in the middle, their gain, and their rate."""
    n_bins = spectra.shape[1]
    size = 4 * (n_bins - 1)
    rate, freqs = size / SECONDS, frequencies(n_bins)
    gain = np.abs(fft.rfft(band_pass(band, rate), size))[:n_bins]
    gain *= de_emphasis(freqs)
    traces = fft.fftshift(fft.irfft(spectra * gain * rate, size), axes=1)
    return traces, gain, rate


def measure_ripple(
    traces: np.ndarray, density: np.ndarray, peak: np.ndarray, rate: float
) -> dict[str, np.ndarray]:
    """Measure band-passed traces at their peaks, against their background's density."""
    taper, rows = burst_taper(rate), np.arange(len(traces))
    windows = np.lib.stride_tricks.sliding_window_view(traces, len(taper), axis=1)
    spectra = fft.rfft(windows[rows, peak - len(taper) // 2] * taper, traces.shape[1])
    power, freqs = (
        np.abs(spectra[:, : density.shape[1]]) ** 2,
        frequencies(density.shape[1]),
    )
    top, usual = power.argmax(axis=1), density * rate / 2 * (taper @ taper)
    close = np.abs(freqs - freqs[top, None]) <= _NEAR
    excess = np.maximum(power - usual, 0)
    # How long a steady sine of the candidate's height takes to give its spectral peak.
    height = np.abs(windows[rows, peak - len(taper) // 2]).max(axis=1)
    seconds = 2 * np.sqrt(power[rows, top]) / height / rate
    return {
        "cycles": seconds * freqs[top],
        "purity": np.sum(excess * close, axis=1) / (excess.sum(axis=1) + 1e-300),
        "prominence": power[rows, top] / usual[rows, top],
    }


def extent(
    envelope: np.ndarray, peak: np.ndarray, level: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the start and stop of the run above the level round each row's peak."""
    index, low = np.arange(envelope.shape[1]), envelope <= level[:, None]
    start = np.where(low & (index < peak[:, None]), index + 1, 0).max(axis=1)
    return start, np.where(low & (index > peak[:, None]), index, len(index)).min(axis=1)
