"""The parameters of ``patch``."""

from dataclasses import dataclass
from typing import Literal

from mne_hfo_suite.plugin import param


@dataclass(frozen=True)
class Params:
    """Parameters of the patch solver."""

    min_area: float = param(
        3e-4, "The smallest source, in m2; 1e-4 is 1 cm2.", at_least=5e-5, at_most=0.01
    )
    max_area: float = param(
        40e-4, "The largest source, in m2; 1e-4 is 1 cm2.", at_least=5e-5, at_most=0.01
    )
    max_sources: int = param(3, "The most sources to look for.", at_least=1, at_most=5)
    folds: Literal["auto", "right", "wrong"] | None = param(
        None,
        "Whether the model's folds are the patient's; 'auto' asks the data. None is "
        "'wrong' on the template, and else 'auto'.",
    )
    cap_error: float | None = param(
        None,
        "Median distance of the electrodes from their true places, in m. None is 0.009 "
        "if they were placed by name or the template stands in for the patient, and "
        "else 0.003.",
        at_least=0,
        at_most=0.03,
    )

    def __post_init__(self) -> None:
        if self.min_area > self.max_area:
            raise ValueError(
                f"min_area of 'patch' must not exceed max_area, got {self.min_area:g} "
                f"and {self.max_area:g}."
            )
