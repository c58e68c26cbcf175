"""The muscles of the scalp: their steady tone, and their bursts."""

import numpy as np
from numpy.random import Generator

from .. import _waveforms as waves
from .._varied._artifacts import motor_unit, motor_units
from ._anti_alias import AntiAlias
from ._caps import place
from ._fields import Fields
from ._recorder import Recorder

# The sites that each muscle lies under, and its share of the tone.
_MUSCLES = (
    (("F7", "FT7", "FC5", "T7", "C5", "TP7"), 1.0),
    (("F8", "FT8", "FC6", "T8", "C6", "TP8"), 1.0),
    (("Fp1", "AF7", "AF3", "F5"), 0.8),
    (("Fp2", "AF8", "AF4", "F6"), 0.8),
    (("TP9", "P9", "PO9", "O1"), 1.0),
    (("TP10", "P10", "PO10", "O2"), 1.0),
)
_UNITS_PER_SITE = 4
_UNIT_RMS = 2.3e-6  # V, just above a unit
_STRETCH = 1.9  # The scalp smooths a unit's potential.


def burst(
    recorder: Recorder, fields: Fields, time: float, scale: float, rng: Generator
) -> None:
    """Record a twitch of a few motor units, or a contraction of 50 to 600 ms."""
    sites = _MUSCLES[rng.integers(len(_MUSCLES))][0]
    twitch, amplitude = rng.random() < 0.4, scale * waves.log_uniform(1e-5, 8e-5, rng)
    length, site = waves.log_uniform(0.05, 0.6, rng), place(*rng.choice(sites, 2))
    rate = recorder.amplifier.fine_rate
    wave = waves.muscle(length, rate, rng)
    if twitch:
        units = motor_units(recorder.times(0.7) / _STRETCH, rng)
        wave = np.pad(0.02 * wave, (len(units) - len(wave)) // 2) + units
    recorder.add("muscle", time, fields.muscle(site, 0.035), wave, amplitude)
    if not twitch:  # Other parts of the muscle join in, each with its own signal.
        for name in rng.choice(sites, 2):
            field = fields.muscle(place(name), 0.03) * amplitude / 8
            wave = waves.muscle(length, rate, rng)
            recorder.add_unlisted(recorder.data, time, field, wave)


def add_tone(
    recorder: Recorder, fields: Fields, strength: float, rng: Generator
) -> None:
    """Record motor units that fire throughout; a strength of 1 is a person awake."""
    n_times, power = recorder.data.shape[1], np.zeros(len(recorder.data))
    for sites, share in _MUSCLES:
        tone = strength * share * _UNIT_RMS * waves.log_uniform(0.7, 1.4, rng)
        maps, trains = [], []
        for name in np.repeat(sites, _UNITS_PER_SITE):
            site = place(name) + rng.normal(0, 0.008, 3)
            size = tone * rng.choice([-1, 1]) * waves.log_uniform(0.6, 1.6, rng)
            maps.append(size * fields.muscle(site, rng.uniform(0.02, 0.035)))
            trains.append(
                _train(recorder.times(0.03), n_times, recorder.amplifier, rng)
            )
        recorder.data += np.transpose(maps) @ np.array(trains)
        power += np.sum(np.square(maps), axis=0)
    recorder.note("tonic_muscle", 0, recorder.duration, power.argmax())


def _train(
    t: np.ndarray, n_times: int, amplifier: AntiAlias, rng: Generator
) -> np.ndarray:
    """Record one unit that fires steadily, with an RMS near 1 before the filter."""
    factor, duration = amplifier.factor, n_times / amplifier.sfreq
    rate, wave = rng.uniform(8, 22), motor_unit(t / _STRETCH, rng)
    wave /= np.sqrt(np.sum(wave**2) * rate / amplifier.fine_rate)
    wave = amplifier.filter_fine(wave)
    kept = np.flatnonzero(np.abs(wave) > 1e-3 * np.abs(wave).max())
    wave = wave[kept[0] : kept[-1]]
    # One row for each place between two samples at which the unit can fire.
    samples = np.pad(wave, (0, -len(wave) % factor)).reshape(-1, factor).T
    gaps = np.abs(rng.normal(1, 0.2, int(1.3 * rate * duration) + 9)) / rate
    times = np.cumsum(gaps) - gaps[0] * rng.random()
    times = times[times < duration]
    periods, phases = rng.uniform(3, 40, (3, 1)), rng.random((3, 1))
    level = np.exp(0.2 * np.sin(2 * np.pi * (times / periods + phases)).sum(axis=0))
    values = level[:, None] * samples[rng.integers(factor, size=len(times))]
    at = (times * amplifier.sfreq).astype(int)[:, None] + np.arange(samples.shape[1])
    return np.bincount(at.ravel(), values.ravel(), n_times)[:n_times]
