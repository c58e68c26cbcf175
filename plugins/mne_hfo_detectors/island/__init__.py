"""Our own detector: an HFO is an island in the whitened time-frequency plane."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._fit import Fits, make_fitter
from ._plane import Sheet, background, make_tiles
from ._score import judge, recheck, threshold_for

_SCREEN = 0.62  # share of the threshold that a peak needs to be fitted
_HALF_LENGTH = 2.2  # SDs of the fitted envelope either side of an event's centre
_BELOW = 0.9  # an island centred this far under the band still reaches into it


@dataclass(frozen=True)
class Params:
    """Parameters of ``island``."""

    false_alarms: float = param(
        0.4, "Events a minute and channel on Gaussian noise.", above=0, at_most=10
    )
    min_cycles: float = param(
        4.8, "Fewest cycles in an event; a filtered spike has 3 to 4.5.", at_least=0
    )


def find(signal: Signal, params: Params) -> dict[str, np.ndarray]:
    """Find each channel's islands."""
    low, high = signal.band
    data, sfreq = signal.data, signal.sfreq
    if sfreq > 6 * high:
        data, sfreq = dsp.downsample(data, sfreq, 4 * high, keep=1.7 * high)
    spans = np.rint(signal.spans * sfreq / signal.sfreq).astype(int)
    threshold = threshold_for(params.false_alarms, signal.band)
    found = []
    for row in data:
        if signal.line_freq is not None:
            heard = (low / 2, 1.6 * high)
            row = dsp.track_mains(row, sfreq, signal.line_freq, band=heard, spans=spans)
        fits = _islands(row, sfreq, signal.band, spans, threshold)
        long = 2 * _HALF_LENGTH * fits.sigma * fits.frequency >= params.min_cycles
        found.append(_distinct(fits.where(long & _whole(fits, spans / sfreq))))
    fits = Fits(*np.hstack(found))
    return {
        "channel": np.repeat(np.arange(len(data)), [len(each.score) for each in found]),
        "onset": fits.centre - _HALF_LENGTH * fits.sigma,
        "duration": 2 * _HALF_LENGTH * fits.sigma,
        "peak_time": fits.centre,
        "frequency": np.maximum(fits.frequency, low),
        "amplitude": fits.amplitude,
        "score": fits.score,
    }


def _islands(
    row: np.ndarray,
    sfreq: float,
    band: tuple[float, float],
    spans: np.ndarray,
    threshold: float,
) -> Fits:
    tiles, flanks = make_tiles(sfreq, *band)
    spectrum = background(row, tiles + flanks, spans)
    sheets, peaks = [], []
    freqs: list[float] = []
    for tile in tiles:
        sheets.append(Sheet(row, tile, np.interp(tile.freqs, *spectrum), spans, sfreq))
        sample, index, level = sheets[-1].peaks(_SCREEN * threshold)
        peaks.append((sample, index + len(freqs), level))
        freqs.extend(tile.freqs)
    sample, index, level = map(np.concatenate, zip(*peaks, strict=True))
    fits = make_fitter(tuple(freqs), sfreq).fit(row, sample, index, level, spectrum)
    inside = (fits.frequency >= _BELOW * band[0]) & (fits.frequency <= band[1])
    fits = judge(fits.where(inside), sheets, threshold)
    return recheck(fits, row, sfreq, spans, threshold)


def _whole(fits: Fits, spans: np.ndarray) -> np.ndarray:
    """Tell which fits are not half made of a mirror image at the signal's edge."""
    ends = fits.centre + np.outer([-1, 1], fits.sigma)
    first, last = np.searchsorted(spans.ravel(), ends)
    return first == last


def _distinct(fits: Fits) -> Fits:
    """Of fits that overlap in time and frequency, keep the best."""
    fits = fits.where(np.argsort(fits.centre, kind="stable"))
    score, centre, sigma, frequency = fits[:4]
    first, last = np.searchsorted(centre, [centre - 0.4, centre + 0.4])
    keep = last - first == 1
    crowded = np.flatnonzero(~keep)
    for i in crowded[np.argsort(-score[crowded], kind="stable")]:
        near = slice(first[i], last[i])
        close = np.abs(centre[near] - centre[i]) < _HALF_LENGTH * (
            sigma[near] + sigma[i]
        )
        # The stronger an event, the further its skirts reach.
        octaves = np.where(score[near] > 4 * score[i], 1.1, 0.5)
        alike = np.abs(np.log2(frequency[near] / frequency[i])) < octaves
        keep[i] = not np.any(keep[near] & close & alike)
    return fits.where(keep)


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``island``."""
    return Detector(
        name="island",
        summary="Ripples and fast ripples as islands in the whitened spectrogram",
        citation="mne-hfo-suite's own method; not published elsewhere",
        function=find,
        params=Params,
        min_data=2.0,
    )
