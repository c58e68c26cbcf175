"""How well one dipole explains whitened data, and what noise alone would give."""

import numpy as np
import scipy

from ..plugin import InverseProblem

# Noise finds the best of many places. They count as this many independent ones for
# each dimension of the data; benchmarks/map_doubts.py measures the outcome.
_PLACES = 10
_CHANCE = 0.002
_MARGIN = 1.5  # on the power of noise, whose covariance is only an estimate
_MOST_SOURCES = 2000  # that are tried with electrodes left out
_MOST_PATTERNS = 3
# The misfit that calls for a culprit, and how far leaving out one or two must cut it.
_LEAST_MISFIT, _CUTS = 0.15, (4.0, 7.0)
_MOST_MISFIT = 0.5  # that counts; a larger one is cut as far by chance


def dipole_fit(problem: InverseProblem, white: np.ndarray, source: int) -> float:
    """Give the share of the whitened moment that a free dipole at a source explains."""
    basis = _bases(problem, slice(source, source + 1))[0]
    return float(np.trace(basis.T @ white @ basis) / np.trace(white))


def chance_fit(rank: int) -> float:
    """Give the fit that one sample of white noise all but never reaches."""
    chance = _CHANCE / (_PLACES * rank)
    return float(scipy.special.betainccinv(1.5, max(rank - 3, 1) / 2, chance))


def stands_out(white: np.ndarray, fit: float) -> bool:
    """Tell whether the source has well over the power that noise could give it."""
    power = np.trace(white)
    n_samples = power**2 / np.sum(white**2)  # that are independent, about
    chance = _CHANCE / (_PLACES * len(white))
    by_chance = scipy.special.chdtri(3 * n_samples, chance) / n_samples
    return bool(fit * power > _MARGIN * by_chance)


def spoilers(problem: InverseProblem, white: np.ndarray) -> list[int]:
    """Find the one or two electrodes without which a dipole fits, if it does not now.

    To leave an electrode out is to fit its own column of the whitener too, so all
    pairs of source and electrode are tried at once.
    """
    powers, patterns = np.linalg.eigh(white / np.trace(white))
    data = (patterns * np.sqrt(powers.clip(0)))[:, -_MOST_PATTERNS:]
    step = -(-len(problem.positions) // _MOST_SOURCES)
    bases = _bases(problem, slice(None, None, step)).mT
    currents = bases @ data
    misfits = 1 - np.sum(currents**2, axis=(1, 2))
    if (before := misfits.min()) < _LEAST_MISFIT:
        return []
    is_eeg = np.array(problem.info.get_channel_types()) == "eeg"
    columns = problem.whitener / np.linalg.norm(problem.whitener, axis=0).clip(1e-30)
    seen = bases @ columns
    errors = columns.T @ data - seen.mT @ currents
    sizes = np.where(is_eeg, 1 - np.sum(seen**2, axis=1), np.inf)
    found: list[int] = []
    for cut in _CUTS:
        sizes[sizes < 1e-6] = np.inf
        after = misfits[:, None] - np.sum(errors**2, axis=2) / sizes
        found.append(worst := int(after.min(axis=0).argmin()))
        misfits = after[:, worst]
        if misfits.min() < min(before, _MOST_MISFIT) / cut:
            return found
        overlaps = columns[:, worst] @ columns - (seen.mT @ seen[..., [worst]])[..., 0]
        slopes = overlaps / sizes[:, [worst]]
        errors = errors - slopes[..., None] * errors[:, [worst]]
        sizes = sizes - slopes * overlaps
    return []


def _bases(problem: InverseProblem, sources: slice) -> np.ndarray:
    """Give orthonormal whitened fields, of shape (n_sources, rank, 3)."""
    fields = np.tensordot(problem.whitener, problem.gain[:, sources], 1)
    return np.linalg.qr(fields.transpose(1, 0, 2)).Q
