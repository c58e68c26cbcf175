"""The kernels of MNE's minimum-norm family."""

from dataclasses import dataclass
from typing import Literal

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

from mne_hfo_suite.plugin import InverseProblem, param

_USUAL_SNR = 3.0


@dataclass(frozen=True)
class MinimumNormParams:
    """What the family's parameters have in common."""

    snr: float | None = param(
        None,
        "Amplitude SNR; the regularisation is 1 / snr**2. None is 3, or as little as 1 "
        "if the data are that weak against noise_cov.",
        above=0,
        at_most=1000,
    )
    orientation: Literal["free", "fixed"] = param(
        "free", "Currents flow in any direction, or only normal to the cortex."
    )


def mne_kernel(
    problem: InverseProblem,
    params: MinimumNormParams,
    method: str,
    *,
    depth: float | None = None,
) -> np.ndarray:
    """Give the kernel (n_sources, 1 or 3, n_channels), along the Forward's axes."""
    fixed = params.orientation == "fixed"
    if fixed and problem.normals is None:
        raise ValueError(
            "orientation='fixed' needs a cortex, and this head model is a volume. "
            "Use orientation='free'."
        )
    operator = make_inverse_operator(
        problem.info,
        problem.forward,
        problem.noise_cov,
        loose=0.0 if fixed else 1.0,
        depth=depth,
        rank="info",
        verbose="error",
    )
    snr = params.snr or np.clip(problem.snr or _USUAL_SNR, 1, _USUAL_SNR)
    unit = mne.EvokedArray(np.eye(len(problem.gain)), problem.info, verbose="error")
    pick_ori = None if fixed else "vector"
    kernel = apply_inverse(
        unit, operator, 1 / snr**2, method, pick_ori, verbose="error"
    ).data
    return kernel[:, None] if fixed else kernel
