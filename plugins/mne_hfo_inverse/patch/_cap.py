"""What a cap that sits wrongly as a whole does to the potentials that it records."""

import numpy as np
import scipy

# SDs of a cap whose electrodes are a median of 9 mm out of place. Standard montages
# differ mostly in pitch, since that rests on finding the inion.
_USUAL_ERROR = 0.009  # m
_TURNS = np.radians([4.5, 3.0, 3.0])  # about x, y and z
_SHIFT, _STRETCH = 0.03, 0.04  # as shares of the head's radius
_STEP = 0.01  # of an SD, for the derivative


def cap_movements(places: np.ndarray) -> np.ndarray:
    """Give the changes of potential when a cap turns, shifts and stretches.

    Parameters
    ----------
    places : ndarray, shape (n_electrodes, 3)
        In the head frame.

    Returns
    -------
    movements : ndarray, shape (9, n_electrodes, n_electrodes)
        Each takes potentials to their change under one SD of an independent movement,
        for each metre of the electrodes' median error.
    """
    design = np.column_stack([2 * places, np.ones(len(places))])
    centre = np.linalg.lstsq(design, np.sum(places**2, axis=1))[0][:3]
    rays = _unit(places - centre)
    moves = []
    for axis, turn in zip(np.eye(3), _TURNS, strict=True):
        moves += [turn * np.cross(axis, rays), _SHIFT * axis, _STRETCH * axis * rays]
    # Smoothing keeps two electrodes at nearly one place from giving a steep slope.
    spline = scipy.interpolate.RBFInterpolator(
        rays, np.eye(len(rays)), kernel="cubic", smoothing=1e-3
    )
    moved = np.array([spline(_unit(rays + _STEP * move)) for move in moves])
    return (moved - spline(rays)) / _STEP / _USUAL_ERROR


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
