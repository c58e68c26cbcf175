"""Spectra of the signal round candidates, each in its own units.

A clip lasts a fixed number of its candidate's cycles. So bin k means the same for every
candidate at every sampling rate, and one set of matrices serves them all.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from mne_hfo_suite import dsp


@dataclass(frozen=True)
class Channels:
    """Signals without their lines, and their usual spectra.

    ``data`` is (n_channels, n_times), with ``pad`` zeros added at either end.
    ``rms`` is the root of the usual power, (n_channels, n_freqs), from 0 Hz to Nyquist.
    """

    data: np.ndarray
    pad: int
    sfreq: float
    rms: np.ndarray

    def clips(
        self, row: np.ndarray, sample: np.ndarray, length: np.ndarray, n_bins: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Transform clips of so many samples, with their middles as the time origin.

        Gives the whitened spectra, (n_clips, n_bins), in which the usual background has
        a power of 1; and that background's RMS in a bin, in volts. Both
        are 0 beyond Nyquist.
        """
        white = np.zeros((len(row), n_bins), np.complex64)
        usual = np.zeros((len(row), n_bins), np.float32)
        for size in np.unique(length):
            some = np.flatnonzero(length == size)
            taper, undo, *places = _plan(size, n_bins, self.rms.shape[1])
            first = sample[some] + (self.pad - size // 2)
            frames = cut(self.data, row[some], first, taper)
            spectra = (fft.rfft(frames)[:, : len(undo)] * undo).view(np.float32)
            _whiten(
                spectra, some, self.rms, row, *places, white.view(np.float32), usual
            )
        return white, usual


def clip_length(samples: np.ndarray) -> np.ndarray:
    """Round lengths to the nearest that is even, and quick to transform."""
    unique, inverse = np.unique(np.rint(samples / 2).astype(int), return_inverse=True)
    return 2 * np.array([_nearest_fast(half) for half in unique], int)[inverse]


@lru_cache(maxsize=1024)
def _nearest_fast(size: int) -> int:
    below, above = fft.prev_fast_len(size), fft.next_fast_len(size)
    return below if size - below < above - size else above


@lru_cache(maxsize=256)
def _plan(size: int, n_bins: int, n_freqs: int) -> tuple[np.ndarray, ...]:
    """Give the taper, the factors for the bins, and their places in the spectrum."""
    ramp = np.minimum(np.arange(size) + 0.5, np.arange(size)[::-1] + 0.5) / size
    taper = np.sin(np.pi / 2 * np.minimum(ramp / 0.12, 1)) ** 2
    bins = np.arange(min(n_bins, size // 2))
    # The difference is undone, and the time origin moved to the middle.
    undo = np.zeros(len(bins), complex)
    undo[1:] = (-1.0) ** bins[1:] / np.expm1(2j * np.pi * bins[1:] / size)
    below, share = np.divmod(bins / size * (2 * n_freqs - 2), 1)
    return (
        taper.astype(np.float32),
        (undo / np.sqrt(size)).astype(np.complex64),
        below.astype(int),
        share.astype(np.float32),
    )


def cut(
    data: np.ndarray, row: np.ndarray, first: np.ndarray, taper: np.ndarray
) -> np.ndarray:
    """Give tapered differences; these keep slow waves from leaking into the band."""
    frames, data = np.empty((len(row), len(taper)), np.float32), data.view()
    data.flags.writeable = False  # so that one compiled kernel serves all callers
    _cut(data, row, first, taper, frames)
    return frames


@dsp.kernel
def _cut(
    data: np.ndarray,
    row: np.ndarray,
    first: np.ndarray,
    taper: np.ndarray,
    out: np.ndarray,
) -> None:
    for k in range(len(out)):
        clip = data[row[k], first[k] :]
        for i in range(len(taper)):
            out[k, i] = (clip[i + 1] - clip[i]) * taper[i]


@dsp.kernel
def _whiten(
    spectra: np.ndarray,
    some: np.ndarray,
    rms: np.ndarray,
    row: np.ndarray,
    below: np.ndarray,
    share: np.ndarray,
    white: np.ndarray,
    usual: np.ndarray,
) -> None:
    """Divide spectra, as pairs of numbers, by the background at their frequencies."""
    for k in range(len(some)):
        at, own = some[k], row[some[k]]
        for i in range(len(below)):
            lower, upper = rms[own, below[i]], rms[own, below[i] + 1]
            value = lower + share[i] * (upper - lower)
            usual[at, i] = value
            white[at, 2 * i] = spectra[k, 2 * i] / value
            white[at, 2 * i + 1] = spectra[k, 2 * i + 1] / value


def gabors(
    n_bins: int, cycles: float, time: ArrayLike, ratio: ArrayLike, sigma: ArrayLike
) -> np.ndarray:
    """Give the matrix that takes a clip's spectrum to its projections on Gabor atoms.

    The clip lasts ``cycles``, which is also the unit of the atoms' times and SDs;
    ``ratio`` is their frequency over the candidate's. Noise gives each a power of 1.
    The result is complex, (n_bins, n_atoms).
    """
    time, ratio, sigma = (np.ravel(x) for x in np.broadcast_arrays(time, ratio, sigma))
    freqs = np.arange(n_bins)[:, None] / cycles
    hills = np.exp(-0.5 * (2 * np.pi * sigma * (freqs - ratio)) ** 2)
    hills[hills < 1e-5] = 0  # denormal numbers are slow
    return hills / np.linalg.norm(hills, axis=0) * np.exp(2j * np.pi * freqs * time)


def as_real(matrix: np.ndarray) -> np.ndarray:
    """Write a complex matrix so that it acts on and gives pairs of float32."""
    pairs = np.stack([matrix, 1j * matrix], axis=1).reshape(2 * len(matrix), -1)
    return np.ascontiguousarray(pairs, np.complex64).view(np.float32)
