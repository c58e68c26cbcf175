"""Families of spikes, none of which oscillates.

Each takes the time in units of the spike's width at half height, and peaks near 0 with
a height near 1.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft, interpolate, ndimage, special

from .._waveforms import log_uniform


def _sides(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Give the distance from the peak, which is 1 at half height on either side."""
    rise = rng.choice([0.5, rng.uniform(0.25, 0.6), rng.uniform(0.25, 0.6)])
    return np.abs(t) / np.where(t < 0, rise, 1 - rise)


def _lobe(t: np.ndarray, rng: Generator) -> np.ndarray:
    u = np.hypot(_sides(t, rng), rng.uniform(0.15, 0.5))
    power = rng.uniform(1.3, 2.6)
    return 0.5 ** (u**power - u.min() ** power)


def _rounded(wave: np.ndarray, t: np.ndarray, rng: Generator) -> np.ndarray:
    """Take the edge off the corners of two spikes in three."""
    if rng.random() < 1 / 3:
        return wave
    return ndimage.gaussian_filter1d(wave, log_uniform(0.02, 0.15, rng) / (t[1] - t[0]))


def rounded(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a hump like a bell."""
    return 0.5 ** (_sides(t, rng) ** 2)


def blunt(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a hump with a flat top and steep sides."""
    return 0.5 ** (_sides(t, rng) ** rng.uniform(2.3, 5))


def pointed(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a cusp."""
    return _rounded(0.5 ** (_sides(t, rng) ** rng.uniform(0.9, 1.6)), t, rng)


def triangular(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a triangle, whose three corners ring in a filter."""
    return _rounded(np.maximum(1 - _sides(t, rng) / 2, 0), t, rng)


def steep(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a sudden rise and a slow fall, at times after a small dip."""
    rise = log_uniform(0.04, 0.3, rng)
    onset = special.expit(2 * t / rise + 3)
    fall = np.exp(-((np.maximum(t, 0) / 1.2) ** rng.uniform(1, 2.2)))
    dip = rng.choice([0.0, rng.uniform(0, 0.4)]) * _lobe(t / rise / 2.5 + 1, rng)
    return onset * fall - dip


def biphasic(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make two or three phases of alternating sign."""
    after, before = log_uniform(0.7, 3, rng), log_uniform(0.5, 2.5, rng)
    second = _lobe((t - rng.uniform(0.35, 0.7) * (1 + after)) / after, rng)
    first = _lobe((t + rng.uniform(0.35, 0.7) * (1 + before)) / before, rng)
    lead = rng.choice([0.0, rng.uniform(0, 0.5)])
    return _lobe(t, rng) - log_uniform(0.25, 2.5, rng) * second - lead * first


def notched(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a hump with one notch, or one narrower peak, on it."""
    wide = log_uniform(1.8, 5, rng)
    hump = _lobe(t / wide + rng.uniform(-0.9, 0.5), rng)
    notch = rng.choice([-1, 1]) * log_uniform(0.2, 2, rng) * _lobe(t, rng)
    return hump + notch


def freeform(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a curve through a peak and turning points that lie ever further apart."""
    times, values = [0.0], [1.0]
    for side in (-1, 1):
        step, time, value, sign = log_uniform(0.6, 1.4, rng), 0.0, 1.0, -1
        for _ in range(rng.integers(1, 4)):
            time += side * step
            value += sign * rng.uniform(0.3, 1.5) * max(abs(value), 0.3)
            times.append(time)
            values.append(value)
            step, sign = step * log_uniform(1.4, 3.5, rng), -sign
        times.append(time + side * step)
        values.append(0.0)
    order = np.argsort(times)
    curve = interpolate.PchipInterpolator(np.sort(times), np.array(values)[order])
    return _rounded(curve(np.clip(t, min(times), max(times))), t, rng)


def polyspike(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make two to four spikes in a row, at a rate under that of ripples."""
    times = np.cumsum(rng.uniform(2, 5, rng.integers(2, 5)))
    family = (pointed, rounded, biphasic)[rng.integers(3)]
    return np.sum(
        [rng.uniform(0.4, 1) * family(t - at + times[0], rng) for at in times], 0
    )


def lorentzian(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a peak with wide skirts."""
    power = rng.uniform(0.8, 2)
    return (1 + (2 ** (1 / power) - 1) * _sides(t, rng) ** 2) ** -power


def half_sine(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a dome, with corners at its feet."""
    return _rounded(np.cos(np.pi / 3 * np.minimum(_sides(t, rng), 1.5)), t, rng)


Family = Callable[[np.ndarray, Generator], np.ndarray]
# Each with its share of the spikes, and its least width in seconds.
SPIKES: dict[str, tuple[Family, float, float]] = {
    "rounded": (rounded, 1.5, 0.004),
    "blunt": (blunt, 1, 0.005),
    "pointed": (pointed, 1.5, 0.004),
    "triangular": (triangular, 1, 0.006),
    "steep": (steep, 1, 0.01),
    "biphasic": (biphasic, 2, 0.004),
    "notched": (notched, 1, 0.004),
    "freeform": (freeform, 2, 0.005),
    "polyspike": (polyspike, 0.4, 0.009),
    "lorentzian": (lorentzian, 1, 0.004),
    "half_sine": (half_sine, 1, 0.006),
}


def _roughness(t: np.ndarray, width: float, rng: Generator) -> np.ndarray:
    """Make what no formula has and real spikes do: shoulders, kinks and grain."""
    wave, near = np.zeros(len(t)), np.abs(t) < 2 * width + 0.04
    t = t[near]
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        own = log_uniform(0.003, 0.012, rng)
        height = rng.choice([-1, 1]) * log_uniform(0.02, 0.35, rng) * own / 0.012
        family = (_lobe, _lobe, biphasic, steep)[rng.integers(4)]
        wave[near] += height * family((t - rng.normal(-0.3, 0.6) * width) / own, rng)
    if rng.random() < 0.5:
        freqs = fft.rfftfreq(len(t), t[1] - t[0])
        gain = 1 / (1 + (freqs / rng.uniform(60, 200)) ** rng.uniform(1.5, 3.5))
        noise = fft.irfft(fft.rfft(rng.standard_normal(len(t))) * gain, len(t))
        u = (t - rng.normal(-0.2, 0.4) * width) / log_uniform(0.003, 0.009, rng)
        height = log_uniform(0.005, 0.06, rng) / noise.std()
        wave[near] += height * noise * np.exp(-0.5 * u**2)
    return wave


def spike(shape: str, t: np.ndarray, width: float, rng: Generator) -> np.ndarray:
    """Make a spike of a family with the slow waves round it; in seconds."""
    wave = SPIKES[shape][0](t / width, rng)
    wave = wave / np.abs(wave).max() + _roughness(t, width, rng)
    if rng.random() < 0.5:
        lag = width * rng.uniform(1.2, 2.5) + 0.01
        wave -= rng.uniform(0.1, 0.5) * np.exp(-(((t - lag) / (0.7 * lag)) ** 2))
    for chance, lags, most in ((0.7, (0.06, 0.2), 0.6), (0.3, (-0.02, 0.05), 1.0)):
        if rng.random() < chance:
            u = (t - rng.uniform(*lags)) / rng.uniform(0.03, 0.1)
            wave += rng.uniform(-most, most) * np.exp(-(u**2))
    return wave
