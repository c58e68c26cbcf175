"""eLORETA, as MNE computes it."""

from functools import partial

from mne_hfo_suite.plugin import Inverse, hookimpl

from ._minimum_norm import MinimumNormParams, mne_kernel

__all__ = ["hfo_inverse"]


@hookimpl
def hfo_inverse() -> Inverse:
    """Offer eLORETA."""
    return Inverse.linear(
        name="eloreta",
        kernel=partial(mne_kernel, method="eLORETA"),
        params=MinimumNormParams,
        summary="Minimum-norm estimate, weighted so that a dipole peaks in its place",
        citation="Pascual-Marqui 2011, Phil Trans R Soc A 369:3768-3784",
    )
