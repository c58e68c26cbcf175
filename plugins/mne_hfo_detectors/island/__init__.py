"""Our own detector: an HFO is an island in the whitened time-frequency plane."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._judge import shipped_judge
from ._search import search

__all__ = ["hfo_detector"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``island``."""

    false_alarms: float = param(
        0.4, "Events a minute and channel on Gaussian noise.", above=0, at_most=10
    )
    min_cycles: float = param(
        3.0,
        "Fewest cycles in an event; under 4, few are found anyway.",
        at_least=0,
    )


def find(signal: Signal, params: Params) -> dict[str, np.ndarray]:
    """Find each channel's HFOs."""
    judge = shipped_judge()
    threshold = judge.threshold_for(params.false_alarms, signal)
    return search(signal, judge, threshold, params.min_cycles)


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``island``."""
    return Detector(
        name="island",
        summary="Ripples and fast ripples as islands in the whitened spectrogram",
        citation="mne-hfo-suite's own method; not published elsewhere",
        function=find,
        params=Params,
        window=600.0,
        min_data=2.0,
        batch=8,
    )
