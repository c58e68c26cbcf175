"""The filters that a signal passes before anyone sees it."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from .._waveforms import log_uniform


def draw_passband(
    freqs: np.ndarray, sfreq: float, rng: Generator
) -> tuple[np.ndarray, float]:
    """Give an anti-alias filter's and a high-pass's response, and the upper corner."""
    corner = rng.uniform(0.25, 0.45) * sfreq
    if sfreq > 1400 and rng.random() < 0.15:  # as a technician would set it
        corner = rng.uniform(250, 600)
    design = rng.choice(
        ["none", "butter", "elliptic", "linear"], p=[0.2, 0.3, 0.15, 0.35]
    )
    if design == "none":
        response, corner = np.ones(len(freqs), complex), 0.5 * sfreq
    elif design == "linear":
        edge = (freqs / corner - 1) / log_uniform(0.02, 0.2, rng)
        response = 1e-4 + np.cos(np.pi / 4 * np.clip(edge + 0.5, 0, 2)) ** 2 + 0j
    else:
        order = rng.integers(2, 9)
        zpk = (
            signal.buttap(order)
            if design == "butter"
            else signal.ellipap(order, 0.2, 70)
        )
        response = signal.freqs_zpk(*zpk, freqs / corner)[1]
    if rng.random() < 0.04:  # filtered for HFOs already
        edge = freqs / rng.choice([80, rng.uniform(20, 80)])
        response *= 1e-3 + np.sin(np.pi / 2 * np.clip(4 * edge - 3, 0, 1)) ** 2
    else:
        response *= 1j * freqs / (1j * freqs + log_uniform(0.05, 2, rng))
    return response, corner


def draw_notches(
    freqs: np.ndarray, line_freq: float, top: float, rng: Generator
) -> np.ndarray:
    """Give the response of notch filters at the mains; of none, four times in five."""
    response = np.ones(len(freqs), complex)
    if rng.random() < 0.2:
        count, width = rng.choice([1, 3, 5, 10]), log_uniform(0.7, 8, rng)
        for line in np.arange(line_freq, top, line_freq)[:count]:
            away = line**2 - freqs**2
            response *= away / (away + 1j * freqs * width)
        if rng.random() < 0.5:  # forwards and backwards
            response *= response.conj()
    return response
