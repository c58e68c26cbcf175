"""The scalp maps of cortex, eyes, heart and muscles."""

import mne
import numpy as np
from numpy.random import Generator

from ...anatomy import HeadModel
from ._caps import place

_EYES = np.array([[-0.031, 0.085, -0.003], [0.031, 0.085, -0.003]])  # head frame, m


class Fields:
    """A head's electrodes and sources in the head frame, and the maps that they give.

    The maps of distant sources are against the average of the electrodes.
    """

    def __init__(self, head: HeadModel) -> None:
        assert head.normals is not None
        self.head = head
        self.electrodes = np.array([ch["loc"][:3] for ch in head.info["chs"]])
        self.sources = mne.transforms.apply_trans(
            head.forward["mri_head_t"], head.positions
        )
        self.gain = np.einsum("csk,sk->cs", head.gain, head.normals)
        self.gain -= self.gain.mean(axis=0)

    def patch(self, weights: np.ndarray) -> np.ndarray:
        """Give the map of cortex whose surface is negative, with a peak of 1."""
        active = np.flatnonzero(weights)
        field = -self.gain[:, active] @ (weights * self.head.areas)[active]
        return field / np.abs(field).max()

    def cortex_under(
        self, names: tuple[str, ...], radius: float, rng: Generator
    ) -> np.ndarray:
        """Give the map of the cortex within about ``radius`` of some 10-05 sites."""
        weights = np.zeros(len(self.sources))
        for name in names:
            site = place(name) + rng.normal(0, 0.004, 3)
            away = np.linalg.norm(self.sources - site, axis=1)
            fall = (away**2 - away.min() ** 2) / (2 * radius**2)
            weights += rng.uniform(0.8, 1.2) * np.exp(-fall) * (fall < 3)
        return self.patch(weights)

    def eyes(self, direction: tuple[float, float, float]) -> np.ndarray:
        """Give the map of a dipole in each eye, with a largest size of 1."""
        away = self.electrodes[:, None] - _EYES
        # An eye is no point: close to it, as dense caps come, the field levels off.
        distance = np.maximum(np.linalg.norm(away, axis=2), 0.04)
        field = np.sum(away @ direction / distance**3, axis=1)
        field -= field.mean()
        return field / np.abs(field).max()

    def heart(self, axis: np.ndarray) -> np.ndarray:
        """Give the map of a current that enters by the neck, and fades upwards."""
        away = self.electrodes - [0, -0.01, -0.12]
        field = away @ axis / np.linalg.norm(away, axis=1) ** 4
        field -= field.mean()
        return field / np.abs(field).max()

    def muscle(self, site: np.ndarray, reach: float) -> np.ndarray:
        """Give the map of a source in the scalp, which is 1 just above it."""
        away = np.linalg.norm(self.electrodes - site, axis=1)
        return (1 + (away / reach) ** 2) ** -1.5

    def nearest(self, name: str) -> int:
        """Give the electrode nearest to a 10-05 site."""
        return int(np.linalg.norm(self.electrodes - place(name), axis=1).argmin())
