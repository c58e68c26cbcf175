"""The two-stage detector of Burnos et al. (2014), also as Khuvis et al. use it."""

from typing import cast

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl

from .._filters import elliptic
from .._rows import Events, row_by_row
from ._params import Params
from ._shafts import combine
from ._spectra import judge_spectra

__all__ = ["hfo_detector"]


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find bursts of the envelope, and keep those with a spectral peak of their own."""
    sfreq, band = signal.sfreq, signal.band
    sos = elliptic(band, sfreq, params.attenuation)
    filtered = dsp.sosfiltfilt_long(sos, signal.data)
    envelope = dsp.band_envelope(filtered, sfreq, band)
    mean, sd = dsp.mean_sd(envelope, signal.spans)
    threshold = float(mean[0] + params.threshold * sd[0])
    shortest = round(params.min_duration * sfreq)
    runs = dsp.find_runs(envelope, threshold, shortest=shortest)
    runs = dsp.widen_runs(envelope, runs, threshold / 2)
    runs = runs.merge(cast(float, params.min_gap) * sfreq)
    mean, sd = dsp.mean_sd(filtered, signal.spans, rectify=True)
    peaks = dsp.count_half_waves(filtered, runs, mean + params.peak_threshold * sd)
    runs = runs[peaks >= params.min_peaks]

    peak = dsp.find_maxima(envelope, runs)
    own = {"peak_time": peak / sfreq, "envelope": envelope[0, peak].astype(float)}
    keep = np.ones(len(runs), bool)
    if params.stockwell:
        keep, spectral = judge_spectra(
            signal, envelope[0], runs, peak, threshold, params
        )
        own |= spectral
    events = dsp.measure_runs(filtered, runs[keep], sfreq, band)
    return events | {key: values[keep] for key, values in own.items()}


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``burnos``."""
    return Detector(
        name="burnos",
        summary="HFOs as envelope bursts whose Stockwell spectrum has a separate peak",
        citation="Burnos et al. 2014, PLoS One",
        function=find,
        params=Params,
        combine=combine,
        window=lambda params: params.window,
        margin=1.0,
        min_data=2.0,
        absolute=True,
    )
