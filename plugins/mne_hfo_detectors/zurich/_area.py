"""Ripples that coincide with fast ripples, and where they are commonest."""

import numpy as np
import pandas as pd

from mne_hfo_suite.plugin import Findings

from ._dropped import tell_dropped
from ._params import Params, split_band

_TOO_FEW = 10  # up to this many channels, the 95th percentile is their highest rate
# Hertz. In less, noise keeps its height for six half-waves several times as often.
_WIDE_ENOUGH = {"ripple": 60.0, "fast_ripple": 200.0}
_REMEDY = (
    "If the background is large, use reference='bipolar' or raise baseline_ceiling; if "
    "it holds mains harmonics, notch them out."
)


def combine(
    events: pd.DataFrame, params: Params, minutes: pd.Series, band: tuple[float, float]
) -> Findings:
    """Give the tables ``frandr`` and ``hfo_area``, and report what was missed."""
    markers = events[events["marked"] > 0]
    events = events[events["marked"] == 0].drop(columns="marked")
    weak, unjudged = (markers[markers["weak_baseline"] == w] for w in (True, False))
    bands = split_band(band, params)
    notes, warnings = tell_dropped(events, bands, params)
    events = events[events["dropped"] == 0].drop(columns="dropped")
    edges = {part.kind: part.edges for part in bands}
    kinds = list(edges)
    warnings += [
        f"zurich has only {low:g}-{high:g} Hz for the kind {kind}, and in under "
        f"{_WIDE_ENOUGH[kind]:g} Hz of band noise often passes for an oscillation. "
        "Those rates are too high, and so are any of co-occurrence. Use a wider band, "
        "or another detector."
        for kind, (low, high) in edges.items()
        if high - low < _WIDE_ENOUGH[kind]
    ]
    if len(unjudged):
        warnings.append(
            f"zurich found no baseline on {', '.join(unjudged['channel'].unique())} "
            "for some or all of the time, so it could find no events there and "
            f"rates() is too low. tables['hfo_area'] leaves that time out. {_REMEDY}"
        )
    if len(weak):
        warnings.append(
            "zurich could take only the quietest moments of "
            f"{', '.join(weak['channel'].unique())} for baseline, so noise may pass as "
            "HFOs there and the rates and the HFO area may be far out. The column "
            f"weak_baseline tells which events. {_REMEDY}"
        )
    frandr = events[events["frandr"].astype(bool)].drop(columns=["time", "frandr"])
    area = _rates(events, unjudged, minutes, kinds)
    tables = {"hfo_area": area}
    if len(kinds) < 2:
        # Where the band reaches into the other kind's, its rate of 0 would mislead.
        (warnings if band[0] < 250 <= band[1] / 1.08 else notes).append(
            f"The band {band[0]:g}-{band[1]:g} Hz allows only the kind {kinds[0]}: the "
            "other is not sought, and there is no co-occurrence and no HFO area."
        )
    else:
        tables["frandr"] = frandr.reset_index(drop=True)
        rates = area["frandr_rate"].dropna()
        limit = np.inf
        if len(rates):
            limit = np.percentile(rates, params.area_percentile, method="hazen")
        area["in_area"] = area["frandr_rate"] > limit
        if not area["in_area"].any():
            notes.append(
                "The HFO area is empty: no channel's rate of ripples with fast ripples "
                f"exceeds percentile {params.area_percentile:g} of the {len(rates)} "
                "rates."
                + (" That is too few channels." if len(rates) <= _TOO_FEW else "")
            )
    return Findings(
        events=events, tables=tables, notes=tuple(notes), warnings=tuple(warnings)
    )


def _rates(
    events: pd.DataFrame, unjudged: pd.DataFrame, minutes: pd.Series, kinds: list[str]
) -> pd.DataFrame:
    """Give each channel's rates per minute, over the time that had a baseline."""

    def rate(counted: pd.Series, needs: list[str]) -> pd.Series:
        # Both bands mark the same samples, and that time is lost only once.
        marks = unjudged[unjudged["kind"].isin(needs)]
        marks = marks.drop_duplicates(["channel", "time"])
        lost = marks.groupby("channel")["marked"].sum() / 60
        left = minutes - lost.reindex(minutes.index, fill_value=0)
        count = events["channel"][counted].value_counts()
        judged = left.where(left > 0.01 * minutes)  # less than that is rounding
        return count.reindex(minutes.index, fill_value=0) / judged

    rates = {f"{kind}_rate": rate(events["kind"] == kind, [kind]) for kind in kinds}
    if len(kinds) == 2:
        rates["frandr_rate"] = rate(events["frandr"].astype(bool), kinds)
    return pd.DataFrame(rates)
