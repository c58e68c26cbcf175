"""A spike as a few corners seen through a filter, beside the ripple that it may carry.

Above 35 Hz a spike is the places where its slope changes. Each gives the same short
burst of ringing, whose form the recording's filters decide. A ripple could be built
from a row of corners too, but far more cheaply from one wavelet; so both are offered,
and sparse Bayesian learning (Tipping 2001) keeps the few that the signal needs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, linalg

from ._spectra import SECONDS, emphasis, frequencies

_REACH = 0.096  # seconds either side of the candidate that are fitted
# Seconds over which corners are rounded, and half samples from one to the next.
_ROUNDINGS = ((0, 1), (0.0015, 2), (0.003, 3), (0.005, 4), (0.009, 8))
_SPARSITY = 1.5
_FAINTEST = 0.05  # variance of a corner that is kept, in units of the noise's
# No spike is made of perfect corners: this share of their power may be anywhere near.
_MISFIT, _MISFIT_SECONDS, _MISFIT_BY_ROUNDING = 0.02, 0.012, (1, 0.25, 0.05, 0, 0)
_RINGING_SECONDS = 0.1  # over which an error in the filter spreads its power


@dataclass(frozen=True)
class Fit:
    """One candidate's corners. Signals are in units of its background's SD."""

    signal: np.ndarray  # (n_times,)
    corners: np.ndarray  # (n_corners, n_times), each of unit length
    variances: np.ndarray  # (n_corners,)
    spike: np.ndarray  # (n_bins,), the emphasised spectrum before the filter
    cost: float  # minus twice the log of the evidence


class CornerModel:
    """The corners and wavelets on offer, for spectra of so many bins."""

    def __init__(self, n_bins: int, lowest: float) -> None:
        self.freqs = freqs = frequencies(n_bins)
        self._size = size = 2 * (n_bins - 1)
        self.rate = size / SECONDS
        half = round(_REACH * self.rate)
        self._samples = np.arange(-half, half + 1)
        places = [np.arange(-2 * half, 2 * half + 1, step) for _, step in _ROUNDINGS]
        self._kind = np.repeat(np.arange(len(places)), list(map(len, places)))
        place = np.concatenate(places)[:, None]
        seconds = np.array(_ROUNDINGS)[:, :1]
        self._shapes = np.exp(-2 * (np.pi * freqs * seconds) ** 2) * emphasis(freqs)
        self._shapes /= np.maximum(freqs, 1) ** 2
        self._index = (2 * self._samples - place) % (2 * size)
        self._index += 2 * size * self._kind[:, None]
        delays = np.exp(-1j * np.pi * freqs * place / self.rate)
        self._spectra = (self._shapes[self._kind] * delays).astype(np.complex64)
        width = 2 * self.rate * _MISFIT_SECONDS
        near = np.exp(-0.5 * ((places[0] - place).T / width) ** 2) / (2.5 * width)
        self._misfit = _MISFIT * near * np.take(_MISFIT_BY_ROUNDING, self._kind)
        self._coarse = self._wavelets([0.018], 0.02, lowest, 9)
        self._fine = self._wavelets([0.015, 0.024], 0.0125, lowest, 5)

    def _wavelets(
        self, widths: list[float], apart: float, lowest: float, step: float
    ) -> np.ndarray:
        """Give Gabor wavelets of unit length, each cosine followed by its sine."""
        grid = np.meshgrid(
            widths,
            apart * np.arange(-(0.051 // apart), 0.051 // apart + 1),
            np.arange(lowest + 4, max(0.95 * self.freqs[-1], lowest + 5), step),
        )
        width, middle, hertz = (axis.reshape(-1, 1) for axis in grid)
        times = self._samples / self.rate
        waves = np.exp(
            -0.5 * ((times - middle) / width) ** 2 + 2j * np.pi * hertz * times
        )
        waves /= np.linalg.norm(waves.real, axis=1, keepdims=True)
        pairs = np.stack([waves.real, waves.imag], axis=1)
        return pairs.reshape(-1, len(times)).astype(np.float32)

    def whitener(self, density: np.ndarray) -> np.ndarray:
        """Give the gains that take spectra to white noise of unit variance.

        What a filter has emptied is not trusted without limit.
        """
        freqs = self.freqs
        level = np.median(density[:, (freqs > 45) & (freqs < 120)], axis=1)
        floor = np.outer(level, np.where(freqs < 60, 1, 0.3))
        edge = 1 + (freqs / (0.93 * freqs[-1])) ** 24
        return np.sqrt(2 * self.rate / np.maximum(density, floor)) / edge

    def fit(
        self,
        white: np.ndarray,
        gain: np.ndarray,
        rounds: int = 12,
        *,
        ripple: bool = True,
    ) -> Fit:
        """Fit a whitened spectrum; ``gain`` is the filter's times the whitener's."""
        signal = fft.irfft(white)[self._samples].astype(np.float32)
        bursts = 2 * fft.irfft(self._shapes * gain, 2 * self._size)
        lengths = np.linalg.norm(bursts[:, ::2], axis=1)
        corners = (bursts / lengths[:, None]).astype(np.float32).take(self._index)
        atoms = np.vstack([corners, self._coarse]) if ripple else corners
        count = len(corners)
        variances = np.full(len(atoms), signal @ signal / len(atoms), np.float32)
        live = np.arange(len(atoms))
        for left in range(rounds, -1, -1):
            inverse = _inverse_root(_covariance(atoms[live], variances[live]))
            seen, rest = atoms[live] @ inverse.T, inverse @ signal
            match = seen @ rest
            if left:
                both = np.array([match**2, np.einsum("ij,ij->i", seen, seen) + 1e-12])
                waves = both[:, np.searchsorted(live, count) :]
                waves[:] = np.repeat(waves[:, ::2] + waves[:, 1::2], 2, axis=1)
                variances[live] *= both[0] / both[1] / _SPARSITY
                variances[variances < _FAINTEST] = 0
                live = np.flatnonzero(variances)
        own = live[live < count]
        sizes = variances[own] * match[: len(own)] / lengths[self._kind[own]]
        cost = rest @ rest - 2 * np.log(inverse.diagonal()).sum()
        spike = sizes @ self._spectra[own]
        return Fit(signal, corners, variances[:count], spike, float(cost))

    def excess(self, fit: Fit, doubt: np.ndarray) -> float:
        """Give the best wavelet's power, over what noise and those corners would give.

        ``doubt`` is the variance of the whitened ringing's spectrum, from the filter's.
        """
        variances = fit.variances.copy()
        variances[: len(self._misfit)] += self._misfit @ fit.variances
        lags = fft.irfft(doubt)[: len(fit.signal)] / (_RINGING_SECONDS * self.rate)
        covariance = _covariance(fit.corners, variances) + linalg.toeplitz(lags)
        inverse = _inverse_root(covariance)
        seen = (self._fine @ inverse.T).reshape(-1, 2, len(fit.signal))
        match = seen @ (inverse @ fit.signal)[:, None]
        return float(np.max(match.mT @ np.linalg.solve(seen @ seen.mT, match)) / 2)


def _covariance(atoms: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Give the covariance of so much of each atom, in unit noise."""
    covariance = (atoms.T * variances) @ atoms
    # More than the noise where the spike is so large that rounding would pass for it.
    covariance.flat[:: len(covariance) + 1] += max(1, 1e-5 * covariance.max())
    return covariance


def _inverse_root(covariance: np.ndarray) -> np.ndarray:
    root = linalg.lapack.spotrf(covariance, lower=True)[0]
    return linalg.lapack.strtri(root, lower=True)[0]
