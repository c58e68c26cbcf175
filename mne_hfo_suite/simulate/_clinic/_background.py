"""What the events are added to: a simulated background, or the caller's recording."""

import mne
import numpy as np
from numpy.random import Generator
from scipy import fft

from .. import _waveforms as waves
from .._scalp import _background
from ._anti_alias import AntiAlias
from ._fields import Fields

_CONVERTER_NOISE = 0.03e-6  # V RMS, which arises behind the filter
_AWAKE = 0.6  # of the quiet background, whose slow waves are a drowsy person's
_SLOW_SITES = ("F3", "F4", "Fz", "C3", "C4", "Pz", "T7", "T8", "O1", "O2")


def simulated_background(
    fields: Fields,
    duration: float,
    amplifier: AntiAlias,
    line_freq: float | None,
    state: str,
    rng: Generator,
) -> mne.io.BaseRaw:
    """Record the background of `scalp`, lower if awake and slower if asleep."""
    sfreq, n_times = amplifier.sfreq, round(duration * amplifier.sfreq)
    data = _background(fields.gain, n_times, sfreq, line_freq, rng)
    if state == "awake":
        data *= _AWAKE
    elif state == "asleep":
        freqs = fft.rfftfreq(n_times, 1 / sfreq)
        density = 120e-12 * (freqs > 0.4) / (1 + (freqs / 2.5) ** 3)
        maps = [fields.cortex_under((name,), 0.03, rng) for name in _SLOW_SITES]
        slow = [waves.coloured_noise(density, n_times, sfreq, rng) for _ in maps]
        data += np.transpose(maps) @ np.array(slow)
    amplifier.filter_sampled(data, sfreq)
    for row in data:
        row += _CONVERTER_NOISE * 12**0.5 * (rng.random(n_times) - 0.5)
    info = mne.create_info(fields.head.ch_names, sfreq, "eeg")
    info["line_freq"] = line_freq
    return mne.io.RawArray(data, info, verbose="error")


def real_background(
    raw: mne.io.BaseRaw, duration: float | None, amplifier: AntiAlias
) -> mne.io.BaseRaw:
    """Copy the start of a recording, and pass it through the amplifier."""
    sfreq = raw.info["sfreq"]
    n_times = raw.n_times if duration is None else round(duration * sfreq)
    if n_times > raw.n_times:
        raise ValueError(
            f"The background lasts {raw.n_times / sfreq:g} s, and a duration of "
            f"{duration:g} s would have to repeat it. Give a longer recording, or "
            "leave out duration."
        )
    raw = raw.copy().crop(0, raw.times[n_times - 1]).load_data(verbose="error")

    def filtered(data: np.ndarray) -> np.ndarray:
        amplifier.filter_sampled(data, sfreq)
        return data

    raw.apply_function(filtered, "eeg", channel_wise=False, verbose="error")
    if amplifier.sfreq != sfreq:
        raw.resample(amplifier.sfreq, verbose="error")
    return raw
