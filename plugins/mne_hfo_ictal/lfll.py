"""Low-frequency line length (Khuvis et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite.plugin import IctalMetric, Measure, Traces, hookimpl, param

from ._filters import CITATION, Spectrum, main_filter

__all__ = ["hfo_ictal_metric"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``lfll``."""

    notch: bool = param(True, "Notch out the mains.")


def measure(traces: Traces, params: Params) -> Measure:
    """Average the size of the low band's steps over each window."""
    low = Spectrum(traces.data, traces.sfreq).real(main_filter(traces, params.notch))
    steps = np.zeros(low.shape, low.dtype)
    np.subtract(low[:, 1:], low[:, :-1], out=steps[:, 1:])
    values = traces.mean(np.abs(steps, out=steps))
    return Measure(values=values, rms=np.sqrt(traces.mean(np.square(steps, out=steps))))


@hookimpl
def hfo_ictal_metric() -> IctalMetric:
    """Offer ``lfll``."""
    return IctalMetric(
        name="lfll",
        summary="Recruitment by low-frequency line length",
        citation=CITATION,
        function=measure,
        params=Params,
        band=(2.0, 25.0),
        margin=1.0,
    )
