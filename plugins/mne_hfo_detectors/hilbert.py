"""The envelope detector of Crepon et al. (2010)."""

from dataclasses import dataclass

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Signal, hookimpl, param

from ._filters import steep_bandpass
from ._rows import Events, row_by_row

__all__ = ["hfo_detector"]


@dataclass(frozen=True)
class Params:
    """Parameters of ``hilbert``."""

    threshold: float = param(5.0, "SDs of the envelope above its mean.", above=0)
    min_duration: float = param(0.01, "Seconds that a run must outlast.", at_least=0)
    filter_order: int = param(8, "Order of the band-pass.", at_least=1, at_most=32)
    window: float = param(3600.0, "Seconds that share a threshold.", at_least=2)


@row_by_row
def find(signal: Signal, params: Params) -> Events:
    """Find where the envelope stays high."""
    filtered = steep_bandpass(signal, params.filter_order)
    envelope = dsp.band_envelope(filtered, signal.sfreq, signal.band)
    mean, sd = dsp.mean_sd(envelope, signal.spans)
    # The duration that counts is from a run's first sample to its last.
    shortest = round(params.min_duration * signal.sfreq) + 2
    runs = dsp.find_runs(envelope, mean + params.threshold * sd, shortest=shortest)
    return dsp.measure_runs(filtered, runs, signal.sfreq, signal.band)


@hookimpl
def hfo_detector() -> Detector:
    """Offer ``hilbert``."""
    return Detector(
        name="hilbert",
        summary="HFOs as runs of a high Hilbert envelope",
        citation="Crepon et al. 2010, Brain",
        function=find,
        params=Params,
        window=lambda params: params.window,
        min_data=2.0,
    )
