"""Phase-locked high gamma (Weiss et al. 2013; Khuvis et al. 2021)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from mne_hfo_suite.plugin import IctalMetric, Measure, Traces, hookimpl, param

from ._filters import CITATION, HILBERT_REACH, Filter, Spectrum

__all__ = ["hfo_ictal_metric"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``plhg``."""

    variant: Literal["khuvis", "weiss"] = param(
        "khuvis", "Whose filters, windows, baseline level and thresholds."
    )
    low_band: tuple[float, float] = param((4.0, 30.0), "The slow rhythm, in hertz.")
    amplitude: Literal["outside", "inside"] = param(
        "outside", "Multiply the locking value by it, or weight each sample with it."
    )
    notch: bool | None = param(None, "Notch out the mains; None does for 'khuvis'.")
    filter_envelope: bool | None = param(
        None, "Band-pass the envelope before taking its phase; None does for 'khuvis'."
    )

    def __post_init__(self) -> None:
        for name in ("notch", "filter_envelope"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, self.variant == "khuvis")


def measure(traces: Traces, params: Params) -> Measure:
    """Weight high gamma by how its envelope is locked to the slow rhythm."""
    if params.low_band[1] >= traces.band[0]:
        raise ValueError(
            f"low_band must lie below band, got {params.low_band} and {traces.band} Hz."
        )
    weiss, mains = params.variant == "weiss", traces.line_freq if params.notch else None
    spectrum = Spectrum(traces.data, traces.sfreq)
    power = spectrum.power(Filter(traces.band, mains, weiss))
    envelope = np.sqrt(power)
    slow = Filter(params.low_band, mains, weiss)
    a, b = spectrum.real(slow), spectrum.quadrature(slow)
    if params.filter_envelope:
        spectrum, slow = (
            Spectrum(envelope, traces.sfreq),
            Filter(slow.band, None, weiss),
        )
        c, d = spectrum.real(slow), spectrum.quadrature(slow)
    else:
        c, d = envelope, Spectrum(envelope, traces.sfreq).near_quadrature()
    # (a + jb)(c - jd), over its modulus, is the phase difference without any angle.
    size = np.sqrt(a * a + b * b) * np.sqrt(c * c + d * d)
    weight = envelope if params.amplitude == "inside" else np.float32(1)
    weight = weight / np.maximum(size, np.finfo(np.float32).tiny, out=size)
    locking = np.hypot(
        traces.mean((a * c + b * d) * weight), traces.mean((b * c - a * d) * weight)
    )
    mean = traces.mean(envelope)
    values = locking if params.amplitude == "inside" else locking * mean
    if weiss:
        return Measure(values=values, mean=mean)
    return Measure(values=values, rms=np.sqrt(traces.mean(power)))


def _by_variant(khuvis: Any, weiss: Any) -> Any:
    return lambda params: weiss if params.variant == "weiss" else khuvis


@hookimpl
def hfo_ictal_metric() -> IctalMetric:
    """Offer ``plhg``."""
    return IctalMetric(
        name="plhg",
        summary="Recruitment by high gamma that is phase-locked to the slow rhythm",
        citation=f"Weiss et al. 2013, Brain; {CITATION}",
        function=measure,
        params=Params,
        other_bands=lambda params: {"low_band": params.low_band},
        margin=lambda params: 2.0 if params.filter_envelope else HILBERT_REACH + 0.5,
        window=_by_variant(0.3, 3.0),
        step=_by_variant(None, 1 / 3),
        smoothing=_by_variant(20, 1),
        scale=_by_variant("channel", "seizure"),
        thresholds=_by_variant(IctalMetric.thresholds, (2.5,)),
    )
