"""Following steady lines, such as mains harmonics, as they drift; and removing them."""

from functools import lru_cache

import numpy as np

from ._bank import add_product, filter_bank, matmul
from ._compile import kernel
from ._memory import empty

_HOP = 0.1  # seconds; frames are twice as long
_DRIFT_FRAMES = 30  # either side, from which a line's frequency is taken
_LEVEL_FRAMES = 8  # either side, from which its amplitude and phase are
_COHERENCE = 0.3  # noise gives about 0.16
_TINY = np.float32(1e-35)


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
    freqs = np.arange(line_freq, min(band[1], sfreq / 2 - 5), line_freq)
    return track_lines(row, sfreq, freqs[freqs >= band[0]], spans=spans)


def track_lines(
    row: np.ndarray,
    sfreq: float,
    freqs: np.ndarray,
    *,
    spans: np.ndarray,
    out: np.ndarray | None = None,
) -> np.ndarray:
    """Do as `track_mains` does, for lines of interference at any frequencies.

    Parameters
    ----------
    row : ndarray, shape (n_times,)
        The signal.
    sfreq : float
        Sampling rate in hertz.
    freqs : ndarray, shape (n_lines,)
        Hertz, each right to within 2 Hz, and 10 Hz or more apart.
    spans : ndarray of int, shape (n_spans, 2)
        Start and stop samples of the continuous pieces.
    out : ndarray of float32, shape (n_times,) | None
        Where to put the result; contiguous, and not ``row`` itself.

    Returns
    -------
    cleaned : ndarray of float32, shape (n_times,)
    """
    row = np.ascontiguousarray(row, np.float32)
    if out is not None and (
        (out.dtype, out.shape, out.flags.carray) != (row.dtype, row.shape, True)
        or np.may_share_memory(out, row)
    ):
        raise ValueError("out must be another contiguous float32 array as long as row.")
    hop = round(_HOP * sfreq)
    present = np.zeros(len(freqs), bool)
    if len(freqs) and len(row) >= 2 * hop:
        waves = np.array([_wave(freq / sfreq, hop) for freq in freqs])
        frames = filter_bank(row, waves.conj() * np.float32(2 / hop), hop)
        # Frame k is centred on sample (k + 1) * hop.
        pieces = (np.asarray(spans) + np.array([0, hop - 1])) // hop + [-1, 0]
        advance = np.exp(2j * np.pi * np.asarray(freqs) * hop / sfreq)
        present, steady = _follow(frames, np.clip(pieces, 0, len(frames)), advance)
    if out is None:
        out = empty(row.shape) if present.any() else row
    if present.any():
        _subtract(row, steady, waves[present], out)
    elif out is not row:
        out[:] = row
    return out


@lru_cache(maxsize=256)
def _wave(cycles: float, hop: int) -> np.ndarray:
    """Give one frame of a line that has so many cycles in a sample."""
    n = np.arange(2 * hop)
    wave = np.exp(2j * np.pi * cycles * (n - hop)) * np.sin(np.pi * n / len(n)) ** 2
    return wave.astype(np.complex64)


def _follow(
    frames: np.ndarray, pieces: np.ndarray, advance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Tell which lines are present, and give the steady part of their frames.

    ``frames`` is (n_frames, n_lines), and ``advance`` each line's turn in one hop.
    """
    frames = np.ascontiguousarray(frames)
    # Frames two apart do not overlap, so only a line turns steadily between them.
    turns, pairs = np.zeros_like(frames), np.zeros((len(frames), 1), np.float32)
    back = np.conj(advance**2).astype(np.complex64)
    for first, last in pieces[pieces[:, 1] - pieces[:, 0] > 2]:
        phases = _unit(frames[first:last:2])
        turns[first : last - 2 : 2] = phases[1:] * phases[:-1].conj() * back
        pairs[first : last - 2 : 2] = 1
    turns, pairs = _sums(turns, _DRIFT_FRAMES), _sums(pairs, _DRIFT_FRAMES)
    coherence = np.abs(turns[::10]).sum(axis=0) / max(pairs[::10].sum(), 1)
    chance = _COHERENCE * np.sqrt((_DRIFT_FRAMES + 1) / max(pairs.max(), 1))
    present = coherence >= chance
    if not present.all():
        frames, turns = frames.compress(present, 1), turns.compress(present, 1)
    steady = np.zeros_like(frames)
    if present.any():
        # Half the turn over two frames.
        steps = _unit(1 + _unit(turns)) * advance[present].astype(np.complex64)
        for first, last in pieces[pieces[:, 1] > pieces[:, 0]]:
            steady[first:last] = _smooth(frames[first:last], steps[first:last])
    return present, steady


def _smooth(frames: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Stop the lines' rotation, average with outliers left out, and start it again."""
    phase = np.ones_like(frames)
    np.cumprod(steps[:-1], axis=0, out=phase[1:])
    still = frames * phase.conj()
    level = _robust_mean(still, np.abs(still))
    return _robust_mean(still, np.abs(still - level)) * phase


def _robust_mean(values: np.ndarray, misfit: np.ndarray) -> np.ndarray:
    """Average neighbouring rows, but hardly those of over twice the usual misfit."""
    sample = np.sort(misfit[:: 1 + len(values) // 200], axis=0)
    twice = sample[(len(sample) - 1) // 2] + sample[len(sample) // 2] + _TINY
    weight = misfit * (1 / twice)
    _weigh(weight.ravel())
    return _sums(values * weight, _LEVEL_FRAMES) * (1 / _sums(weight, _LEVEL_FRAMES))


@kernel
def _weigh(ratios: np.ndarray) -> None:
    """Turn each ratio into a weight that falls steeply from 1 on; in place."""
    one, least = np.float32(1), np.float32(1e-9)
    for i in range(len(ratios)):
        square = ratios[i] * ratios[i]
        ratios[i] = one / (one + square * square) + least


def _unit(values: np.ndarray) -> np.ndarray:
    return values * (1 / (np.abs(values) + _TINY))


def _sums(values: np.ndarray, reach: int) -> np.ndarray:
    """Sum each row with its neighbours."""
    parts = values.view(np.float32)
    out = np.empty_like(parts)
    _slide(parts, reach, np.zeros(parts.shape[1]), out)
    return out.view(values.dtype)


@kernel
def _slide(values: np.ndarray, reach: int, total: np.ndarray, out: np.ndarray) -> None:
    count, width = values.shape
    for k in range(-reach, count):
        if k + reach < count:
            for j in range(width):
                total[j] += values[k + reach, j]
        if k >= 0:
            for j in range(width):
                out[k, j] = total[j]
        if k >= reach:
            for j in range(width):
                total[j] -= values[k - reach, j]


def _subtract(
    row: np.ndarray, steady: np.ndarray, waves: np.ndarray, out: np.ndarray
) -> None:
    """In each hop, take off the first half of one frame and the second of the last."""
    n_lines, hop = len(waves), waves.shape[1] // 2
    weights = np.zeros((len(steady) + 2, 2, n_lines), np.complex64)
    weights[:-2, 0], weights[1:-1, 1] = steady, steady
    halves = np.stack([-waves.real, waves.imag], axis=1).reshape(-1, 2, hop)
    matrix = np.ascontiguousarray(halves.swapaxes(0, 1)).reshape(-1, hop)
    parts = weights.view(np.float32).reshape(len(weights), -1)
    whole = len(row) // hop
    source, target = (x[: whole * hop].reshape(whole, hop) for x in (row, out))
    add_product(source, parts[:whole], matrix, target)
    rest = row[whole * hop :]
    out[whole * hop :] = rest + matmul(parts[whole:], matrix)[0, : len(rest)]
