"""Steadying each verdict by those on the candidates that look most like it."""

import numpy as np
import pandas as pd

from ._marks import Marks
from ._mimics import MIMICS

_VERDICTS = np.array(["", *MIMICS], object)
_VOTERS = 10
_AMONG = 1500  # candidates in a row, which are about ten minutes


def outvote(candidates: pd.DataFrame, reasons: np.ndarray) -> np.ndarray:
    """Give a candidate the verdict of most of its closest look-alikes.

    Noise takes one blink in many past a rule, and one spike in many into it.
    """
    judged = np.flatnonzero(np.isin(reasons, _VERDICTS))
    reasons = reasons.copy()
    for some in np.array_split(judged, len(judged) // _AMONG + 1):
        distance = _distances(candidates.iloc[some])
        nearest = np.argsort(distance, axis=1)[:, :_VOTERS]
        close = np.take_along_axis(distance, nearest, axis=1) < 1
        cast = reasons[some, None] == _VERDICTS
        votes = np.sum(cast[nearest] & close[..., None], axis=1)
        against = votes[:, 1:].sum(axis=1)
        lost = cast[:, 0] & (against >= np.maximum(votes[:, 0], 1))
        reasons[some[lost]] = _VERDICTS[1 + votes[lost, 1:].argmax(axis=1)]
        reasons[some[votes[:, 0] > 2 * against]] = ""
    return reasons


def _distances(candidates: pd.DataFrame) -> np.ndarray:
    """Give how far each two differ in field, wave, size and width; below 1 is close."""
    marks = Marks.of(candidates)
    size = np.log(np.maximum(candidates["amplitude"].to_numpy(np.float32), 1e-30))
    width = marks.log_width.astype(np.float32)
    return (
        (1 - marks.field @ marks.field.T) / 0.3
        + (1 - marks.wave @ marks.wave.T) / 0.45
        + ((size[:, None] - size) / 0.85) ** 2
        + ((width[:, None] - width) / 0.75) ** 2
    )
