"""Whether a candidate is one beat of the heart among others like it."""

import numpy as np
import scipy
from scipy import ndimage

from mne_hfo_suite import dsp

from .._rows import Events
from ._candidates import Candidates
from ._traces import Traces, robust_sd

_PERIODS = (0.35, 1.45)  # seconds from beat to beat
_QRS = 0.08  # seconds from the R wave


def measure_heart(traces: Traces, found: Candidates) -> Events:
    """Give what the other beats show, each as a share of the candidate's peak.

    ``ecg`` goes by the beats in an ECG, and is NaN without one. ``pulse`` goes by the
    most regular train of peaks that the candidate lies in.
    """
    every = np.arange(len(found.sample))
    peak = np.maximum(found.course[every, found.sample], 1e-30)
    return {
        "ecg": _at_beats(traces, found) / peak,
        "pulse": _train(traces, found) / peak,
    }


def _beats(traces: Traces) -> np.ndarray:
    """Give the samples of the R waves in the clearest ECG that has any."""
    rate, best, beats = traces.rate, 4.0, np.empty(0, int)
    for row in dsp.bandpass(traces.ecg, rate, (8.0, 30.0), order=2):
        row = row * np.sign(np.sum(row.astype(float) ** 3))
        high = np.quantile(row[traces.valid], 0.99)
        peaks = scipy.signal.find_peaks(row, high / 2, distance=0.3 * rate)[0]
        peaks = peaks[traces.valid[peaks]]
        clarity = high / robust_sd(row[traces.valid])
        if clarity > best and len(peaks) >= traces.valid.sum() / rate / 2:
            best, beats = clarity, peaks
    return beats


def _at_beats(traces: Traces, found: Candidates) -> np.ndarray:
    """Give the other beats' value at this point, since a spike may fall on one."""
    beats = _beats(traces)
    if len(beats) < 2:
        return np.full(len(found.sample), np.nan)
    own = np.abs(found.sample[:, None] - beats).argmin(axis=1)
    lag = found.sample - beats[own]
    others = beats[(own[:, None] + np.arange(1, len(beats))) % len(beats)]
    same = np.clip(others + lag[:, None], 0, len(traces.valid) - 1)
    usual = np.median(np.take_along_axis(found.course, same, axis=1), axis=1)
    return np.where(np.abs(lag) <= _QRS * traces.rate, usual, 0)


def _train(traces: Traces, found: Candidates) -> np.ndarray:
    rate, rows = traces.rate, np.arange(len(found.sample))[:, None]
    period = np.arange(round(_PERIODS[0] * rate), round(_PERIODS[1] * rate), 2)
    near = traces.round(found.sample, 2 * _PERIODS[1] + 0.1, 2 * _PERIODS[1] + 0.1)
    course, middle = found.course[rows, near] * traces.valid[near], near.shape[1] // 2
    heights = []
    for k in (-2, -1, 1, 2):
        # The pulse quickens and slows with the breath.
        tops = ndimage.maximum_filter1d(course, 2 * round(0.04 * abs(k) * rate) + 1)
        at = middle + k * period
        heights.append(np.where(traces.valid[near[:, at]], tops[:, at], np.nan))
    # One beat of four may be hidden; at an end of the recording there are only two.
    ordered, seen = np.sort(heights, axis=0), np.isfinite(heights).sum(axis=0)
    lowest = np.where(seen > 2, ordered[1], ordered[0])
    return np.where(seen > 1, lowest, 0).max(axis=1)
