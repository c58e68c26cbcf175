"""The lags that are denser in a pair's HFO clips than in its background clips."""

from typing import NamedTuple

import numpy as np

_STEP = 0.0003  # seconds between points of the grid
_REACH = 7.0  # bandwidths beyond which the kernel is nothing


class Density(NamedTuple):
    """A debiased density on the grid, per second, and its band's half-width."""

    values: np.ndarray
    width: float


class LagTest:
    """Kernel densities of lags with simultaneous 95% bands, and their comparison.

    Lags are given in samples.
    """

    def __init__(self, sfreq: float, half_window: float, n_bootstrap: int) -> None:
        n = int(half_window / _STEP + 0.5)
        self._grid = (np.arange(-n, n) + 0.5) * _STEP
        self._sfreq, self._n_bootstrap = sfreq, n_bootstrap

    def density(self, lags: np.ndarray, rng: np.random.Generator) -> Density:
        """Estimate the density. Without lags, it and its band are 0."""
        values, n = np.zeros(len(self._grid) - 2, np.float32), len(lags)
        if not n:
            return Density(values, 0.0)
        width = self._bandwidth(lags / self._sfreq)
        distinct, which = np.unique(lags, return_inverse=True)
        times = distinct / self._sfreq
        ends = times[[0, -1]] + np.array([-1, 1]) * _REACH * width
        first, last = np.searchsorted(self._grid, ends)
        first, last = max(first - 2, 0), min(last + 2, len(self._grid))
        if last - first < 3:
            return Density(values, 0.0)
        apart = (self._grid[first:last] - times[:, None]) / width
        kernel = np.exp(-0.5 * np.minimum(apart**2, _REACH**2))
        bend = np.diff(kernel, 2) * (width / _STEP) ** 2 / 2
        kernel = (kernel[:, 1:-1] - bend) / (n * width * np.sqrt(2 * np.pi))
        counts = np.bincount(which)
        values[first : last - 2] = counts @ kernel

        # Lags are whole samples, so a resample is a row of counts of the distinct ones.
        drawn = which.take(rng.integers(n, size=(self._n_bootstrap, n)))
        drawn += np.arange(self._n_bootstrap)[:, None] * len(distinct)
        again = np.bincount(drawn.ravel(), minlength=len(drawn) * len(distinct))
        change = np.subtract(again.reshape(len(drawn), -1), counts, dtype=np.float32)
        errors = change @ kernel.astype(np.float32)
        worst = np.abs(errors, out=errors).max(axis=1)
        return Density(values, float(np.percentile(worst, 95, method="hazen")))

    def significant(
        self, lags: np.ndarray, own: Density, background: Density
    ) -> np.ndarray:
        """Tell which lags lie in a run of grid points where ``own`` is the denser."""
        denser = own.values - background.values >= np.hypot(own.width, background.width)
        place = np.round((lags / self._sfreq - self._grid[1]) / _STEP, 6)
        denser = np.pad(denser, 1)  # lags beyond the grid lie in no run
        below, above = (
            denser.take(side(place).astype(int) + 1, mode="clip")
            for side in (np.floor, np.ceil)
        )
        return below & above

    def _bandwidth(self, times: np.ndarray) -> float:
        """Apply the normal reference rule, down to what grid and samples resolve.

        Where most lags are equal, the range is no stand-in for their spread: one stray
        lag would flatten the density of the most consistent pair.
        """
        spread = np.median(np.abs(times - np.median(times))) / 0.6745
        rule = spread * (4 / (3 * len(times))) ** 0.2
        return float(max(rule, _STEP, 1 / self._sfreq))
