"""What the analyses of a Study do alike to traces of shape (n_events, n_times)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from mne.time_frequency import morlet
from scipy import signal

from .. import dsp

_CYCLES = 7


def filtered(traces: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """Band-pass without phase shift; there may be no traces."""
    if not len(traces):
        return traces.astype(float)
    # Steep edges would ring for longer than a spike lasts.
    order = 2 if band[0] < 30 else 4
    return dsp.bandpass(traces, sfreq, band, order=order).astype(float)


def analytic(traces: np.ndarray) -> np.ndarray:
    """Give the analytic signal, whose angle is 0 at a peak and negative before it."""
    return signal.hilbert(traces) if len(traces) else traces.astype(complex)


def wavelet_power(
    traces: np.ndarray, sfreq: float, freqs: np.ndarray
) -> Iterator[np.ndarray]:
    """Give the Morlet power at each frequency in turn, in squared amplitude."""
    for wavelet in morlet(sfreq, freqs, _CYCLES, zero_mean=True):
        unit = 2 * wavelet / np.abs(wavelet).sum()
        yield np.abs(signal.fftconvolve(traces, unit[None], "same", axes=1)) ** 2


def by_time(values: np.ndarray, times: np.ndarray, reach: float) -> pd.DataFrame:
    """Tabulate traces within so many seconds of their middle."""
    near = np.abs(times) <= reach
    return pd.DataFrame(values[:, near], columns=pd.Index(times[near], name="time"))


def stacked(tables: dict, *names: str) -> pd.DataFrame:
    """Join tables under their keys; there may be none."""
    return pd.concat(tables, names=list(names)) if tables else pd.DataFrame()
