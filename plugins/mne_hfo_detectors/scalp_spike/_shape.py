"""A candidate's wave, measured as the IFCN criteria ask (Kane et al. 2017)."""

import numpy as np
from scipy import ndimage

from mne_hfo_suite import dsp

from .._rows import Events
from ._candidates import Candidates
from ._traces import Traces, robust_sd

BAND = (3.0, 40.0)
_REACH = 0.5  # seconds on each side that are looked at
_AROUND = 1.5  # and from which the background is taken
_FLANK = 0.12  # and in which a sharp wave rises or falls
OUTLINE = np.arange(-0.1, 0.151, 0.01)  # times at which waves are compared


def measure_shape(traces: Traces, found: Candidates, channel: np.ndarray) -> Events:
    """Give the peak's time and each measure of shape; times are in seconds."""
    rate, every = traces.rate, np.arange(len(channel))
    near = traces.round(found.sample, 0.02, 0.02)
    sample = near[every, traces.mix(found.weights, near).argmax(axis=1)]
    near = traces.round(sample, _REACH, _REACH)
    wave = traces.mix(found.weights, near)
    middle, flank = near.shape[1] // 2, round(_FLANK * rate)
    lags = (np.arange(near.shape[1]) - middle) / rate

    def between(values: np.ndarray, start: float, stop: float) -> np.ndarray:
        return values[:, (lags >= start) & (lags <= stop)]

    # Each flank is how far the wave lies below its peak, from the peak outwards.
    drop = wave[:, [middle]] - wave
    up, down = drop[:, middle::-1][:, : flank + 1], drop[:, middle:][:, : flank + 1]
    rise, fall = up.max(axis=1) + 1e-30, down.max(axis=1) + 1e-30
    swing = np.maximum(rise, fall)
    height = np.maximum(np.minimum(rise, fall), swing / 3)
    lead, lag = (_reaches(side, height / 2) / rate for side in (up, down))
    width = lead + lag
    offset = (up[:, 1] - down[:, 1]) / (2 * np.abs(up[:, 1] + down[:, 1]) + 1e-30)
    time = (sample + np.clip(offset, -0.5, 0.5)) / rate
    steepest = np.abs(np.diff(between(wave, -_FLANK, _FLANK))).max(axis=1) * rate
    shift = between(wave, 0.035, 0.145).mean(1) - between(wave, -0.145, -0.035).mean(1)

    slow = ndimage.uniform_filter1d(wave, round(0.08 * rate))
    slow -= np.median(between(wave, -0.35, -_FLANK), axis=1, keepdims=True)
    slow *= (lags > 2 * lag[:, None] + 0.04) & (lags < 0.4)

    polarity = np.where(found.field[every, channel] < 0, -1, 1)
    own = traces.smooth[channel[:, None], near]
    beside = (np.abs(lags) > 0.025) & (np.abs(lags) < 0.15)
    fast = (traces.wide[channel[:, None], near] - own)[:, beside]
    own *= polarity[:, None]
    feet = between(own, -_FLANK, 0).min(axis=1) + between(own, 0, _FLANK).min(axis=1)
    around = found.course[every[:, None], traces.round(sample, _AROUND, _AROUND)]
    overall = found.course[every, found.sample]
    contrast = (own[:, middle] - feet / 2) / traces.size[channel]
    # In a run, the seconds round a spike are other spikes, and no background.
    prominence = np.maximum(
        overall / robust_sd(around).clip(1), np.minimum(overall, 0.7 * contrast)
    )
    outline = wave[:, middle + np.rint(OUTLINE * rate).astype(int)]
    return {
        "onset": time - 2 * lead,
        "duration": 2 * width,
        "peak_time": time,
        # A sine wave stays above half its height, from trough to peak, for half a turn.
        "frequency": 0.5 / np.maximum(width, 2 / rate),
        "amplitude": own[:, middle] - feet / 2,
        "_in_band": np.abs(dsp.bandpass(own, rate, BAND, order=2)[:, middle]),
        "polarity": polarity,
        "prominence": prominence,
        "contrast": contrast,
        "width": width,
        "asymmetry": (lag - lead) / (width + 1e-30),
        "fall": fall / rise,
        "shift": np.abs(shift) / swing,
        "after_wave": np.abs(slow).max(axis=1) / height,
        "rhythm": _rhythm(wave, rate, width) / height,
        "muscle": fast.std(axis=1) / height,
        "_slow_wave": slow.max(axis=1) / height,
        "_edge": swing / (steepest + 1e-30),
        "_outline": unit(outline).astype(np.float16),
    }


def unit(rows: np.ndarray) -> np.ndarray:
    """Give rows a mean of 0 and a length of 1, so that products are correlations."""
    rows = rows - rows.mean(axis=-1, keepdims=True)
    length = np.linalg.norm(rows.astype(float), axis=-1, keepdims=True)
    return (rows / (length + 1e-60)).astype(np.float32)


def _reaches(flank: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Give the samples after which each flank first passes its level."""
    passed = flank >= level[:, None]
    first, every = np.maximum(passed.argmax(axis=1), 1), np.arange(len(flank))
    low, high = flank[every, first - 1], flank[every, first]
    exact = first - 1 + (level - low) / np.maximum(high - low, 1e-30)
    return np.where(passed.any(axis=1), exact, flank.shape[1])


def _rhythm(wave: np.ndarray, rate: float, width: np.ndarray) -> np.ndarray:
    """Give the height of two more waves in step with the peak.

    They must follow closely for their width: spike-and-wave has room for its waves.
    """
    middle, slack = wave.shape[1] // 2, 2 * round(0.01 * rate) + 1
    tops = ndimage.maximum_filter1d(wave, slack)
    half = np.arange(round(0.02 * rate), middle // 5 + 1)

    def height(k: int) -> np.ndarray:
        at = middle + 2 * k * half
        return tops[:, at] - np.maximum(wave[:, at - half], wave[:, at + half])

    a, b, c, d = map(height, (-2, -1, 1, 2))
    pairs = np.maximum.reduce([np.minimum(a, b), np.minimum(b, c), np.minimum(c, d)])
    period, width = 2 * half / rate, width[:, None]
    close = (period > 1.4 * width) & (period <= np.maximum(3.5 * width, 0.14))
    return np.max(pairs * close, axis=1)
