"""The linearly constrained minimum-variance beamformer, as MNE computes it."""

from dataclasses import dataclass

import mne
import numpy as np
from mne.beamformer import apply_lcmv, make_lcmv

from mne_hfo_suite.plugin import (
    Inverse,
    InverseProblem,
    InverseSolution,
    hookimpl,
    param,
)

__all__ = ["hfo_inverse"]


@dataclass(frozen=True)
class Params:
    """Parameters of the beamformer."""

    reg: float = param(
        0.1,
        "The share of the total whitened power that is added in every direction.",
        at_least=1e-6,
        at_most=100,
    )


def lcmv(problem: InverseProblem, params: Params) -> InverseSolution:
    """Give the output of unit-noise-gain filters, each at its best orientation."""
    white = problem.whitener @ problem.data
    rank, n_patterns = white.shape
    # At a total power of 1 the loading is a share of the noise covariance. It gives
    # the data's covariance full rank, however few the samples.
    data = problem.data / np.linalg.norm(white)
    loaded = data @ data.T + params.reg * problem.noise_cov.data
    names, dof = problem.info.ch_names, problem.n_samples
    filters = make_lcmv(
        problem.info,
        problem.forward,
        mne.Covariance(loaded, names, [], [], dof, verbose="error"),
        reg=0.0,
        noise_cov=problem.noise_cov,
        pick_ori="max-power",
        weight_norm="unit-noise-gain",
        rank="info",
        reduce_rank="eeg" not in problem.info,  # MEG hardly sees radial currents.
        verbose="error",
    )
    evoked = mne.EvokedArray(data, problem.info, verbose="error")
    currents = apply_lcmv(evoked, filters, verbose="error").data
    amplitude = np.linalg.norm(currents, axis=1)
    note = (
        f"The data span {n_patterns} of {rank} dimensions, too few for a beamformer "
        "to learn the noise. It acts as a scan for single dipoles: read the peak, and "
        "not the extent."
    )
    return InverseSolution(
        values=amplitude / amplitude.max(),
        notes=(note,) if n_patterns < rank / 2 else (),
    )


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer the beamformer."""
    return Inverse(
        name="lcmv",
        function=lcmv,
        params=Params,
        summary="Minimum-variance beamformer with unit noise gain",
        citation="Van Veen 1997, IEEE Trans Biomed Eng 44:867-880",
        quantity="relative amplitude",
    )
