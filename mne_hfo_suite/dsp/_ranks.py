"""Ranks of channels, with ties and missing values (Lin et al. 2024)."""

import numpy as np
from numpy.typing import ArrayLike


def competition_rank(values: ArrayLike) -> np.ndarray:
    """Rank values from the largest down: 1 plus the number that are strictly larger.

    Parameters
    ----------
    values : array-like, shape (n,)
        NaN stands for a missing value.

    Returns
    -------
    ranks : ndarray of float, shape (n,)
        1, 5, 5, 10 give 4, 2, 2, 1. NaN stays NaN.
    """
    values = np.asarray(values, float)
    if values.ndim != 1:
        raise ValueError(f"values must have one dimension, got shape {values.shape}.")
    missing = np.isnan(values)
    present = np.sort(values[~missing])
    larger = len(present) - np.searchsorted(present, values, side="right")
    return np.where(missing, np.nan, 1.0 + larger)


def normalized_rank(values: ArrayLike) -> np.ndarray:
    """Rank values so that the largest has 1 and the smallest 0.

    Parameters
    ----------
    values : array-like, shape (n,)
        NaN stands for a missing value.

    Returns
    -------
    ranks : ndarray of float, shape (n,)
        ``1 - (rank - 1) / (worst rank - 1)``, where a rank is 1 plus the number of
        larger values. NaN stays NaN, and all are NaN if no two values differ.
    """
    ahead = competition_rank(values) - 1
    worst = np.nanmax(ahead, initial=0)
    return 1 - ahead / worst if worst else np.full_like(ahead, np.nan)
