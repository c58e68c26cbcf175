"""What depends on the head and the channels alone, and is kept between calls."""

import hashlib
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mne_hfo_suite.plugin import InverseProblem

from ._cap import cap_movements
from ._params import Params
from ._patches import grow_patches

_SIZE_STEP = 1.4  # between the areas of one patch and the next
_N_KEPT = 4
_N_NEIGHBOURS = 5
_SMOOTHING = 0.006  # m, SD along each axis
_kept: dict[bytes, Any] = {}


def _remembered(build: Callable[[], Any], *inputs: np.ndarray | None) -> Any:
    """Build once for the same inputs, keeping the few things used last."""
    digest = hashlib.sha256()
    for array in inputs:
        digest.update(b"None" if array is None else np.ascontiguousarray(array).data)
    key = digest.digest()
    found = _kept.pop(key, None)
    found = _kept[key] = build() if found is None else found
    for old in list(_kept)[:-_N_KEPT]:
        _kept.pop(old, None)
    return found


def model_for(problem: InverseProblem, params: Params) -> "Model":
    """Give the model of a problem, which its data do not change."""
    steps = np.log(params.max_area / params.min_area) / np.log(_SIZE_STEP)
    sizes = np.geomspace(params.min_area, params.max_area, 1 + round(steps))
    members = None
    if problem.triangles is not None:
        cortex = problem.positions, problem.triangles, problem.areas, sizes
        members = _remembered(lambda: grow_patches(*cortex), *cortex)
    return _remembered(
        lambda: Model(problem, sizes, members),
        sizes,
        problem.positions,
        problem.vector_areas,
        problem.gain,
        problem.whitener,
    )


class Model:
    """The fields of dipoles and patches, and the shapes of errors, all whitened.

    Attributes
    ----------
    dipoles : ndarray, shape (n_sources, 3, rank)
        The fields along x, y and z, scaled to a norm of 1 for each source.
    brain : ndarray, shape (rank, rank)
        The covariance of activity all over the brain, with a trace of 1.
    members : sparse array, shape (n_patches, n_sources) | None
        None in a volume, which also lacks the attributes below.
    elements : ndarray, shape (n_sources, rank)
        The field of each source's piece of cortex at unit current density.
    fields, strengths : ndarray, shapes (n_patches, rank) and (n_patches,)
        The sums of these over each patch, as unit vectors and their norms.
    centres : ndarray, shape (n_patches, 3)
        The centres of area, in metres.
    """

    def __init__(
        self, problem: InverseProblem, sizes: np.ndarray, members: Any
    ) -> None:
        self.positions, self.areas = problem.positions, problem.areas
        self.sizes, self.members = sizes, members
        self.whitener = problem.whitener
        self.colour = problem.noise_cov.data @ problem.whitener.T
        gain = np.tensordot(problem.gain, problem.whitener, (0, 1))
        gain /= np.abs(gain).max()
        rows = gain.reshape(-1, gain.shape[2])
        self.brain = rows.T @ rows / np.sum(rows**2)
        norms = np.linalg.norm(gain, axis=(1, 2), keepdims=True)
        self.dipoles = (gain / norms.clip(1e-12)).astype(np.float32)
        self._describe_electrodes(problem)
        if problem.vector_areas is not None:
            moments = problem.vector_areas / self.areas.mean()
            self.elements = np.einsum("skr,sk->sr", gain, moments).astype(np.float32)
            self.fields = members @ self.elements
            self.strengths = np.linalg.norm(self.fields, axis=1).clip(1e-12)
            self.fields /= self.strengths[:, None]
            self.centres = members @ (self.areas[:, None] * self.positions)
            self.centres /= (members @ self.areas)[:, None]

    @cached_property
    def coarse(self) -> tuple[np.ndarray, np.ndarray]:
        """Sources about 16 mm apart, and about 60 mm apart."""
        fine, wide = (
            np.unique(self.positions // step, axis=0, return_index=True)[1]
            for step in (0.016, 0.06)
        )
        return fine, wide

    @cached_property
    def smoother(self) -> sparse.csr_array:
        """Averages a map through space, across the folds."""
        tree = KDTree(self.positions)
        pairs = tree.sparse_distance_matrix(
            tree, 2.5 * _SMOOTHING, output_type="ndarray"
        )
        weights = np.exp(-0.5 * (pairs["v"] / _SMOOTHING) ** 2) * self.areas[pairs["j"]]
        weights /= np.bincount(pairs["i"], weights)[pairs["i"]]
        return sparse.csr_array((weights, (pairs["i"], pairs["j"])))

    def _describe_electrodes(self, problem: InverseProblem) -> None:
        self._eeg = np.flatnonzero(np.array(problem.info.get_channel_types()) == "eeg")
        if not len(self._eeg):
            return
        places = np.array([problem.info["chs"][i]["loc"][:3] for i in self._eeg])
        ranks = range(2, 2 + _N_NEIGHBOURS)
        distances, self._neighbours = KDTree(places).query(places, ranks)
        self._distances = distances.clip(0.005)
        self._movements = cap_movements(places)
        gain = problem.gain[self._eeg].reshape(len(places), -1)
        gain = gain - gain.mean(axis=0)
        powers, modes = np.linalg.eigh(gain @ gain.T)
        self._modes = modes[:, 1:]
        detail = np.log(powers[1:].clip(1e-12 * powers[-1]))
        self._alike = np.exp(-0.5 * ((detail - detail[:, None]) / 4) ** 2)

    def sensor_error(self, pattern: np.ndarray) -> np.ndarray:
        """Give the covariance of a pattern's error from sensors 1 mm out of place."""
        field = self.colour @ pattern
        variances = (field / 40) ** 2  # MEG fields change over about 40 mm.
        if len(self._eeg):
            volts = field[self._eeg]
            slopes = (volts[self._neighbours] - volts[:, None]) / self._distances
            variances[self._eeg] = np.mean((1e-3 * slopes) ** 2, axis=1)
        return (self.whitener * variances) @ self.whitener.T

    def cap_error(self, pattern: np.ndarray) -> np.ndarray:
        """Give the covariance of a pattern's error for each m2 of the cap's own."""
        if not len(self._eeg):
            return np.zeros_like(self.brain)
        changes = self._movements @ (self.colour[self._eeg] @ pattern)
        parts = self.whitener[:, self._eeg] @ changes.T
        return parts @ parts.T

    def skull_error(self, pattern: np.ndarray) -> np.ndarray:
        """Give the covariance of a pattern's error if its blur is wrong by 100%.

        The skull damps fine detail more than coarse, so another skull multiplies the
        modes of the gain by a factor that changes slowly from one to the next.
        """
        if not len(self._eeg):
            return np.zeros_like(self.brain)
        weights = self._modes.T @ self.colour[self._eeg] @ pattern
        parts = self.whitener[:, self._eeg] @ self._modes * weights
        return parts @ self._alike @ parts.T
