"""A window of scalp EEG as a reader sets it up: filtered and re-referenced."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from .._envelope_model import RATE, notch

FEWEST_PLACED = 10  # electrodes that show a field
_FEWEST_AVERAGED = 8
_TOP = 45.0  # hertz; shapes are read below it, and muscle above it
_NOISY = 4.0  # times the usual channel's size
_MAD = 0.6745


@dataclass(frozen=True)
class Traces:
    """Arrays of shape (n_channels, n_times) at ``rate``.

    ``rows`` are the rows of the Signal that they hold; ``unplaced`` names the others.
    ``wide`` has all frequencies, and ``smooth`` those of a spike and below. ``size`` is
    each channel's usual change in 20 ms, and ``sound`` marks those that are not far
    noisier than the rest. ``positions`` is None if no field can be read.
    """

    rate: float
    rows: np.ndarray
    names: np.ndarray
    unplaced: tuple[str, ...]
    positions: np.ndarray | None
    spans: np.ndarray
    valid: np.ndarray
    usable: np.ndarray
    sound: np.ndarray
    size: np.ndarray
    wide: np.ndarray
    smooth: np.ndarray
    eog: np.ndarray
    ecg: np.ndarray

    def round(self, sample: np.ndarray, before: float, after: float) -> np.ndarray:
        """Give indices of shape (n, n_lags), for some seconds round each sample."""
        lags = np.arange(-round(before * self.rate), round(after * self.rate) + 1)
        return np.clip(sample[:, None] + lags, 0, len(self.valid) - 1)

    @cached_property
    def _by_time(self) -> np.ndarray:
        return np.ascontiguousarray(self.smooth.T)

    def mix(self, weights: np.ndarray, near: np.ndarray) -> np.ndarray:
        """Give each row of weights' mix of the smooth channels, at its own indices."""
        waves = [self._by_time[at] @ w for w, at in zip(weights, near, strict=True)]
        return np.reshape(waves, near.shape)


def prepare(signal: Signal) -> Traces:
    """Keep the electrodes whose places are known, or all if those are too few."""
    assert signal.positions is not None and signal.usable is not None
    assert signal.eog is not None and signal.ecg is not None
    live = signal.usable.any(axis=1)
    placed = live & np.isfinite(signal.positions).all(axis=1)
    has_field = placed.sum() >= FEWEST_PLACED
    rows = np.flatnonzero(placed if has_field else live)

    def slower(data: np.ndarray) -> tuple[np.ndarray, float]:
        data, rate = dsp.downsample(data, signal.sfreq, RATE, keep=75.0)
        for mains in [signal.line_freq] if signal.line_freq else [50.0, 60.0]:
            data = notch(data, rate, mains, rate / 2)
        return data, rate

    wide, rate = slower(signal.data)
    wide = wide[rows]
    original = (np.arange(wide.shape[1]) * signal.sfreq / rate).astype(int)
    original = np.minimum(original, signal.data.shape[1] - 1)
    valid, usable = signal.valid[original], signal.usable.take(original, axis=1)[rows]
    every = np.flatnonzero(valid)[:: round(0.02 * rate)]
    size = robust_sd(np.diff(wide[:, every]))
    sound = size <= _NOISY * np.median(size)
    if len(rows) >= _FEWEST_AVERAGED:
        # A channel in a gap of its own stays at zero, and so has no share in a field.
        counted = (usable | ~valid) & sound[:, None]
        wide -= np.sum(wide * counted, axis=0) / np.maximum(counted.sum(axis=0), 1)
        wide *= usable | ~valid
    names = np.array(signal.ch_names, object)
    return Traces(
        rate=rate,
        rows=rows,
        names=names[rows],
        unplaced=tuple(names[live & ~placed]) if has_field else (),
        positions=signal.positions[rows] if has_field else None,
        spans=np.ceil(signal.spans * rate / signal.sfreq).astype(int),
        valid=valid,
        usable=usable,
        sound=sound,
        size=robust_sd(np.diff(wide[:, every])),
        wide=wide,
        smooth=dsp.sosfiltfilt(_low_pass(rate), wide),
        eog=dsp.sosfiltfilt(_low_pass(rate), slower(signal.eog)[0]),
        ecg=slower(signal.ecg)[0],
    )


def robust_sd(data: np.ndarray) -> np.ndarray:
    """Give each row's SD from its median size, which spikes hardly raise."""
    return np.median(np.abs(data), axis=-1) / _MAD + 1e-30


@lru_cache(maxsize=8)
def _low_pass(rate: float) -> np.ndarray:
    return scipy.signal.butter(4, _TOP, fs=rate, output="sos")
