"""Short clips of all channels round a sample."""

from collections.abc import Sequence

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
    start, stop = max(centre - half, 0), min(centre + half + 1, reader.clock.n_times)
    cuts, middle = reader.cuts(start, stop), centre - start
    rows = np.array(list(read_channels(reader, channels, start, stop)), float)
    if rows.shape[1] == 2 * half + 1 and not len(cuts) and np.isfinite(rows).all():
        return rows - rows.mean(axis=1, keepdims=True)
    clip = np.full((len(rows), 2 * half + 1), np.nan)
    for row, target in zip(rows, clip, strict=True):
        for first, last in finite_spans(row, cuts):
            if first <= middle < last:
                piece = row[first:last] - row[first:last].mean()
                missing = (half - (middle - first), half - (last - 1 - middle))
                target[:] = np.pad(piece, missing, "reflect", reflect_type="odd")
    return clip
