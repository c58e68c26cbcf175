"""Waveforms of events and of background. Events are centred, with a peak near 1."""

import numpy as np
from scipy import fft, signal


def _times(half: float, sfreq: float) -> np.ndarray:
    n = int(np.ceil(half * sfreq))
    return np.arange(-n, n + 1) / sfreq


def log_uniform(low: float, high: float, rng: np.random.Generator) -> float:
    """Draw a number whose logarithm is uniform."""
    return low * (high / low) ** rng.random()


def burst(
    frequency: float, duration: float, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Make an oscillation with a random phase, taper, skew and glide in frequency."""
    t = _times(duration / 2, sfreq)
    u = np.clip(2 * t / duration, -1, 1)
    warped = u + rng.uniform(-0.1, 0.1) * (1 - u**2)
    taper = np.cos(warped * np.pi / 2) ** rng.uniform(1, 2.5)
    glide = rng.uniform(-0.05, 0.05) * u / 2
    return taper * np.cos(2 * np.pi * (frequency * t * (1 + glide) + rng.random()))


def spike(width: float, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make a spike, ``width`` seconds wide at half height, and its slow wave.

    It is smooth, cusped or triangular. The last two ring in a ripple filter.
    """
    t = _times(0.45, sfreq)
    u = np.abs(t) / np.where(t < 0, 0.4 * width, 0.6 * width)
    shape = rng.choice(3)
    peak = (0.5 ** (u**2), 0.5 ** (u**1.3), np.maximum(1 - u / 2, 0))[shape]
    trough = rng.uniform(0.2, 0.5) * np.exp(-(((t - 1.5 * width) / width) ** 2))
    wave = rng.uniform(0.2, 0.5) * np.exp(-(((t - 0.19) / 0.08) ** 2))
    return peak - trough + wave


def step(sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make a jump of the baseline, which decays as through an amplifier's high-pass."""
    t = _times(1.0, sfreq)
    return (t >= 0) * np.exp(-np.abs(t) / rng.uniform(0.03, 0.12))


def pop(sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make an electrode pop of a few milliseconds."""
    t = _times(0.05, sfreq)
    return (t >= 0) * np.exp(-np.abs(t) / rng.uniform(0.0003, 0.004))


def muscle(duration: float, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make a burst of broadband noise, with an RMS of 1 in its middle."""
    n = len(_times(duration / 2, sfreq))
    band = (rng.uniform(20, 70), min(rng.uniform(250, 700), 0.45 * sfreq))
    sos = signal.butter(2, band, "bandpass", fs=sfreq, output="sos")
    noise = signal.sosfilt(sos, rng.standard_normal(2 * n))[n:]
    return noise / noise.std() * signal.windows.tukey(n, rng.uniform(0.3, 1))


def coloured_noise(
    density: np.ndarray, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Make Gaussian noise from its one-sided density at ``rfftfreq(n_times)``."""
    white = fft.rfft(rng.standard_normal(n_times))
    return fft.irfft(white * np.sqrt(density * sfreq / 2), n_times)


def slow_level(n_times: int, sfreq: float, rng: np.random.Generator) -> np.ndarray:
    """Make a gain that wanders by about 3 dB over tens of seconds."""
    t = np.linspace(0, n_times / sfreq, int(n_times / sfreq * 10) + 2)
    periods, phases = rng.uniform(15, 90, (3, 1)), rng.random((3, 1))
    decibels = 1.2 * np.sin(2 * np.pi * (t / periods + phases)).sum(axis=0)
    return np.interp(np.arange(n_times) / sfreq, t, 10 ** (decibels / 20))


def mains(
    line_freq: float, n_times: int, sfreq: float, rng: np.random.Generator
) -> np.ndarray:
    """Make mains with harmonics, the odd ones stronger, and a drifting frequency."""
    t = np.arange(n_times) / sfreq
    drift = 0.03 * 40 / (2 * np.pi) * np.sin(2 * np.pi * (t / 40 + rng.random()))
    phase = 2 * np.pi * (line_freq * t + drift)
    total = np.zeros(n_times)
    for k in range(1, min(int(0.49 * sfreq / line_freq), 9) + 1):
        total += (1 if k % 2 else 0.3) / k**1.5 * np.cos(k * phase + rng.uniform(0, 7))
    return total


def add(data: np.ndarray, wave: np.ndarray, time: float, sfreq: float) -> None:
    """Add a wave, centred on a time, along the last axis; in place."""
    first = round(time * sfreq) - wave.shape[-1] // 2
    start, stop = max(first, 0), min(first + wave.shape[-1], data.shape[-1])
    data[..., start:stop] += wave[..., start - first : stop - first]


def spread_out(count: int, duration: float, rng: np.random.Generator) -> np.ndarray:
    """Draw times at least 0.8 s apart and 1 s from the ends, in random order."""
    slack = duration - 2 - 0.8 * (count - 1)
    if count and slack < 0:
        raise ValueError(
            f"{count} events 0.8 s apart do not fit into {duration:g} s. Lower the "
            "rates or lengthen the recording."
        )
    times = 1 + np.sort(rng.random(count)) * slack + 0.8 * np.arange(count)
    return rng.permutation(times)
