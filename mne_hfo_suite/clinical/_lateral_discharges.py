"""Lateralization by unilateral discharges."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._messages import listing
from ..recording._matching import Names
from ..recording._sides import SIDES
from ..recording._spans import samples_before, unite
from ..results import Detections, Lateralization
from ._lateral_channels import Mirrored, require_both_sides
from ._lateral_tests import Test, binomial, by_clusters, by_log_odds
from ._lateral_verdict import Question, as_segments, segment_label

_UNITS = ("time", "shaft", "discharge")
_TOLERANCE = 0.01  # s; what janca's default comes to
_ECHO = 0.05  # s; a discharge can take so long to cross to the other side
_BLOCKS, _SHORTEST_BLOCK = 40, 5.0  # s
_ALIKE = 1.0  # standard errors of the correlation between neighbouring blocks
_DIFFER = 0.1  # the level at which segments are taken to differ, and become the blocks
_FEW_BLOCKS = range(3, 10)
_LARGE_BLOCK = 60.0, 20  # seconds, and unilateral discharges


def lateralize_discharges(
    spikes: Detections | Sequence[Detections] | Mapping[Any, Detections],
    sides: Any,
    *,
    lesion: Names | None = None,
    mirrored: Mirrored = None,
    tolerance: float | None = None,
    unit: str = "time",
    block: float | None = None,
    side: str = "left",
    alpha: float = 0.05,
) -> Lateralization:
    """Test which side has more of the discharges that keep to one hemisphere.

    After Khuvis et al. (2021). A side must beat both one half and its own share of
    the channels, weighted by the time analysed on each. The default test also allows
    for bilateral discharges being missed more often on the side with fewer channels.

    Parameters
    ----------
    spikes : Detections | list | dict
        From ``raw.hfo.detect("janca")``, for one segment or several of one patient.
        Redacted spikes do not count.
    sides : dict | Series | Raw | Info | DigMontage | str
        The channels' hemispheres, as `channel_sides` takes them.
    lesion : str | list of str | pandas.Series of bool | None
        Contacts to leave out, such as ``"LA1-4"``.
    mirrored : bool | dict | None
        Keep only the channels whose mirror contact on the other side is kept too.
        Mirrors are found by name (``LA1`` and ``RA1``, ``AL1`` and ``AR1``, ``A'1``
        and ``A1``); a dict pairs other shafts or contacts. None is True if there is a
        ``lesion``, which is the paper's control.
    tolerance : float | None
        Spikes that peak at most so many seconds apart are one discharge. None takes
        the detector's column ``discharge``, or 0.01 without one.
    unit : "time" | "shaft" | "discharge"
        What the test takes as independent. Blocks of time allow for discharges that
        come in runs. Shafts ask whether the hemispheres differ as wholes, and seldom
        decide a focal case. Discharges give the paper's binomial test.
    block : float | None
        Seconds of analysed time in a block, which should outlast the runs. None is a
        fortieth of the whole and at least 5 s, doubled while neighbours are alike;
        or whole segments, if three or more are given and they differ.
    side : "left" | "right"
        The side whose share is given. The test is two-sided.
    alpha : float
        The test's level. The paper divides 0.05 among its three patients.

    Returns
    -------
    result : Lateralization
        With the tables ``"channels"`` (the unilateral discharges that are largest on
        each), ``"segments"``, ``"blocks"`` and ``"discharges"``.
    """
    question = Question("discharges", _UNITS, unit, side, alpha, lesion, mirrored)
    segments = as_segments(spikes, Detections, "Detections of spikes")
    for name, value in {"tolerance": tolerance, "block": block}.items():
        if value is not None and not (isinstance(value, Real) and 0 < value < np.inf):
            raise ValueError(f"{name} must be seconds above 0 or None, got {value!r}.")
    minutes = pd.concat([s.rates()["minutes"] for s in segments.values()], axis=1)
    minutes = minutes[minutes.sum(axis=1) > 0].set_axis(list(segments), axis=1)
    channels = question.channels(list(minutes.index), sides)
    found = []
    for label, segment in segments.items():
        seen = channels["side"][minutes[label] > 0]
        require_both_sides(seen, segment_label(label, segments))
        found.append(_discharges(segment, channels["side"], tolerance))
    table = pd.concat(found, keys=range(len(found)), names=["segment"]).reset_index(0)
    seconds = [np.diff(_analysed(s)).sum() / s._clock.sfreq for s in segments.values()]
    (here, there), block = _blocks(table, np.array(seconds), block, question.order)
    table = table.drop(columns="elapsed").reset_index(drop=True)
    table["segment"] = table["segment"].map(dict(enumerate(segments)))
    alone = table[table["side"] != "both"]
    channels = channels.assign(
        count=alone["channel"].value_counts().reindex(channels.index, fill_value=0),
        seen=minutes.sum(axis=1),
    )
    _warn_of_echoes(question, alone)
    missed = _chance_if_bilateral(question, channels, len(table) - len(alone))
    on = pd.DataFrame({s: table["side"] == s for s in [*SIDES, "both"]})
    by_segment = on.groupby(table["segment"], sort=False).sum()
    return question.answer(
        "unilateral discharges",
        channels,
        {
            "time": replace(_by_time(here, there, block), chance=(missed,)),
            "discharge": binomial(here.sum(), there.sum()),
        },
        {"tolerance": tolerance, "block": block},
        {
            "segments": by_segment.reindex(list(segments), fill_value=0),
            "blocks": pd.DataFrame(
                dict(zip(question.order, (here, there), strict=True)), dtype=int
            )[list(SIDES)].rename_axis("block"),
            "discharges": table,
        },
        statistics={"bilateral": len(table) - len(alone)},
    )


def _blocks(
    table: pd.DataFrame, seconds: np.ndarray, block: float | None, order: list[str]
) -> tuple[np.ndarray, float]:
    """Count by side and block. Unless given, blocks grow while they are alike."""
    size = block or max(seconds.sum() / _BLOCKS, _SHORTEST_BLOCK)
    segment = table["segment"].to_numpy(int)
    fraction = np.minimum(table["elapsed"].to_numpy(float) / seconds[segment], 1 - 1e-9)
    while True:
        count = np.maximum(seconds / size + 1e-9, 1).astype(int)
        number = (np.cumsum(count) - count)[segment] + fraction * count[segment]
        counts = np.array(
            [
                np.bincount(number[table["side"] == s].astype(int), None, count.sum())
                for s in order
            ],
            float,
        )
        lead = counts[0] * counts[1].sum() - counts[1] * counts[0].sum()
        alike = lead[1:] @ lead[:-1] > _ALIKE * (lead @ lead) / np.sqrt(len(lead))
        if not block and _segments_differ(lead, count):
            size = seconds.max()
        elif block or not alike or count.max() == 1:
            return counts, float(size)
        else:
            size *= 2


def _segments_differ(lead: np.ndarray, count: np.ndarray) -> bool:
    """Tell whether the blocks' leads vary more between segments than within them."""
    between, within = len(count) - 1, len(lead) - len(count)
    if between < 2 or not within:
        return False
    means = np.repeat(np.add.reduceat(lead, np.cumsum(count) - count) / count, count)
    limit = special.fdtri(between, within, 1 - _DIFFER) * between / within
    return bool(means @ means > limit * np.sum((lead - means) ** 2))


def _by_time(here: np.ndarray, there: np.ndarray, block: float) -> Test:
    """Weigh a few large blocks by how far they lean, and not just by which way.

    Otherwise four segments whose shares differ, as in sleep and wake, could not decide
    even if each had nine tenths on one side.
    """
    size, (seconds, fewest) = here + there, _LARGE_BLOCK
    used = size > 0
    if used.sum() in _FEW_BLOCKS and block >= seconds and size[used].min() >= fewest:
        return by_log_odds(here[used], there[used])
    return by_clusters(here, there)


def _analysed(spikes: Detections) -> np.ndarray:
    return unite(*spikes._analysed.values())


def _discharges(
    spikes: Detections, sides: pd.Series, tolerance: float | None
) -> pd.DataFrame:
    """Give each discharge's time, largest channel and side, in order of time."""
    kinds = [kind for kind in spikes.kinds if kind.endswith("spike")]
    if not kinds:
        raise ValueError(
            f"These Detections hold {listing(spikes.kinds)}, not spikes. Use "
            "raw.hfo.detect('janca'), or lateralize_hfos()."
        )
    spikes._require_one_recording()
    table = spikes.to_data_frame(redacted=False)
    table = table[table["kind"].isin(kinds) & table["channel"].isin(sides.index)]
    epoch = ["epoch"] if "epoch" in table else []
    table = table.sort_values([*epoch, "peak_time"], kind="stable", ignore_index=True)
    group = table.get("discharge")
    # Spikes that a reviewer added belong to no discharge yet.
    if tolerance is not None or group is None or group.isna().any():
        gap = np.diff(table["peak_time"], prepend=-np.inf)
        starts = gap > (tolerance or _TOLERANCE) + 1e-9
        group = np.cumsum(starts | table[epoch].diff().any(axis=1))
    table = table.assign(side=table["channel"].map(sides), group=group)
    table["amplitude"] = table["amplitude"].fillna(0)
    groups = table.groupby("group", sort=False)
    largest = table.loc[groups["amplitude"].idxmax()]
    found = largest[[*epoch, "peak_time", "channel", "side"]].reset_index(drop=True)
    clock = spikes._clock
    sample = clock.to_samples(found["peak_time"].to_numpy(), found.get("epoch", 0))
    return found.assign(
        side=np.where(groups["side"].nunique() > 1, "both", found["side"]),
        n_channels=groups["channel"].nunique().to_numpy(),
        elapsed=samples_before(_analysed(spikes), sample) / clock.sfreq,
    )


def _warn_of_echoes(question: Question, alone: pd.DataFrame) -> None:
    keys = alone.filter(["segment", "epoch"])
    echo = (
        (alone["peak_time"].diff() < _ECHO)
        & (alone["side"] != alone["side"].shift())
        & (keys.isna() | (keys == keys.shift())).all(axis=1)
    )
    if 2 * echo.sum() > 0.2 * len(alone):
        question.notes.warn(
            f"{echo.sum()} of {len(alone)} unilateral discharges follow one on the "
            f"other side within {_ECHO * 1e3:g} ms, so they may be bilateral ones "
            f"counted twice. Try tolerance={_ECHO:g}."
        )


def _chance_if_bilateral(
    question: Question, channels: pd.DataFrame, bilateral: int
) -> float:
    """Give the share that sampling alone would put on the side.

    A bilateral discharge passes for unilateral if one side misses it, and the side
    with fewer channels does so more often. Let it show at a Poisson number of sites,
    whose mean follows from how many discharges are seen on both sides.
    """
    seen = channels.groupby("side")["seen"].sum()[question.order].to_numpy()
    shares = seen / seen.sum()
    both = bilateral / (bilateral + channels["count"].sum() + 1)

    def excess(sites: float) -> float:
        return np.prod(np.expm1(-sites * shares)) / -np.expm1(-sites) - both

    if not bilateral:
        return shares[0]
    sites = optimize.brentq(excess, 1e-12, 50 / shares.min())
    logs = sites * shares + np.log(-np.expm1(-sites * shares))
    chance = float(special.expit(logs[0] - logs[1]))
    if abs(chance - shares[0]) > 0.02 and question.unit == "time":
        question.notes.info(
            f"With {shares.max():.0%} of the channels on the "
            f"{question.order[shares.argmax()]} and {both:.0%} of the discharges "
            f"bilateral, chance alone could put {max(chance, 1 - chance):.0%} of the "
            "unilateral ones there. mirrored=True evens out the sides."
        )
    return chance
