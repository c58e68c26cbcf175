"""What a channel holds between its events."""

import numpy as np
from numpy.random import Generator
from scipy import fft

from .._waveforms import log_uniform


def draw_density(freqs: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Give the densities in V²/Hz of a brain, with rhythms, and of an amplifier."""
    exponent, knee = rng.uniform(1.9, 3.5), log_uniform(2, 12, rng)
    brain = (freqs > 0.3) / (1 + (freqs / knee) ** exponent)
    if rng.random() < 0.35:  # a second bend
        brain /= 1 + (freqs / rng.uniform(50, 160)) ** rng.uniform(1, 4)
    octaves = np.log2(freqs + 0.1)
    for chance, centres in ((0.5, (5, 30)), (0.35, (40, 140))):
        if rng.random() < chance:
            away = octaves - np.log2(log_uniform(*centres, rng))
            bump = np.exp(-0.5 * (away / rng.uniform(0.2, 0.6)) ** 2)
            brain *= log_uniform(1.5, 8, rng) ** bump
    brain *= log_uniform(10e-6, 100e-6, rng) ** 2 / (brain.sum() * freqs[1])
    floor = np.interp(log_uniform(90, 600, rng), freqs, brain)
    return brain, floor * ((freqs + 20) / 200) ** -rng.choice([0, 0, rng.random()])


def restless_level(n_times: int, sfreq: float, rng: Generator) -> np.ndarray:
    """Make a gain that swells and sinks within a second, as sleep's slow waves do."""
    count = int(n_times / sfreq * 100) + 2
    freqs = fft.rfftfreq(count, 0.01)
    gain = np.exp(-((freqs / log_uniform(0.7, 5, rng)) ** 2))
    swell = fft.irfft(fft.rfft(rng.standard_normal(count)) * gain, count)
    level = np.exp(rng.uniform(0.1, 0.45) * swell / swell.std())
    return np.interp(np.arange(n_times) / sfreq * 100, np.arange(count), level)


def interference(
    line_freq: float | None, n_times: int, sfreq: float, top: float, rng: Generator
) -> np.ndarray:
    """Make mains, and other narrow lines below ``top`` hertz, with heights near 1."""
    total, t = np.zeros(n_times, np.float32), np.arange(n_times) / sfreq

    def angle(frequency: float, drift: float, period: float) -> np.ndarray:
        """Give the phase of a line whose frequency swings by ``drift`` hertz."""
        swing = np.sin(2 * np.pi * (t / period + rng.random()), dtype=np.float32)
        turns = frequency * t + drift * period / (2 * np.pi) * swing
        return (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)

    if line_freq is not None and rng.random() < 0.7:
        mains, height = angle(line_freq, 0.03, 40), log_uniform(0.3, 30, rng)
        fall = rng.uniform(0.5, 2.5)
        for k in range(1, int(min(top, 1000) / line_freq) + 1):
            share = (1 if k % 2 else 0.2) / k**fall * log_uniform(0.3, 1, rng)
            total += height * share * np.sin(k * mains + 7 * rng.random())
    for _ in range(rng.choice([0, 0, 0, 0, 1, 2, 3, 6])):
        wander = log_uniform(0.01, 3, rng), log_uniform(1, 30, rng)
        total += log_uniform(0.05, 3, rng) * np.sin(
            angle(rng.uniform(70, top), *wander)
        )
    return total
