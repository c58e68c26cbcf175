"""sLORETA on MNE's inverse operator, with power pooled over time."""

from dataclasses import dataclass
from typing import Literal

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

from mne_hfo_suite.plugin import Inverse, InverseProblem, hookimpl, param


@dataclass(frozen=True)
class Params:
    """Parameters of sLORETA."""

    snr: float = param(
        3.0,
        "Assumed amplitude SNR; the regularisation is 1 / snr**2.",
        above=0,
        at_most=1000,
    )
    orientation: Literal["free", "fixed"] = param(
        "free", "Currents flow in any direction, or only normal to the cortex."
    )


def sloreta(problem: InverseProblem, params: Params) -> np.ndarray:
    """Give the kernel of the standardised current."""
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
        depth=None,
        rank={"eeg": len(problem.whitener)},
        verbose="error",
    )

    unit = mne.EvokedArray(np.eye(len(problem.gain)), problem.info, verbose="error")
    method, pick_ori = ("sLORETA", None) if fixed else ("MNE", "vector")
    kernel = apply_inverse(
        unit, operator, 1 / params.snr**2, method, pick_ori, verbose="error"
    ).data
    return kernel[:, None] if fixed else _standardise(kernel, problem)


def _standardise(kernel: np.ndarray, problem: InverseProblem) -> np.ndarray:
    """Scale each current by its 3 x 3 block of the resolution matrix.

    MNE's own sLORETA divides by the block's trace, which moves the peak of a dipole.
    The kernel, of shape (n_sources, 3, n_channels), has the Forward's axes.
    """
    rows = [problem.forward.ch_names.index(name) for name in problem.info.ch_names]
    gain = problem.forward["sol"]["data"][rows].T.reshape(kernel.shape)
    blocks = kernel @ gain.mT
    sizes, axes = np.linalg.eigh(blocks + blocks.mT)
    sizes = np.where(sizes > 1e-7 * sizes[:, -1:], sizes, np.inf)
    return axes.mT @ kernel / np.sqrt(sizes)[..., None]


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer sLORETA."""
    return Inverse.linear(
        name="sloreta",
        kernel=sloreta,
        params=Params,
        summary="Standardised minimum-norm estimate, used for scalp HFOs by Cai 2021",
        citation="Pascual-Marqui 2002, Methods Find Exp Clin Pharmacol 24 Suppl D:5-12",
    )
