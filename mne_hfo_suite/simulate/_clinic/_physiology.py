"""Normal activity of the brain that can be taken for spikes.

Each function records one event at a time, ``scale`` times its usual size. A positive
wave is negative at the cortical surface.
"""

import numpy as np
from numpy.random import Generator

from ._fields import Fields
from ._recorder import Recorder


def _lobe(t: np.ndarray, rise: float, fall: float, power: float = 2) -> np.ndarray:
    """Make a wave that is at half height ``rise`` before 0 and ``fall`` after it."""
    return 0.5 ** ((np.abs(t) / np.where(t < 0, rise, fall)) ** power)


def _wander(t: np.ndarray, period: float, rng: Generator) -> np.ndarray:
    """Make a smooth curve of about unit SD that turns once in about ``period``."""
    knots = np.linspace(t[0], t[-1], int(20 * (t[-1] - t[0]) / period) + 2)
    rates, phases = rng.uniform(0.4, 1.6, (4, 1)) / period, rng.random((4, 1))
    curve = np.sin(2 * np.pi * (rates * knots + phases)).sum(axis=0) / 2**0.5
    return np.interp(t, knots, curve)


def _rhythm(t: np.ndarray, frequency: float, arch: float, rng: Generator) -> np.ndarray:
    """Make a run that waxes and wanes. With ``arch`` near 1 its peaks are pointed."""
    turns = np.cumsum(frequency * (1 + 0.05 * _wander(t, 0.5, rng))) * (t[1] - t[0])
    angle = 2 * np.pi * (turns + rng.random())
    # Harmonics in phase sharpen the peaks and round the troughs.
    wave = sum(arch ** (k - 1) / k**1.6 * np.cos(k * angle) for k in range(1, 6))
    envelope = np.cos(np.pi / 2 * t / t[-1]) ** 2
    return wave * envelope**0.7 * np.exp(0.3 * _wander(t, 0.7, rng))


def _add_rhythm(
    kind: str,
    recorder: Recorder,
    time: float,
    field: np.ndarray,
    amplitude: float,
    rng: Generator,
    *,
    frequency: float,
    length: float,
    arch: float,
) -> None:
    wave = _rhythm(recorder.times(length / 2), frequency, arch, rng)
    recorder.add(kind, time, field, wave, amplitude, frequency=frequency)


def alpha(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a run of occipital alpha, which is sharply contoured one time in three."""
    sites = [("O1", "O2"), ("O1", "POz", "O2"), ("PO3", "O1"), ("PO4", "O2")]
    field = fields.cortex_under(sites[rng.integers(4)], 0.022, rng)
    _add_rhythm(
        "alpha",
        recorder,
        time,
        field,
        scale * rng.uniform(20e-6, 60e-6),
        rng,
        frequency=rng.uniform(9.3, 10.7),
        length=rng.uniform(1, 4),
        arch=rng.choice([0.1, 0.2, rng.uniform(0.5, 0.8)]),
    )


def mu(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a run of arches over the hand area of one side."""
    field = fields.cortex_under((str(rng.choice(["C3", "C4"])),), 0.016, rng)
    _add_rhythm(
        "mu",
        recorder,
        time,
        field,
        scale * rng.uniform(20e-6, 55e-6),
        rng,
        frequency=rng.uniform(8.5, 11),
        length=rng.uniform(0.8, 3),
        arch=rng.uniform(0.8, 1),
    )


def wicket(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a few arches over one temporal lobe."""
    field = fields.cortex_under((str(rng.choice(["T7", "T8"])),), 0.018, rng)
    _add_rhythm(
        "wicket",
        recorder,
        time,
        field,
        scale * rng.uniform(50e-6, 110e-6),
        rng,
        frequency=rng.uniform(7, 10),
        length=rng.uniform(0.5, 1.5),
        arch=rng.uniform(0.8, 1),
    )


def spindle(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a slow frontal or a fast centroparietal spindle."""
    fast = rng.random() < 0.6
    sites = ("C1", "C2", "CPz") if fast else ("F1", "F2", "FCz")
    _add_rhythm(
        "spindle",
        recorder,
        time,
        fields.cortex_under(sites, 0.025, rng),
        scale * rng.uniform(20e-6, 50e-6),
        rng,
        frequency=rng.uniform(13, 15) if fast else rng.uniform(11, 13),
        length=rng.uniform(0.7, 2),
        arch=rng.uniform(0, 0.3),
    )


def vertex(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a vertex wave. The narrowest are as pointed as a child's."""
    t, half = recorder.times(0.6), rng.uniform(0.022, 0.06)
    sharp = _lobe(t, half, half * rng.uniform(0.9, 1.25), rng.uniform(1.3, 2))
    wave = sharp - rng.uniform(0.05, 0.25) * _lobe(t + 2.2 * half, half, half)
    wave -= rng.uniform(0.2, 0.5) * _lobe(t - 2.6 * half, half, 1.8 * half)
    field = fields.cortex_under(("C1", "Cz", "C2"), 0.018, rng)
    amplitude = scale * rng.uniform(60e-6, 180e-6)
    recorder.add("vertex", time, field, wave, amplitude, core=sharp)


def k_complex(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a sharp negative wave and a slow positive one; half end in a spindle."""
    t, half = recorder.times(1.6), rng.uniform(0.06, 0.13)
    wave = _lobe(t, half, half * rng.uniform(0.8, 1.3), rng.uniform(1.5, 2))
    wave -= rng.uniform(0.1, 0.25) * _lobe(t + 2.3 * half, 0.06, 0.06)
    wave -= rng.uniform(0.45, 0.75) * _lobe(t - 3.2 * half, 1.3 * half, 0.25)
    field = fields.cortex_under(("F1", "Fz", "F2", "FCz"), 0.028, rng)
    recorder.add("k_complex", time, field, wave, scale * rng.uniform(90e-6, 220e-6))
    if rng.random() < 0.5:
        spindle(recorder, fields, time + rng.uniform(0.8, 1.2), scale, rng)


def posts(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record one to five positive occipital sharp transients of sleep."""
    t, half = recorder.times(0.3), rng.uniform(0.02, 0.035)
    field = fields.cortex_under(("O1", "O2"), 0.018, rng)
    for _ in range(rng.integers(1, 6)):
        wave = -_lobe(t, half, 1.5 * half, rng.uniform(1.2, 1.8))
        recorder.add("posts", time, field, wave, scale * rng.uniform(30e-6, 80e-6))
        time += rng.uniform(0.2, 0.3)
