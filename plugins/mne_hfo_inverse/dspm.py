"""Dynamic statistical parametric mapping, as MNE computes it."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite.plugin import Inverse, InverseProblem, hookimpl, param

from ._minimum_norm import MinimumNormParams, mne_kernel

__all__ = ["hfo_inverse"]


@dataclass(frozen=True)
class Params(MinimumNormParams):
    """Parameters of dSPM."""

    depth: float = param(
        0.8, "Exponent of the depth weighting; 0 is none.", at_least=0, at_most=1
    )


def dspm(problem: InverseProblem, params: Params) -> np.ndarray:
    """Give the kernel of the current in units of its noise."""
    return mne_kernel(problem, params, "dSPM", depth=params.depth or None)


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer dSPM."""
    return Inverse.linear(
        name="dspm",
        kernel=dspm,
        params=Params,
        summary="Minimum-norm estimate divided by its noise",
        citation="Dale 2000, Neuron 26:55-67",
    )
