"""A candidate as its spectrum and its background's, whatever the sampling rate."""

import numpy as np
import scipy
from scipy import fft, ndimage

SECONDS = 0.512  # round a candidate's peak; so the spectrum's bins are 2 Hz apart
BURST = 0.06  # seconds either side of its peak in which a ripple is measured
FILTER = 0.128  # seconds; the length of the paper's band-pass

_KNEE, _LOWEST = 90.0, 35.0  # hertz


def frequencies(n_bins: int) -> np.ndarray:
    """Give the bins' frequencies in hertz."""
    return np.arange(n_bins) / SECONDS


def emphasis(freqs: np.ndarray) -> np.ndarray:
    """Give the gain that makes EEG about white, and takes its slow waves out."""
    squared = (freqs / _KNEE) ** 2
    high_pass = freqs**4 / np.hypot(freqs**4, _LOWEST**4)
    return squared / np.hypot(squared, 1) * high_pass


def de_emphasis(freqs: np.ndarray) -> np.ndarray:
    """Give the gain that undoes `emphasis`, but for the slow waves."""
    return 1 / np.maximum(emphasis(freqs), 0.1)


def band_pass(band: tuple[float, float], rate: float) -> np.ndarray:
    """Give the taps of the paper's filter, as run forwards and backwards."""
    size = round(FILTER * rate) | 1
    taps = scipy.signal.firwin(size, band, pass_zero=False, fs=rate)
    return np.convolve(taps, taps)


def burst_taper(rate: float) -> np.ndarray:
    """Give the window in which a ripple's spectrum is taken."""
    return np.cos(np.linspace(-np.pi / 2, np.pi / 2, 2 * round(BURST * rate) + 1))


def take_spectra(
    x: np.ndarray, peak: np.ndarray, epoch: slice, rate: float, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's spectrum round its peak (V s), and its epoch's density (V²/Hz).

    Both are emphasised, and reach a little past ``top`` hertz.
    """
    length, half = fft.next_fast_len(x.shape[1], real=True), round(SECONDS * rate / 2)
    ends = scipy.signal.windows.tukey(x.shape[1], FILTER * rate / x.shape[1])
    gain = emphasis(fft.rfftfreq(length, 1 / rate))
    white = fft.irfft(fft.rfft(x * ends, length) * gain, length).astype(np.float32)
    n_bins = int(1.042 * max(top, 240) * SECONDS) + 1
    windows = np.lib.stride_tricks.sliding_window_view
    clips = windows(white, 2 * half, axis=1)[np.arange(len(x)), peak - half]
    clips = fft.ifftshift(clips * scipy.signal.windows.tukey(2 * half), axes=1)
    taper = burst_taper(rate).astype(np.float32)
    starts = slice(epoch.start, epoch.stop - len(taper) + 1, len(taper) // 4)
    others = fft.rfft(windows(white, len(taper), axis=1)[:, starts] * taper, 2 * half)
    # The median of a periodogram is ln 2 times its mean.
    density = np.median(np.abs(others[..., :n_bins]) ** 2, axis=1) / np.log(2)
    density = ndimage.uniform_filter1d(density.astype(float), 11, axis=1)
    return fft.rfft(clips)[:, :n_bins] / rate, density * 2 / rate / (taper @ taper)
