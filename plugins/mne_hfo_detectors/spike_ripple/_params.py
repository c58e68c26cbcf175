"""Parameters of ``spike_ripple``."""

from dataclasses import dataclass

from mne_hfo_suite.plugin import param


@dataclass(frozen=True)
class Params:
    """The paper's screening rules first, then our rules for choosing the pHFOs."""

    threshold: float = param(2.0, "Multiple of the background to exceed.", above=0)
    min_crossings: int = param(8, "Fewest crossings of that level.", at_least=0)
    max_zero_crossings: int = param(9, "Most in the unfiltered signal.", at_least=0)
    group: float = param(
        0.05, "Of events within these seconds, keep only the largest.", at_least=0
    )
    combine_channels: bool = param(
        True, "Screen also the sum of the channels that best shows each spike's source."
    )
    clusters: int | tuple[int, ...] | None = param(
        None, "The clusters to take as pHFOs; None chooses them."
    )
    min_candidates: int = param(
        20, "With fewer candidates, each is judged alone.", at_least=6
    )
    max_lag: float = param(0.06, "Most seconds from the spike's peak.", above=0)
    min_spike: float = param(
        3.0, "Least spike height, over the background and over the ripple.", at_least=0
    )
    min_cycles: float = param(2.5, "Fewest cycles, counted at full height.", at_least=0)
    min_purity: float = param(
        0.75,
        "Least share of the energy near the peak frequency.",
        at_least=0,
        at_most=1,
    )
    min_prominence: float = param(
        15.0, "Least power at the peak frequency, over the background's.", at_least=0
    )
    min_excess: float = param(
        7.5,
        "Least power over that of the spike's ringing and the background.",
        at_least=0,
    )
    random_state: int = param(0, "Seed of the clustering.", at_least=0)
