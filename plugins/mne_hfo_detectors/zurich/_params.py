"""The parameters of ``zurich``, and how they fall to its two bands."""

from dataclasses import dataclass

from mne_hfo_suite.plugin import param

_NARROWEST = 30.0  # hertz; in a narrower band, noise itself looks like an oscillation


@dataclass(frozen=True)
class Params:
    """Parameters of ``zurich``."""

    ripple_percentile: float = param(
        95.0,
        "Percentile of the baseline's envelope, for ripples.",
        above=0,
        at_most=100,
    )
    fast_percentile: float = param(
        70.0, "The same, for fast ripples.", above=0, at_most=100
    )
    ripple_duration: float = param(0.02, "Seconds of a ripple above it.", at_least=0)
    fast_duration: float = param(0.01, "Seconds of a fast ripple above it.", at_least=0)
    ripple_ceiling: float = param(30e-6, "Largest envelope of a ripple, in V.", above=0)
    fast_ceiling: float = param(20e-6, "The same of a fast ripple, in V.", above=0)
    baseline_ceiling: float = param(10e-6, "Largest signal in baseline, in V.", above=0)
    entropy: float = param(
        0.9,
        "Share of the greatest entropy that baseline exceeds.",
        at_least=0,
        at_most=1,
    )
    peak_percentile: float = param(
        99.0, "Percentile of the filtered baseline for a peak.", above=50, at_most=100
    )
    min_peaks: int = param(6, "Fewest large half-waves in a row.", at_least=0)
    min_gap: float = param(0.02, "Events fewer seconds apart are merged.", at_least=0)
    max_duration: float = param(0.2, "Longer events are dropped; seconds.", above=0)
    area_percentile: float = param(
        95.0, "Percentile of rates that the HFO area exceeds.", at_least=0, at_most=100
    )
    window: float = param(300.0, "Seconds that share their thresholds.", at_least=2)


@dataclass(frozen=True)
class Band:
    """One kind of event, and its settings in hertz, seconds and volts."""

    kind: str
    edges: tuple[float, float]
    smoothing: float
    percentile: float
    duration: float
    ceiling: float


def split_band(band: tuple[float, float], p: Params) -> list[Band]:
    """Give what the band holds of the ripple band and of the fast ripple band."""
    low, high = band
    ripple = (low, min(high, 240.0))
    # The default band ends at 500 Hz, where the authors' filter has stopped.
    fast = (max(low, 250.0), high - 10 if high > 500 else min(high, 490.0))
    bands = [
        Band(
            "ripple",
            ripple,
            0.0125,
            p.ripple_percentile,
            p.ripple_duration,
            p.ripple_ceiling,
        ),
        Band(
            "fast_ripple",
            fast,
            0.004,
            p.fast_percentile,
            p.fast_duration,
            p.fast_ceiling,
        ),
    ]
    bands = [b for b in bands if b.edges[1] - b.edges[0] >= _NARROWEST]
    if not bands:
        raise ValueError(
            f"zurich needs {_NARROWEST:g} Hz of band below 240 Hz or above 250 Hz, but "
            f"has {low:g}-{high:g} Hz. Use a wider band, or another detector."
        )
    return bands
