"""Lateralization by high-HFO channels."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._messages import listing
from ..recording._matching import Names
from ..results import Detections, Lateralization
from ..results._detections import Kinds
from ._lateral_channels import Mirrored, require_both_sides
from ._lateral_glm import fit_glm
from ._lateral_verdict import Question, as_segments, segment_label

Segment: TypeAlias = Detections | pd.Series

UNITS = ("shaft", "channel")
_TOP = 5  # channels whose mean stands for the maximum
_FEW = 5  # events; with no more at the maximum, one or two make a channel high


def lateralize_hfos(
    events: Segment | Sequence[Segment] | Mapping[Any, Segment],
    sides: Any,
    *,
    kind: Kinds = None,
    min_segments: int = 1,
    lesion: Names | None = None,
    mirrored: Mirrored = None,
    unit: str = "shaft",
    side: str = "left",
    alpha: float = 0.05,
) -> Lateralization:
    """Test which side has more of the channels with a high rate of HFOs.

    After Khuvis et al. (2021): in each segment, a channel is high if it exceeds half
    the mean of the five highest. They found the result fragile; see
    `sweep_hfo_lateralization`.

    Parameters
    ----------
    events : Detections | pandas.Series | list | dict
        HFOs, or any metric by channel that starts at 0 and grows with pathology; for
        one segment or several of one patient. Channels with NaN are left out.
    sides : dict | Series | Raw | Info | DigMontage | str
        The channels' hemispheres, as `channel_sides` takes them.
    kind : str | list of str | None
        The kinds of event to count. None is all but spikes.
    min_segments : int
        Above 1, only channels that are high in so many segments count, and each
        once. The paper's second analysis takes 2.
    lesion, mirrored : optional
        Channels to leave out, as in `lateralize_discharges`.
    unit : "shaft" | "channel"
        What the test takes as independent. Shafts allow for neighbours being alike,
        and for the same channels being high in each segment; it takes at least six
        shafts with high channels to decide. Channels give the paper's GLM.
    side : "left" | "right"
        The side whose share is given. The test is two-sided.
    alpha : float
        The test's level.

    Returns
    -------
    result : Lateralization
        The estimate is the side's share of the high channels. ``statistics`` has the
        paper's binomial GLM on side and segment: ``log_odds_ratio``, with
        ``log_odds_low``, ``log_odds_high`` and ``glm_p_value``. The tables are
        ``"channels"`` (how often each is high), ``"segments"`` and ``"values"``.
    """
    question = Question("hfos", UNITS, unit, side, alpha, lesion, mirrored)
    what = "Detections or one Series by channel, such as events.rates()['rate']"
    segments = as_segments(events, Detections | pd.Series, what)
    values = channel_values(segments, kind)
    channels = question.channels(list(values.index), sides)
    return high_channels(question, segments, values, channels, kind, min_segments)


def channel_values(segments: Mapping[Any, Segment], kind: Kinds) -> pd.DataFrame:
    """Give a column for each segment, and a row for each channel that has a value."""
    columns = [_values(segment, kind) for segment in segments.values()]
    return pd.concat(columns, axis=1).set_axis(list(segments), axis=1).dropna(how="all")


def high_channels(
    question: Question,
    segments: Mapping[Any, Segment],
    values: pd.DataFrame,
    channels: pd.DataFrame,
    kind: Kinds,
    min_segments: int,
) -> Lateralization:
    """Find the high channels among those compared, and test their sides."""
    if not (isinstance(min_segments, Integral) and 1 <= min_segments <= len(segments)):
        raise ValueError(
            f"min_segments must be from 1 to the {len(segments)} segments given, got "
            f"{min_segments!r}."
        )
    values, sides = values.reindex(channels.index), channels["side"]
    seen, cut = values.notna(), values.apply(lambda v: v.nlargest(_TOP).mean() / 2)
    for label, segment in segments.items():
        where = segment_label(label, segments)
        require_both_sides(sides[seen[label]], where)
        if isinstance(segment, Detections):
            most = 2 * cut[label] * segment.rates()["minutes"].max()
            if 0 < most < _FEW:
                question.notes.warn(
                    f"The busiest channels have only {most:.2g} events each{where}, so "
                    "chance decides which are high. Analyse a longer recording."
                )
    high = values > cut
    by_segment = pd.concat(
        {"high": high.groupby(sides).sum().T, "all": seen.groupby(sides).sum().T},
        axis=1,
    )
    by_segment.columns = [f"{what}_{side}" for what, side in by_segment.columns]
    if min_segments > 1:
        high, seen = ((x.sum(axis=1) >= min_segments).to_frame() for x in (high, seen))
        require_both_sides(sides[seen[0]], f" in {min_segments} segments")
    hits, totals = (
        x.groupby(sides).sum().loc[question.order].to_numpy().T for x in (high, seen)
    )
    test, statistics = fit_glm(hits, totals, question.alpha)
    if np.isinf(statistics.get("log_odds_ratio", 0)):
        question.notes.append(
            "The GLM's estimate is infinite, so its test and interval are those of "
            "the likelihood ratio, not Wald's."
        )
    events = all(isinstance(segment, Detections) for segment in segments.values())
    return question.answer(
        "high-HFO channels" if events else "high channels",
        channels.assign(count=high.sum(axis=1), seen=seen.sum(axis=1)),
        {"channel": test},
        {"kind": kind, "min_segments": min_segments},
        {
            "segments": by_segment.assign(threshold=cut).rename_axis("segment"),
            "values": values.rename(columns=str),
        },
        statistics=statistics,
    )


def _values(segment: Segment, kind: Kinds) -> pd.Series:
    if isinstance(segment, Detections):
        kinds = kind or [name for name in segment.kinds if not name.endswith("spike")]
        if not kinds:
            raise ValueError(
                "These Detections hold only spikes. Use lateralize_discharges(), or "
                "give kind='spike' to count high channels all the same."
            )
        return segment.rates(kinds)["rate"]
    if kind is not None:
        raise TypeError("A Series has no kinds of event. Leave kind out.")
    if not pd.api.types.is_numeric_dtype(segment):
        raise TypeError(f"The values must be numbers, got {segment.dtype}.")
    values = segment.astype(float).rename(index=str)
    if len(twice := values.index[values.index.duplicated()]):
        raise ValueError(f"{listing(twice)} occur twice. Give segments as a list.")
    if len(wrong := values.index[(values < 0) | np.isinf(values)]):
        raise ValueError(
            f"The values of {listing(wrong)} are negative or infinite. Half the "
            "maximum means something only for a metric that starts at 0, as rates do."
        )
    return values
