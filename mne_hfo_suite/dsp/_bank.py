"""Products with a matrix: of a signal's frames, as in a filter bank, or of rows."""

import numpy as np

from ._compile import kernel
from ._lanes import LANES, as_rows, load, multiply_add, prefetch, splat, store
from ._memory import empty


def filter_bank(row: np.ndarray, atoms: np.ndarray, hop: int) -> np.ndarray:
    """Multiply frames of a signal with complex atoms, as a short-time transform does.

    Parameters
    ----------
    row : ndarray, shape (n_times,)
        The signal.
    atoms : ndarray of complex, shape (n_atoms, length)
        They are not conjugated. Eight cost no more than one.
    hop : int
        Samples from one frame to the next.

    Returns
    -------
    coefficients : ndarray of complex64, shape (n_frames, n_atoms)
        ``atoms @ row[k * hop : k * hop + length]`` for every frame k that fits.
    """
    if np.ndim(row) != 1 or np.ndim(atoms) != 2 or hop < 1:
        raise ValueError(
            "row must have one dimension and atoms two, and hop be positive."
        )
    n_frames = max((len(row) - atoms.shape[1]) // hop + 1, 0)
    taps = np.ascontiguousarray(atoms.T, np.complex64).view(np.float32)
    return _multiply(as_rows(row)[0], taps, hop, n_frames).view(np.complex64)


def matmul(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Give ``rows @ matrix`` in single precision, on the calling thread alone.

    Unlike NumPy's, it starts no threads that compete with the detectors' own, and a
    row's result is the same to the last bit whichever rows come with it.

    Parameters
    ----------
    rows : ndarray, shape (n_rows, n_inputs)
        Real numbers.
    matrix : ndarray, shape (n_inputs, n_outputs)
        Real numbers. Sixteen outputs cost no more than one.

    Returns
    -------
    product : ndarray of float32, shape (n_rows, n_outputs)
    """
    if np.ndim(rows) != 2 or np.ndim(matrix) != 2 or rows.shape[1] != len(matrix):
        raise ValueError(
            f"Shapes {np.shape(rows)} and {np.shape(matrix)} cannot be multiplied."
        )
    return _multiply(as_rows(rows).ravel(), matrix, len(matrix), len(rows))


def add_product(
    base: np.ndarray, rows: np.ndarray, matrix: np.ndarray, out: np.ndarray
) -> None:
    """Write ``base + rows @ matrix`` to ``out``, which is C-ordered, in one pass."""
    if matrix.shape[1] < LANES:
        out[:] = base + matmul(rows, matrix)
    else:
        x, base = as_rows(rows).ravel(), as_rows(base).ravel()
        _project(x, as_rows(matrix), len(matrix), base, out)


def _multiply(x: np.ndarray, matrix: np.ndarray, hop: int, count: int) -> np.ndarray:
    length, width = matrix.shape
    if width < LANES:
        padded = np.zeros((length, LANES), np.float32)
        padded[:, :width] = matrix
        matrix = padded
    out = empty((count, matrix.shape[1]))
    _project(x, as_rows(matrix), hop, x[:0], out)
    return out[:, :width]


@kernel
def _project(
    x: np.ndarray, taps: np.ndarray, hop: int, base: np.ndarray, out: np.ndarray
) -> None:
    """Take six frames at a time, so that no sum waits for its own last step."""
    last, (length, width) = len(out) - 1, taps.shape
    for k in range(0, last + 1, 6):
        # Past the end, the last frame is simply computed again.
        k1 = k + (k < last)
        k2 = k1 + (k1 < last)
        k3 = k2 + (k2 < last)
        k4 = k3 + (k3 < last)
        k5 = k4 + (k4 < last)
        for first in range(0, width, LANES):
            column = first if first + LANES <= width else width - LANES  # likewise
            s0 = s1 = s2 = s3 = s4 = s5 = splat(0)
            if len(base):
                s0, s1 = load(base, k * width + column), load(base, k1 * width + column)
                s2, s3 = (
                    load(base, k2 * width + column),
                    load(base, k3 * width + column),
                )
                s4, s5 = (
                    load(base, k4 * width + column),
                    load(base, k5 * width + column),
                )
            # The processor does not foresee that the next six frames come next.
            ahead = (k + 6) * width + 6 * first
            for i in range(ahead, ahead + 6 * LANES, LANES):
                prefetch(out, i)
                prefetch(base if len(base) else x, i if len(base) else 0)
            for i in range(length):
                prefetch(x, (k + 7) * hop + 3 * i)
                tap = load(taps, i * width + column)
                s0 = multiply_add(x, k * hop + i, tap, s0)
                s1 = multiply_add(x, k1 * hop + i, tap, s1)
                s2 = multiply_add(x, k2 * hop + i, tap, s2)
                s3 = multiply_add(x, k3 * hop + i, tap, s3)
                s4 = multiply_add(x, k4 * hop + i, tap, s4)
                s5 = multiply_add(x, k5 * hop + i, tap, s5)
            store(out, k * width + column, s0)
            store(out, k1 * width + column, s1)
            store(out, k2 * width + column, s2)
            store(out, k3 * width + column, s3)
            store(out, k4 * width + column, s4)
            store(out, k5 * width + column, s5)
