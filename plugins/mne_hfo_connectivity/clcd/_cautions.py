"""What would make a reader of the scores go wrong."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from mne_hfo_suite.plugin import listing

from ._params import Params
from ._scores import Scores

_PAPER_EPOCH = 120.0  # seconds
_FEW_CHANNELS = 10
_STEADY = 0.5  # of the time above the threshold; noise has about 0.06
_MOSTLY = 0.9  # correlation


def warnings(
    overall: Scores,
    epochs: Sequence[Scores],
    names: Sequence[str],
    params: Params,
    *,
    seen: np.ndarray,
    swamped: np.ndarray,
) -> Iterator[str]:
    """Say where the data do not support the scores.

    ``seen`` marks the channels with any usable sample; the core reports the others.
    """
    scored = np.isfinite(overall.clcd)
    seconds = np.median(overall.seconds[scored])
    each = np.median([s for e in epochs for s in e.seconds[e.seconds > 0]])
    if seconds < 0.9 * _PAPER_EPOCH:
        yield (
            f"The recording is too short to trust CLCD: {seconds:.0f} s are usable, "
            f"and the paper scores three epochs of {_PAPER_EPOCH:.0f} s."
        )
    elif each < _PAPER_EPOCH / 4:
        yield (
            f"The epochs are too short to trust one by one: {each:.3g} s are usable in "
            f"each, and each sets its own thresholds. The paper's last "
            f"{_PAPER_EPOCH:.0f} s."
        )
    if scored.sum() < _FEW_CHANNELS:
        yield (
            f"CLCD compares each channel with the others, and {scored.sum()} are too "
            "few to trust it. Include the whole grid or implant."
        )
    if (lost := seen & ~scored).any():
        yield (
            f"No CLCD for {_chosen(names, lost)}: too little usable time is shared "
            "with the other channels."
        )
    if (brief := scored & (overall.seconds < seconds / 2)).any():
        yield (
            f"Under half of the others' time is usable on {_chosen(names, brief)}. "
            "The covariances there are noisier, which raises CLCD."
        )
    if (steady := overall.occupancy.max(axis=0) > _STEADY).any():
        yield (
            f"At some frequency, bursts fill over {_STEADY:.0%} of the time on "
            f"{_chosen(names, steady)}, so CLCD there does not reflect bursts. Look "
            "for mains or another steady line, or raise threshold."
        )
    if (silent := overall.occupancy.max(axis=0) == 0).any():
        yield (
            f"No burst is marked on {_chosen(names, silent)}, which alone makes CLCD "
            f"low there. Lower threshold from {params.threshold:g}."
        )
    if swamped.any():
        yield (
            f"One large transient at least doubles an epoch's thresholds on "
            f"{_chosen(names, swamped)}, which hides bursts and lowers CLCD. If it is "
            "an artifact, annotate it as BAD."
        )


def notes(overall: Scores, params: Params) -> Iterator[str]:
    """Say so if the scores mostly restate how long each channel is in bursts."""
    scored = np.isfinite(overall.clcd)
    occupancy = overall.metrics["occupancy"][scored]
    if params.diagonal and np.ptp(occupancy) > 0:
        r = np.corrcoef(overall.clcd[scored], occupancy)[0, 1]
        if r >= _MOSTLY:
            yield (
                f"CLCD here mostly follows each channel's time in bursts (r = {r:.2f} "
                "with occupancy). diagonal=False looks at the coupling alone."
            )


def _chosen(names: Sequence[str], chosen: np.ndarray) -> str:
    return listing(compress(names, chosen))
