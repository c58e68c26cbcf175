"""Filters that show a lone wave best against this window's own background.

They turn down the frequencies and the scalp patterns that the background is made of,
so a wave stands out as far as it differs from it in duration and in field.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ._traces import Traces

# Seconds at half height, and the hertz below which each filter fades. The first sees a
# spike's tip alone, which is all that stands out in a run of spike-and-wave.
WIDTHS, _SLOWEST = (0.02, 0.025, 0.06, 0.13), (16.0, 2.0, 2.0, 2.0)
_FASTEST = 25.0  # hertz, above which the background is not followed down
# Shares of the background's power that are taken for electrodes' noise. A window holds
# few slow waves, so their patterns are known less well.
_LOADINGS = (0.003, 0.003, 0.03, 0.2)


@dataclass(frozen=True)
class Matched:
    """The channels, filtered for waves of one width.

    ``size`` has shape (n_times,): the length of the whitened vector of channels, as a
    multiple of its usual length.
    """

    data: np.ndarray
    whitener: np.ndarray
    size: np.ndarray


def match(traces: Traces) -> list[Matched]:
    """Filter for each width."""
    length = len(traces.valid)
    padded = fft.next_fast_len(length, real=True)
    freqs = fft.rfftfreq(padded, 1 / traces.rate)
    spectrum = fft.rfft(traces.wide, padded)
    gain = 1 / _background(traces, freqs)
    usual = np.flatnonzero(traces.valid)
    usual = usual[:: max(len(usual) // 2000, 1)]
    bank = []
    for width, slowest, loading in zip(WIDTHS, _SLOWEST, _LOADINGS, strict=True):
        own = gain * np.exp(-((np.pi * width * freqs) ** 2) / (4 * np.log(2)))
        own *= freqs**4 / (freqs**4 + slowest**4)
        data = fft.irfft(spectrum * (own / own.max()).astype(np.float32), padded)
        data = data[:, :length]
        whitener = _whitener(data[:, usual], loading)
        whitened = whitener @ data
        energy = np.einsum("ct,ct->t", whitened, whitened)
        # Few channels often pass through zero together, which lowers their median.
        level = np.median(energy[usual]) * (1 + 3 / len(data)) + 1e-30
        bank.append(Matched(data, whitener, np.sqrt(energy / level)))
    return bank


def _background(traces: Traces, freqs: np.ndarray) -> np.ndarray:
    """Give the power spectrum of the usual second, with a largest value of 1."""
    data = traces.wide[np.flatnonzero(traces.sound)[:: len(traces.rows) // 32 + 1]]
    data = np.diff(data[:, traces.valid].astype(float))
    size = min(round(0.5 * traces.rate), data.shape[1])
    pieces = data[:, : data.shape[1] // size * size].reshape(len(data), -1, size)
    power = np.square(np.abs(fft.rfft(pieces * np.hanning(size)))).mean(axis=0)
    known = fft.rfftfreq(size, 1 / traces.rate)[1:]
    power = np.median(power, axis=0)[1:] / np.sin(np.pi * known / traces.rate) ** 2
    logs = np.interp(np.minimum(freqs, _FASTEST), known, np.log(power + 1e-60))
    return np.exp(logs - logs.max())


def _whitener(data: np.ndarray, loading: float) -> np.ndarray:
    """Whiten by the quieter moments, so that frequent spikes do not hide themselves."""
    data = data.astype(float)
    energy = np.square(_inverse_root(data, loading) @ data).sum(axis=0)
    return _inverse_root(data[:, energy <= np.quantile(energy, 0.9)], loading).astype(
        np.float32
    )


def _inverse_root(data: np.ndarray, share: float) -> np.ndarray:
    covariance = data @ data.T / data.shape[1]
    power = np.diag(covariance)
    loading = share * len(power) * np.maximum(power, np.median(power)) + 1e-40
    variances, axes = np.linalg.eigh(covariance + np.diag(loading))
    return axes / np.sqrt(variances) @ axes.T
