"""The RMS detector of Staba et al. (2002)."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._rows import Events

__all__ = ["hfo_detector"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``staba``."""

    threshold: float = param(5.0, "SDs of the RMS above its mean.", above=0)
    rms_window: float = param(0.003, "Seconds over which the RMS is taken.", above=0)
    min_duration: float = param(0.006, "Seconds that a run must outlast.", at_least=0)
    min_gap: float = param(0.01, "Runs fewer seconds apart are merged.", at_least=0)
    min_peaks: int = param(6, "Fewest peaks of the rectified signal.", at_least=0)
    peak_threshold: float = param(3.0, "SDs above its mean for a peak.", at_least=0)
    window: float = param(600.0, "Seconds that share their thresholds.", at_least=1)


def find(signal: Signal, params: Params) -> Events:
    """Find runs of high RMS that hold enough large peaks."""
    sfreq = signal.sfreq
    filtered = dsp.bandpass(signal.data, sfreq, signal.band)
    length = dsp.odd_length(params.rms_window, sfreq)
    shortest = round(params.min_duration * sfreq) + 1
    found = []
    for row, values in enumerate(filtered):  # one at a time, the RMS stays in the cache
        rms = dsp.moving_rms(values, length)
        mean, sd = dsp.mean_sd(rms, signal.spans)
        runs = dsp.find_runs(rms, mean + params.threshold * sd, shortest=shortest)
        found.append((runs.row + row, runs.start, runs.stop))
    runs = dsp.Runs(*np.hstack(found))
    runs = runs.merge(params.min_gap * sfreq)
    mean, sd = dsp.mean_sd(filtered, signal.spans, rectify=True)
    peaks = dsp.count_peaks(filtered, runs, mean + params.peak_threshold * sd)
    return dsp.measure_runs(
        filtered, runs[peaks >= params.min_peaks], sfreq, signal.band
    )


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``staba``."""
    return Detector(
        name="staba",
        summary="HFOs as runs of high RMS with at least three cycles",
        citation="Staba et al. 2002, J Neurophysiol",
        function=find,
        params=Params,
        window=lambda params: params.window,
        min_data=2.0,
    )
