"""What the user should know before trusting the networks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mne_hfo_suite.plugin import Channels

from ._graphs import beyond_chance
from ._pairs import whole_samples
from ._params import Params

_FEW_MINUTES = 10.0
_FEW_CLIPS = 50  # of the busiest channel, or of the background
_FEW_STEPS = 2  # lags on each side within the zero-lag zone
_ALPHA = 0.05


def about_data(
    channels: Channels, params: Params, seeds: pd.DataFrame, n_quiet: int
) -> Iterator[str]:
    """Yield a warning for each way in which the recording falls short."""
    minutes, most, sfreq = seeds["minutes"].max(), seeds["clips"].max(), channels.sfreq
    if minutes < _FEW_MINUTES:
        yield (
            f"{minutes:.2g} min is too short to trust: HFO networks change with time "
            f"and sleep, and Lin et al. drew on days. Use {_FEW_MINUTES:g} min or more."
        )
    if not most:
        yield (
            f"There is no network: no channel has {params.min_events} events "
            "(min_events) with usable clips. Use a longer recording."
        )
    elif most < _FEW_CLIPS:
        yield (
            f"There are too few events to trust: at most {most} on a channel, where "
            f"Lin et al. use 500. Use {_FEW_CLIPS} or more."
        )
    if most and n_quiet < min(_FEW_CLIPS, params.n_background):
        yield (
            f"Only {n_quiet} background clips are free of events and artifacts, so "
            "the FCN's lags are hardly tested. Use a longer recording, or fewer events."
        )
    zone = whole_samples(params.zero_lag, sfreq)
    steps = whole_samples(params.max_lag, sfreq) - zone
    if (params.zero_lag and zone < _FEW_STEPS) or steps < _FEW_STEPS:
        yield (
            f"Lags are coarse at {sfreq:g} Hz: they come in steps of {1e3 / sfreq:.2g} "
            f"ms, with {zone} on each side in the zero-lag zone and {steps} from there "
            "to max_lag, so volume conduction and fast spread are hard to tell apart. "
            "Use a recording that was sampled faster; Lin et al. had 4096 Hz."
        )


def about_graphs(
    whole: dict[str, np.ndarray],
    fenced: dict[str, np.ndarray],
    signs: tuple[np.ndarray, np.ndarray],
    params: Params,
) -> tuple[list[str], list[str]]:
    """Give notes and warnings on the graphs, from before and after the fence.

    ``signs`` holds how often each seed leads each target, and how often it follows.
    """
    notes, warnings = [], []
    lost = {name: np.isnan(fenced[name]) & ~np.isnan(whole[name]) for name in whole}
    for name, out in lost.items():
        if np.isnan(whole[name]).all():
            notes.append(f"There is no edge in {name}, so its centralities are NaN.")
        elif out.any():
            which, twice = ("weakest", 1) if name == "flan" else ("strongest", 2)
            notes.append(
                f"The fence removed the {out.sum() // twice} {which} of "
                f"{np.isfinite(whole[name]).sum() // twice} edges of {name}."
            )
    tested, alpha = np.sum(np.add(*signs) > 0), params.gate or params.alpha or _ALPHA
    clear = beyond_chance(*signs, alpha)
    clear |= clear.T
    if tested and not clear.any():
        fate = (
            "any edges, and the ranks that follow from them, may be noise"
            if params.gate is None
            else "the networks have no edges (gate=None keeps those of chance)"
        )
        warnings.append(
            "No channel leads another more often than chance would have it (sign "
            f"tests of {tested} pairs, family-wise level {alpha:g}), so {fate}. Either "
            "the HFOs do not spread with a lag, or more events are needed."
        )
    elif 2 * (gone := (clear & lost["ulan"]).sum()) > clear.sum():
        warnings.append(
            f"The fence removed {gone // 2} of the {clear.sum() // 2} edges of ulan "
            "that are beyond chance, so ulan_eig misses the clearest spread, and "
            "fcn_eig may too. Pass fence=None to keep them."
        )
    return notes, warnings
