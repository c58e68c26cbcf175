"""From weighed accounts to probabilities, an extent and a radius."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import chndtr

from ._fit import Account

_FAINTEST = (
    1 / 3
)  # of the peak's probability; a vague map would else take in whole lobes


def membership(account: Account) -> np.ndarray:
    """Give each source's probability of lying in any of an account's patches.

    A weaker patch counts as far as it stands above what is left unexplained. It is
    never rated above the strongest, so that one holds the peak.
    """
    maps = np.array([account.family.membership(b) for b in account.beliefs])
    tops = maps.max(axis=1, keepdims=True)
    maps[1:] *= np.minimum(1, 0.95 * tops[0] / tops[1:])
    weaker = account.powers[1:, None] ** 2
    maps[1:] *= weaker / (weaker + (1 - account.explained) ** 2 + 1e-12)
    return 1 - np.prod(1 - maps, axis=0)


def best_threshold(values: np.ndarray, areas: np.ndarray) -> float:
    """Find the cut whose extent has the greatest expected overlap with the source."""
    order = np.argsort(-values)
    shared, size = np.cumsum((values * areas)[order]), np.cumsum(areas[order])
    least = values[order[np.argmax(shared / np.sqrt(size))]]
    return float(max(values[values < least].max(initial=0), _FAINTEST * values.max()))


def radius(peak: np.ndarray, accounts: list[Account], weights: np.ndarray) -> float:
    """Give the distance within which the nearest source's centre lies, at 90%."""
    clouds = []
    for account, weight in zip(accounts, weights, strict=True):
        family = account.family
        distances, chances = min(
            (
                (np.linalg.norm(family.centres[b.candidates] - peak, axis=1), b.weights)
                for b in account.beliefs
            ),
            key=lambda cloud: cloud[0] @ cloud[1],
        )
        chances = np.bincount(np.rint(distances * 1e3).astype(int), weight * chances)
        found = np.flatnonzero(chances)
        clouds.append([found / 1e3, chances[found], np.full(len(found), family.blur)])
    distances, chances, blurs = np.hstack(clouds)

    def held(reach: float) -> float:
        return chances @ chndtr((reach / blurs) ** 2, 3, (distances / blurs) ** 2)

    return brentq(lambda reach: held(reach) - 0.9, 0, 0.3, xtol=1e-4)
