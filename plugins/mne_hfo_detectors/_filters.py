"""The filters of the published detectors, for any band and sampling rate."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

_MOST_REMEZ = 1500  # taps; the Remez exchange does not converge for many more
_NOTCH = 2.0  # its width in hertz


def steep_bandpass(signal: Signal, order: int) -> np.ndarray:
    """Band-pass with a Butterworth filter, forwards and backwards."""
    sos = butterworth(signal.band, signal.sfreq, order)
    return dsp.sosfiltfilt_long(sos, signal.data)


def without_hum(signal: Signal) -> Signal:
    """Notch out the mains' fundamental, which would swamp a Stockwell spectrum."""
    if signal.line_freq is None or signal.line_freq >= signal.sfreq / 2:
        return signal
    notch = scipy.signal.iirnotch(
        signal.line_freq, signal.line_freq / _NOTCH, fs=signal.sfreq
    )
    return replace(signal, data=dsp.sosfiltfilt_long(np.hstack(notch), signal.data))


def boxcar(seconds: float, sfreq: float) -> np.ndarray:
    """Design a moving mean that smooths alike at every sampling rate.

    Rounding a few milliseconds to whole samples would change what is detected. So the
    two end taps are weighted to give the variance of a continuous window.
    """
    variance, half = (seconds * sfreq) ** 2 / 12, 1
    while half * (half + 1) / 3 < variance:
        half += 1
    inner = np.arange(1 - half, half)
    end = (variance * len(inner) - inner @ inner) / (2 * (half**2 - variance))
    taps = np.array([end, *np.ones(len(inner)), end])
    return taps / taps.sum()


@lru_cache(maxsize=16)
def butterworth(band: tuple[float, float], sfreq: float, order: int) -> np.ndarray:
    """Design the sections of a Butterworth band-pass."""
    return scipy.signal.butter(order, band, "bandpass", fs=sfreq, output="sos")


@lru_cache(maxsize=16)
def elliptic(band: tuple[float, float], sfreq: float, attenuation: float) -> np.ndarray:
    """Design the least elliptic filter with 10 Hz transitions and 0.5 dB of ripple.

    Where the upper transition does not fit below the Nyquist frequency, it is a
    high-pass.
    """
    stop = (max(band[0] - 10, band[0] / 2), band[1] + 10)
    edges = (band, stop) if stop[1] < sfreq / 2 else (band[0], stop[0])
    return scipy.signal.iirdesign(*edges, 0.5, attenuation, output="sos", fs=sfreq)


@lru_cache(maxsize=16)
def equiripple(
    band: tuple[float, float],
    sfreq: float,
    *,
    widths: tuple[float, float],
    ripple: float,
    attenuations: tuple[float, float],
) -> np.ndarray:
    """Design the taps of a linear-phase filter.

    ``widths`` (Hz) and ``attenuations`` (dB) are those below and above the band, and
    ``ripple`` (dB) is from peak to peak inside it. Where the upper transition does not
    fit below the Nyquist frequency, it is a high-pass.
    """
    low, high = band
    stop = (max(low - widths[0], low / 2), high + widths[1])
    gain = 10 ** (ripple / 20)
    below, above = 10 ** (-np.array(attenuations) / 20)
    errors = np.array([below, (gain - 1) / (gain + 1), above])
    edges, gains = [0, stop[0], low, high, stop[1], sfreq / 2], [0, 1, 0]
    if stop[1] >= sfreq / 2:
        edges, gains, errors = [*edges[:3], sfreq / 2], gains[:2], errors[:2]
    width = min(low - stop[0], widths[1]) / sfreq
    # Kaiser's estimate of the length.
    length = int((-10 * np.log10(errors.min() * errors[1]) - 13) / (14.6 * width)) + 2
    if length <= _MOST_REMEZ:
        # The exchange may fail, and not always aloud, so its result is checked.
        with suppress(ValueError):
            options = {"weight": 1 / errors, "maxiter": 200, "fs": sfreq}
            taps = scipy.signal.remez(length | 1, edges, gains, **options)
            if _excess(taps, np.array(edges) / sfreq, errors) < 2:
                return taps
    length, beta = scipy.signal.kaiserord(max(attenuations), 2 * width)
    cutoffs = np.reshape(edges[1:-1], (-1, 2)).mean(axis=1)
    window = ("kaiser", beta)
    return scipy.signal.firwin(
        length | 1, cutoffs, window=window, pass_zero=False, fs=sfreq
    )


def _excess(taps: np.ndarray, edges: np.ndarray, errors: np.ndarray) -> float:
    """Give the worst error of a band-pass or high-pass, in units of what is allowed."""
    freqs, response = scipy.signal.freqz(taps, worN=16 * len(taps), fs=1)
    gain, worst = np.abs(response), []
    for i, (low, high) in enumerate(edges.reshape(-1, 2)):
        inside = gain[(freqs >= low) & (freqs <= high)]
        worst.append(np.abs(inside - i % 2).max(initial=0) / errors[i])
    return max(*worst, (gain.max() - 1) / errors[1])
