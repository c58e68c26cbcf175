"""The Zurich morphology detector (Burnos et al. 2016; Fedele et al. 2017)."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl

from .._filters import equiripple, without_hum
from .._rows import Events, as_runs, join, row_by_row, samples_of
from ._area import combine
from ._baseline import find_baselines
from ._params import Band, Params, split_band

__all__ = ["hfo_detector"]

_AUTHORS_RATE = 2000.0


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find ripples and fast ripples, and mark the ripples that overlap a fast one."""
    sfreq, bands = signal.sfreq, split_band(signal.band, params)
    filtered = [dsp.convolve(signal.data, _taps(band.edges, sfreq)) for band in bands]
    baselines = find_baselines(without_hum(signal), bands, filtered, params)
    parts, markers, found = [], [], []
    for band, values, baseline in zip(bands, filtered, baselines, strict=True):
        if len(baseline.samples):
            runs = _oscillations(values, baseline.samples, sfreq, band, params)
            found.append(runs)
            parts.append(_rows(values, runs, sfreq, band, baseline.weak))
        if baseline.weak or not len(baseline.samples):
            runs, seconds = _markers(signal)
            rows = _rows(values, runs, sfreq, band, baseline.weak)
            markers.append(rows | {"marked": seconds})
    if len(found) == 2:
        ripples, fast = found
        begun = np.searchsorted(fast.start, ripples.stop)
        parts[0]["frandr"] = begun > np.searchsorted(fast.stop, ripples.start, "right")
    return join(parts + markers)


def _rows(
    filtered: np.ndarray, runs: dsp.Runs, sfreq: float, band: Band, weak: bool
) -> Events:
    return dsp.measure_runs(filtered, runs, sfreq, band.edges) | {
        "kind": np.full(len(runs), band.kind, object),
        "frandr": np.zeros(len(runs), bool),
        "weak_baseline": np.full(len(runs), weak),
        "marked": np.zeros(len(runs)),
    }


@lru_cache(maxsize=16)
def _taps(edges: tuple[float, float], sfreq: float) -> np.ndarray:
    """Give the filter that the authors' one amounts to, run forwards and backwards."""
    taps = equiripple(edges, sfreq, widths=(10, 10), ripple=1, attenuations=(60, 60))
    return np.convolve(taps, taps)


def _oscillations(
    filtered: np.ndarray, baseline: np.ndarray, sfreq: float, band: Band, params: Params
) -> dsp.Runs:
    envelope = dsp.band_envelope(filtered, sfreq, band.edges)
    envelope = dsp.moving_mean(envelope, dsp.odd_length(band.smoothing, sfreq))
    threshold = dsp.percentile(envelope[0, baseline], band.percentile)
    runs = dsp.find_runs(envelope, threshold, shortest=round(band.duration * sfreq))
    runs = dsp.widen_runs(envelope, runs, 0.99 * threshold)
    runs = runs[envelope[0, dsp.find_maxima(envelope, runs)] <= band.ceiling]
    large = dsp.percentile(filtered[0, baseline], params.peak_percentile)
    peaks = dsp.count_half_waves(
        *_at_authors_rate(filtered, runs, sfreq, band.edges[1]), large, consecutive=True
    )
    runs = runs[peaks >= params.min_peaks].merge(params.min_gap * sfreq)
    return runs[runs.length <= params.max_duration * sfreq]


def _at_authors_rate(
    filtered: np.ndarray, runs: dsp.Runs, sfreq: float, highest: float
) -> tuple[np.ndarray, dsp.Runs]:
    """Resample a row and its runs to about 2000 Hz.

    Peaks are read from samples, and how far those fall short depends on the rate.
    """
    ratio = Fraction(max(sfreq / _AUTHORS_RATE, 0.25)).limit_denominator(4)
    down, up = ratio.as_integer_ratio()
    half = round(1 / (0.5 - highest / sfreq)) + 4
    phases = [filtered]
    for shift in np.arange(1, up) / up:
        lags = np.arange(-half, half + 1) + shift
        taps = np.sinc(lags) * np.cos(np.pi * lags / len(lags)) ** 2
        phases.append(dsp.convolve(filtered, taps))
    dense = np.stack(phases, axis=-1).reshape(1, -1) if up > 1 else filtered
    return dense[:, ::down], as_runs(
        runs.start * up // down, -(-runs.stop * up // down)
    )


def _markers(signal: Signal) -> tuple[dsp.Runs, np.ndarray]:
    """Mark time with a weak baseline or none for `combine`; give each one's seconds.

    There is about one a second, so that the core drops those in neighbouring windows.
    """
    lengths = np.diff(signal.spans)[:, 0]
    counts = np.ceil(lengths / signal.sfreq).astype(int)
    cell = np.repeat(lengths / counts, counts)
    within = samples_of(as_runs(0 * counts, counts)) + 0.5
    middle = (np.repeat(signal.spans[:, 0], counts) + within * cell).astype(int)
    return as_runs(middle, middle + 1), cell / signal.sfreq


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``zurich``."""
    return Detector(
        name="zurich",
        summary="Ripples, fast ripples, their co-occurrence and the HFO area",
        citation="Burnos et al. 2016, Clin Neurophysiol; Fedele et al. 2017, Sci Rep",
        function=find,
        params=Params,
        combine=combine,
        window=lambda params: params.window,
        margin=1.0,
        min_data=2.0,
        absolute=True,
    )
