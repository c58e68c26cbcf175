"""Families of HFOs.

Each takes the time in cycles from the middle, and the length in cycles, which is 4.4
SDs of a Gaussian envelope. It gives a wave of about that length and a height near 1.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from .._waveforms import log_uniform

SDS = 4.4  # of the envelope, in an HFO's length


def _envelope(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a hill that may be pointed or flat on top, and lopsided."""
    power = rng.choice([2.0, rng.uniform(1.5, 4 if cycles < 20 else 10)])
    lean = rng.choice([0.0, rng.uniform(-0.4, 0.4)])
    width = np.sqrt(2) * cycles / SDS * (power / 2) ** 0.25
    return np.exp(-(np.abs(t / width / (1 + lean * np.sign(t))) ** power))


def _uneven(
    t: np.ndarray, jitter: float, spread: float, rng: Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Give the phase in cycles, and the height, of cycles that differ in both."""
    count = int(1.5 * (t[-1] - t[0])) + 4
    periods = np.exp(jitter * rng.standard_normal(count) - jitter**2 / 2)
    starts = np.cumsum(periods) - periods.sum() / 2 + rng.random()
    phase = np.interp(t, starts, np.arange(count))
    heights = np.exp(spread * rng.standard_normal(count))
    return phase, np.interp(phase, np.arange(count), heights)


def smooth(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a sinusoid under a hill."""
    glide = rng.uniform(-0.04, 0.04) * np.tanh(2 * t / cycles)
    return _envelope(t, cycles, rng) * np.cos(
        2 * np.pi * (t * (1 + glide) + rng.random())
    )


def chirp(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make one that slows down, or less often speeds up, by 15 to 55%."""
    change = rng.uniform(0.15, 0.55) * rng.choice([-1, -1, 1])
    rate = 1 + change * np.clip(t / cycles, -0.7, 0.7)
    phase = np.cumsum(rate) * (t[1] - t[0]) + rng.random()
    return _envelope(t, cycles, rng) * np.cos(2 * np.pi * phase)


def irregular(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make one whose cycles vary in length and height."""
    phase, height = _uneven(t, rng.uniform(0.08, 0.3), rng.uniform(0.1, 0.4), rng)
    angle = 2 * np.pi * (phase + rng.random())
    harmonic = rng.uniform(0, 0.25) * np.cos(2 * angle + rng.uniform(0, 7))
    return _envelope(t, cycles, rng) * height * (np.cos(angle) + harmonic)


def troughs(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a row of sharp troughs, as population spikes are."""
    count = max(round(cycles), 4)
    periods = np.exp(rng.uniform(0.05, 0.28) * rng.standard_normal(count))
    times = np.cumsum(periods / periods.mean())
    heights = np.hanning(count + 2)[1:-1] ** rng.uniform(0.3, 1)
    heights *= np.exp(rng.uniform(0.1, 0.35) * rng.standard_normal(count))
    u = (t - (times - times.mean())[:, None]) / rng.uniform(0.09, 0.26)
    rebound = rng.choice([0.0, rng.uniform(0, 0.4)]) * np.exp(-0.125 * (u - 2.5) ** 2)
    return heights @ (rebound - np.exp(-0.5 * u**2))


def two_tones(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make two frequencies at once."""
    ratio, lag = rng.uniform(1.07, 1.27), rng.uniform(-0.2, 0.2) * cycles
    slow = irregular((t - lag) / ratio, cycles / ratio, rng)
    return slow + rng.uniform(0.5, 1.2) * smooth((t + lag) * ratio, cycles * ratio, rng)


def broad(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a burst of noise half an octave to an octave wide."""
    size = fft.next_fast_len(len(t), real=True)
    octaves = np.log2(fft.rfftfreq(size, t[1] - t[0]) + 1e-9)
    gain = 0.5 ** (np.abs(octaves / rng.uniform(0.28, 0.6)) ** rng.uniform(2.5, 6))
    noise = fft.irfft(fft.rfft(rng.standard_normal(size)) * gain, size)[: len(t)]
    # Evened out, or a single wave would now and then be all there is.
    noise /= np.abs(signal.hilbert(noise)) ** rng.uniform(0, 0.45)
    return _envelope(t, cycles, rng) * noise / noise.std()


def ragged(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a few large waves among smaller ones, with faster and slower ones about."""
    family = (irregular, troughs)[rng.integers(2)]
    wave = family(t, rng.uniform(3, 6), rng)
    wave /= np.abs(wave).max()
    for ratios, heights in (
        ((0.8, 1.2), (0.15, 0.7)),
        ((0.6, 1.0), (0.05, 0.6)),
        ((1.3, 2.1), (0.04, 0.35)),
    ):
        ratio, lag = rng.uniform(*ratios), rng.normal(0, 0.2 * cycles)
        family = broad if ratio > 1.25 else irregular
        part = family((t - lag) * ratio, cycles * ratio * rng.uniform(0.7, 1.7), rng)
        wave += log_uniform(*heights, rng) * part / np.abs(part).max()
    return wave


def sawtooth(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make waves with a steep and a shallow flank."""
    phase, height = _uneven(t, rng.uniform(0.03, 0.15), 0.15, rng)
    wave = signal.sawtooth(2 * np.pi * phase, rng.uniform(0.15, 0.35))
    return _envelope(t, cycles, rng) * height * wave


def resonance(t: np.ndarray, cycles: float, rng: Generator) -> np.ndarray:
    """Make a damped circuit's answer to a volley of random kicks."""
    kicks = rng.standard_normal(len(t)) * _envelope(t + 1, cycles, rng)
    pole = np.exp((2j * np.pi - 1 / log_uniform(0.8, 2, rng)) * (t[1] - t[0]))
    wave = signal.lfilter([1], [1, -pole], kicks).imag
    return wave / np.abs(wave).max()


Family = Callable[[np.ndarray, float, Generator], np.ndarray]
# Each with its share of the HFOs, and its fewest cycles.
HFOS: dict[str, tuple[Family, float, float]] = {
    "smooth": (smooth, 3, 3),
    "chirp": (chirp, 1.5, 3.5),
    "irregular": (irregular, 2.5, 3.5),
    "troughs": (troughs, 1.5, 4),
    "two_tones": (two_tones, 0.8, 5),
    "broad": (broad, 2.5, 6),
    "ragged": (ragged, 3, 6),
    "train": (irregular, 0.6, 4),
    "sawtooth": (sawtooth, 1, 4),
    "resonance": (resonance, 1, 5),
}
