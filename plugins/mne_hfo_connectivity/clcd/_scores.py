"""From covariances to CLCD and its interquartile range (Eqs. 10 to 12, section 4.5)."""

from dataclasses import dataclass

import numpy as np

from ._moments import Moments
from ._params import Params

_ENOUGH = 30.0  # seconds from which a pair counts, however long the others are
_OUTLIER = 3.0  # SDs


@dataclass(frozen=True)
class Scores:
    """One epoch's scores, or the recording's. NaN is what could not be measured.

    ``matrix`` has shape (n_channels, n_channels), ``occupancy`` (n_freqs, n_channels),
    and the rest (n_channels,).
    """

    matrix: np.ndarray
    dispersion: np.ndarray
    clcd: np.ndarray
    occupancy: np.ndarray
    seconds: np.ndarray

    @property
    def metrics(self) -> dict[str, np.ndarray]:
        """What is reported for each channel."""
        return {
            "clcd": self.clcd,
            "dispersion": self.dispersion,
            "occupancy": self.occupancy.mean(axis=0),
            "minutes": self.seconds / 60,
        }

    @property
    def iqr(self) -> float:
        """The interquartile range of |CLCD|, without its outliers."""
        size = np.abs(self.clcd[np.isfinite(self.clcd)])
        if len(size) < 2:
            return np.nan
        kept = size[np.abs(size - size.mean()) <= _OUTLIER * size.std(ddof=1)]
        return float(np.diff(np.percentile(kept, [25, 75]))[0])


def fewest_channels(params: Params) -> int:
    """Give the number below which the scores say nothing."""
    return 3 if params.diagonal else 4


def score(moments: Moments, rate: float, params: Params) -> Scores:
    """Combine the frequencies, and compare the spread of each channel's row."""
    seconds = moments.shared / rate
    own = seconds.diagonal()
    # Few samples give noisy covariances, which would pass for dispersion.
    least = min(_ENOUGH, np.median(own[own > 0]) / 2) if own.any() else np.inf
    samples = np.where(seconds >= least, moments.shared, np.nan)
    counted = np.isfinite(samples)
    if not params.diagonal:
        np.fill_diagonal(counted, False)
    matrix = np.where(counted, 0.0, np.nan)
    for products in moments.products:
        covariance = products / samples
        sd = covariance[counted].std(ddof=1) if counted.sum() > 1 else 0.0
        if params.weights == "equal":
            matrix += covariance
        elif sd > 1e-9 * np.abs(covariance[counted]).max(initial=0):
            matrix += covariance / sd
    dispersion, clcd = np.full((2, len(own)), np.nan)
    rows = np.isfinite(samples).sum(axis=1) >= fewest_channels(params)
    if rows.sum() >= fewest_channels(params):
        dispersion[rows] = eta = np.nanstd(matrix[rows], axis=1, ddof=1)
        if eta.std() > 1e-9 * eta.mean():
            clcd[rows] = (eta - eta.mean()) / eta.std(ddof=1)
    return Scores(matrix, dispersion, clcd, moments.on / samples.diagonal(), own)
