"""The peak of the cross-correlation of envelopes, and where it lies."""

import numpy as np
from scipy import fft

# Lengths of the short transform over that of a clip. A shuffled envelope matches a
# burst equally well anywhere in the clip, so its lags reach half of the clip.
_SPARE, _SPARE_SHUFFLED = 1.2, 1.5


class Correlator:
    """Correlates envelopes of unit norm, over all lags and without removing means.

    A circular correlation that is little longer than the envelopes does about half
    the work of a linear one. Envelopes are never negative, so wrapping round can only
    raise a value: a peak at a lag that does not wrap is the linear correlation's peak.
    The few other pairs are done again at full length.

    Parameters
    ----------
    envelopes : ndarray of float32, shape (n_rows, n_times)
        The first of each pair.
    spare : float
        The length of the short transform over ``n_times``. It changes only the speed.
    """

    def __init__(self, envelopes: np.ndarray, spare: float = _SPARE) -> None:
        self._envelopes, self._size = envelopes, envelopes.shape[1]
        self._short = fft.next_fast_len(int(spare * self._size), real=True)
        self._spectra = fft.rfft(envelopes, self._short)

    def against(self, other: np.ndarray, first: int = 0) -> tuple[np.ndarray, ...]:
        """Correlate the rows from ``first`` on with one envelope, shape (n_times,).

        Returns each row's peak, and its lag in samples, which is negative where the
        row leads ``other``.
        """
        peaks, lags = _peaks(self._spectra[first:], other, self._short)
        wrapped = np.flatnonzero(np.abs(lags) > self._short - self._size)
        if len(wrapped):
            full = fft.next_fast_len(2 * self._size - 1, real=True)
            spectra = fft.rfft(self._envelopes[first + wrapped], full)
            peaks[wrapped], lags[wrapped] = _peaks(spectra, other, full)
        return peaks, lags


def _peaks(
    spectra: np.ndarray, other: np.ndarray, length: int
) -> tuple[np.ndarray, np.ndarray]:
    product = spectra * fft.rfft(other, length).conj()
    correlation = fft.irfft(product, length, overwrite_x=True)
    at = correlation.argmax(axis=1)
    return correlation[np.arange(len(at)), at], at - length * (at > length // 2)


def seed_peaks(envelopes: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the peak and lag of one row of a clip with every row.

    A lag is negative where the seed leads. With a row of zeros, both are 0.
    """
    peaks, lags = Correlator(envelopes).against(envelopes[seed])
    return peaks, -lags


def all_lags(envelopes: np.ndarray) -> np.ndarray:
    """Give the lags of all pairs in a clip, negative where the row leads the column."""
    correlator = Correlator(envelopes)
    lags = np.zeros((len(envelopes),) * 2, np.int32)
    for column, other in enumerate(envelopes[:-1]):
        lags[column + 1 :, column] = correlator.against(other, column + 1)[1]
    return lags - lags.T


def surrogate_peaks(
    seed: np.ndarray, targets: np.ndarray, orders: np.ndarray
) -> np.ndarray:
    """Give each target's mean peak with the seed's samples put in each of the orders.

    ``seed`` has shape (n_times,), ``targets`` (n_targets, n_times) and ``orders``
    (n_surrogates, n_times).
    """
    shuffled = Correlator(seed.take(orders), _SPARE_SHUFFLED)
    return np.array([shuffled.against(row)[0].mean(dtype=float) for row in targets])
