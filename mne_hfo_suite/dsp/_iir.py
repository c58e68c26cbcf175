"""Zero-phase recursive filters in float32."""

from functools import lru_cache

import numpy as np
import scipy

from ._compile import kernel
from ._lanes import LANES, TILE, as_rows, gather, load, scatter, splat, store
from ._memory import empty


def sosfiltfilt(sos: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Filter forwards and backwards, as SciPy's does with ``padtype=None``.

    Parameters
    ----------
    sos : ndarray, shape (n_sections, 6)
        Second-order sections of a stable filter.
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal. Its ends are not padded: a detector's input has margins already.

    Returns
    -------
    filtered : ndarray of float32, shaped like ``data``
    """
    rows = as_rows(data)
    out = empty(rows.shape)
    if rows.size:
        _forward_backward(_sections(np.asarray(sos, float).tobytes()), rows, out)
    return out.reshape(np.shape(data))


def bandpass(
    data: np.ndarray, sfreq: float, band: tuple[float, float], *, order: int = 4
) -> np.ndarray:
    """Band-pass with a Butterworth filter, forwards and backwards.

    Parameters
    ----------
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        Edges in hertz, at which half the amplitude is left.
    order : int
        Order of each edge in one pass.

    Returns
    -------
    filtered : ndarray of float32, shaped like ``data``
    """
    return sosfiltfilt(_butterworth(order, band[0], band[1], sfreq), data)


@lru_cache(maxsize=64)
def _butterworth(order: int, low: float, high: float, sfreq: float) -> np.ndarray:
    return scipy.signal.butter(order, (low, high), "bandpass", fs=sfreq, output="sos")


@lru_cache(maxsize=64)
def _sections(sos: bytes) -> np.ndarray:
    return state_space(np.frombuffer(sos).reshape(-1, 6))


def state_space(sos: np.ndarray) -> np.ndarray:
    """Recast sections in coupled form, whose rounding errors stay small in float32.

    Each row holds the state matrix (4), the output weights of both states and of the
    input (3), and both states at rest under a unit input to the whole cascade (2).
    Sections are run in pairs, so an odd number gets one more that does nothing.
    """
    sos = np.atleast_2d(sos)
    if len(sos) % 2:
        sos = np.vstack([sos, [1, 0, 0, 1, 0, 0]])
    rows, level = [], 1.0
    for b0, b1, b2, _, a1, a2 in sos / sos[:, 3:4]:
        centre, spread = -a1 / 2, np.sqrt(abs(a1 * a1 / 4 - a2))
        if a1 * a1 / 4 < a2 - 1e-12:
            matrix = np.array([[centre, -spread], [spread, centre]])
        else:
            matrix = np.array([[centre + spread, 0], [1, centre - spread]])
        first = b1 - a1 * b0
        second = (b2 - a2 * b0 + first * matrix[1, 1]) / matrix[1, 0]
        rest = np.linalg.solve(np.eye(2) - matrix, [level, 0])
        rows.append([*matrix.ravel(), first, second, b0, *rest])
        level *= (b0 + b1 + b2) / (1 + a1 + a2)
    return np.array(rows, np.float32)


@kernel
def settle(sections: np.ndarray, tile: np.ndarray, t: int) -> np.ndarray:
    """Give the states that a constant input, equal to the tile at t, would leave."""
    state = np.empty((len(sections), 2, LANES), np.float32)
    for k in range(len(sections)):
        for i in range(2):
            rest = splat(sections[k, 7 + i]) * load(tile, t * LANES)
            store(state, (2 * k + i) * LANES, rest)
    return state


@kernel
def cascade(
    sections: np.ndarray, state: np.ndarray, tile: np.ndarray, n: int, backward: bool
) -> None:
    """Filter n steps of a tile in place, two sections at a time, and keep the state."""
    first, step = ((n - 1) * LANES, -LANES) if backward else (0, LANES)
    for k in range(0, len(sections), 2):
        p, q, at = sections[k], sections[k + 1], 2 * k * LANES
        p0, p1, p2, p3 = splat(p[0]), splat(p[1]), splat(p[2]), splat(p[3])
        q0, q1, q2, q3 = splat(q[0]), splat(q[1]), splat(q[2]), splat(q[3])
        p4, p5, p6 = splat(p[4]), splat(p[5]), splat(p[6])
        q4, q5, q6 = splat(q[4]), splat(q[5]), splat(q[6])
        s, t = load(state, at), load(state, at + LANES)
        u, v = load(state, at + 2 * LANES), load(state, at + 3 * LANES)
        for i in range(n):
            x = load(tile, first + i * step)
            y = p4 * s + (p5 * t + p6 * x)
            s, t = p0 * s + (p1 * t + x), p2 * s + p3 * t
            store(tile, first + i * step, q4 * u + (q5 * v + q6 * y))
            u, v = q0 * u + (q1 * v + y), q2 * u + q3 * v
        store(state, at, s)
        store(state, at + LANES, t)
        store(state, at + 2 * LANES, u)
        store(state, at + 3 * LANES, v)


@kernel
def _forward_backward(sections: np.ndarray, data: np.ndarray, out: np.ndarray) -> None:
    length = data.shape[1]
    tile = np.empty((TILE, LANES), np.float32)
    for row in range(0, len(data), LANES):
        gather(data, row, 0, 1, tile)
        state = settle(sections, tile, 0)
        for start in range(0, length, TILE):
            n = min(TILE, length - start)
            gather(data, row, start, n, tile)
            cascade(sections, state, tile, n, False)
            scatter(out, row, start, n, tile)
        state = settle(sections, tile, (length - 1) % TILE)
        for start in range((length - 1) // TILE * TILE, -1, -TILE):
            n = min(TILE, length - start)
            gather(out, row, start, n, tile)
            cascade(sections, state, tile, n, True)
            scatter(out, row, start, n, tile)
