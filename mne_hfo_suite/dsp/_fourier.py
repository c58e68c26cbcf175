"""Long filters by overlap-save, with an FFT that runs 16 blocks at once.

A real filter keeps real and imaginary parts apart, so each part holds a block of its
own. The spectrum is only multiplied, so it is left in the order that the FFT gives.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import fft

from ._compile import kernel
from ._lanes import LANES, TILE, gather, load, scatter, splat, store
from ._memory import empty

_LEAF = 64  # points that are taken through all their stages together


def overlap_save(data: np.ndarray, filters: np.ndarray, out: np.ndarray) -> None:
    """Set ``out[i, j]`` to ``np.convolve(data[j], filters[i], "same")``, in float32."""
    n_taps = filters.shape[1]
    responses, roots = _prepare(filters.tobytes(), n_taps)
    # The spare points keep the parts from competing for the same lines of the cache.
    work = empty((len(filters), 2, len(roots) + LANES, LANES))
    _overlap_save(data, n_taps, responses, roots, work, out)


@lru_cache(maxsize=16)
def _prepare(coefficients: bytes, n_taps: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the filters' spectra in the FFT's order, and the roots of unity."""
    filters = np.frombuffer(coefficients, np.float32).reshape(-1, n_taps)
    digits = ((2 * max(n_taps, TILE)).bit_length() + 1) // 2
    size = 4**digits
    order = np.arange(size).reshape([4] * digits).T.ravel()
    responses = fft.fft(filters.astype(float), size).take(order, axis=1) / size
    roots = np.exp(-2j * np.pi * np.arange(size) / size)
    return responses.astype(np.complex64), roots.astype(np.complex64)


@kernel
def copy_padded(row: np.ndarray, first: int, out: np.ndarray) -> None:
    """Fill ``out`` from ``row[first]`` onwards, with zeros beyond the row's ends."""
    source = row[max(first, 0) : max(first + len(out), 0)]
    if len(source) < len(out):
        out[:] = 0
    inside = out[max(-first, 0) :]
    for i in range(len(source)):
        inside[i] = source[i]


@kernel
def _overlap_save(
    data: np.ndarray,
    n_taps: int,
    responses: np.ndarray,
    roots: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    step = len(roots) - n_taps + 1
    for row in range(len(data)):
        for start in range(0, data.shape[1], 2 * LANES * step):
            for part in range(2):
                first = start + part * LANES * step - n_taps // 2
                _read_blocks(data[row], first, step, work[0, part, : len(roots)])
            _filter(work, responses, roots)
            for i in range(len(responses)):
                for part in range(2):
                    valid = work[i, part, n_taps - 1 : len(roots)]
                    _write_blocks(valid, out[i, row, start + part * LANES * step :])


@kernel
def _read_blocks(row: np.ndarray, first: int, step: int, blocks: np.ndarray) -> None:
    """Fill each lane with a block that begins ``step`` samples after the last."""
    rows = np.empty((LANES, TILE), np.float32)
    for t in range(0, len(blocks), TILE):
        for lane in range(LANES):
            copy_padded(row, first + lane * step + t, rows[lane])
        gather(rows, 0, 0, TILE, blocks[t:])


@kernel
def _write_blocks(blocks: np.ndarray, out: np.ndarray) -> None:
    """Lay the lanes end to end, as far as ``out`` goes."""
    step = len(blocks)
    rows = min(len(out) // step, LANES)
    if rows:
        scatter(out[: rows * step].reshape(rows, step), 0, 0, step, blocks)
    if rows < LANES:
        for t in range(len(out) - rows * step):
            out[rows * step + t] = blocks[t, rows]


@kernel
def _times(real: Any, imaginary: Any, factor: complex) -> tuple[Any, Any]:
    x, y = splat(factor.real), splat(factor.imag)
    return real * x - imaginary * y, real * y + imaginary * x


@kernel
def _filter(work: np.ndarray, responses: np.ndarray, roots: np.ndarray) -> None:
    """Transform ``work[0]``, and give in ``work[i]`` what each filter makes of it."""
    size, real, imaginary = len(roots), work[0, 0], work[0, 1]
    for first in range(0, size, _LEAF):
        span = size
        while span > 1:
            if first % span == 0:
                _butterflies(real, imaginary, roots, first, span, False)
            span //= 4
        for i in range(len(responses) - 1, -1, -1):  # the spectrum is overwritten last
            new_real, new_imaginary, span = work[i, 0], work[i, 1], 1
            for k in range(first, first + _LEAF):
                at = k * LANES
                x, y = _times(load(real, at), load(imaginary, at), responses[i, k])
                store(new_real, at, x)
                store(new_imaginary, at, y)
            while span < size:
                span *= 4
                if (first + _LEAF) % span == 0:
                    # Exchanging the parts inverts a transform.
                    begin = first + _LEAF - max(span, _LEAF)
                    _butterflies(new_imaginary, new_real, roots, begin, span, True)


@kernel
def _butterflies(
    real: np.ndarray,
    imaginary: np.ndarray,
    roots: np.ndarray,
    first: int,
    span: int,
    joining: bool,
) -> None:
    """Split transforms of ``span`` points into four each, or join them from four."""
    quarter, stride = span // 4, len(roots) // span
    apart = quarter * LANES
    for block in range(first, first + max(span, _LEAF), span):
        for k in range(quarter):
            at, turn = (block + k) * LANES, k * stride
            ar, ai = load(real, at), load(imaginary, at)
            br, bi = load(real, at + apart), load(imaginary, at + apart)
            cr, ci = load(real, at + 2 * apart), load(imaginary, at + 2 * apart)
            dr, di = load(real, at + 3 * apart), load(imaginary, at + 3 * apart)
            if k and joining:
                br, bi = _times(br, bi, roots[turn])
                cr, ci = _times(cr, ci, roots[2 * turn])
                dr, di = _times(dr, di, roots[3 * turn])
            sr, si, tr, ti = ar + cr, ai + ci, ar - cr, ai - ci
            ur, ui, vr, vi = br + dr, bi + di, br - dr, bi - di
            ar, ai, cr, ci = sr + ur, si + ui, sr - ur, si - ui
            br, bi, dr, di = tr + vi, ti - vr, tr - vi, ti + vr
            if k and not joining:
                br, bi = _times(br, bi, roots[turn])
                cr, ci = _times(cr, ci, roots[2 * turn])
                dr, di = _times(dr, di, roots[3 * turn])
            store(real, at, ar)
            store(imaginary, at, ai)
            store(real, at + apart, br)
            store(imaginary, at + apart, bi)
            store(real, at + 2 * apart, cr)
            store(imaginary, at + 2 * apart, ci)
            store(real, at + 3 * apart, dr)
            store(imaginary, at + 3 * apart, di)
