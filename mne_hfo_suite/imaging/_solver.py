"""Calling an inverse plugin: through its kernel if it has one, and checking it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..plugin import Inverse, InverseProblem, InverseSolution
from ._extent import otsu_threshold

_COLUMNS_AT_ONCE = 256  # of data, so that their currents take tens of megabytes
_NOTHING = (
    "There is nothing to localize: the data are zero, or the same on every channel. "
    "Check the time window and the projectors."
)


class Solver:
    """A method with its parameters, on a problem that lacks only its data."""

    def __init__(self, method: Inverse, params: Any, problem: InverseProblem) -> None:
        self._method, self._params, self._problem = method, params, problem
        # Channels may differ in unit, so sizes are judged in units of their noise.
        self._noise = np.sqrt(problem.noise_cov.data.diagonal())
        self._colour = problem.noise_cov.data @ problem.whitener.T
        self._kernel = None
        if method.kernel is not None:
            kernel = np.asarray(method.kernel(problem, params), float)
            n_channels, n_sources, _ = problem.gain.shape
            if kernel.ndim != 3 or kernel.shape[::2] != (n_sources, n_channels):
                raise RuntimeError(
                    f"The kernel of {method.name!r} must have shape ({n_sources}, "
                    f"n_orientations, {n_channels}), not {kernel.shape}. Report this "
                    "to its author."
                )
            self._kernel = kernel.reshape(-1, n_channels) @ self._colour

    def solve(self, moment: np.ndarray, n_samples: int) -> InverseSolution:
        """Solve for the mean of ``x @ x.T``."""
        whitener = self._problem.whitener
        powers, patterns = np.linalg.eigh(whitener @ moment @ whitener.T)
        floor = 1e-13 * max(powers[-1], np.sum(moment.diagonal() / self._noise**2))
        strong = np.flatnonzero(powers > floor)[::-1]
        if not len(strong):
            raise ValueError(_NOTHING)
        white = patterns[:, strong] * np.sqrt(powers[strong])
        if self._kernel is not None:
            return self._from_power(self._powers(white[None])[0])
        problem = replace(self._problem, data=self._colour @ white, n_samples=n_samples)
        return self._checked(self._method.function(problem, self._params))

    def solve_each(self, stack: np.ndarray) -> Iterator[InverseSolution]:
        """Solve for each data set of a stack (n_sets, n_channels, n_times)."""
        n_times = stack.shape[2]
        if self._kernel is None:
            yield from (self.solve(data @ data.T / n_times, n_times) for data in stack)
            return
        step = max(_COLUMNS_AT_ONCE // n_times, 1)
        for start in range(0, len(stack), step):
            some = stack[start : start + step]
            white = self._whiten(some)
            given = np.linalg.norm(some / self._noise[:, None], axis=(1, 2))
            if (np.linalg.norm(white, axis=(1, 2)) <= 3e-7 * given).any():
                raise ValueError(_NOTHING)
            yield from map(self._from_power, self._powers(white))

    def solve_pooled(
        self, events: Sequence[np.ndarray], counts: np.ndarray
    ) -> Iterator[InverseSolution]:
        """Solve for the pooled power of events, taken (n_draws, n_events) times."""
        if self._kernel is None:
            lengths = np.array([event.shape[1] for event in events])
            moments = np.array([event @ event.T for event in events])
            for row, n_samples in zip(counts, counts @ lengths, strict=True):
                moment = np.tensordot(row, moments, 1) / n_samples
                yield self.solve(moment, int(n_samples))
            return
        powers = np.vstack([self._powers(self._whiten(e[None])) for e in events])
        for start in range(0, len(counts), _COLUMNS_AT_ONCE):
            some = counts[start : start + _COLUMNS_AT_ONCE]
            yield from map(self._from_power, some @ powers)

    def _whiten(self, stack: np.ndarray) -> np.ndarray:
        """Whiten data sets, and give each its power in no more columns than rows."""
        white = self._problem.whitener @ stack
        if white.shape[2] > white.shape[1]:
            white = np.asarray(np.linalg.qr(white.mT, "r")).mT
        return white

    def _powers(self, white: np.ndarray) -> np.ndarray:
        """Sum the squared currents of whitened data sets: (n_sets, n_sources)."""
        assert self._kernel is not None
        currents = white.mT.reshape(-1, white.shape[1]) @ self._kernel.T
        currents = currents.reshape(len(white), white.shape[2], -1)
        power = np.einsum("nts,nts->ns", currents, currents)
        power = power.reshape(len(white), len(self._problem.positions), -1)
        return power @ np.ones(power.shape[2])

    def _from_power(self, power: np.ndarray) -> InverseSolution:
        if power.max() == 0:
            raise ValueError(_NOTHING)
        return self._checked(np.sqrt(power / power.max()))

    def _checked(self, answer: np.ndarray | InverseSolution) -> InverseSolution:
        """Check a solver's answer, and settle its threshold."""
        if not isinstance(answer, InverseSolution):
            answer = InverseSolution(values=answer)
        values, n_sources = np.asarray(answer.values, float), len(self._problem.areas)
        valid = np.isfinite(values).all() and (values >= 0).all() and values.any()
        if values.shape != (n_sources,) or not valid:
            raise RuntimeError(
                f"The inverse method {self._method.name!r} must return {n_sources} "
                "finite values, none negative and not all zero; it gave shape "
                f"{values.shape}. Report this to its author."
            )
        if answer.fit is not None and not np.isfinite(answer.fit):
            raise RuntimeError(
                f"The inverse method {self._method.name!r} must give a fit from 0 to "
                f"1, or None; it gave {answer.fit}. Report this to its author."
            )
        threshold = answer.threshold
        if threshold is None:
            threshold = self._method.threshold
        if threshold is None:
            threshold = otsu_threshold(values)
        return replace(answer, values=values, threshold=float(threshold))
