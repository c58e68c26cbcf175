"""A bank of complex FIR filters, evaluated at every few samples."""

import numpy as np

from ._compile import kernel
from ._lanes import LANES, as_rows, load, splat, store
from ._memory import empty

_PER_PASS = LANES // 2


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
    samples = as_rows(row)[0]
    n_frames = max((len(samples) - atoms.shape[1]) // hop + 1, 0)
    parts = []
    for first in range(0, len(atoms), _PER_PASS):
        some = atoms[first : first + _PER_PASS]
        taps = np.zeros((atoms.shape[1], _PER_PASS), np.complex64)
        taps[:, : len(some)] = some.T
        out = empty((n_frames, _PER_PASS), np.complex64)
        _project(samples, taps.view(np.float32), hop, out.view(np.float32))
        parts.append(out[:, : len(some)])
    return parts[0] if len(parts) == 1 else np.hstack(parts)


@kernel
def _project(x: np.ndarray, taps: np.ndarray, hop: int, out: np.ndarray) -> None:
    """Take six frames at a time, so that no sum waits for its own last step."""
    last, length = len(out) - 1, len(taps)
    for k in range(0, len(out), 6):
        # Past the end, the last frame is simply computed again.
        k1, k2, k3 = min(k + 1, last), min(k + 2, last), min(k + 3, last)
        k4, k5 = min(k + 4, last), min(k + 5, last)
        x0, x1, x2 = x[k * hop :], x[k1 * hop :], x[k2 * hop :]
        x3, x4, x5 = x[k3 * hop :], x[k4 * hop :], x[k5 * hop :]
        s0 = s1 = s2 = s3 = s4 = s5 = splat(0)
        for i in range(length):
            tap = load(taps, i * LANES)
            s0 = s0 + splat(x0[i]) * tap
            s1 = s1 + splat(x1[i]) * tap
            s2 = s2 + splat(x2[i]) * tap
            s3 = s3 + splat(x3[i]) * tap
            s4 = s4 + splat(x4[i]) * tap
            s5 = s5 + splat(x5[i]) * tap
        store(out, k * LANES, s0)
        store(out, k1 * LANES, s1)
        store(out, k2 * LANES, s2)
        store(out, k3 * LANES, s3)
        store(out, k4 * LANES, s4)
        store(out, k5 * LANES, s5)
