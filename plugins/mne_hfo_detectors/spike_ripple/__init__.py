"""Scalp ripples that ride on spikes, after Cai et al. (2021)."""

from mne_hfo_suite.plugin import Detector, hookimpl

from ._choice import combine
from ._params import Params
from ._screen import find

__all__ = ["hfo_detector"]


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``spike_ripple``."""
    return Detector(
        name="spike_ripple",
        summary="Scalp ripples round spikes, clustered into pHFOs and nHFOs",
        citation="Cai et al. 2021, PNAS",
        function=find,
        params=Params,
        combine=combine,
        band=(80.0, 240.0),
        kinds=("phfo", "nhfo"),
        needs_spikes=True,
        joint=True,
        window=60.0,
        margin=1.0,
        min_data=0.4,
    )
