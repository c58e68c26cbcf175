"""The accounts of a source: a patch on right folds or on wrong ones, or a dipole."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, ndtr, softmax

from ._model import Model

_SHAPE_ERROR = 0.7  # variance of a source's current, relative to its patch's mean
_FOLD_REACH = 0.01  # m, SD along each axis of the dipoles that stand for unknown folds
_CAP_BLUR = 0.18  # of a cap's error, the shift of the source that no likelihood shows
_MOST_KEPT = 300


@dataclass(frozen=True)
class Belief:
    """The posterior over a family's candidates, for one pattern."""

    evidence: float  # logarithm, without the determinant of the error covariance
    surprise: float  # divergence from the prior
    scores: np.ndarray  # log likelihoods of all that were weighed
    candidates: np.ndarray  # the likely ones,
    weights: np.ndarray  # their probabilities,
    fits: np.ndarray  # and what each explains, (n_candidates, rank)


class Family(ABC):
    """Candidates for a source, and the errors that they are allowed."""

    fold_error: float  # power of what unknown folds add, relative to the source's
    fold_blur: float  # m, SD along each axis of shifts that the data cannot show
    temperature: float  # of the posterior; it calibrates the radius

    def __init__(self, model: Model, centres: np.ndarray, cap_error: float) -> None:
        self.model, self.centres = model, centres
        self.cap_error = cap_error  # m, the electrodes' median
        self.blur = np.hypot(self.fold_blur, _CAP_BLUR * cap_error)

    @abstractmethod
    def membership(self, belief: Belief) -> np.ndarray:
        """Give each source's probability of being active."""

    @abstractmethod
    def _fit(
        self, among: np.ndarray, target: np.ndarray, white: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Give twice the gain in log likelihood, the moments, and their fields."""

    def near(self, place: np.ndarray) -> np.ndarray:
        """List the candidates that are worth weighing, the nearest tenth."""
        squares = cdist([place], self.centres, "sqeuclidean")[0]
        most = min(max(len(squares) // 10, 500), len(squares))
        return np.argpartition(squares, most - 1)[:most]

    def weigh(
        self, among: np.ndarray, pattern: np.ndarray, white: np.ndarray
    ) -> Belief:
        """Weigh candidates, whose moments have unit variance, in whitened errors."""
        target = white @ pattern
        gains, moments, fields = self._fit(among, target, white)
        scores = (gains - target @ target) / 2
        evidence = logsumexp(scores) - np.log(len(self.centres))
        surprise = softmax(scores) @ scores - evidence
        # A systematic sample keeps the posterior's tails, as a cut would not.
        marks = (np.arange(_MOST_KEPT) + 0.5) / _MOST_KEPT
        order = np.argsort(-scores)
        shares = softmax(scores / self.temperature)[order].cumsum()
        kept, counts = np.unique(order[shares.searchsorted(marks)], return_counts=True)
        fits = np.einsum("pk,pkr->pr", moments[kept], fields[kept])
        return Belief(
            evidence, surprise, scores, among[kept], counts / _MOST_KEPT, fits
        )

    def shape_error(self, belief: Belief) -> np.ndarray:
        """Give the covariance of what the true source has and the candidates lack."""
        power = belief.weights @ np.sum(belief.fits**2, axis=1)
        centre = belief.weights @ self.centres[belief.candidates]
        return self.fold_error * power * neighbourhood(self.model, centre)


class RightFolds(Family):
    """A source is nearly one of the patches, with currents normal to the cortex."""

    fold_error, fold_blur, temperature = 0.01, 0.0005, 1.2

    def __init__(self, model: Model, cap_error: float) -> None:
        super().__init__(model, model.centres, cap_error)

    def membership(self, belief: Belief) -> np.ndarray:
        return belief.weights @ self.model.members[belief.candidates]

    def _fit(
        self, among: np.ndarray, target: np.ndarray, white: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        fields = self.model.fields[among]
        whitened = fields @ white.T.astype(np.float32)
        sizes = 1 + np.einsum("pr,pr->p", whitened, whitened).astype(float)
        seen = (whitened @ target.astype(np.float32)).astype(float)
        return seen**2 / sizes - np.log(sizes), (seen / sizes)[:, None], fields[:, None]

    def shape_error(self, belief: Belief) -> np.ndarray:
        model, candidates = self.model, belief.candidates
        densities = np.sum(belief.fits**2, axis=1) / model.strengths[candidates] ** 2
        variances = (belief.weights * densities) @ model.members[candidates]
        near = np.flatnonzero(variances)
        uneven = (model.elements[near].T * variances[near]) @ model.elements[near]
        return _SHAPE_ERROR * uneven + super().shape_error(belief)


class WrongFolds(RightFolds):
    """The patient's cortex lies only roughly where the model's does, and faces so."""

    fold_error, fold_blur = 0.8, 0.0045

    def __init__(self, model: Model, cap_error: float) -> None:
        super().__init__(model, cap_error)
        # All channels see the same wrong head, so they are not independent witnesses.
        self.temperature = np.sqrt(np.clip(len(model.brain), 16, 80) / 16)

    def membership(self, belief: Belief) -> np.ndarray:
        return self.model.smoother @ super().membership(belief)


class Dipoles(Family):
    """There is no cortex: a source is a dipole of any orientation, amid others."""

    fold_error, fold_blur, temperature = 0.2, 0.005, 2.0

    def __init__(self, model: Model, cap_error: float) -> None:
        super().__init__(model, model.positions, cap_error)

    def membership(self, belief: Belief) -> np.ndarray:
        squares = cdist(self.centres[belief.candidates], self.centres, "sqeuclidean")
        # A folded patch of area A reaches about sqrt(A) / 2.5 from its centre.
        reaches = np.sqrt(self.model.sizes) / 2.5
        distances = np.arange(0, 0.08, 0.001)
        inside = ndtr((reaches[:, None] - distances) / self.blur).mean(axis=0)
        return belief.weights @ np.interp(squares, distances**2, inside, right=0)

    def _fit(
        self, among: np.ndarray, target: np.ndarray, white: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        fields = self.model.dipoles[among]
        whitened = (fields.reshape(-1, len(white)) @ white.T).reshape(fields.shape)
        sizes, seen = np.eye(3) + whitened @ whitened.mT, whitened @ target
        moments = np.linalg.solve(sizes, seen[..., None])[..., 0]
        gains = np.sum(seen * moments, axis=1) - np.linalg.slogdet(sizes)[1]
        return gains, moments, fields


def neighbourhood(model: Model, centre: np.ndarray) -> np.ndarray:
    """Give the covariance, of trace 1, of random dipoles round a point."""
    squares = cdist([centre], model.positions, "sqeuclidean")[0]
    shares = np.exp(-(squares - squares.min()) / (2 * _FOLD_REACH**2))
    near = shares > 0.05
    rows = model.dipoles[near] * np.sqrt(shares[near, None, None])
    rows = rows.reshape(-1, rows.shape[2])
    return rows.T @ rows / np.sum(rows**2)
