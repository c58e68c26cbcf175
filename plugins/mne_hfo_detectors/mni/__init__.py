"""The MNI detector of Zelmann et al. (2010, 2012), as its authors meant it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from .._filters import boxcar, steep_bandpass
from .._rows import Events, in_row, row_by_row, usable
from ._entropy import find_baseline
from ._thresholds import from_baseline, without_baseline

__all__ = ["hfo_detector"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``mni``."""

    percentile: float = param(
        99.9999, "Percentile of the baseline's gamma fit.", above=0, at_most=100
    )
    continuous_percentile: float = param(
        95.0, "The same, for a channel without baseline.", above=0, at_most=100
    )
    entropy: float = param(
        0.67, "Share of white noise's entropy that baseline exceeds.", at_least=0
    )
    min_baseline: float = param(
        5.0, "Seconds of baseline needed in a minute.", above=0, at_most=60
    )
    rms_window: float = param(0.0025, "Seconds over which the RMS is taken.", above=0)
    min_duration: float = param(0.01, "Seconds that a run must outlast.", at_least=0)
    min_gap: float = param(0.01, "Runs fewer seconds apart are merged.", at_least=0)
    filter_order: int = param(8, "Order of the band-pass.", at_least=1, at_most=32)
    window: float = param(300.0, "Seconds in which baseline is sought.", at_least=2)
    random_state: int = param(0, "Seed of the white noise.", at_least=0)


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find where the RMS stays above what a gamma model of the background allows."""
    sfreq, spans = signal.sfreq, signal.spans
    filtered = steep_bandpass(signal, params.filter_order)
    rms = dsp.convolve(np.square(filtered), boxcar(params.rms_window, sfreq))
    np.sqrt(rms, out=rms)
    shortest = round(params.min_duration * sfreq) + 1
    baseline, hop = find_baseline(
        usable(filtered, spans), sfreq, signal.band, params.entropy, params.random_state
    )
    values = usable(rms, spans)
    continuous = bool(baseline.mean() < params.min_baseline / 60)
    if continuous:
        level = params.continuous_percentile / 100
        starts, thresholds = without_baseline(values, sfreq, level, shortest)
    else:
        level = params.percentile / 100
        starts, thresholds = from_baseline(values, sfreq, level, baseline, hop)

    starts = in_row(starts, spans)
    for block, threshold in zip(np.split(rms[0], starts[1:]), thresholds, strict=True):
        block -= np.float32(threshold)
    runs = dsp.find_runs(rms, 0, shortest=shortest).merge(params.min_gap * sfreq)
    events = dsp.measure_runs(filtered, runs, sfreq, signal.band)
    return events | {"continuous": np.full(len(runs), continuous)}


def combine(events: pd.DataFrame, params: Params) -> Findings:
    """Name the channels whose events passed only the far lower threshold."""
    names = events["channel"][events["continuous"]].unique()
    warning = (
        f"mni found too little baseline on {', '.join(names)} for some or all of the "
        "time, and used its far lower threshold for continuous activity, so those "
        "rates cannot be compared with the others. The column continuous tells which "
        "events. If the cause is a mains harmonic, notch it out."
    )
    return Findings(events=events, warnings=(warning,) if len(names) else ())


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``mni``."""
    return Detector(
        name="mni",
        summary="HFOs as runs of RMS above a baseline that wavelet entropy picks",
        citation="Zelmann et al. 2012, Clin Neurophysiol",
        function=find,
        params=Params,
        combine=combine,
        window=lambda params: params.window,
        min_data=2.0,
    )
