"""Our own measures of what the paper leaves to a person: a ripple, on a spike."""

import numpy as np
from scipy import fft, ndimage

from mne_hfo_suite import dsp

MEASURES = ("lag", "spike_height", "spike_ratio", "cycles", "purity", "prominence")

_SPIKE_BAND = (4.0, 35.0)
_SPIKE_SEARCH = 0.05  # seconds either side of the mark
_NEAR = 22.0  # hertz either side of the peak frequency
_BURST = 0.06  # seconds either side of the ripple's peak


def weigh(
    x: np.ndarray,
    h: np.ndarray,
    amplitude: np.ndarray,
    peak: np.ndarray,
    epoch: slice,
    rate: float,
) -> dict[str, np.ndarray]:
    """Measure candidates, one to a row.

    ``x`` and ``h`` are the unfiltered and filtered clips, centred on the spike.
    ``peak`` is the candidate's sample in them, and ``epoch`` their usable part.
    """
    slow = np.abs(dsp.bandpass(x, rate, _SPIKE_BAND, order=2))
    first = x.shape[1] // 2 - round(_SPIKE_SEARCH * rate)
    near = slow[:, first:-first]
    height = near.max(axis=1)
    # The lower third of the absolute values gives an SD that spikes hardly raise.
    background = np.quantile(slow[:, epoch], 1 / 3, axis=1) / 0.4307

    half, size = round(_BURST * rate), round(rate / 2)
    taper = np.cos(np.linspace(-np.pi / 2, np.pi / 2, 2 * half + 1))
    windows = np.lib.stride_tricks.sliding_window_view(h, len(taper), axis=1)
    rows, freqs = np.arange(len(h)), fft.rfftfreq(size, 1 / rate)
    power = np.abs(fft.rfft(windows[rows, peak - half] * taper, size)) ** 2
    top = power.argmax(axis=1)
    close = np.abs(freqs - freqs[top, None]) <= _NEAR
    others = windows[:, epoch.start : epoch.stop - 2 * half : half // 2]
    usual = np.abs(fft.rfft(others * taper, size)) ** 2
    # The median of a periodogram is ln 2 times its mean.
    usual = ndimage.uniform_filter1d(np.median(usual, axis=1), 11, axis=1) / np.log(2)
    excess = np.maximum(power - usual, 0)
    # How long a steady sine of the candidate's height takes to give its spectral peak.
    seconds = 2 * np.sqrt(power[rows, top]) / amplitude / rate
    return {
        "lag": (peak - first - near.argmax(axis=1)) / rate,
        "spike_height": np.divide(height, background, dtype=float),
        "spike_ratio": height / amplitude,
        "cycles": seconds * freqs[top],
        "purity": np.sum(excess * close, axis=1) / (excess.sum(axis=1) + 1e-300),
        "prominence": power[rows, top] / usual[rows, top],
    }
