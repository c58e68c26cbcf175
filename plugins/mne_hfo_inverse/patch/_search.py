"""First guesses: how many sources the data hold, and a dipole for each."""

import numpy as np

from ._model import Model

_GAP = 2.5  # between the power of the last signal and that of the first noise
_FAINTEST = 0.05  # of the strongest signal's power
_RIDGE = 0.01  # Keeps two dipoles from fitting detail by cancelling each other.
_N_STARTS = 3


def whitening(covariance: np.ndarray) -> np.ndarray:
    """Give the lower triangular W for which ``W @ covariance @ W.T`` is I."""
    return np.linalg.inv(np.linalg.cholesky(covariance))


def signals_in(data: np.ndarray, background: np.ndarray, most: int) -> np.ndarray:
    """Give the patterns that stand clear of the rest, (rank, n_signals)."""
    _, sizes, courses = np.linalg.svd(whitening(background) @ data, full_matrices=False)
    powers = np.pad((sizes / sizes[0]) ** 2, (0, most + 1))[: most + 1]
    clear = np.flatnonzero(
        (powers[:-1] > _GAP * powers[1:]) & (powers[:-1] > _FAINTEST)
    )
    count = clear[-1] + 1 if len(clear) else np.sum(powers[:-1] > 1 / _GAP)
    return data @ courses[:count].T


class DipoleSearch:
    """Fit a few free dipoles to signals, on a coarse grid."""

    def __init__(
        self, model: Model, signals: np.ndarray, background: np.ndarray
    ) -> None:
        white = whitening(background)
        places, self._wide = model.coarse[0], range(len(model.coarse[1]))
        self._places = np.concatenate([model.coarse[1], places])
        self._white, self._signals = white, white @ signals
        self._signals /= np.linalg.norm(self._signals)
        fields = model.dipoles[self._places] @ white.T
        grams = fields @ fields.mT
        grams += 1e-4 * np.einsum("sii->s", grams)[:, None, None] * np.eye(3)
        self._bases = whitening(grams + 1e-12 * np.eye(3)) @ fields

    def fit(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the dipoles' sources, and their patterns (count, rank)."""
        starts = [[self._best([])[0]]]
        if count > 1:
            pairs = sorted((self._best([i], 3)[1], i) for i in self._wide)
            starts += [[i] for _, i in pairs[:_N_STARTS]]
        _, chosen = min(self._climb(start, count) for start in starts)
        bases = self._bases[chosen]
        rows = bases.reshape(-1, bases.shape[2])
        gram = rows @ rows.T + _RIDGE * np.eye(len(rows))
        moments = np.linalg.solve(gram, rows @ self._signals).reshape(count, 3, -1)
        patterns = np.linalg.svd(bases.mT @ moments, full_matrices=False).U[..., 0]
        patterns = np.linalg.solve(self._white, patterns.T).T
        patterns /= np.linalg.norm(patterns, axis=1, keepdims=True)
        return self._places[chosen], patterns

    def _climb(self, chosen: list[int], count: int) -> tuple[float, list[int]]:
        """Add dipoles up to the count, then move each in turn to its best place."""
        while len(chosen) < count:
            chosen = [*chosen, self._best(chosen)[0]]
        for _ in range(2 * count - 1):
            place, left = self._best(chosen[1:])
            chosen = [*chosen[1:], place]
        return left, chosen

    def _best(self, others: list[int], step: int = 1) -> tuple[int, float]:
        """Find the place that explains most beside others, and the share left."""
        bases, rest = self._bases[::step], self._signals
        rank = len(rest)
        rows = self._bases[others].reshape(-1, rank)
        rows = whitening(rows @ rows.T + _RIDGE * np.eye(len(rows))) @ rows
        rest = rest - rows.T @ (rows @ rest)
        flat = bases.reshape(-1, rank)
        shared = (flat @ rows.T).reshape(len(bases), 3, -1)
        seen = (flat @ rest).reshape(len(bases), 3, -1)
        grams = (1 + _RIDGE) * np.eye(3) - shared @ shared.mT
        gains = np.sum(seen * np.linalg.solve(grams, seen), axis=(1, 2))
        left = np.sum(rest * self._signals) - gains.max()
        return int(gains.argmax()) * step, float(left)
