"""Covariances of burst sequences, each pair over the samples that both can use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ._bursts import Bursts


@dataclass(frozen=True)
class Moments:
    """Sums over one epoch or several.

    Attributes
    ----------
    products : ndarray, shape (n_freqs, n_channels, n_channels)
        Of two channels' sequences; if centred, about each epoch's own means.
    shared : ndarray, shape (n_channels, n_channels)
        The samples that went into them.
    on : ndarray, shape (n_freqs, n_channels)
        The samples in bursts.
    """

    products: np.ndarray
    shared: np.ndarray
    on: np.ndarray

    @classmethod
    def of(cls, channels: Sequence[Bursts], *, centre: bool) -> Self:
        """Count the coincidences in one epoch."""
        # Most channels have the same gaps, so each pattern is counted only once.
        patterns: dict[bytes, int] = {}
        own = [patterns.setdefault(c.usable.tobytes(), len(patterns)) for c in channels]
        masks = np.array([np.frombuffer(key, np.uint64) for key in patterns])
        shared = _coincidences(masks)[np.ix_(own, own)]
        products = np.empty((len(channels[0].on), *shared.shape))
        on = np.empty(products.shape[:2])
        for i, product in enumerate(products):
            bits = np.array([channel.on[i] for channel in channels])
            product[:] = _coincidences(bits)
            on[i] = product.diagonal()
            if centre:
                sums = np.array([_count(bits & mask) for mask in masks], float)[own]
                product -= sums * sums.T / np.maximum(shared, 1)
        return cls(products, shared, on)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(
            self.products + other.products,
            self.shared + other.shared,
            self.on + other.on,
        )


def _count(words: np.ndarray) -> np.ndarray:
    return np.bitwise_count(words).sum(axis=1, dtype=np.uint32)


def _coincidences(bits: np.ndarray) -> np.ndarray:
    counts = np.empty((len(bits), len(bits)))
    for i, row in enumerate(bits):
        counts[i, i:] = counts[i:, i] = _count(bits[i:] & row)
    return counts
