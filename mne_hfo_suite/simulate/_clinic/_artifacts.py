"""Artifacts of the eyes, the heart and the electrodes.

``scale`` multiplies an artifact's usual size.
"""

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import _waveforms as waves
from ._caps import place
from ._fields import Fields
from ._recorder import Recorder


def blink(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a blink. The fastest rise in 50 ms, as a sharp wave does."""
    t, rise = recorder.times(1.2), waves.log_uniform(0.025, 0.07, rng)
    fall = rise * rng.uniform(1.3, 2.2)
    lid = 0.5 ** np.where(t < 0, (t / rise) ** 2, (np.abs(t) / fall) ** 1.6)
    # The amplifier's high-pass leaves an undershoot, which looks like an after-wave.
    wave = lid - rng.uniform(0, 0.2) * np.exp(-(((t - 3.5 * fall) / 0.2) ** 2))
    field = fields.eyes((rng.normal(0, 0.05), 0.5, 0.85))
    amplitude = scale * waves.log_uniform(70e-6, 400e-6, rng)
    recorder.add("blink", time, field, wave, amplitude, core=lid)
    recorder.add_unlisted(recorder.eyes, time, amplitude * np.array([1.2, 0]), wave)


def eye_movement(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a glance to one side and back. A lateral rectus spike starts each jump."""
    side, hold = rng.choice([-1, 1]), rng.uniform(0.25, 1.2)
    t, rise = recorder.times(3.5), rng.uniform(0.03, 0.07)

    def jump(at: float) -> np.ndarray:
        """Make a step, as the amplifier's high-pass leaves it."""
        late = np.maximum(t - at, 0)
        return special.expit(5 * (t - at) / rise) * np.exp(-late / 0.45)

    wave, up = jump(0) - 0.8 * jump(hold), rng.normal(0, 0.2)
    wave *= np.minimum(t[-1] - t, 1)
    amplitude = scale * rng.uniform(30e-6, 120e-6)
    recorder.add("eye_movement", time, fields.eyes((side, 0, up)), wave, amplitude)
    heights = amplitude * np.array([up, -2 * side])
    recorder.add_unlisted(recorder.eyes, time, heights, wave)
    t = recorder.times(0.06)
    for at, towards in ((time, side), (time + hold, -side)):
        u = t / rng.uniform(0.004, 0.008)
        wave = np.exp(-(u**2)) - 0.3 * np.exp(-((u / 1.5 - 1.3) ** 2))
        site = place("F8", "F10", "AF8") if towards > 0 else place("F7", "F9", "AF7")
        field = -fields.muscle(site, 0.035)
        height = amplitude * rng.uniform(0.2, 0.7)
        recorder.add("lateral_rectus", at - 0.6 * rise, field, wave, height)


def pop(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a jump of one electrode, which decays in 5 to 200 ms."""
    decay = waves.log_uniform(0.005, 0.2, rng)
    t = recorder.times(10 * decay + 0.05)
    wave = special.expit(4 * t / waves.log_uniform(3e-4, 6e-3, rng))
    wave *= np.exp(-np.maximum(t, 0) / decay)
    field = np.zeros(len(fields.electrodes))
    field[rng.integers(len(field))] = rng.choice([-1, 1])
    recorder.add("pop", time, field, wave, scale * waves.log_uniform(4e-5, 4e-4, rng))


def add_heartbeats(
    recorder: Recorder, fields: Fields, rate: float, scale: float, rng: Generator
) -> None:
    """Record ``rate`` beats a minute. With a rate of 0 only the ECG shows them."""
    period, t = 60 / (rate or 65), recorder.times(0.5)
    width, dip = rng.uniform(0.009, 0.014), rng.uniform(0.15, 0.5)
    qrs = np.exp(-((t[:, None] / width - [-2, 0, 2]) ** 2)) @ [-0.1, 1, -dip]
    wave = qrs + 0.1 * np.exp(-(((t + 0.16) / 0.03) ** 2))
    wave += rng.uniform(0.15, 0.3) * np.exp(-(((t - 0.26) / 0.055) ** 2))
    # The R wave is positive at the left ear and the neck, and negative at the right.
    field = fields.heart(np.array([-1, rng.uniform(-0.7, -0.2), rng.uniform(0, 0.2)]))
    amplitude, time = scale * rng.uniform(12e-6, 40e-6), period * rng.random()
    while time < recorder.duration:
        breath = np.sin(2 * np.pi * time / 4.3)
        size = 1 + 0.1 * breath
        recorder.add_unlisted(recorder.heart, time, np.array([1e-3 * size]), wave)
        if rate and scale:
            recorder.add("heartbeat", time, field, wave, amplitude * size, core=qrs)
        time += period * (1 + 0.04 * breath + rng.uniform(-0.03, 0.03))


def add_noisy_electrodes(
    recorder: Recorder,
    count: int,
    scale: float,
    line_freq: float | None,
    rng: Generator,
) -> None:
    """Give some electrodes the drift, hiss and mains of a poor contact."""
    sfreq, n_times = recorder.amplifier.sfreq, recorder.data.shape[1]
    if count > len(recorder.data):
        raise ValueError(
            f"noisy_electrode is a count of electrodes, and the cap has only "
            f"{len(recorder.data)}; got {count}."
        )
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)
    density = 0.3e-12 + 400e-12 * (freqs > 0.2) / (0.5 + freqs**1.6)
    for channel in rng.choice(len(recorder.data), count, replace=False):
        noise = waves.coloured_noise(density, n_times, sfreq, rng)
        noise *= waves.slow_level(n_times, sfreq, rng) ** 2
        if line_freq is not None:
            noise += 25e-6 * waves.mains(line_freq, n_times, sfreq, rng)
        recorder.amplifier.filter_sampled(noise[None], sfreq)
        recorder.data[channel] += scale * noise
        recorder.note("noisy_electrode", 0, recorder.duration, channel)
