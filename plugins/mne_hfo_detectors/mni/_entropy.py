"""Baseline: where the band holds no oscillation, and so has a high wavelet entropy."""

from functools import lru_cache

import numpy as np
from scipy import fft

from mne_hfo_suite import dsp

_SEGMENT = 0.125  # seconds
_SPACING = 5.0  # hertz between wavelets
_CYCLES = 3.0  # a wavelet's SD in time, in cycles
_BATCH = 256  # segments at a time, few enough to stay in the cache
_TINY = np.float32(1e-36)
_FLOOR = np.float32(1e-10)  # keeps products from being subnormal


def find_baseline(
    filtered: np.ndarray,
    sfreq: float,
    band: tuple[float, float],
    share: float,
    seed: int,
) -> tuple[np.ndarray, int]:
    """Tell which half-segments are baseline, and give their length in samples.

    One is baseline if both the segments that hold it are.
    """
    hop = round(_SEGMENT * sfreq / 2)
    segments = np.lib.stride_tricks.sliding_window_view(filtered, 2 * hop)[::hop]
    limit = share * white_entropy(2 * hop, sfreq, band, seed)
    high = wavelet_entropy(segments, sfreq, band) > limit
    return np.append(True, high) & np.append(high, True), hop


@lru_cache(maxsize=16)
def white_entropy(
    length: int, sfreq: float, band: tuple[float, float], seed: int
) -> float:
    """Give the median entropy of 100 segments of unfiltered uniform noise."""
    noise = np.random.default_rng(seed).uniform(-1, 1, (100, length))
    return float(np.median(wavelet_entropy(noise, sfreq, band)))


def wavelet_entropy(
    segments: np.ndarray, sfreq: float, band: tuple[float, float]
) -> np.ndarray:
    """Give the entropy, over frequency, of each autocorrelation's wavelet power.

    The autocorrelation's spectrum is the segment's power spectrum. So by Parseval's
    theorem a wavelet's mean power is a weighted sum of that spectrum's squares.
    """
    length = segments.shape[1]
    size = fft.next_fast_len(2 * length - 1, real=True)
    bins, weights = _wavelet_gains(size, sfreq, band)
    entropy = np.empty(len(segments))
    padded = np.zeros((_BATCH, size), np.float32)
    for first in range(0, len(segments), _BATCH):
        part = segments[first : first + _BATCH]
        padded[: len(part), :length] = part
        shares = _fourth_powers(fft.rfft(padded[: len(part)]), *bins) @ weights
        shares /= shares.sum(axis=1, keepdims=True)
        entropy[first : first + _BATCH] = -np.vecdot(shares, np.log(shares))
    return entropy


@dsp.summing_kernel
def _fourth_powers(spectra: np.ndarray, first: int, last: int) -> np.ndarray:
    """Give some bins' magnitudes to the fourth power, each row on its own scale."""
    out = np.empty((len(spectra), last - first), np.float32)
    for row in range(len(out)):
        spectrum, power, total = spectra[row, first:last], out[row], _TINY
        for i in range(len(power)):
            power[i] = spectrum[i].real ** 2 + spectrum[i].imag ** 2
            total += power[i]
        for i in range(len(power)):
            share = max(power[i] / total, _FLOOR)
            power[i] = share * share
    return out


@lru_cache(maxsize=16)
def _wavelet_gains(
    size: int, sfreq: float, band: tuple[float, float]
) -> tuple[tuple[int, int], np.ndarray]:
    """Give the range of bins that count, and each wavelet's power gain at them."""
    centres = np.arange(band[0], band[1] + 1e-6, _SPACING)
    freqs = fft.rfftfreq(size, 1 / sfreq)[:, None]
    gains = np.exp(-((2 * np.pi * _CYCLES * (freqs / centres - 1)) ** 2))
    used = np.flatnonzero(gains.max(axis=1) > 1e-9)
    first, last = used[0], used[-1] + 1
    return (first, last), np.maximum(gains[first:last], 1e-15).astype(np.float32)
