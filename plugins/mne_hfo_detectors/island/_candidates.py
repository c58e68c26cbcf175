"""From a signal to the bursts that noise would seldom make."""

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from ._background import find_lines, spectrum
from ._clips import Channels
from ._describe import WIDE
from ._events import thinned
from ._fit import Fits, fit_peaks
from ._plane import find_peaks

_SCREEN = 0.65  # share of the least score that a peak needs to be fitted
_AT_ONCE = 1024  # peaks, so that memory does not grow with their number


def find_candidates(signal: Signal, least: float) -> tuple[Channels, Fits]:
    """Give the cleaned signal, and the fits in it whose score is at least ``least``."""
    low, high = signal.band
    data, sfreq = signal.data, signal.sfreq
    # Whatever the band, the judge looks above it, where muscle and needles show.
    enough = 4 * max(high, min(500, 6.25 * low))
    if sfreq > 1.5 * enough:
        data, sfreq = dsp.downsample(data, sfreq, enough, keep=0.45 * enough)
    spans = np.rint(signal.spans * sfreq / signal.sfreq).astype(int)
    pad = round(0.6 * WIDE * sfreq * max(80 / low, 1))
    clean = dsp.empty((len(data), data.shape[1] + 2 * pad))
    clean[:, :pad] = clean[:, -pad:] = 0

    spectra, peaks, heard = [], [], (low / 2, enough / 2)
    for i, (samples, out) in enumerate(zip(data, clean[:, pad:-pad], strict=True)):
        lines = find_lines(samples, sfreq, spans, heard, signal.line_freq)
        dsp.track_lines(samples, sfreq, lines, spans=spans, out=out)
        spectra.append(spectrum(out, sfreq, spans, low))
        tiles = find_peaks(out, sfreq, signal.band, spectra[i], spans, _SCREEN * least)
        for found in tiles:
            peaks.append((np.full(len(found[0]), i), *found))

    channels = Channels(clean, pad, sfreq, np.sqrt(spectra).astype(np.float32))
    row, sample, frequency, level = map(np.concatenate, zip(*peaks, strict=True))
    # Peaks of one frequency are transformed together.
    order = np.argsort(frequency, kind="stable")
    parts = [
        fit_peaks(channels, row[i], sample[i], frequency[i], level[i], least)
        for i in np.array_split(order, len(order) // _AT_ONCE + 1)
    ]
    return channels, thinned(Fits.join(parts))
