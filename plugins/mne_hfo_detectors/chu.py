"""The scalp spike ripple detector of Chu et al. (2017) and Kramer et al. (2019)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, Signal, hookimpl, param

from ._filters import equiripple
from ._losses import is_much
from ._rows import Events, in_row, join, row_by_row, samples_of, usable

__all__ = ["hfo_detector"]

_AUTHORS_RATE = 2035.0  # hertz; they give two settings in samples
_SMOOTHING = 11 / _AUTHORS_RATE
_REACH = 0.05  # seconds on each side of a ripple's middle in which a spike is sought
_WINDOWS = 10000  # from which the usual rise is taken
_DRIFT = 1.0  # seconds; what is left in a mean over so long is drift
_SIGNS = {"up": (1,), "down": (-1,), "both": (1, -1)}


@dataclass(frozen=True)
class Params:
    """Parameters of ``chu``."""

    percentile: float = param(
        85.0, "Percentile of the envelope to exceed.", above=0, at_most=100
    )
    min_gap: float = param(0.005, "Runs fewer seconds apart are merged.", at_least=0)
    min_duration: float = param(0.02, "Seconds that a run must outlast.", at_least=0)
    min_crossings: int = param(3, "Fewest zero crossings in one direction.", at_least=3)
    max_fano: float = param(
        1.0, "Limit on variance / mean of their spacings, at 2035 Hz.", above=0
    )
    spike_percentile: float = param(
        95.0, "Percentile of rise and voltage for a spike.", above=0, at_most=100
    )
    polarity: Literal["both", "up", "down"] = param("both", "Which way spikes point.")
    window: float = param(600.0, "Seconds that share their thresholds.", at_least=2)


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find the events; where the signal drifts, also those it would have without."""
    events = _spike_ripples(signal, params)
    drift = dsp.moving_mean(signal.data, dsp.odd_length(_DRIFT, signal.sfreq))
    slow, whole = (dsp.mean_sd(x, signal.spans)[1][0] for x in (drift, signal.data))
    steady = events
    if slow > whole / 2:
        steady = _spike_ripples(replace(signal, data=signal.data - drift), params)
    return join(
        [
            part | {"steady": np.full(len(part["onset"]), flag)}
            for part, flag in ((events, False), (steady, True))
        ]
    )


def combine(events: pd.DataFrame, params: Params) -> Findings:
    """Keep the events of the signal as it is, and tell where drift hides others."""
    steady, events = events[events["steady"]], events[~events["steady"]]
    possible = steady["channel"].value_counts(sort=False)
    hidden = possible.sub(events["channel"].value_counts(), fill_value=0)
    hidden = hidden.reindex(possible.index)
    hidden = hidden[is_much(hidden, possible)]
    warning = (
        f"Slow drift hides about {hidden.sum():.0f} events from chu on "
        f"{', '.join(hidden.index)}, since a spike must be among the highest voltages. "
        "High-pass the recording first, as with raw.filter(0.5, None)."
    )
    return Findings(
        events=events.drop(columns="steady"), warnings=(warning,) if len(hidden) else ()
    )


def _spike_ripples(signal: Signal, params: Params) -> Events:
    """Find regular ripples that begin before the peak of a large spike."""
    sfreq, band = signal.sfreq, signal.band
    taps = equiripple(band, sfreq, widths=(40, 50), ripple=0.1, attenuations=(80, 40))
    filtered = dsp.convolve(signal.data, taps)
    envelope = dsp.band_envelope(filtered, sfreq, band)
    threshold = dsp.percentile(usable(envelope, signal.spans), params.percentile)
    runs = dsp.find_runs(envelope, threshold).merge(params.min_gap * sfreq)
    runs = runs[runs.length > params.min_duration * sfreq]

    clips, first = _round_middles(signal, runs)
    height, spike = np.zeros(len(runs)), np.zeros(len(runs), int)
    polarity, frequency = np.zeros(len(runs), int), np.zeros(len(runs))
    for sign in _SIGNS[params.polarity]:
        least_rise, least_top = _spike_thresholds(signal, sign, params.spike_percentile)
        turned = sign * clips
        top, peak = turned.max(axis=1), first + turned.argmax(axis=1)
        rise = top - turned[:, [0, -1]].max(axis=1)
        # Where both directions pass, the larger spike is reported.
        spiky = (rise > np.maximum(least_rise, height)) & (top > least_top)
        which = np.flatnonzero(spiky & (peak > runs.start))
        count, spacing, variance = _crossings(filtered[0], runs[which], sign)
        regular = variance * _AUTHORS_RATE / sfreq < params.max_fano * spacing
        regular &= count >= params.min_crossings
        which = which[regular]
        height[which], spike[which], polarity[which] = rise[which], peak[which], sign
        frequency[which] = sfreq / spacing[regular]

    keep = polarity != 0
    return dsp.measure_runs(filtered, runs[keep], sfreq, band) | {
        "crossing_frequency": frequency[keep],
        "spike_time": spike[keep] / sfreq,
        "spike_height": height[keep],
        "polarity": polarity[keep],
    }


def _round_middles(signal: Signal, runs: dsp.Runs) -> tuple[np.ndarray, np.ndarray]:
    """Give the smoothed signal round each run's middle, and where each starts."""
    smooth = dsp.moving_mean(signal.data[0], dsp.odd_length(_SMOOTHING, signal.sfreq))
    reach = round(_REACH * signal.sfreq)
    clips = sliding_window_view(smooth, 2 * reach + 1)
    first = np.clip((runs.start + runs.stop - 1) // 2 - reach, 0, len(clips) - 1)
    return clips[first], first


def _spike_thresholds(signal: Signal, sign: int, q: float) -> tuple[float, float]:
    """Give a percentile of the rise within 50 ms, and that of the voltage."""
    length = round(_REACH * signal.sfreq)
    # Windows are spread evenly over the places where one fits into a usable piece.
    places = signal.spans - np.array([0, length - 1])
    count = np.diff(places).sum()
    starts = in_row(np.linspace(0, count - 1, min(_WINDOWS, count)).astype(int), places)
    windows = sliding_window_view(signal.data[0], length)[starts]
    extreme = windows.max(axis=1) if sign > 0 else windows.min(axis=1)
    rise = dsp.percentile(sign * (extreme - windows[:, 0]), q)
    return rise, dsp.percentile(sign * usable(signal.data, signal.spans), q)


def _crossings(
    filtered: np.ndarray, runs: dsp.Runs, sign: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Count zero crossings towards the sign; give their spacings' mean and variance.

    Crossings are placed between samples, so that a slow rate adds little jitter.
    """

    def sums(run: np.ndarray, values: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(run, values, len(runs))

    run = np.repeat(np.arange(len(runs)), runs.length)
    values = sign * filtered[samples_of(runs)].astype(float)
    values -= (sums(run, values) / runs.length)[run]
    at = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0) & (run[:-1] == run[1:]))
    run, times = run[at], at + values[at] / (values[at] - values[at + 1])
    count, same = sums(run), run[:-1] == run[1:]
    run, spacings = run[1:][same], np.diff(times)[same]
    mean = sums(run, spacings) / np.maximum(count - 1, 1)
    return (
        count,
        mean,
        sums(run, (spacings - mean[run]) ** 2) / np.maximum(count - 2, 1),
    )


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``chu``."""
    return Detector(
        name="chu",
        summary="Scalp ripples that begin before the peak of a large spike",
        citation="Chu et al. 2017, J Neurosci Methods; Kramer et al. 2019, Brain",
        function=find,
        params=Params,
        combine=combine,
        band=(100.0, 300.0),
        kinds=("ripple",),
        window=lambda params: params.window,
        edge=0.1,
        min_data=2.0,
    )
