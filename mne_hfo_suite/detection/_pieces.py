"""Laying the usable pieces of some channels in a row, as a detector is promised."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp._mains import mirror
from ..dsp._memory import empty


@dataclass(frozen=True)
class Layout:
    """Where pieces of a block lie once each has a margin on both sides.

    ``pieces`` has shape (n, 2), in samples of the block; ``margin`` is in samples.
    """

    pieces: np.ndarray
    margin: int

    @property
    def shifts(self) -> np.ndarray:
        """What to add to a block's sample, for each piece, to find it in the row."""
        padded = np.diff(self.pieces)[:, 0] + 2 * self.margin
        return np.cumsum(padded) - self.margin - self.pieces[:, 1]

    @property
    def spans(self) -> np.ndarray:
        """The pieces, in samples of the row."""
        return self.pieces + self.shifts[:, None]

    @property
    def length(self) -> int:
        """Samples in the row."""
        return int(self.spans[-1, 1]) + self.margin

    def move(self, spans: np.ndarray) -> np.ndarray:
        """Give spans that lie within the pieces, in samples of the row."""
        piece = np.searchsorted(self.pieces[:, 0], spans[:, 0], "right") - 1
        return spans + self.shifts[piece, None]

    def assemble(
        self,
        rows: Sequence[np.ndarray],
        sfreq: float,
        line_freq: float | None,
    ) -> np.ndarray:
        """Copy the pieces without their means, and fill the margins."""
        data = empty((len(rows), self.length))
        margin = self.margin
        for (start, stop), (first, last) in zip(self.pieces, self.spans, strict=True):
            piece = data[:, first:last]
            for row, target in zip(rows, piece, strict=True):
                np.subtract(row[start:stop], row[start:stop].mean(), out=target)
            data[:, first - margin : first] = mirror(piece, margin, sfreq, line_freq)
            after = mirror(piece[:, ::-1], margin, sfreq, line_freq)
            data[:, last : last + margin] = after[:, ::-1]
        data.flags.writeable = False
        return data


def fill_gaps(
    row: np.ndarray,
    spans: np.ndarray,
    margin: int,
    sfreq: float,
    line_freq: float | None,
) -> np.ndarray:
    """Give a signal's spans without their means, fading to zero in the gaps between."""
    filled = np.zeros_like(row)
    before = np.append(0, spans[:-1, 1])
    after = np.append(spans[1:, 0], len(row))
    for (start, stop), first, last in zip(spans, before, after, strict=False):
        piece = (row[start:stop] - row[start:stop].mean())[None]
        filled[start:stop] = piece[0]
        if size := min(margin, start - first):
            filled[start - size : start] += mirror(piece, size, sfreq, line_freq)[0]
        if size := min(margin, last - stop):
            mirrored = mirror(piece[:, ::-1], size, sfreq, line_freq)
            filled[stop : stop + size] += mirrored[0, ::-1]
    return filled
