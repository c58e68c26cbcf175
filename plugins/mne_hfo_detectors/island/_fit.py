"""Fitting an oscillation to a peak, with whatever is broad counted as noise.

Round the peak, the whitened signal from half to 1.8 times its frequency is shifted to
zero frequency. There an HFO is a smooth hill, and a spike or a step is a needle.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ._hill import LENGTH, REACH, SHIFTS, SIGMAS, climb
from ._plane import kernel

_TAPS = 3.5  # cycles either side, of the filter that cuts out the wide band
_PASS = (0.5, 0.78, 1.28, 1.8)  # its corners, as multiples of the peak's frequency
_GRID = np.linspace(_PASS[0], _PASS[-1], 40)


class Fits(NamedTuple):
    """Oscillations under a Gaussian envelope, in seconds, hertz and volts."""

    score: np.ndarray
    centre: np.ndarray
    sigma: np.ndarray
    frequency: np.ndarray
    amplitude: np.ndarray
    unrest: np.ndarray  # the noise round it, over the background's

    def where(self, which: np.ndarray) -> "Fits":
        """Select some."""
        return Fits(*(column[which] for column in self))


class Fitter:
    """The wide bands round the plane's frequencies; see `make_fitter`."""

    def __init__(self, freqs: tuple[float, ...], sfreq: float) -> None:
        self._freqs, self._sfreq = np.array(freqs), sfreq
        cycles = self._freqs / sfreq  # in a sample
        self._steps = np.maximum(np.rint(0.5 / cycles), 1).astype(int)
        self._halves = np.rint(_TAPS / cycles).astype(int)
        self._gains = np.array([_passband(0.5 / each) for each in cycles])
        spacing = (_GRID[1] - _GRID[0]) * cycles
        # The variance that white noise of unit density has in the wide band.
        self._widths = np.sum(self._gains**2, axis=1) * spacing * self._steps
        size = -(-(2 * self._halves.max() + 1) // 16) * 16
        self._waves = np.zeros((len(freqs), 2, size, len(_GRID)), np.float32)
        for i, half in enumerate(self._halves):
            waves = _waves(half, cycles[i]) * spacing[i] * np.sqrt(self._steps[i])
            self._waves[i, :, : len(waves)] = waves.real, waves.imag
        turn = -2 * np.pi * np.outer(cycles * self._steps, np.arange(LENGTH))
        self._turns = np.stack([np.cos(turn), np.sin(turn)], axis=1).astype(np.float32)

    def fit(
        self,
        row: np.ndarray,
        sample: np.ndarray,
        index: np.ndarray,
        level: np.ndarray,
        spectrum: tuple[np.ndarray, np.ndarray],
    ) -> Fits:
        """Fit peaks, given by sample and by index among the frequencies.

        ``spectrum`` holds the background's frequencies and usual power, and ``level``
        its power at each peak as a multiple of that.
        """
        logs = np.log(spectrum)

        def whitening(freqs: np.ndarray, own: np.ndarray) -> np.ndarray:
            # Limited, for past a low-pass there is nothing but rounding errors.
            there, here = (
                np.exp(-0.5 * np.interp(np.log(f), *logs)) for f in (freqs, own)
            )
            return np.minimum(there, 4 * here)

        own = self._freqs[:, None]
        gains = (self._gains * whitening(own * _GRID, own)).astype(np.float32)
        taps = np.einsum("fptg,fg->fpt", self._waves, gains)
        score, centre, sigma, shift, height, unrest = _fit_all(
            row,
            sample,
            index,
            level,
            taps,
            self._halves,
            self._steps,
            self._turns,
            self._widths,
            self._needles(taps),
        )
        step, own = self._steps[index], self._freqs[index]
        shift = np.interp(shift, np.arange(len(SHIFTS)), SHIFTS)
        frequency = own + shift * self._sfreq / step
        return Fits(
            score,
            (sample + (centre - LENGTH // 2) * step) / self._sfreq,
            np.interp(sigma, np.arange(len(SIGMAS)), SIGMAS) * step / self._sfreq,
            frequency,
            2 * height / whitening(frequency, own) / np.sqrt(step),
            unrest,
        )

    def _needles(self, taps: np.ndarray) -> np.ndarray:
        """Give the projections on what two cycles of anything leave in each band."""
        lag = np.arange(-2, 3) - np.arange(-REACH, REACH + 1)[:, None]
        at = lag * self._steps[:, None, None]
        halves = self._halves[:, None, None]
        rows = np.arange(len(taps))[:, None, None]
        values = (taps[:, 0] + 1j * taps[:, 1])[
            rows, np.clip(at + halves, 0, 2 * halves)
        ]
        turn = (self._turns[:, 0] + 1j * self._turns[:, 1])[:, : len(lag), None]
        basis = np.linalg.qr(values * (np.abs(at) <= halves) * turn)[0]
        projection = basis @ basis.conj().swapaxes(1, 2)
        return np.stack([projection.real, projection.imag], axis=1).astype(np.float32)


make_fitter = lru_cache(maxsize=8)(Fitter)


def _passband(nyquist: float) -> np.ndarray:
    top = min(_PASS[3], nyquist + 0.03)
    corners = (*_PASS[:2], max(min(_PASS[2], top - 0.06), _PASS[1]), top)
    return np.sin(np.pi / 2 * np.interp(_GRID, corners, (0, 1, 1, 0))) ** 2


def _waves(half: int, cycles: float) -> np.ndarray:
    """Give the matrix that turns gains on the grid into a filter's taps."""
    n = np.arange(-half, half + 1)
    taper = np.cos(np.pi / 2 * np.clip(2 * np.abs(n[:, None]) / half - 1, 0, 1)) ** 2
    waves = taper * np.exp(-2j * np.pi * np.outer(n, _GRID * cycles))
    # Deaf to offset, slope and curvature, which in a spike dwarf the band.
    powers = np.vander(n / half, 3)
    slow = taper * powers
    return waves - slow @ np.linalg.solve(powers.T @ slow, powers.T @ waves)


@kernel
def _fit_all(
    row: np.ndarray,
    sample: np.ndarray,
    index: np.ndarray,
    level: np.ndarray,
    taps: np.ndarray,
    halves: np.ndarray,
    steps: np.ndarray,
    turns: np.ndarray,
    widths: np.ndarray,
    needles: np.ndarray,
) -> np.ndarray:
    out = np.zeros((len(sample), 6))
    z, work = np.empty((2, LENGTH), np.float32), np.empty((7, LENGTH), np.float32)
    for k in range(len(sample)):
        i = index[k]
        real, imaginary, turn, step = taps[i, 0], taps[i, 1], turns[i], steps[i]
        first = sample[k] - LENGTH // 2 * step - halves[i]
        length = (2 * halves[i] + 16) // 16 * 16
        if first < 0 or first + LENGTH * step + length > len(row):
            continue
        scale = np.float32(1 / np.sqrt(level[k]))
        for t in range(LENGTH):
            start = np.uint64(first + t * step)
            a = b = np.float32(0)
            for n in range(np.uint64(length)):
                a += row[start + n] * real[n]
                b += row[start + n] * imaginary[n]
            z[0, t] = scale * (a * turn[0, t] - b * turn[1, t])
            z[1, t] = scale * (a * turn[1, t] + b * turn[0, t])
        climb(z, np.float32(widths[i]), needles[i], work, out[k])
        out[k, 4] /= scale
    return out.T
