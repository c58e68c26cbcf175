"""Our own detector: an HFO is an island in the whitened time-frequency plane."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._events import HALF_LENGTH, distinct, join_long, whole
from ._fit import Fits, make_fitter
from ._plane import Sheet, background, make_tiles
from ._score import judge, recheck, threshold_for

__all__ = ["hfo_detector"]

_SCREEN = 0.62  # share of the threshold that a peak needs to be fitted
_CLEAR_OF_HIGHPASS = 1.12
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
        step = _resolution(row[slice(*spans[0])])
        if signal.line_freq is not None:
            heard = (low / 2, 1.6 * high)
            row = dsp.track_mains(row, sfreq, signal.line_freq, band=heard, spans=spans)
        fits = _islands(row, sfreq, signal.band, spans, threshold)
        long = 2 * HALF_LENGTH * fits.sigma * fits.frequency >= params.min_cycles
        real = (fits.amplitude > step) & whole(fits, spans / sfreq)
        found.append(distinct(join_long(fits.where(long & real))))
    fits = Fits(*np.hstack(found))
    return {
        "channel": np.repeat(np.arange(len(data)), [len(each.score) for each in found]),
        "onset": fits.centre - HALF_LENGTH * fits.sigma,
        "duration": 2 * HALF_LENGTH * fits.sigma,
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
    # Where a high-pass has emptied the flank, spikes ring at the band's edge.
    flank, edge = np.interp(np.array([0.6, 1.15]) * band[0], *spectrum)
    lowest = band[0] * (_BELOW if flank > 0.3 * edge else _CLEAR_OF_HIGHPASS)
    inside = (fits.frequency >= lowest) & (fits.frequency <= band[1])
    fits = judge(fits.where(inside), sheets, threshold)
    return recheck(fits, row, sfreq, spans, threshold)


def _resolution(row: np.ndarray) -> float:
    """Give the converter's step, if it shows; smaller waves are rounding errors."""
    steps = np.abs(np.diff(row[:4000]))
    return float(steps[steps > 0].min(initial=steps.max(initial=0)))


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``island``."""
    return Detector(
        name="island",
        summary="Ripples and fast ripples as islands in the whitened spectrogram",
        citation="mne-hfo-suite's own method; not published elsewhere",
        function=find,
        params=Params,
        window=600.0,
        min_data=2.0,
    )
