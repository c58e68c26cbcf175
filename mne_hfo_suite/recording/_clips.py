"""Short clips of all channels round a sample."""

from collections.abc import Iterator, Sequence

import numpy as np

from ._blocks import read_channels
from ._montage import Channel
from ._reader import Reader
from ._spans import finite_spans


def read_clip(
    reader: Reader, channels: Sequence[Channel], centre: int, half: int
) -> np.ndarray:
    """Read ``centre ± half`` samples, as shape (n_channels, 2 * half + 1).

    Each row is the usable piece that holds the centre, without its mean and mirrored
    where it falls short. A row that is unusable at the centre is NaN.
    """
    return next(read_clips(reader, channels, np.array([centre]), half))[1]


def read_clips(
    reader: Reader, channels: Sequence[Channel], centres: np.ndarray, half: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each centre's index and its `read_clip`, in order of time.

    One read serves the clips that overlap.
    """
    groups: list[list[int]] = []
    for i in np.argsort(centres, kind="stable").tolist():
        if not groups or centres[i] - centres[groups[-1][0]] > 2 * half:
            groups.append([])
        groups[-1].append(i)
    for group in groups:
        start = max(int(centres[group[0]]) - half, 0)
        stop = min(int(centres[group[-1]]) + half + 1, reader.clock.n_times)
        block = np.array(list(read_channels(reader, channels, start, stop)), float)
        for i in group:
            centre = int(centres[i])
            first, last = max(centre - half, start), min(centre + half + 1, stop)
            rows = block[:, first - start : last - start]
            yield i, _centred(rows, reader.cuts(first, last), centre - first, half)


def _centred(rows: np.ndarray, cuts: np.ndarray, middle: int, half: int) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        clip = rows - rows.mean(axis=1, keepdims=True)
    if rows.shape[1] < 2 * half + 1 or len(cuts):
        clip = np.full((len(rows), 2 * half + 1), np.nan)
    for i in np.flatnonzero(~np.isfinite(clip[:, 0])):
        clip[i] = np.nan
        for first, last in finite_spans(rows[i], cuts):
            if first <= middle < last:
                piece = rows[i, first:last] - rows[i, first:last].mean()
                missing = (half - (middle - first), half - (last - 1 - middle))
                clip[i] = np.pad(piece, missing, "reflect", reflect_type="odd")
    return clip
