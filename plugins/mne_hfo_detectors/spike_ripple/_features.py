"""The 30 features on which Cai et al. (2021) cluster candidates."""

import numpy as np
import scipy
from scipy import fft, ndimage

PREFIX = "feature_"

_SHAPES = (
    "mean",
    "variance",
    "skewness",
    "line_length",
    "peak_ratio",
    "median_frequency",
    "centroid",
)
_BANDS = ((0, 15), (15, 30), (30, 80), (80, 150), (150, 240))
_THIRDS = ("early", "middle", "late")
FEATURES = (
    *(f"{PREFIX}{of}_{shape}" for of in ("raw", "filtered") for shape in _SHAPES),
    f"{PREFIX}power_ratio",
    *(f"{PREFIX}{low}_{high}_hz_{third}" for low, high in _BANDS for third in _THIRDS),
)

_GAMMA, _BETA = 5, 2  # of the generalised Morse wavelet


def describe(
    x: np.ndarray, h: np.ndarray, rate: float, band: tuple[float, float]
) -> dict[str, np.ndarray]:
    """Describe unfiltered and filtered segments of 256 ms, one to a row."""
    centre = np.abs(np.arange(x.shape[1]) - x.shape[1] // 2) <= 0.1 * rate
    low, high = band
    features = {}
    freqs, (power, band_power) = _welch(np.array([x[:, centre], h[:, centre]]), rate)
    for name, segments, own in (("raw", x, power), ("filtered", h, band_power)):
        shape = _shape(segments[:, centre], rate) | _centroid(freqs, own, rate)
        features.update({f"{name}_{key}": values for key, values in shape.items()})
    ripple, slow = (freqs >= low) & (freqs <= high), (freqs >= 1) & (freqs < low)
    features["power_ratio"] = power[:, ripple].sum(axis=1) / power[:, slow].sum(axis=1)
    for segments, bands in ((x, _BANDS[:2]), (h, _BANDS[2:])):
        features.update(_scalogram_shares(segments, rate, bands))
    return {PREFIX + name: values for name, values in features.items()}


def _shape(s: np.ndarray, rate: float) -> dict[str, np.ndarray]:
    freqs, power = scipy.signal.periodogram(
        s, rate, nfft=round(0.512 * rate), detrend=False
    )
    cumulative = np.cumsum(power, axis=1)
    median = freqs[np.argmax(cumulative >= cumulative[:, -1:] / 2, axis=1)]
    return {
        "mean": s.mean(axis=1),
        "variance": s.var(axis=1, ddof=1),
        "skewness": scipy.stats.skew(s, axis=1, bias=False),
        "line_length": np.abs(np.diff(s)).sum(axis=1) / s.shape[1],
        "peak_ratio": _peak_ratio(s),
        "median_frequency": median,
    }


def _centroid(
    freqs: np.ndarray, power: np.ndarray, rate: float
) -> dict[str, np.ndarray]:
    weights = (power / power.max(axis=1, keepdims=True)) ** 2
    return {"centroid": weights @ (freqs / (rate / 2)) / weights.sum(axis=1)}


def _welch(s: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Give Welch's spectra, up to a factor. SciPy's takes the windows one by one."""
    size, hop = round(0.128 * rate), max(round(0.002 * rate), 1)
    pieces = np.lib.stride_tricks.sliding_window_view(s, size, axis=-1)[..., ::hop, :]
    spectra = fft.rfft(pieces * scipy.signal.get_window("hann", size), 4 * size)
    power = np.mean(spectra.real**2 + spectra.imag**2, axis=-2)
    power[..., 1:-1] *= 2
    return fft.rfftfreq(4 * size, 1 / rate), power


def _peak_ratio(s: np.ndarray) -> np.ndarray:
    """Give the largest maximum over the mean of the others, or 1 if there are none."""
    smooth = ndimage.uniform_filter1d(s, 3, axis=1)
    inner = smooth[:, 1:-1]
    tops = (inner > smooth[:, :-2]) & (inner > smooth[:, 2:])
    largest = np.max(inner, axis=1, where=tops, initial=inner.min())
    others, count = np.sum(inner, axis=1, where=tops) - largest, tops.sum(axis=1) - 1
    some = (count > 0) & (others != 0)
    return np.divide(largest * count, others, out=np.ones(len(s)), where=some)


def _scalogram_shares(
    s: np.ndarray, rate: float, bands: tuple[tuple[int, int], ...]
) -> dict[str, np.ndarray]:
    """Give each band's share of the Morse scalogram in each third of the time."""
    length = s.shape[1]
    centres = np.geomspace(4, 235, 48)
    spectrum = fft.fft(np.pad(s, ((0, 0), (length // 2, length // 2)), "reflect"))
    freqs = np.maximum(fft.fftfreq(spectrum.shape[1], 1 / rate), 0)
    omega = (_BETA / _GAMMA) ** (1 / _GAMMA) * freqs / centres[:, None]
    wavelets = omega**_BETA * np.exp(-(omega**_GAMMA))
    product = spectrum.astype(np.complex64)[:, None] * wavelets.astype(np.float32)
    magnitude = np.abs(fft.ifft(product, overwrite_x=True))
    thirds = np.array_split(magnitude[..., length // 2 :][..., :length], 3, axis=2)
    blocks = np.stack([third.sum(axis=2, dtype=float) for third in thirds], axis=2)
    blocks /= blocks.sum(axis=(1, 2), keepdims=True)
    return {
        f"{low}_{high}_hz_{part}": blocks[
            :, (centres >= low) & (centres < high), i
        ].sum(1)
        for low, high in bands
        for i, part in enumerate(_THIRDS)
    }
