"""The Stockwell transform, at chosen samples only."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ._compile import kernel
from ._fir import copy_padded
from ._lanes import LANES, load, splat, store
from ._runs import Runs, checked_rows

_REACH = 4.5  # SDs at which a Gaussian window is cut off
_GROUP = 4  # frequencies that are summed together
_CHUNK = 16 * LANES  # outputs whose samples are fetched together


def stockwell_power(
    data: np.ndarray, runs: Runs, sfreq: float, freqs: ArrayLike, *, step: int = 1
) -> np.ndarray:
    """Give the squared magnitude of the Stockwell transform at the samples of runs.

    The window at frequency f is a Gaussian of SD 1 / f and unit area, so a sine of
    amplitude a has a magnitude of a / 2. Below 9 Hz it wraps round, as it does in the
    discrete transform of the one second that is centred on the sample.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times)
        The signal, taken as zero beyond its ends.
    runs : Runs
        The samples wanted.
    sfreq : float
        Sampling rate in hertz.
    freqs : array-like, shape (n_freqs,)
        In hertz, from 1 Hz to the Nyquist frequency.
    step : int
        Of each run, every so many samples are taken, from its first.

    Returns
    -------
    power : ndarray of float32, shape (n_freqs, n_samples)
        In the square of the unit of ``data``. The runs are laid end to end.
    """
    rows, freqs = checked_rows(data, runs), np.asarray(freqs, float)
    if freqs.ndim != 1 or not (
        freqs.size and 1 <= freqs.min() <= freqs.max() <= sfreq / 2
    ):
        raise ValueError(f"freqs must be a row of values from 1 to {sfreq / 2:g} Hz.")
    if step < 1:
        raise ValueError(f"step must be at least 1 sample, got {step}.")
    weights, lengths = _wavelets(sfreq, freqs.tobytes())
    count = np.sum(-(-runs.length // step))
    # Sixteen samples are written at a time, so the last run needs room to spill into.
    out = np.empty((len(lengths) * _GROUP, count + LANES), np.float32)
    _transform(rows, runs.row, runs.start, runs.stop, step, weights, lengths, out)
    return out[: len(freqs), :count]


@lru_cache(maxsize=8)
def _wavelets(sfreq: float, frequencies: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Give the right halves of each group's cosines and sines, and their lengths."""
    freqs = np.frombuffer(frequencies)
    groups = np.pad(freqs, (0, -len(freqs) % _GROUP), "edge").reshape(-1, _GROUP)
    parts = []
    for group in groups:
        lags = np.arange(int(min(_REACH / group.min(), 0.5) * sfreq) + 1)[:, None]
        time = lags / sfreq
        window = sum(np.exp(-0.5 * ((time + k) * group) ** 2) for k in range(-5, 6))
        # Both halves hold the centre, and both hold the sample where they wrap round.
        window = window * np.where((lags == 0) | (2 * lags == sfreq), 0.5, 1)
        wave = window * np.exp(2j * np.pi * group * time) * group
        parts.append(np.hstack([wave.real, wave.imag]) / (np.sqrt(2 * np.pi) * sfreq))
    weights = np.vstack(parts)
    weights[np.abs(weights) < 1e-15] = 0  # their products would be subnormal, and slow
    return weights.astype(np.float32), np.array([len(part) for part in parts])


@kernel
def _transform(
    data: np.ndarray,
    row: np.ndarray,
    start: np.ndarray,
    stop: np.ndarray,
    step: int,
    weights: np.ndarray,
    lengths: np.ndarray,
    out: np.ndarray,
) -> None:
    reach, column = lengths.max(), 0
    size = 2 * reach // step + _CHUNK + 1
    near = np.empty(size * step, np.float32)
    # Samples that are a step apart are put side by side, to be loaded together.
    phases = np.empty((step, size), np.float32) if step > 1 else near.reshape(1, size)
    place = np.arange(2 * reach) % step * size + np.arange(2 * reach) // step
    later, earlier = place[reach:], place[reach::-1]
    folded = np.empty((reach, 2, LANES), np.float32)
    for k in range(len(row)):
        for first in range(start[k], stop[k], _CHUNK * step):
            count = min(_CHUNK, -((first - stop[k]) // step))
            used = size - _CHUNK + -(-count // LANES) * LANES
            copy_padded(data[row[k]], first - reach, near[: used * step])
            for phase in range(step if step > 1 else 0):
                for i in range(used):
                    phases[phase, i] = near[np.uint64(i * step + phase)]
            for at in range(0, count, LANES):
                for lag in range(reach):
                    after = load(phases, at + later[lag])
                    before = load(phases, at + earlier[lag])
                    store(folded, 2 * lag * LANES, after + before)
                    store(folded, (2 * lag + 1) * LANES, after - before)
                _powers(folded, weights, lengths, out, column + at)
            column += count


@kernel
def _powers(
    folded: np.ndarray,
    weights: np.ndarray,
    lengths: np.ndarray,
    out: np.ndarray,
    column: int,
) -> None:
    """Fill 16 columns, from the sums and differences of samples either side."""
    used = 0
    for group in range(len(lengths)):
        part = weights[used : used + lengths[group]]
        used += len(part)
        # In two loops, because eight sums at once overflow the registers of AVX2.
        a = b = c = d = p = q = r = s = splat(np.float32(0))
        for lag in range(len(part)):
            even = load(folded, 2 * lag * LANES)
            a, b = a + splat(part[lag, 0]) * even, b + splat(part[lag, 1]) * even
            c, d = c + splat(part[lag, 2]) * even, d + splat(part[lag, 3]) * even
        for lag in range(len(part)):
            odd = load(folded, (2 * lag + 1) * LANES)
            p, q = p + splat(part[lag, 4]) * odd, q + splat(part[lag, 5]) * odd
            r, s = r + splat(part[lag, 6]) * odd, s + splat(part[lag, 7]) * odd
        powers = (a * a + p * p, b * b + q * q, c * c + r * r, d * d + s * s)
        for i, power in enumerate(powers):
            store(out, (_GROUP * group + i) * out.shape[1] + column, power)
