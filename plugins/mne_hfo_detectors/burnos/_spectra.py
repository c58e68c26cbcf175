"""The second stage: an HFO's spectral peak stands apart from the slow activity."""

import numpy as np

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from .._filters import without_hum
from .._rows import Events, as_runs, samples_of
from ._params import Params

_LOWEST_PEAK = 60  # hertz
_LOWEST_TROUGH = 40
_MICROVOLT_DB = 120.0  # from squared volts to squared microvolts
_BATCH = 512  # samples at a time, few enough for their spectra to stay in the cache
_COLUMNS = ("high_frequency", "trough_frequency", "low_frequency")


def judge_spectra(
    signal: Signal,
    envelope: np.ndarray,
    runs: dsp.Runs,
    peak: np.ndarray,
    threshold: float,
    params: Params,
) -> tuple[np.ndarray, Events]:
    """Tell which runs pass at every sample near their peak; give its frequencies."""
    top = int(signal.band[1])
    if top <= _LOWEST_PEAK:
        raise ValueError(
            f"The Stockwell test seeks a peak above {_LOWEST_PEAK} Hz, but the band "
            f"ends at {top} Hz. Use a higher band, or stockwell=False."
        )
    event, sample = np.repeat(np.arange(len(runs)), runs.length), samples_of(runs)
    tested = envelope[sample] > (envelope[peak[event]] + threshold) / 2
    tested |= sample == peak[event]
    event, sample = event[tested], sample[tested]

    data = without_hum(signal).data
    freqs, power = np.empty((2, 3, len(sample)))
    for first in range(0, len(sample), _BATCH):
        part = slice(first, first + _BATCH)
        stretches = as_runs(sample[part], sample[part] + 1).merge(1)
        spectra = dsp.stockwell_power(
            data, stretches, signal.sfreq, np.arange(1, top + 1)
        )
        freqs[:, part], power[:, part] = _landmarks(spectra)
    high, trough, low = 10 * np.log10(np.maximum(power, 1e-40)) + _MICROVOLT_DB
    passed = (
        (high - trough > params.trough_depth * high)
        & (high - trough > params.peak_ratio * (low - trough))
        & (freqs[0] < top)
    )
    keep = np.bincount(event[~passed], minlength=len(runs)) == 0
    return keep, dict(zip(_COLUMNS, freqs[:, sample == peak[event]], strict=True))


@dsp.kernel
def _landmarks(spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find each column's high peak, trough and low peak. Row i is at i + 1 hertz."""
    freqs, power = np.empty((2, 3, spectra.shape[1]))
    for t in range(spectra.shape[1]):
        column = spectra[:, t]
        high = trough = lowest = _LOWEST_TROUGH - 1
        most, least = np.float32(-1), column[lowest]
        # The trough that goes with a peak is the least value met before it.
        for row in range(_LOWEST_TROUGH, len(column)):
            if column[row] < least:
                lowest, least = row, column[row]
            if column[row] > most and row >= _LOWEST_PEAK - 1:
                high, trough, most = row, lowest, column[row]
        low = trough - 1
        while low and not column[low - 1] < column[low] >= column[low + 1]:
            low -= 1
        for i, row in enumerate((high, trough, low if low else trough // 2)):
            freqs[i, t], power[i, t] = row + 1, column[row]
    return freqs, power
