"""The Zurich morphology detector (Burnos et al. 2016; Fedele et al. 2017)."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl

from .._filters import equiripple
from .._rows import Events, as_runs, join, row_by_row, samples_of
from ._area import combine
from ._baseline import find_baselines
from ._dropped import TOO_LARGE, TOO_LONG
from ._params import Band, Params, split_band

__all__ = ["hfo_detector"]

_AUTHORS_RATE = 2000.0


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find ripples and fast ripples, and mark the ripples that overlap a fast one.

    For `combine`, further rows give the events that were ``dropped`` for their size,
    and the time that is ``marked`` for its poor baseline.
    """
    sfreq, bands = signal.sfreq, split_band(signal.band, params)
    filtered = dsp.convolve(signal.data, _taps(tuple(b.edges for b in bands), sfreq))
    baselines = find_baselines(signal, bands, filtered, params)
    parts, others, found = [], [], []
    for band, values, baseline in zip(bands, filtered, baselines, strict=True):
        if len(baseline.samples):
            runs, large = _oscillations(values, baseline.samples, sfreq, band, params)
            runs, lost, why = _apply_limits(runs, large, sfreq, params)
            found.append(runs)
            events = dsp.measure_runs(values, runs, sfreq, band.edges)
            parts.append(_rows(events, band, baseline.weak))
            if len(lost):
                events = dsp.measure_runs(values, lost, sfreq, band.edges)
                others.append(_rows(events, band, baseline.weak) | {"dropped": why})
        if baseline.weak or not len(baseline.samples):
            others.append(_markers(signal, band, baseline.weak))
    if len(found) == 2:
        ripples, fast = found
        begun = np.searchsorted(fast.start, ripples.stop)
        parts[0]["frandr"] = begun > np.searchsorted(fast.stop, ripples.start, "right")
    return join(parts + others)


def _rows(events: Events, band: Band, weak: bool) -> Events:
    count = len(events["onset"])
    return events | {
        "kind": np.array([band.kind], object).repeat(count),
        "frandr": np.zeros(count, bool),
        "weak_baseline": np.full(count, weak),
        "marked": np.zeros(count),
        "dropped": np.zeros(count, int),
    }


@lru_cache(maxsize=16)
def _taps(bands: tuple[tuple[float, float], ...], sfreq: float) -> np.ndarray:
    """Give the filters that the authors' ones amount to, run forwards and backwards."""
    once = [
        equiripple(edges, sfreq, widths=(10, 10), ripple=1, attenuations=(60, 60))
        for edges in bands
    ]
    longest = max(map(len, once))
    return np.array([np.pad(np.convolve(t, t), longest - len(t)) for t in once])


def _oscillations(
    filtered: np.ndarray, baseline: np.ndarray, sfreq: float, band: Band, params: Params
) -> tuple[dsp.Runs, np.ndarray]:
    """Give the runs that oscillate, and tell which of them exceed the ceiling."""
    envelope = dsp.band_envelope(filtered, sfreq, band.edges)
    envelope = dsp.moving_mean(envelope, dsp.odd_length(band.smoothing, sfreq))
    threshold = dsp.percentile(envelope.take(baseline), band.percentile)
    runs = dsp.find_runs(envelope, threshold, shortest=round(band.duration * sfreq))
    runs = dsp.widen_runs(envelope, runs, 0.99 * threshold)
    large = dsp.percentile(filtered.take(baseline), params.peak_percentile)
    peaks = dsp.count_half_waves(
        *_at_authors_rate(filtered, runs, sfreq, band.edges[1]), large, consecutive=True
    )
    runs = runs[peaks >= params.min_peaks]
    return runs, envelope[0, dsp.find_maxima(envelope, runs)] > band.ceiling


def _apply_limits(
    runs: dsp.Runs, large: np.ndarray, sfreq: float, params: Params
) -> tuple[dsp.Runs, dsp.Runs, np.ndarray]:
    """Give the events; and those that lifting both limits would add, with the cause."""
    gap, longest = params.min_gap * sfreq, params.max_duration * sfreq
    events, unlimited = runs[~large].merge(gap), runs.merge(gap)
    why = np.where(unlimited.length > longest, TOO_LONG, 0)
    why[np.searchsorted(unlimited.stop, runs.stop[large])] |= TOO_LARGE
    return events[events.length <= longest], unlimited[why > 0], why[why > 0]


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


def _markers(signal: Signal, band: Band, weak: bool) -> Events:
    """Mark time with a weak baseline or none for `combine`, with each one's seconds.

    There is about one a second, so that the core drops those in neighbouring windows.
    """
    lengths = np.diff(signal.spans)[:, 0]
    counts = np.ceil(lengths / signal.sfreq).astype(int)
    cell = np.repeat(lengths / counts, counts)
    within = samples_of(as_runs(0 * counts, counts)) + 0.5
    middle = (np.repeat(signal.spans[:, 0], counts) + within * cell).astype(int)
    marks = as_runs(middle, middle + 1).to_events(signal.sfreq)
    unmeasured = np.full(len(middle), np.nan)
    marks.update(peak_time=marks["onset"], frequency=unmeasured, amplitude=unmeasured)
    return _rows(marks, band, weak) | {"marked": cell / signal.sfreq}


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
