"""Finding swapped, mislabelled, inverted and wrongly scaled electrodes.

The background comes from all over the brain, so the lead field predicts each electrode
from the others. A noisy electrode departs from that prediction at random. A miswired
one departs by brain signal, which belongs at another place or has another size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ..anatomy import HeadModel
from ..anatomy._mesh import unit
from ._problem import _projectors, rows_in
from ._ssd import calm_covariance

_FEWEST_PATTERNS = 10  # independent ones in the background, and half the electrodes
_MOST_PIECES, _MOST_SAMPLES = 300, 500
_MOST_SWAPS = 4
_DOMINANT = 2  # patterns that are cut down to the size of the next
# Variances, as shares of the brain's at an average electrode.
_LEAST_NOISE, _UNKNOWN = 0.01, 1e4
_SHARED_NOISE = (0.0, 0.05, 0.25, 1.25)
_LEAST_GAIN = 1.2  # twice the log likelihood of a sample, from undoing a swap
# A suspect's error is this many times the usual one, and is mostly brain signal.
_LEAST_ERROR, _LEAST_SHARE, _LEAST_SLOPE = 3.0, 0.65, 0.55


@dataclass(frozen=True)
class Miswiring:
    """Pairs of electrodes that look swapped, and single ones that fit no source."""

    swaps: tuple[tuple[str, str], ...] = ()
    singles: tuple[str, ...] = ()
    is_widespread: bool = False  # Then there may be more, and the names be wrong.

    @property
    def names(self) -> list[str]:
        """All of them."""
        paired = [name for pair in self.swaps for name in pair]
        return list(dict.fromkeys([*paired, *self.singles]))


def background_covariance(
    pieces: Sequence[np.ndarray] | np.ndarray, ch_names: Sequence[str]
) -> mne.Covariance | None:
    """Pool some of the pieces (n_channels, n_times), on the channels that they hold."""
    some = [
        piece[:, :: -(-piece.shape[1] // _MOST_SAMPLES)].astype(float)
        for piece in pieces[:: max(-(-len(pieces) // _MOST_PIECES), 1)]
    ]
    if not some:
        return None
    usable = np.array(
        [np.isfinite(p).all(axis=1) & (p != p[:, :1]).any(1) for p in some]
    )
    channels = usable.mean(axis=0) > 0.9
    whole = [
        p[channels] for p, ok in zip(some, usable, strict=True) if ok[channels].all()
    ]
    if not (whole and channels.any()):
        return None
    matrix = calm_covariance([p - p.mean(axis=1, keepdims=True) for p in whole])
    names = [name for name, ok in zip(ch_names, channels, strict=True) if ok]
    return mne.Covariance(matrix, names, [], [], len(whole), verbose="error")


def find_miswiring(
    head: HeadModel,
    names: Sequence[str],
    projs: Sequence[mne.Projection],
    background: mne.Covariance | None,
) -> Miswiring:
    """Check the named electrodes; a background of too low a rank accuses none."""
    if background is None or background["diag"]:
        return Miswiring()
    in_head, rows = rows_in(head.ch_names, names), rows_in(background.ch_names, names)
    names = [
        name
        for name in names
        if name in rows
        and not head._is_meg[in_head[name]]
        and background.ch_names[rows[name]] not in background["bads"]
    ]
    order = [rows[name] for name in names]
    matrix = background.data[np.ix_(order, order)]
    if len(names) <= _FEWEST_PATTERNS or not np.isfinite(matrix).all():
        return Miswiring()
    centre = np.eye(len(names)) - 1 / len(names)
    matrix = centre @ matrix @ centre
    powers, patterns = np.linalg.eigh(matrix)
    rank = np.sum(powers > 1e-9 * abs(powers[-1]))
    if rank < max(_FEWEST_PATTERNS, len(names) / 2):
        return Miswiring()

    gain = head.gain[[in_head[name] for name in names]].reshape(len(names), -1)
    brain = centre @ (gain @ gain.T) @ centre
    brain /= brain.diagonal().mean()
    projs = [*projs, *background["projs"]]
    removed = unit(_projectors(projs, names, np.ones(len(names), bool)))
    brain += _UNKNOWN * removed.T @ removed
    # A source that outweighs all others would pass for the noise of its electrodes.
    matrix = patterns * (powers / powers[-_DOMINANT - 1]).clip(0, 1) @ patterns.T
    noisy = [brain + level * np.eye(len(names)) for level in _SHARED_NOISE]
    brain = min(noisy, key=lambda model: _deviance(model, matrix))
    matrix = _levelled(brain, matrix)
    if min(noisy, key=lambda model: _deviance(model, matrix)) is noisy[-1]:
        return Miswiring()  # Too little of the background comes from the brain.

    swaps: list[tuple[str, str]] = []
    while len(swaps) < _MOST_SWAPS and (pair := _swapped_pair(brain, matrix)):
        swaps.append((names[pair[0]], names[pair[1]]))
        matrix = _swap(matrix, *pair)
        names[pair[0]], names[pair[1]] = names[pair[1]], names[pair[0]]
    singles = tuple(names[i] for i in _misfits(brain, matrix))
    many = len(swaps) == _MOST_SWAPS or 2 * len(swaps) + len(singles) > len(names) / 4
    return Miswiring(tuple(swaps), singles, many)


def _predict(
    brain: np.ndarray, noise: np.ndarray, matrix: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Predict each electrode from the others.

    Gives the filters that take data to the errors, the errors' variances, and the
    variances that the model expects of an electrode without noise of its own.
    """
    precision = np.linalg.inv(brain + np.diag(noise))
    filters = precision / precision.diagonal()[:, None]
    errors = np.sum(filters @ matrix * filters, axis=1)
    return filters, errors, 1 / precision.diagonal() - noise


def _fit_noise(brain: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Give each electrode its own noise, so that a bad one misleads no neighbour."""
    noise = np.full(len(brain), _LEAST_NOISE)
    for _ in range(12):
        _, errors, expected = _predict(brain, noise, matrix)
        excess = errors / np.median(errors / (expected + _LEAST_NOISE)) - expected
        noise = noise**0.3 * np.maximum(excess, _LEAST_NOISE) ** 0.7
    return noise


def _deviance(brain: np.ndarray, matrix: np.ndarray) -> float:
    """Give minus twice the log likelihood of a sample, at the best scale."""
    model = brain + np.diag(_fit_noise(brain, matrix))
    scale = np.trace(np.linalg.solve(model, matrix))
    return float((len(model) - 1) * np.log(scale) + np.linalg.slogdet(model)[1])


def _levelled(brain: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Cut the strongest patterns down, or one source would pass for a fault."""
    colour = np.linalg.cholesky(brain + np.diag(_fit_noise(brain, matrix)))
    whitener = np.linalg.inv(colour)
    powers, patterns = np.linalg.eigh(whitener @ matrix @ whitener.T)
    patterns = colour @ patterns
    return patterns * powers.clip(0, 2 * np.quantile(powers, 0.75)) @ patterns.T


def _swap(matrix: np.ndarray, i: int, j: int) -> np.ndarray:
    order = np.arange(len(matrix))
    order[[i, j]] = j, i
    return matrix[np.ix_(order, order)]


def _swapped_pair(brain: np.ndarray, matrix: np.ndarray) -> tuple[int, int] | None:
    """Find the swap that smooths the field most, and keep it if it is far likelier."""

    def by_pair(square: np.ndarray) -> np.ndarray:
        return square.diagonal()[:, None] + square.diagonal() - square - square.T

    precision = np.linalg.inv(brain + 3 * _LEAST_NOISE * np.eye(len(brain)))
    change = by_pair(precision) * by_pair(matrix) - 2 * by_pair(precision @ matrix)
    i, j = sorted(divmod(int(change.argmin()), len(change)))
    gain = _deviance(brain, matrix) - _deviance(brain, _swap(matrix, i, j))
    return (i, j) if gain > _LEAST_GAIN else None


def _misfits(brain: np.ndarray, matrix: np.ndarray) -> list[int]:
    """Find electrodes whose error follows the voltage from their place to another.

    For a mislabelled electrode that place is where it really is. For an inverted or
    wrongly scaled one it is the recording's reference, which may be the average.
    """
    noise = _fit_noise(brain, matrix)
    filters, errors, expected = _predict(brain, noise, matrix)
    sizes = errors / (expected + _LEAST_NOISE)
    denoise = np.eye(len(noise)) - (noise / (expected + noise))[:, None] * filters
    found = []
    for i in np.flatnonzero(sizes > _LEAST_ERROR * np.median(sizes)):
        without = denoise - np.outer(denoise[:, i], filters[i])
        places = np.vstack([np.delete(without, i, axis=0), without.mean(axis=0)])
        voltages = places - without[i]
        shared = voltages @ matrix @ filters[i]
        slopes = shared / np.sum(voltages @ matrix * voltages, axis=1)
        best = np.argmax(slopes * shared)
        share = slopes[best] * shared[best] / errors[i]
        if share > _LEAST_SHARE and abs(slopes[best]) > _LEAST_SLOPE:
            found.append(int(i))
    return found
