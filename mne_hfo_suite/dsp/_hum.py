"""Following drifting mains harmonics through a long signal, and subtracting them."""

from functools import lru_cache

import numpy as np

from ._bank import filter_bank
from ._compile import kernel, summing_kernel
from ._memory import empty

_HOP = 0.1  # seconds; frames are twice as long
_DRIFT_FRAMES = 30  # either side, from which a harmonic's frequency is taken
_LEVEL_FRAMES = 8  # either side, from which its amplitude and phase are
_COHERENCE = 0.3  # noise gives about 0.16


def track_mains(
    row: np.ndarray,
    sfreq: float,
    line_freq: float,
    *,
    band: tuple[float, float],
    spans: np.ndarray,
) -> np.ndarray:
    """Subtract those mains harmonics that are present, as they drift.

    A notch filter rings after every spike, at just the frequencies of HFOs. Here
    transients and bursts are left out of the estimate, so they pass unchanged.

    Parameters
    ----------
    row : ndarray, shape (n_times,)
        The signal.
    sfreq : float
        Sampling rate in hertz.
    line_freq : float
        Mains frequency in hertz.
    band : tuple of float
        Only harmonics between these frequencies are sought.
    spans : ndarray of int, shape (n_spans, 2)
        Start and stop samples of the continuous pieces.

    Returns
    -------
    cleaned : ndarray of float32, shape (n_times,)
        Clean in the spans; outside them, unchanged from 0.2 s on.
    """
    row = np.ascontiguousarray(row, np.float32)
    hop = round(_HOP * sfreq)
    analysis, synthesis, advance = _atoms(sfreq, line_freq, *band, hop)
    if not len(advance):
        return row
    frames = np.ascontiguousarray(filter_bank(row, analysis, hop).T)
    # Frame k is centred on sample (k + 1) * hop.
    pieces = np.clip(
        (np.asarray(spans) + np.array([0, hop - 1])) // hop + [-1, 0],
        0,
        frames.shape[1],
    )
    present = [
        _follow(f, pieces, step) for f, step in zip(frames, advance, strict=True)
    ]
    if not any(present):
        return row
    out = empty(row.shape)
    weights = np.zeros((frames.shape[1] + 3, sum(present)), np.complex64)
    weights[1:-2] = frames[present].T
    waves = synthesis[present].reshape(-1, 2, hop)
    _subtract(row, weights.view(np.float32), waves, out)
    return out


@lru_cache(maxsize=8)
def _atoms(
    sfreq: float, line_freq: float, low: float, high: float, hop: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    freqs = np.arange(line_freq, min(high, sfreq / 2 - 5), line_freq)
    freqs = freqs[freqs >= low, None]
    n = np.arange(2 * hop)
    waves = (
        np.exp(2j * np.pi * freqs * (n - hop) / sfreq) * np.sin(np.pi * n / len(n)) ** 2
    )
    synthesis = np.stack([waves.real, -waves.imag], axis=1).astype(np.float32)
    return (
        2 * waves.conj() / hop,
        synthesis,
        np.exp(2j * np.pi * freqs[:, 0] * hop / sfreq),
    )


@kernel
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def _unit(value: complex) -> complex:
    return value * (1 / np.sqrt(_power(value) + 1e-300))


@kernel
def _sums(values: np.ndarray, reach: int) -> np.ndarray:
    """Sum each value with its neighbours."""
    out = np.empty_like(values)
    total = values[:reach].sum()
    for k in range(len(values)):
        if k + reach < len(values):
            total += values[k + reach]
        out[k] = total
        if k >= reach:
            total -= values[k - reach]
    return out


@kernel
def _follow(values: np.ndarray, pieces: np.ndarray, step: complex) -> bool:
    """Replace one harmonic's frames by their steady part; tell if there is one."""
    count = len(values)
    # Frames two apart do not overlap, so only a line turns steadily between them.
    turns, pairs = np.zeros(count, np.complex128), np.zeros(count)
    back = np.conj(step * step)
    for first, last in pieces:
        for k in range(first, last - 2, 2):
            turns[k] = _unit(np.complex128(values[k + 2]) * np.conj(values[k])) * back
            pairs[k] = 1
    turns, pairs = _sums(turns, _DRIFT_FRAMES), _sums(pairs, _DRIFT_FRAMES)
    coherence = np.abs(turns[::10]).sum() / max(pairs[::10].sum(), 1)
    if coherence < _COHERENCE * np.sqrt((_DRIFT_FRAMES + 1) / max(pairs.max(), 1)):
        return False
    done = 0
    for first, last in pieces:
        values[done:first] = 0
        if last > first:
            _smooth(values[first:last], turns[first:last], step)
        done = last
    values[done:] = 0
    return True


@kernel
def _smooth(values: np.ndarray, turns: np.ndarray, step: complex) -> None:
    """Stop the line's rotation, average with outliers left out, and start it again."""
    count = len(values)
    phase, still = np.empty(count, np.complex128), np.empty(count, np.complex128)
    now = 1 + 0j
    for k in range(count):
        phase[k], still[k] = now, values[k] * np.conj(now)
        now *= step * _unit(1 + _unit(turns[k]))  # half the turn over two frames
    level = np.zeros(count, np.complex128)
    misfit, weight = np.empty(count), np.empty(count)
    for _ in range(2):
        for k in range(count):
            misfit[k] = _power(still[k] - level[k])
        usual = 4 * np.median(misfit[:: 1 + count // 200]) + 1e-300
        for k in range(count):
            weight[k] = 1 / (1 + (misfit[k] / usual) ** 2) + 1e-9
        level = _sums(still * weight, _LEVEL_FRAMES) * (
            1 / _sums(weight, _LEVEL_FRAMES)
        )
    for k in range(count):
        values[k] = level[k] * phase[k]


@summing_kernel
def _subtract(
    row: np.ndarray, weights: np.ndarray, waves: np.ndarray, out: np.ndarray
) -> None:
    """In each hop, take off the second half of one frame and the first of the next."""
    hop = waves.shape[2]
    for k in range(-(-len(row) // hop)):
        source, target = row[k * hop : (k + 1) * hop], out[k * hop : (k + 1) * hop]
        for i in range(len(target)):
            target[i] = source[i]
        for j in range(0, len(waves), 2):
            a, b, c, d = (
                weights[k + 1, j],
                weights[k + 1, j + 1],
                weights[k, j],
                weights[k, j + 1],
            )
            for i in range(len(target)):
                rising = a * waves[j, 0, i] + b * waves[j + 1, 0, i]
                target[i] -= rising + c * waves[j, 1, i] + d * waves[j + 1, 1, i]
