"""What a channel holds between events: narrow lines, and a smooth spectrum."""

from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from ._clips import cut

_LINE_FRAMES = 23  # of one second
_APART = 10  # hertz between lines that can be followed one by one
_MOST_LINES = 24
_FRAME = 10.24  # cycles at the band's lower edge, or at 80 Hz
_MOST_BINS = 1024
_MOST_FRAMES = 600


def find_lines(
    row: np.ndarray,
    sfreq: float,
    spans: np.ndarray,
    heard: tuple[float, float],
    line_freq: float | None,
) -> np.ndarray:
    """Give the frequencies of narrow peaks in the spectrum, within ``heard`` hertz."""
    length = min(round(sfreq), np.diff(spans).max())
    power, count = _median_power(row, length, spans, _LINE_FRAMES)
    freqs = np.arange(len(power)) * sfreq / length
    prominence = power / ndimage.median_filter(power, 2 * _APART + 1, mode="mirror")
    reach = 2 * round(_APART * length / sfreq) - 1
    peaks = power == ndimage.maximum_filter1d(power, reach)
    peaks &= (freqs >= heard[0]) & (freqs < min(heard[1], sfreq / 2 - 5))
    least = np.full(len(freqs), 1 + 7 / np.sqrt(count))
    if line_freq is not None:  # where a line is expected, less evidence will do
        harmonics = line_freq * np.rint(freqs / line_freq)
        expected = np.abs(freqs - harmonics) <= max(1, 0.5 * freqs[1])
        freqs, least = (
            np.where(expected, harmonics, freqs),
            np.where(expected, 2, least),
        )
    # A weaker line hardly adds to the noise in an HFO's own band.
    found = np.flatnonzero(peaks & (prominence > np.maximum(least, 2 + freqs / 150)))
    return freqs[found[np.argsort(-prominence[found])[:_MOST_LINES]]]


def spectrum(
    row: np.ndarray, sfreq: float, spans: np.ndarray, low: float
) -> np.ndarray:
    """Give the usual power from 0 Hz to Nyquist, in equal steps.

    White noise gives its variance. ``low`` is the band's lower edge in hertz.
    """
    half = fft.next_fast_len(round(_FRAME / 2 * sfreq / min(low, 80)), real=True)
    length = 2 * min(half, len(row) // 4, _MOST_BINS)
    power, count = _median_power(row, length, spans, _MOST_FRAMES)
    logs = np.log(power)
    away = _smoothing(len(power), int(np.log2(count))) @ logs - logs
    # What lies further from the smooth curve than chance allows is real: a line, or the
    # cliff of a low-pass.
    return np.exp(logs + away / (1 + (away * np.sqrt(count) / 4.5) ** 6))


def _median_power(
    row: np.ndarray, length: int, spans: np.ndarray, most: int
) -> tuple[np.ndarray, int]:
    """Estimate the mean periodogram from the median of frames; and count those."""
    hop = max(length // 2, np.diff(spans).sum() // most)
    starts = np.concatenate(
        [np.arange(a, max(b - length, a + 1), hop) for a, b in spans]
    )
    starts = np.minimum(starts[:: 1 + len(starts) // (2 * most)], len(row) - length - 1)
    taper, gain = _taper(length)
    frames = cut(row[None], 0 * starts, starts, taper)
    heights = np.ascontiguousarray(np.abs(fft.rfft(frames)).T)
    count, middle = len(starts), len(starts) // 2
    heights.partition(middle)
    # The expected value of that one among so many exponential values.
    share = np.sum(1 / np.arange(count - middle, count + 1))
    power = heights[:, middle].astype(float) ** 2 / (share * gain)
    return np.maximum(power, 1e-12 * power.max() + 1e-60), count


@lru_cache(maxsize=16)
def _taper(length: int) -> tuple[np.ndarray, np.ndarray]:
    """Give a Hann window, and the power that it and a difference give unit noise."""
    taper = np.hanning(length + 2)[1:-1]
    lags = np.cos(2 * np.pi * fft.rfftfreq(length))
    gain = 2 * taper @ taper - 2 * (taper[1:] @ taper[:-1]) * lags
    return taper.astype(np.float32), gain


@lru_cache(maxsize=16)
def _smoothing(size: int, doublings: int) -> np.ndarray:
    """Give the weights of straight lines fitted locally on log-log axes.

    The fewer the frames, of which there are about ``2**doublings``, the wider.
    """
    x = np.log(np.arange(size) + 0.5)
    away = x - x[:, None]
    width = np.maximum(0.075 * 2 ** ((9 - doublings) / 3), 0.6 / np.exp(x))
    near = np.exp(-0.5 * (away / width[:, None]) ** 2)
    first, second = ((near * away**k).sum(axis=1, keepdims=True) for k in (1, 2))
    weights = near * (second - away * first)
    return weights / weights.sum(axis=1, keepdims=True)
