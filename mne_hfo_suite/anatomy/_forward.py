"""Solving the three-layer BEM and the forward problem with MNE, through the cache."""

from collections.abc import Callable, Mapping, Sequence

import mne
import numpy as np
from mne.transforms import apply_trans, invert_transform

from .._messages import logger
from ._cache import cached, digest
from ._electrodes import electrode_info

# Nearer to the inner skull than this (mm), a BEM's potentials are unreliable.
_MIN_DISTANCE = 3.0


def check_conductivity(conductivity: Sequence[float]) -> tuple[float, ...]:
    """Give the three conductivities as floats, or say what is wrong with them."""
    values = np.asarray(conductivity, float)
    if values.shape != (3,) or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError(
            "conductivity must be three positive numbers in S/m, for brain, skull "
            f"and scalp, such as (0.3, 0.006, 0.3); got {conductivity!r}."
        )
    return tuple(values.tolist())


def solve_forward(
    places: Mapping[str, np.ndarray],
    trans: mne.Transform,
    *,
    layers: Callable[[], list[dict]],
    layers_key: str,
    sources: Callable[[mne.bem.ConductorModel], mne.SourceSpaces],
    sources_key: str,
) -> mne.Forward:
    """Give the forward solution for electrodes in surface RAS.

    The BEM layers and the source space are made only if the cache has no solution for
    their keys.
    """
    points = apply_trans(invert_transform(trans), list(places.values()))
    points = points.round(6) + 0.0  # Micrometres, and no negative zero, for the key.

    def solve_bem() -> mne.bem.ConductorModel:
        logger.info("Solving the BEM. This is done once, and kept on disk.")
        return mne.make_bem_solution(layers(), verbose="warning")

    def solve() -> mne.Forward:
        bem = cached("bem", layers_key, solve_bem)
        logger.info(f"Computing the forward solution for {len(places)} electrodes.")
        info = electrode_info(dict(zip(places, points, strict=True)), {})
        return mne.make_forward_solution(
            info,
            trans,
            sources(bem),
            bem,
            meg=False,
            mindist=_MIN_DISTANCE,
            verbose="warning",
        )

    key = digest(layers_key, sources_key, list(places), points, trans["trans"])
    return cached("fwd", key, solve)
