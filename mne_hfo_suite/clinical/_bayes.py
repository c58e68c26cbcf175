"""Gaussian Naive Bayes from running sums, so that every fold is fitted at once."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

_CONSTANT = 1e-12  # the variance of a standardised feature that is only rounding


@dataclass(frozen=True)
class Sums:
    """A group's size, and its sums and sums of squares, of shape (..., n_features)."""

    count: int
    first: np.ndarray
    second: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray) -> Sums:
        """Sum rows of shape (..., n, n_features), and keep that axis at length 1."""
        first, second = (np.sum(x, axis=-2, keepdims=True) for x in (rows, rows**2))
        return cls(rows.shape[-2], first, second)

    @classmethod
    def without_each(cls, rows: np.ndarray) -> Sums:
        """Sum the rows n times over, leaving out each in turn."""
        whole = cls.of(rows)
        return cls(whole.count - 1, whole.first - rows, whole.second - rows**2)

    def __getitem__(self, key: Any) -> Sums:
        return Sums(self.count, self.first[key], self.second[key])

    def __add__(self, other: Sums) -> Sums:
        return Sums(
            self.count + other.count,
            self.first + other.first,
            self.second + other.second,
        )

    @property
    def mean(self) -> np.ndarray:
        """The mean of each feature."""
        return self.first / self.count

    @property
    def variance(self) -> np.ndarray:
        """The variance of each feature, with n - 1 below the line."""
        return (self.second - self.first * self.mean) / max(self.count - 1, 1)


def scaling(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each feature's centre and scale. They guard the sums, and change no odds."""
    varies = np.ptp(features, axis=0) > 1e-12 * np.abs(features).max(axis=0)
    return features.mean(axis=0), np.where(varies, features.std(axis=0), np.inf)


def evidence(x: np.ndarray, good: Sums, poor: Sums, floor: float) -> np.ndarray:
    """Give each standardised feature's log likelihood ratio, good over poor.

    No class's variance is below `floor` times that of all the training patients. A
    feature that does not vary among them gives no evidence.
    """
    overall = (good + poor).variance
    least = floor * np.maximum(overall, _CONSTANT)
    a, b = np.maximum(good.variance, least), np.maximum(poor.variance, least)
    ratio = (x - poor.mean) ** 2 / b - (x - good.mean) ** 2 / a + np.log(b / a)
    return np.where(overall > _CONSTANT, ratio / 2, 0.0)


def leave_one_out(
    good: np.ndarray, poor: np.ndarray, floor: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give the evidence on each patient of (..., n, n_features), without their help."""
    return (
        evidence(good, Sums.without_each(good), Sums.of(poor), floor).sum(axis=-1),
        evidence(poor, Sums.of(good), Sums.without_each(poor), floor).sum(axis=-1),
    )


def leave_pair_out(good: np.ndarray, poor: np.ndarray, floor: float) -> np.ndarray:
    """Give the share of good-poor pairs that a model fitted without both puts in order.

    One model scores both, so under shuffled outcomes the mean is exactly one half.
    """
    rows, columns = np.s_[..., :, None, :], np.s_[..., None, :, :]
    fit = Sums.without_each(good)[rows], Sums.without_each(poor)[columns]
    lead = evidence(good[rows], *fit, floor) - evidence(poor[columns], *fit, floor)
    return (np.sign(lead.sum(axis=-1)).mean(axis=(-2, -1)) + 1) / 2
