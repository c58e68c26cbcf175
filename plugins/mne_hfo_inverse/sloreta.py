"""sLORETA on MNE's inverse operator."""

import numpy as np

from mne_hfo_suite.plugin import Inverse, InverseProblem, hookimpl

from ._minimum_norm import MinimumNormParams, mne_kernel

__all__ = ["hfo_inverse"]


def sloreta(problem: InverseProblem, params: MinimumNormParams) -> np.ndarray:
    """Give the kernel of the standardised current."""
    if params.orientation == "fixed":
        return mne_kernel(problem, params, "sLORETA")
    return _standardise(mne_kernel(problem, params, "MNE"), problem)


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
        params=MinimumNormParams,
        summary="Standardised minimum-norm estimate, used for scalp HFOs by Cai 2021",
        citation="Pascual-Marqui 2002, Methods Find Exp Clin Pharmacol 24 Suppl D:5-12",
    )
