"""The parameters of ``burnos``, and its presets."""

from dataclasses import dataclass
from typing import Literal

from mne_hfo_suite.plugin import param

_PRESETS = {
    "burnos": {"threshold": 3.0, "min_gap": 0.01, "reject_same_shaft": False},
    "khuvis": {"threshold": 10.0, "min_gap": 0.1, "reject_same_shaft": True},
}


@dataclass(frozen=True)
class Params:
    """Parameters of ``burnos``. Those left at None take the preset's value."""

    preset: Literal["burnos", "khuvis"] = param("burnos", "Whose settings to use.")
    threshold: float | None = param(
        None, "SDs of the envelope above its mean.", above=0
    )
    min_duration: float = param(0.006, "Seconds above the threshold.", at_least=0)
    min_gap: float | None = param(
        None, "Events fewer seconds apart are merged.", at_least=0
    )
    min_peaks: int = param(6, "Fewest large half-waves.", at_least=0)
    peak_threshold: float = param(2.0, "SDs above its mean for a peak.", at_least=0)
    attenuation: float = param(40.0, "Stop band in decibels.", at_least=20, at_most=100)
    stockwell: bool = param(True, "Whether to run the second stage.")
    trough_depth: float = param(
        0.2, "Least depth of the trough, as a share of the peak in dB.", at_least=0
    )
    peak_ratio: float = param(
        0.5, "Least height of the high peak, as a share of the low one's.", at_least=0
    )
    reject_same_shaft: bool | None = param(
        None, "Whether to drop events that occur along a shaft at once."
    )
    shaft_share: float = param(
        0.5,
        "Share of a shaft's channels that such events exceed.",
        at_least=0,
        at_most=0.99,
    )
    window: float = param(300.0, "Seconds that share their thresholds.", at_least=2)

    def __post_init__(self) -> None:
        for name, value in _PRESETS[self.preset].items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)
