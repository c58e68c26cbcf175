"""Our own solver for extended sources: the probability of lying in an active patch."""

from mne_hfo_suite.plugin import Inverse, hookimpl

from ._params import Params
from ._solve import patch

__all__ = ["hfo_inverse"]


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer the patch solver."""
    return Inverse(
        name="patch",
        function=patch,
        params=Params,
        summary="Bayesian average of cortical patches, with extent and a 90% radius",
        citation="Our own method; see docs/methods/patch.md",
        quantity="probability",
    )
