"""Shapes of scalp spikes and sharp waves.

A family takes the time in units of the width at half height, and peaks near 0.
"""

import numpy as np
from numpy.random import Generator

from ..._messages import suggest
from .._varied._spikes import Family, rounded, steep


def _sides(t: np.ndarray, rng: Generator) -> np.ndarray:
    """Give the distance from the peak, 1 at half height; the rise is the steeper."""
    rise = rng.uniform(0.3, 0.48)
    return np.abs(t) / np.where(t < 0, rise, 1 - rise)


def _triangle(t: np.ndarray, rng: Generator) -> np.ndarray:
    return np.maximum(1 - _sides(t, rng) / 2, 0)


def _cusp(t: np.ndarray, rng: Generator) -> np.ndarray:
    return 0.5 ** (_sides(t, rng) ** rng.uniform(1, 1.4))


def _sharp_wave(t: np.ndarray, rng: Generator) -> np.ndarray:
    u = _sides(t, rng)
    return 0.5 ** ((np.hypot(u, 0.4) - 0.4) ** 1.3 / 0.6)


def _polyspike(t: np.ndarray, rng: Generator) -> np.ndarray:
    lags = np.cumsum(rng.uniform(2.4, 3.4, rng.integers(1, 4)))
    later = [rng.uniform(0.5, 0.85) * _cusp(t - lag, rng) for lag in lags]
    return _cusp(t, rng) + np.sum(later, axis=0)


# Each with its range of widths at half height, in seconds.
FAMILIES: dict[str, tuple[Family, tuple[float, float]]] = {
    "triangle": (_triangle, (0.016, 0.034)),
    "cusp": (_cusp, (0.015, 0.03)),
    "steep": (steep, (0.02, 0.032)),
    "polyspike": (_polyspike, (0.015, 0.024)),
    "smooth": (rounded, (0.02, 0.038)),
    "sharp_wave": (_sharp_wave, (0.036, 0.085)),
    "biphasic": (_sharp_wave, (0.04, 0.09)),
}
_GROUPS = {
    "mixed": tuple(FAMILIES),
    "pointed": ("triangle", "cusp"),
    "blunt": ("smooth", "sharp_wave", "biphasic"),
}


def families_of(shape: str) -> tuple[str, ...]:
    """Give the families that a group, or a family's own name, stands for."""
    if shape in FAMILIES:
        return (shape,)
    if shape not in _GROUPS:
        known = [*_GROUPS, *FAMILIES]
        raise ValueError(f"There is no spike_shape {shape!r}. {suggest(shape, known)}")
    return _GROUPS[shape]


def spike(
    family: str, t: np.ndarray, breadth: float, rng: Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Make a discharge, and its sharp part alone.

    ``breadth``, from 0 to 1, is where its width lies in the family's range.
    """
    make, (narrow, wide) = FAMILIES[family]
    width = narrow + breadth * (wide - narrow)
    sharp = make(t / width, rng)
    sharp = sharp / sharp.max()
    end = t[np.flatnonzero(sharp > 0.1)[-1]]

    def lobe(centre: float, half: float) -> np.ndarray:
        return np.exp(-(((t - centre) / half) ** 2))

    wave = sharp - rng.uniform(0, 0.15) * lobe(-1.3 * width, 0.6 * width)
    wave -= rng.uniform(0.1, 0.5) * lobe(end + 0.4 * width, 0.5 * width + 0.012)
    if family == "biphasic":  # A slow second phase, about as large as the first.
        half = rng.uniform(0.05, 0.075)
        wave -= rng.uniform(0.6, 0.9) * lobe(end + half, half)
        end += 2 * half
    if rng.random() < 0.8:  # the after-wave
        half = rng.uniform(0.055, 0.1)
        wave += rng.uniform(0.2, 0.6) * lobe(end + 0.03 + 1.4 * half, half)
    return wave, sharp
