"""Finding swapped, mislabelled, inverted and wrongly scaled electrodes.

The background comes from all over the brain, so the lead field predicts each electrode
from the others. A noisy electrode departs from that prediction at random. A miswired
one departs by brain signal, which belongs at another place or has another size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice

import mne
import numpy as np

from ..anatomy import HeadModel
from ..anatomy._mesh import unit
from ._problem import _projectors, rows_in, usable_channels
from ._ssd import calm_covariance

_FEWEST_PATTERNS = 10  # independent ones in the background, and half the electrodes
_MOST_PIECES, _MOST_SAMPLES = 300, 500
_MOST_SWAPS = 4
_DWARFING = 3.5  # times the next electrode's amplitude
_DOMINANT = 2  # patterns that are cut down to the size of the next
# Variances, as shares of the brain's at an average electrode.
_LEAST_NOISE, _UNKNOWN = 0.01, 1e4
_SHARED_NOISE = (0.0, 0.05, 0.25, 1.25)
_LEAST_GAIN = 1.2  # twice the log likelihood of a sample, from undoing a swap
_SCRAMBLED_GAIN, _CHANCE_GAIN = 4.0, 0.15  # from many swaps: in all, and an electrode
# A suspect's error is this many times the usual one, and is mostly brain signal.
_LEAST_ERROR, _LEAST_SHARE, _LEAST_SLOPE = 3.0, 0.65, 0.55


@dataclass(frozen=True)
class Miswiring:
    """Pairs of electrodes that look swapped, and single ones that fit no source."""

    swaps: tuple[tuple[str, str], ...] = ()
    singles: tuple[str, ...] = ()
    is_widespread: bool = False  # Then more are miswired, and maybe others than these.

    def __bool__(self) -> bool:
        return bool(self.names) or self.is_widespread

    @property
    def names(self) -> list[str]:
        """All of them."""
        paired = [name for pair in self.swaps for name in pair]
        return list(dict.fromkeys([*paired, *self.singles]))


def can_spare(wiring: Miswiring, info: mne.Info, head: HeadModel) -> bool:
    """Tell whether there are suspects, and a sound map can be made without them."""
    if not wiring.names or wiring.is_widespread:
        return False
    rest = info.copy()
    rest["bads"] = [*rest["bads"], *wiring.names]
    try:
        usable_channels(rest, head, meg=True)
    except ValueError:  # The others are too few, or leave a side bare.
        return False
    return True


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
    powers = np.linalg.eigvalsh(matrix)
    rank = np.sum(powers > 1e-9 * abs(powers[-1]))
    if rank < max(_FEWEST_PATTERNS, len(names) / 2):
        return Miswiring()

    gain = head.gain[[in_head[name] for name in names]].reshape(len(names), -1)
    brain = centre @ (gain @ gain.T) @ centre
    brain /= brain.diagonal().mean()
    projs = [*projs, *background["projs"]]
    removed = unit(_projectors(projs, names, np.ones(len(names), bool)))
    return _accuse(brain + _UNKNOWN * removed.T @ removed, matrix / powers[-1], names)


def _accuse(brain: np.ndarray, matrix: np.ndarray, names: list[str]) -> Miswiring:
    """Judge the background's covariance by the one that the brain would give."""
    singles = [names[row] for row in _amplified(brain, matrix)]
    # A source that outweighs all others would pass for the noise of its electrodes.
    powers, patterns = np.linalg.eigh(matrix)
    matrix = patterns * (powers / powers[-_DOMINANT - 1]).clip(0, 1) @ patterns.T
    noisy = [brain + level * np.eye(len(names)) for level in _SHARED_NOISE]
    best = min(noisy, key=lambda model: _deviance(model, matrix))
    level = _levelled(best, matrix)
    swaps: list[tuple[str, str]] = []
    # Otherwise too little of the background looks like brain for single faults to show.
    if min(noisy, key=lambda model: _deviance(model, level)) is not noisy[-1]:
        for i, j in islice(_smoothing_swaps(best, level), _MOST_SWAPS):
            mended = _swap(level, (i, j))
            if _deviance(best, level) - _deviance(best, mended) < _LEAST_GAIN:
                break
            swaps.append((names[i], names[j]))
            names[i], names[j] = names[j], names[i]
            level, matrix = mended, _swap(matrix, (i, j))
        singles += [names[i] for i in _misfits(best, level) if names[i] not in singles]
    many = len(swaps) == _MOST_SWAPS or 2 * len(swaps) + len(singles) > len(names) / 4
    return Miswiring(tuple(swaps), tuple(singles), many or _is_scrambled(noisy, matrix))


def _is_scrambled(models: list[np.ndarray], matrix: np.ndarray) -> bool:
    """Tell whether many swaps together make the background far likelier."""
    pairs = list(_smoothing_swaps(models[0], matrix))
    if len(pairs) < _MOST_SWAPS:
        return False
    mended = reduce(_swap, pairs, matrix)
    before, after = (min(_deviance(m, s) for m in models) for s in (matrix, mended))
    return before - after > max(_SCRAMBLED_GAIN, _CHANCE_GAIN * len(matrix))


def _amplified(brain: np.ndarray, matrix: np.ndarray) -> list[int]:
    """Find a misfit that dwarfs all other electrodes, which levelling would hide."""
    *_, second, first = np.argsort(matrix.diagonal())
    if matrix[first, first] < _DWARFING**2 * matrix[second, second]:
        return []
    return [row for row in _misfits(brain, matrix) if row == first]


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


def _swap(matrix: np.ndarray, pair: tuple[int, int]) -> np.ndarray:
    order = np.arange(len(matrix))
    order[list(pair)] = pair[::-1]
    return matrix[np.ix_(order, order)]


def _smoothing_swaps(
    brain: np.ndarray, matrix: np.ndarray
) -> Iterator[tuple[int, int]]:
    """Make the swap that smooths the field most, for as long as there is one."""

    def by_pair(square: np.ndarray) -> np.ndarray:
        return square.diagonal()[:, None] + square.diagonal() - square - square.T

    precision = np.linalg.inv(brain + 3 * _LEAST_NOISE * np.eye(len(brain)))
    for _ in range(len(brain)):
        change = by_pair(precision) * by_pair(matrix) - 2 * by_pair(precision @ matrix)
        if change.min() >= 0:
            return
        i, j = sorted(divmod(int(change.argmin()), len(change)))
        matrix = _swap(matrix, (i, j))
        yield i, j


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
