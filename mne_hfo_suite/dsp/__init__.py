"""Filters, envelopes and runs: arrays in, arrays out.

The kernels are compiled on first use, cached on disk, and release the GIL. Here and in
the plugins, ``scipy.signal`` is named in full, so that it is imported only when used:
that takes most of a second, and the default detector does without it.
"""

from ._bank import filter_bank, matmul
from ._compile import kernel, summing_kernel
from ._envelopes import (
    band_envelope,
    envelope,
    mean_sd,
    moving_mean,
    moving_rms,
    odd_length,
)
from ._fir import convolve
from ._hum import track_lines, track_mains
from ._iir import bandpass, sosfiltfilt
from ._long import sosfiltfilt_long
from ._mains import remove_mains
from ._mbm import MBM, Gabor
from ._memory import empty
from ._percentile import percentile
from ._ranks import normalized_rank
from ._resample import downsample
from ._runs import Runs, count_peaks, find_maxima, find_runs, measure_runs, strongest
from ._stockwell import stockwell_power
from ._waves import count_half_waves, widen_runs

__all__ = [
    "MBM",
    "Gabor",
    "Runs",
    "band_envelope",
    "bandpass",
    "convolve",
    "count_half_waves",
    "count_peaks",
    "downsample",
    "empty",
    "envelope",
    "filter_bank",
    "find_maxima",
    "find_runs",
    "kernel",
    "matmul",
    "mean_sd",
    "measure_runs",
    "moving_mean",
    "moving_rms",
    "normalized_rank",
    "odd_length",
    "percentile",
    "remove_mains",
    "sosfiltfilt",
    "sosfiltfilt_long",
    "stockwell_power",
    "strongest",
    "summing_kernel",
    "track_lines",
    "track_mains",
    "widen_runs",
]
