"""sLORETA through MNE's inverse operator, with power pooled over time."""

from dataclasses import dataclass

import mne
import numpy as np
from mne.minimum_norm import apply_inverse, make_inverse_operator

from mne_hfo_suite.plugin import Inverse, InverseProblem, hookimpl, param


@dataclass(frozen=True)
class Params:
    """Parameters of sLORETA."""

    snr: float = param(
        3.0, "Assumed amplitude SNR; the regularisation is 1 / snr**2.", above=0
    )
    loose: float | None = param(
        None,
        "Weight of currents along the cortex: 0 is fixed, 1 free.",
        at_least=0,
        at_most=1,
    )


def sloreta(problem: InverseProblem, params: Params) -> np.ndarray:
    """Give the root mean square of the standardised current, with a maximum of 1."""
    loose = 1.0 if params.loose is None else params.loose
    operator = make_inverse_operator(
        problem.info,
        problem.forward,
        problem.noise_cov,
        loose=loose,
        depth=None,
        rank={"eeg": len(problem.whitener)},
        verbose="error",
    )
    components = mne.EvokedArray(problem.data, problem.info, verbose="error")
    currents = apply_inverse(
        components, operator, 1 / params.snr**2, "sLORETA", verbose="error"
    )
    amplitude = np.linalg.norm(currents.data, axis=1)
    return amplitude / amplitude.max()


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer sLORETA."""
    return Inverse(
        name="sloreta",
        function=sloreta,
        params=Params,
        summary="Standardised minimum-norm estimate, as used for scalp HFOs by Cai 2021",
        citation="Pascual-Marqui 2002, Methods Find Exp Clin Pharmacol 24 Suppl D:5-12",
        quantity="relative amplitude",
    )
