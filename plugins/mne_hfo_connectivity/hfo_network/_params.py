"""The parameters of ``hfo_network``."""

from dataclasses import dataclass

from mne_hfo_suite.plugin import param


@dataclass(frozen=True)
class Params:
    """Parameters of ``hfo_network``."""

    max_events: int = param(500, "Most events drawn on each channel.", at_least=1)
    min_events: int = param(5, "Fewest events of a channel that seeds.", at_least=1)
    half_window: float = param(
        0.1, "Seconds of a clip on each side of its event.", at_least=0.01, at_most=1
    )
    rms_window: float = param(
        0.01, "Seconds over which the RMS is taken.", above=0, at_most=0.1
    )
    comb_width: float = param(
        3.0, "Hertz of each notch of the mains comb.", at_least=0.5, at_most=10
    )
    zero_lag: float = param(
        0.001, "Lags up to this many seconds are volume conduction.", at_least=0
    )
    max_lag: float = param(0.01, "Longest lag in the asymmetry, in seconds.", above=0)
    n_background: int = param(500, "Clips without an event.", at_least=0)
    n_bootstrap: int = param(1000, "Resamples of each lag density.", at_least=20)
    n_surrogates: int = param(100, "Shuffles of each clip.", at_least=1)
    fence: float | None = param(
        None,
        "Edges this many interquartile ranges above the third quartile are removed. "
        "The authors' code has 3; None keeps all.",
        at_least=0,
    )
    alpha: float | None = param(
        None,
        "Family-wise level of a sign test that edges of fLAN and uLAN must pass. "
        "None keeps all, as the authors' code does.",
        above=0,
        at_most=1,
    )
    gate: float | None = param(
        0.05,
        "Family-wise level at which some pair must pass that sign test, or else no "
        "network has any edge. None keeps them, as the authors' code does.",
        above=0,
        at_most=1,
    )
    random_state: int = param(0, "The seed of every random draw.", at_least=0)

    def __post_init__(self) -> None:
        if not self.zero_lag < self.max_lag <= self.half_window:
            raise ValueError(
                f"max_lag ({self.max_lag:g} s) must be longer than zero_lag "
                f"({self.zero_lag:g} s) and at most half_window "
                f"({self.half_window:g} s). All three are in seconds."
            )
