"""High gamma amplitude (Khuvis et al. 2021)."""

from dataclasses import dataclass

import numpy as np

from mne_hfo_suite.plugin import IctalMetric, Measure, Traces, hookimpl, param

from ._filters import CITATION, Spectrum, main_filter

__all__ = ["hfo_ictal_metric"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``hga``."""

    notch: bool = param(True, "Notch out the mains and their harmonics.")


def measure(traces: Traces, params: Params) -> Measure:
    """Average the high gamma envelope over each window."""
    power = Spectrum(traces.data, traces.sfreq).power(main_filter(traces, params.notch))
    rms = np.sqrt(traces.mean(power))
    return Measure(values=traces.mean(np.sqrt(power, out=power)), rms=rms)


@hookimpl
def hfo_ictal_metric() -> IctalMetric:
    """Offer ``hga``."""
    return IctalMetric(
        name="hga",
        summary="Recruitment by high gamma amplitude",
        citation=CITATION,
        function=measure,
        params=Params,
        margin=1.5,
    )
