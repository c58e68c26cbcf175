"""The smooth burst that best matches each peak: a bank of matched filters."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from mne_hfo_suite import dsp

from ._clips import Channels, as_real, clip_length, gabors

CYCLES = 40  # in a clip
_BINS = slice(20, 62)  # from a half to one and a half times the peak's frequency
_SIGMAS = np.array([1.0, 1.5, 2.25, 3.4, 5.0])  # cycles
_GRIDS = ((8, 3), (7, 4), (6, 5), (4, 7), (3, 9))  # times and frequencies, at each SD
_REACH = 2.1, 0.09  # of those: cycles, and shares of the peak's frequency
# Noise has more chances among the shortest, and HFOs are seldom the longest.
_HANDICAPS = np.array([1.2, 0.2, 0.0, 0.3, 1.0])


class Fits(NamedTuple):
    """Oscillations under a Gaussian envelope, in seconds, hertz and volts.

    ``score`` is the matched filter's signal-to-noise ratio, as a ratio of power.
    ``level`` is the background's power at the time, as a multiple of the usual.
    """

    row: np.ndarray
    centre: np.ndarray
    sigma: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    score: np.ndarray
    level: np.ndarray

    def where(self, which: np.ndarray | slice) -> "Fits":
        """Select some."""
        return Fits(*(column[which] for column in self))

    def in_parts(self, most: int) -> list["Fits"]:
        """Split them into at least one part, of neighbouring frequencies."""
        order = np.argsort(self.frequency, kind="stable")
        return [self.where(i) for i in np.array_split(order, len(order) // most + 1)]

    @classmethod
    def join(cls, parts: Iterable["Fits"]) -> "Fits":
        """Lay several end to end."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def fit_peaks(
    channels: Channels,
    row: np.ndarray,
    sample: np.ndarray,
    frequency: np.ndarray,
    level: np.ndarray,
    least: float,
) -> Fits:
    """Fit peaks of the plane, and keep those whose score is at least ``least``."""
    sfreq, (matrix, handicaps, places) = channels.sfreq, _bank()
    length = clip_length(CYCLES * sfreq / frequency)
    white, usual = channels.clips(row, sample, length, _BINS.stop)
    white = white[:, _BINS] / np.sqrt(level, dtype=np.float32)[:, None]
    power = np.abs(dsp.matmul(white.view(np.float32), matrix).view(np.complex64))
    power *= power
    power -= handicaps
    best, own = power.max(axis=1), CYCLES * sfreq / length
    # Noise has more chances at high frequencies, too.
    score = best - 0.35 * np.log(own / 200)
    kept = score >= least
    best, own, usual, level = best[kept], own[kept], usual[kept], level[kept]

    # A mean over the atoms that nearly match is finer than their grid.
    weights = np.exp(np.maximum(24 * (power[kept] / best[:, None] - 1), -30))
    sums = dsp.matmul(weights, places).astype(float)
    time, ratio, log_sigma = (sums[:, 1:] / sums[:, :1]).T
    sigma = np.exp(log_sigma) / own
    at = np.minimum(np.rint(CYCLES * ratio).astype(int), length[kept] // 2 - 1)
    rms = usual[np.arange(len(at)), at]
    amplitude = rms * np.sqrt(4 * best * level / (np.sqrt(np.pi) * sigma * sfreq))
    centre = sample[kept] / sfreq + time / own
    return Fits(row[kept], centre, sigma, ratio * own, amplitude, score[kept], level)


@cache
def _bank() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the atoms, their handicaps, and for each: 1, time, ratio and log SD."""
    time, ratio, size = np.transpose(
        [
            (time * _REACH[0], 1 + shift * _REACH[1], i)
            for i, (n_times, n_freqs) in enumerate(_GRIDS)
            for time in np.linspace(-1, 1, n_times)
            for shift in np.linspace(-1, 1, n_freqs)
        ]
    )
    size = size.astype(int)
    atoms = gabors(_BINS.stop, CYCLES, time, ratio, _SIGMAS[size])[_BINS]
    places = np.stack([np.ones_like(time), time, ratio, np.log(_SIGMAS[size])], axis=-1)
    handicaps = _HANDICAPS[size].astype(np.float32)
    return as_real(atoms), handicaps, places
