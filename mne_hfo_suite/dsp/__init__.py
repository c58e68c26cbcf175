"""Filters, envelopes and runs: arrays in, arrays out.

The kernels are compiled on first use, cached on disk, and release the GIL.
"""

from ._envelopes import envelope, mean_sd, moving_mean, moving_rms, odd_length
from ._iir import bandpass, sosfiltfilt
from ._mains import remove_mains
from ._resample import downsample
from ._runs import Runs, count_peaks, find_maxima, find_runs, measure_runs, strongest

__all__ = [
    "Runs",
    "bandpass",
    "count_peaks",
    "downsample",
    "envelope",
    "find_maxima",
    "find_runs",
    "mean_sd",
    "measure_runs",
    "moving_mean",
    "moving_rms",
    "odd_length",
    "remove_mains",
    "sosfiltfilt",
    "strongest",
]
