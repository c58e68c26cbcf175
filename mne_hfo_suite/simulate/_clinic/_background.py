"""What the events are added to: a simulated background, or the caller's recording."""

import mne
import numpy as np
from numpy.random import Generator
from scipy import fft

from ...recording._reader import Reader
from ...recording._spans import finite_spans
from .. import _waveforms as waves
from .._scalp import _background
from ._anti_alias import AntiAlias
from ._fields import Fields

_CONVERTER_NOISE = 0.03e-6  # V RMS, which arises behind the filter
# The height of the alpha peak, and the level. "quiet" has a drowsy person's slow waves.
_STATES = {"quiet": (3.0, 1.0), "awake": (3.0, 0.6), "asleep": (0.0, 0.7)}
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
    alpha_peak, level = _STATES[state]
    data = _background(fields.gain, n_times, sfreq, line_freq, rng, alpha_peak)
    data *= level
    if state == "asleep":
        freqs = fft.rfftfreq(n_times, 1 / sfreq)
        density = 80e-12 * (freqs > 0.4) / (1 + (freqs / 2.5) ** 3)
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

    cuts = Reader(raw).cuts(0, raw.n_times)

    def filtered(row: np.ndarray) -> np.ndarray:
        for start, stop in finite_spans(row, cuts):
            amplifier.filter_sampled(row[None, start:stop], sfreq)
        return row

    raw.apply_function(filtered, "eeg", verbose="error")
    if amplifier.sfreq != sfreq:
        if not np.isfinite(raw.get_data()).all():
            raise ValueError(
                "The background has NaN, which resampling would spread over whole "
                "channels. Leave out sfreq, or fill the gaps first."
            )
        raw.resample(amplifier.sfreq, verbose="error")
    return raw


def spike_times(raw: mne.io.BaseRaw, count: int, rng: Generator) -> np.ndarray:
    """Draw times 0.8 s apart, and 1 s from ends, breaks and what is bad everywhere."""
    reader, sfreq = Reader(raw), raw.info["sfreq"]
    usable = np.zeros(raw.n_times, bool)
    for pick in mne.pick_types(raw.info, eeg=True):
        usable |= np.isfinite(reader.read([pick], 0, raw.n_times)[0])
    spans = finite_spans(np.where(usable, 0, np.nan), reader.cuts(0, raw.n_times))
    spans = spans[spans[:, 1] - spans[:, 0] > 2 * sfreq] / sfreq + [1, -1]
    # The spans are laid end to end, and the times are drawn on that line.
    ends = np.cumsum([0, *(spans[:, 1] - spans[:, 0])])
    if count and (not len(spans) or 0.8 * (count - 1) > ends[-1]):
        raise ValueError(
            f"{count} spikes 0.8 s apart do not fit into the {ends[-1]:.1f} s that lie "
            "clear of the ends, breaks and bad spans. Lower n_spikes or lengthen the "
            "recording."
        )
    times = waves.spread_out(count, ends[-1] + 2, rng) - 1
    which = np.searchsorted(ends[1:-1], times)
    return spans[which, 0] + times - ends[which]
