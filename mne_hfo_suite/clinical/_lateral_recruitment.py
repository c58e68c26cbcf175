"""Lateralization by the channels that seizures recruit first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing
from ..recording._matching import Names
from ..results import Lateralization, Recruitment
from ._lateral_channels import Mirrored, require_both_sides
from ._lateral_tests import binomial, by_clusters
from ._lateral_verdict import Question, as_segments

_UNITS = ("seizure", "shaft", "channel")
_UNEVEN = 0.1  # by which the sides may differ in their share of unusable windows


def lateralize_recruitment(
    seizures: Recruitment | Sequence[Recruitment] | Mapping[Any, Recruitment],
    sides: Any,
    *,
    n: int | None = 8,
    within: float | None = None,
    lesion: Names | None = None,
    mirrored: Mirrored = None,
    unit: str = "seizure",
    side: str = "left",
    alpha: float = 0.05,
) -> Lateralization:
    """Test which side has more of the channels that are recruited first.

    After Khuvis et al. (2021). The share is averaged over each seizure's thresholds,
    and then over seizures. A side must beat both one half and its share of channels.

    Parameters
    ----------
    seizures : Recruitment | list | dict
        From ``raw.hfo.ictal()`` or ``epochs.hfo.ictal()``: different seizures of one
        patient, measured with one metric.
    sides : dict | Series | Raw | Info | DigMontage | str
        The channels' hemispheres, as `channel_sides` takes them.
    n : int | None
        How many of the first channels count; None is all. The paper also tries 4 and
        12. Channels that tie for the last place share it.
    within : float | None
        Count only what is recruited up to so many seconds after the onset. The
        paper's other analysis is ``n=None, within=30``.
    lesion, mirrored : optional
        Channels to leave out, as in `lateralize_discharges`.
    unit : "seizure" | "shaft" | "channel"
        What the test takes as independent. A seizure's first channels are neighbours,
        so they are one piece of evidence, and it takes at least six seizures to
        decide. Channels give the paper's binomial test.
    side : "left" | "right"
        The side whose share is given. The test is two-sided.
    alpha : float
        The test's level.

    Returns
    -------
    result : Lateralization
        With the tables ``"channels"``, ``"seizures"`` and ``"thresholds"``. The last
        two give the number of early channels and the ``share`` of them on ``side``.
    """
    question = Question("recruitment", _UNITS, unit, side, alpha, lesion, mirrored)
    results = list(as_segments(seizures, Recruitment, "a result of ictal()").values())
    if not (n is None or (isinstance(n, Integral) and n >= 1)):
        raise ValueError(f"n must be a whole number from 1 up, or None; got {n!r}.")
    methods = list(dict.fromkeys(result.provenance.method for result in results))
    if len(methods) > 1:
        raise ValueError(
            f"These are different metrics ({listing(methods)}), so a seizure could "
            "count twice. Lateralize each, and draw them with plot_lateralization()."
        )
    _refuse_repeats(results)
    seen, early = _pooled(results, within)
    channels = question.channels(list(seen.index[seen.any(axis=1)]), sides)
    seen = seen.loc[channels.index]
    for number in seen:
        require_both_sides(channels["side"][seen[number]], f" in seizure {number}")
    early = _first(early[early["channel"].isin(channels.index)], n)
    early["here"] = early["weight"] * (
        early["channel"].map(channels["side"]) == question.side
    )
    cases = early.groupby(["seizure", "threshold"])[["weight", "here"]].sum()
    cases = pd.DataFrame(
        {"n": cases["weight"], "share": cases["here"] / cases["weight"]}
    )
    by_seizure = cases.groupby("seizure").mean()
    _caution(question, cases, seen.columns)
    _pass_on_doubts(question, results, channels["side"], early)

    # Each seizure counts once, and so does each of its thresholds that recruits.
    by = early.groupby("seizure")["threshold"], early.groupby(["seizure", "threshold"])
    part = (
        early["weight"] / by[1]["weight"].transform("sum") / by[0].transform("nunique")
    )
    count = part.groupby(early["channel"]).sum() * by_seizure["n"].mean()
    share, total = by_seizure["share"].to_numpy(float), by_seizure["n"].sum()
    here = total * share.mean() if len(share) else 0.0
    return question.answer(
        f"early {methods[0]} channels",
        channels.assign(
            count=count.reindex(channels.index, fill_value=0), seen=seen.sum(axis=1)
        ),
        {
            "seizure": by_clusters(share, 1 - share),
            "channel": binomial(here, total - here),
        },
        {"metric": methods[0], "n": n, "within": within},
        {
            "seizures": by_seizure.reindex(seen.columns),
            "thresholds": cases.reset_index(),
        },
    )


def _refuse_repeats(results: list[Recruitment]) -> None:
    first: dict[bytes, int] = {}
    every = (scores for result in results for scores in result.scores_by_seizure)
    for number, scores in enumerate(every):
        varies = np.nanmax(scores) > np.nanmin(scores)
        if varies and (same := first.setdefault(scores.tobytes(), number)) != number:
            raise ValueError(
                f"Seizures {same} and {number} are the same data, and would count "
                "twice. Give each seizure once."
            )


def _pass_on_doubts(
    question: Question,
    results: list[Recruitment],
    sides: pd.Series,
    early: pd.DataFrame,
) -> None:
    """Keep the results' notes, and warn of gaps that hand the lead to one side."""
    last, number = early.groupby("seizure")["time"].max(), 0
    for result in results:
        numbers = range(number, number := number + result.n_seizures)
        of = f"Of seizure {listing(numbers)}: " * (len(results) > 1)
        question.notes.extend(of + note for note in result.notes)
        for k, scores in zip(numbers, result.scores_by_seizure, strict=True):
            # Up to the last of the early channels.
            sought = (result.times >= 0) & (result.times <= max(last.get(k, 0), 1))
            if not sought.any():
                continue
            lost = pd.Series(np.isnan(scores[:, sought]).mean(axis=1), result.ch_names)
            lost = lost[np.isfinite(scores).any(axis=1)].groupby(sides).mean()
            if lost.max() - lost.min() > _UNEVEN:
                question.notes.warn(
                    f"In seizure {k}, {lost.max():.0%} of the early signal on the "
                    f"{lost.idxmax()} is bad, flat or missing, against "
                    f"{lost.min():.0%} on the {lost.idxmin()}, which may lead for that "
                    "reason alone."
                )


def _pooled(
    results: list[Recruitment], within: float | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give what was measured in each seizure, and what was recruited, numbered on."""
    seen, early, first = [], [], 0
    for result in results:
        measured = np.isfinite(result.scores_by_seizure).any(axis=2).T
        seen.append(pd.DataFrame(measured, result.ch_names))
        table = result.early_channels(None, within=within)
        early.append(table.assign(seizure=table["seizure"] + first))
        first += result.n_seizures
    table = pd.concat(seen, axis=1, ignore_index=True).eq(True)
    return table.rename_axis(columns="seizure"), pd.concat(early, ignore_index=True)


def _first(early: pd.DataFrame, n: int | None) -> pd.DataFrame:
    """Weigh the first channels by 1, and those tied for the last places by less."""
    ranks = early.groupby(["seizure", "threshold"])["rank"]
    before, last = ranks.rank("min") - 1, ranks.rank("max")
    weight = (((n or np.inf) - before) / (last - before)).clip(0, 1).astype(float)
    return early.assign(weight=weight)[weight > 0].copy()


def _caution(question: Question, cases: pd.DataFrame, seizures: pd.Index) -> None:
    shares = cases["share"].groupby("seizure").agg(["min", "max"])
    if len(silent := seizures.difference(shares.index)):
        question.notes.warn(f"Nothing is recruited in seizure {listing(silent)}.")
    if len(turns := shares.index[(shares["min"] < 0.5) & (shares["max"] > 0.5)]):
        question.notes.info(
            f"In seizure {listing(turns)}, the side that leads changes with the "
            "threshold; see tables['thresholds']."
        )
