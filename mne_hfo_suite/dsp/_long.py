"""A recursive filter for one long signal, which cannot fill 16 lanes by itself."""

from functools import lru_cache

import numpy as np

from ._compile import kernel
from ._fir import copy_padded
from ._iir import cascade, state_space
from ._lanes import LANES, TILE, as_rows, gather, scatter
from ._memory import empty

_FORGOTTEN = 1e-7  # what is left of a state when it no longer counts


def sosfiltfilt_long(sos: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Filter forwards and backwards, as fast on one row as `sosfiltfilt` is on 16.

    Each row is cut into 16 stretches, which overlap by as long as the filter rings.

    Parameters
    ----------
    sos : ndarray, shape (n_sections, 6)
        Second-order sections of a stable filter.
    data : ndarray, shape (n_channels, n_times) or (n_times,)
        The signal, taken as zero beyond its ends.

    Returns
    -------
    filtered : ndarray of float32, shaped like ``data``
    """
    sections, ringing = _prepare(np.asarray(sos, float).tobytes())
    rows = as_rows(data)
    out = empty(rows.shape)
    for row, target in zip(rows, out, strict=True):
        _in_stretches(sections, row, -(-ringing // TILE) * TILE, target)
    return out.reshape(np.shape(data))


@lru_cache(maxsize=64)
def _prepare(coefficients: bytes) -> tuple[np.ndarray, int]:
    """Give the sections in state-space form, and the samples for which they ring."""
    sos = np.frombuffer(coefficients).reshape(-1, 6)
    radius = max(np.abs(np.roots(section[3:])).max() for section in sos)
    if not radius < 1:
        raise ValueError(f"The filter must be stable; it has a pole at {radius:g}.")
    return state_space(sos), int(np.log(_FORGOTTEN) / np.log(max(radius, 0.5)))


@kernel
def _in_stretches(
    sections: np.ndarray, row: np.ndarray, overlap: int, out: np.ndarray
) -> None:
    stretch = -(-len(row) // (LANES * TILE)) * TILE
    tiles = np.empty(((stretch + overlap) // TILE, TILE, LANES), np.float32)
    rows = np.empty((LANES, TILE), np.float32)
    state = np.zeros((len(sections), 2, LANES), np.float32)
    for start in range(-overlap, stretch + overlap, TILE):
        tile = tiles[max(start, 0) // TILE]
        for lane in range(LANES):
            copy_padded(row, lane * stretch + start, rows[lane])
        gather(rows, 0, 0, TILE, tile)
        _keep_normal(state)
        cascade(sections, state, tile, TILE, False)
    state[:] = 0
    for start in range(stretch + overlap - TILE, -1, -TILE):
        _keep_normal(state)
        cascade(sections, state, tiles[start // TILE], TILE, True)
        if start < stretch:
            scatter(rows, 0, 0, TILE, tiles[start // TILE])
            for lane in range(LANES):
                target = out[lane * stretch + start :][:TILE]
                for i in range(len(target)):
                    target[i] = rows[lane, i]


@kernel
def _keep_normal(state: np.ndarray) -> None:
    """Zero states that have decayed, because subnormal numbers are slow."""
    flat = state.reshape(-1)
    for i in range(len(flat)):
        flat[i] = np.float32(0) if abs(flat[i]) < np.float32(1e-30) else flat[i]
