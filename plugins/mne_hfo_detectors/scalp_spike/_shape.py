"""A candidate's wave, measured as the IFCN criteria ask (Kane et al. 2017)."""

import numpy as np
from scipy import ndimage

from .._rows import Events
from ._candidates import Candidates
from ._traces import Traces, robust_sd

_REACH = 0.5  # seconds on each side that are looked at
_AROUND = 1.5  # and from which the background is taken
_FLANK = 0.12  # and in which a sharp wave rises or falls
_OUTLINE = np.arange(-0.1, 0.151, 0.01)  # times at which waves are compared


def measure_shape(traces: Traces, found: Candidates, channel: np.ndarray) -> Events:
    """Give the peak's time and each measure of shape; times are in seconds."""
    rate, every = traces.rate, np.arange(len(channel))
    near = traces.round(found.sample, 0.02, 0.02)
    sample = near[every, traces.mix(found.weights, near).argmax(axis=1)]
    near = traces.round(sample, _REACH, _REACH)
    wave = traces.mix(found.weights, near)
    middle, flank = near.shape[1] // 2, round(_FLANK * rate)
    lags = (np.arange(near.shape[1]) - middle) / rate

    # Each flank is how far the wave lies below its peak, from the peak outwards.
    drop = wave[:, [middle]] - wave
    up, down = drop[:, middle::-1][:, : flank + 1], drop[:, middle:][:, : flank + 1]
    rise, fall = up.max(axis=1) + 1e-30, down.max(axis=1) + 1e-30
    swing = np.maximum(rise, fall)
    height = np.maximum(np.minimum(rise, fall), swing / 3)
    lead, lag = (_reaches(side, height / 2) / rate for side in (up, down))
    width = lead + lag
    before, after = drop[:, middle - 1], drop[:, middle + 1]
    between = np.clip(
        (before - after) / (2 * np.abs(before + after) + 1e-30), -0.5, 0.5
    )

    baseline = np.median(wave[:, (lags < -_FLANK) & (lags > -0.35)], axis=1)
    slow = ndimage.uniform_filter1d(wave, round(0.08 * rate)) - baseline[:, None]
    behind = (lags > 2 * lag[:, None] + 0.04) & (lags < 0.4)
    outline = wave[:, middle + np.rint(_OUTLINE * rate).astype(int)]

    round_ = traces.round(found.sample, _AROUND, _AROUND)
    course = found.course[every[:, None], round_]
    peak = found.course[every, found.sample]
    slopes = np.diff(wave[:, middle - flank : middle + flank + 1])
    earlier, later = (
        wave[:, (side * lags > 0.03) & (side * lags < 0.15)].mean(axis=1)
        for side in (-1, 1)
    )
    own = traces.smooth[channel[:, None], near]
    own = own * np.sign(found.field[every, channel])[:, None]
    troughs = [
        own[:, (s * lags >= 0) & (s * lags <= _FLANK)].min(axis=1) for s in (-1, 1)
    ]
    fast = traces.wide[channel[:, None], near] - traces.smooth[channel[:, None], near]
    fast = fast[:, (np.abs(lags) > 0.025) & (np.abs(lags) < 0.15)].std(axis=1)
    time = (sample + between) / rate
    return {
        "onset": time - 2 * lead,
        "duration": 2 * width,
        "peak_time": time,
        "frequency": 0.25 / np.maximum(width, 1 / rate) * 4 / 3,
        "amplitude": own[:, middle] - np.mean(troughs, axis=0),
        "polarity": np.sign(found.field[every, channel]).astype(int),
        "prominence": peak / np.maximum(robust_sd(course), 1),
        "width": width,
        "asymmetry": (lag - lead) / (width + 1e-30),
        "fall": fall / rise,
        "after_wave": np.max(np.abs(slow) * behind, axis=1) / height,
        "rhythm": _rhythm(wave, rate, width) / height,
        "shift": np.abs(later - earlier) / swing,
        "_edge": swing / (np.abs(slopes).max(axis=1) * rate + 1e-30),
        "muscle": fast / height,
        "_slope": np.abs(own[:, 6:] - own[:, :-6])[
            :, middle - flank : middle + flank
        ].max(axis=1)
        * rate,
        "_outline": unit(outline),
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
