"""Families of artifacts, and of brain activity that is no HFO.

Each takes the time in seconds from the middle, and gives a wave with a height near 1.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft, signal, special

from .._waveforms import log_uniform
from ._hfos import irregular, smooth, troughs


def _edge(t: np.ndarray, rise: float) -> np.ndarray:
    return special.expit(4 * t / rise)


def _window(t: np.ndarray, length: float, rng: Generator) -> np.ndarray:
    return np.exp(-(np.abs(2 * t / length) ** rng.uniform(2, 6)))


def _noise(t: np.ndarray, low: float, high: float, rng: Generator) -> np.ndarray:
    """Make noise of unit RMS that falls gently away beyond two frequencies."""
    size = fft.next_fast_len(len(t), real=True)
    f = fft.rfftfreq(size, t[1] - t[0])
    gain = f**2 / (f**2 + low**2) / np.hypot(1, (f / high) ** rng.uniform(1, 3))
    noise = fft.irfft(fft.rfft(rng.standard_normal(size)) * gain, size)[: len(t)]
    return noise / noise.std()


def step(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a jump of the baseline, which decays."""
    decay = np.exp(-np.maximum(t, 0) / log_uniform(0.01, 0.3, rng))
    return _edge(t, log_uniform(1e-4, 5e-3, rng)) * decay


def pop(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make an electrode pop of a few milliseconds, at times with an overshoot."""
    decay, late = log_uniform(3e-4, 6e-3, rng), np.maximum(t, 0)
    overshoot = rng.choice([0.0, rng.uniform(-0.3, 0.6)]) * np.exp(-late / decay / 5)
    return _edge(t, log_uniform(1e-4, 1e-3, rng)) * (np.exp(-late / decay) - overshoot)


def glitch(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make one to three wrong samples, near each other or not."""
    wave = np.zeros(len(t))
    lags = np.cumsum(log_uniform(1e-3, 0.05, rng) * rng.exponential(size=3))
    for lag in (lags - lags[0])[: rng.choice([1, 1, 2, 3])]:
        wave[np.argmin(np.abs(t - lag))] = rng.uniform(0.4, 1) * rng.choice([-1, 1, 1])
    return wave


def jumps(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a contact that jumps between two levels a few times."""
    count, spread = 2 * rng.choice([1, 1, 2, 2, 3, 4, 5, 6]), rng.uniform(0.15, 0.9)
    gaps = log_uniform(0.0025, 0.04, rng) * np.exp(spread * rng.standard_normal(count))
    times = np.clip(np.cumsum(gaps) - gaps.sum() / 2, -0.25, 0.25)
    rise = min(log_uniform(1e-4, 2e-3, rng), np.median(gaps) / 4)
    heights = np.repeat(1 + rng.uniform(0, 0.3) * rng.standard_normal(count // 2), 2)
    lag = t - times[:, None]
    droop = np.exp(-np.maximum(lag, 0) / log_uniform(0.005, 2, rng))
    return (heights * (-1.0) ** np.arange(count)) @ (_edge(lag, rise) * droop)


def motor_unit(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make one motor unit's potential, of two to four phases."""
    u = t / log_uniform(5e-4, 3.5e-3, rng)
    u = u * (1 + rng.uniform(-0.3, 0.3) * np.tanh(u))
    phases = np.array([u, 1 - u**2, (u**3 - 3 * u) / 2])
    weights = rng.standard_normal(3) * [1, 1, rng.uniform(0, 0.7)]
    wave = weights @ phases * np.exp(-0.5 * u**2)
    return wave / np.abs(wave).max()


def firing(t: np.ndarray, units: int, rng: Generator) -> np.ndarray:
    """Make several motor units that fire steadily, 6 to 30 times a second."""
    step, total = t[1] - t[0], np.zeros(len(t))
    near, spread = (
        step * np.arange(-round(0.02 / step), round(0.02 / step) + 1),
        rng.random(),
    )
    for _ in range(units):
        rate = log_uniform(6, 30, rng)
        gaps = np.abs(rng.normal(1, 0.18, int(1.3 * rate * len(t) * step) + 3)) / rate
        at = ((np.cumsum(gaps) - rng.random() / rate) / step).astype(int)
        train, at = np.zeros(len(t)), at[(at >= 0) & (at < len(t))]
        train[at] = np.exp(spread * rng.standard_normal()) * rng.normal(1, 0.1, len(at))
        total += signal.oaconvolve(train, motor_unit(near, rng), "same")
    return total / np.abs(total).max(initial=1e-9)


def motor_units(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a twitch, in which a few units fire for a moment."""
    wave = firing(t, int(rng.integers(1, 9)), rng)
    return wave * _window(t, log_uniform(0.08, 0.6, rng), rng)


def muscle(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a burst of broadband noise, at times on a slow movement artifact."""
    noise = _noise(t, rng.uniform(15, 90), log_uniform(180, 900, rng), rng)
    if rng.random() < 0.5:  # uneven, as few units are
        noise *= np.exp(rng.uniform(0, 0.5) * _noise(t, 5, rng.uniform(20, 60), rng))
    length = rng.choice([log_uniform(0.025, 0.6, rng), log_uniform(0.08, 0.6, rng)])
    slow = rng.choice([0.0, 0.0, rng.uniform(-4, 4)]) * _noise(t, 1, 5, rng)
    return (noise * _window(t, length, rng) + slow * _window(t, 0.5, rng)) / 3


def stimulation(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a stimulator's pulses, singly or at up to 200 a second."""
    rate, width = log_uniform(2, 200, rng), log_uniform(2.5e-4, 1e-3, rng)
    count = max(round(rate * log_uniform(0.1, 0.6, rng)), 1)
    since = t + (count // 2) / rate + width
    late = np.where(
        since < count / rate, since % (1 / rate), since - (count - 1) / rate
    )
    second, tail = rng.choice([0.0, 1.0, rng.random()]), rng.uniform(-0.3, 0.3)
    decay = tail * np.exp(-np.abs(late) / log_uniform(1e-3, 0.03, rng))
    pulse = np.select([late < width, late < 2 * width], [1.0, -second], decay)
    return pulse * (since >= 0)


def clipped(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a wave whose top, and perhaps its trough, the amplifier cut off."""
    u = t / log_uniform(0.006, 0.08, rng)
    wave = (1 - rng.uniform(0, 1.5) * u) * np.exp(-(u**2))
    limit = rng.uniform(0.25, 0.9)
    return np.clip(wave, -limit, limit) / limit


def wavelet(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make one or two cycles at an HFO's frequency, which are too few."""
    return smooth(t * log_uniform(60, 450, rng), rng.uniform(1.2, 2.9), rng)


def gamma(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a burst of beta or gamma, whose sharp waves have harmonics in the band."""
    family = (smooth, irregular, troughs)[rng.integers(3)]
    frequency = rng.uniform(20, 52)
    return family(t * frequency, min(rng.uniform(3, 10), 0.4 * frequency), rng)


def tone(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make interference that is switched on and off."""
    on = _edge(rng.uniform(0.3, 0.45) - np.abs(t), log_uniform(1e-3, 0.05, rng))
    angle = 2 * np.pi * rng.choice([50, 60, log_uniform(70, 500, rng)]) * t
    heights = rng.random(6) * rng.uniform(0, 0.8) ** np.arange(6)
    harmonics = np.sin(np.arange(1, 7)[:, None] * angle + 7 * rng.random((6, 1)))
    return on * (heights / heights.max() @ harmonics)


def heartbeat(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a QRS complex of straight lines, at times after a pacemaker's pulse."""
    corners = np.array([-1.6, -1, 0, 1, 1.8]) * rng.uniform(0.008, 0.025)
    wave = np.interp(t, corners, [0, -0.2 * rng.random(), 1, -rng.random(), 0])
    return wave + rng.choice([0.0, 2.0]) * (np.abs(t - 2 * corners[0]) < 6e-4)


def staircase(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Make a baseline that climbs in a few uneven steps, and sinks back."""
    count = rng.integers(2, 7)
    times = np.cumsum(log_uniform(0.004, 0.04, rng) * rng.exponential(size=count))
    lag = t - (times - times.mean())[:, None]
    heights = rng.uniform(0.3, 1, count)
    return heights @ ((lag > 0) * np.exp(-np.abs(lag) / 0.1)) / heights.sum()


Family = Callable[[np.ndarray, Generator], np.ndarray]
# Each with its share of the artifacts, and its range of heights over the background's
# RMS at 80-250 Hz.
ARTIFACTS: dict[str, tuple[Family, float, tuple[float, float]]] = {
    "step": (step, 1, (5, 500)),
    "pop": (pop, 1, (5, 500)),
    "glitch": (glitch, 0.8, (5, 500)),
    "jumps": (jumps, 2, (5, 500)),
    "motor_unit": (motor_unit, 1.5, (3, 150)),
    "motor_units": (motor_units, 1.2, (4, 150)),
    "muscle": (muscle, 3, (2, 100)),
    "stimulation": (stimulation, 0.5, (10, 1000)),
    "clipped": (clipped, 0.7, (50, 2000)),
    "wavelet": (wavelet, 1, (4, 100)),
    "gamma": (gamma, 0.8, (8, 150)),
    "tone": (tone, 0.25, (1, 30)),
    "heartbeat": (heartbeat, 1, (20, 500)),
    "staircase": (staircase, 1, (10, 500)),
}
