"""Telling of the events that were dropped only for being too large or too long."""

import pandas as pd

from .._losses import counted, is_much, where
from ._params import Band, Params

TOO_LARGE, TOO_LONG = 1, 2  # bits of the column "dropped"
_CEILINGS = {"ripple": "ripple_ceiling", "fast_ripple": "fast_ceiling"}


def tell_dropped(
    events: pd.DataFrame, bands: list[Band], params: Params
) -> tuple[list[str], list[str]]:
    """Give notes and warnings: one message for each kind that lost events."""
    notes, warnings = [], []
    for band in bands:
        own = events[events["kind"] == band.kind]
        lost = own[own["dropped"] > 0]
        if lost.empty:
            continue
        noun = band.kind.replace("_", " ")
        message = (
            f"zurich dropped {counted(len(lost), noun)}, {where(lost['channel'])}: "
            f"{_why(lost['dropped'], band, params)}"
        )
        if doubtful := lost["weak_baseline"].sum():
            message += f" {doubtful} of them may be noise, over a weak baseline."
        # A weak baseline has its own warning, and may as well make a rate too high.
        sound = own[~own["weak_baseline"]]
        by_channel = (sound["dropped"] > 0).groupby(sound["channel"])
        if is_much(by_channel.sum(), by_channel.size()).any():
            warnings.append(f"Some {noun} rates are far too low. {message}")
        else:
            notes.append(message)
    return notes, warnings


def _why(dropped: pd.Series, band: Band, params: Params) -> str:
    large = f"over its amplitude ceiling of {band.ceiling * 1e6:g} µV"
    long = f"longer than {params.max_duration * 1e3:g} ms"
    rules = {
        TOO_LARGE: large,
        TOO_LONG: long,
        TOO_LARGE | TOO_LONG: f"{large} and {long}",
    }
    counts = dropped.value_counts().sort_index()
    if len(counts) == len(rules):
        rules[TOO_LARGE | TOO_LONG] = "both"
    reasons = ", ".join(f"{count} {rules[rule]}" for rule, count in counts.items())
    if len(counts) == 1:
        reasons = rules[counts.index[0]]
    limits = {TOO_LARGE: _CEILINGS[band.kind], TOO_LONG: "max_duration"}
    lifted = [f"{name}=np.inf" for bit, name in limits.items() if (dropped & bit).any()]
    return f"{reasons}. To keep such events, set {' and '.join(lifted)}."
