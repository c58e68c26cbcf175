"""Reading all channels together, in the windows and clips that a method is promised."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._messages import progress_bar
from ..dsp._mains import mirror
from ..plugin import Window
from ..recording._blocks import read_channels
from ..recording._montage import Channel
from ..recording._reader import FLAT, Reader
from ..recording._spans import finite_spans

_BLOCK = 2**22  # most values in one read of neighbouring clips
_SHORTEST_PIECE = 0.1  # seconds


class Source:
    """Reads referenced channels, without the ``excluded`` spans of samples.

    Attributes
    ----------
    dead : ndarray of bool, shape (n_channels,) | None
        Once windows were read, the channels that were usable in none of them.
    """

    def __init__(
        self,
        reader: Reader,
        channels: Sequence[Channel],
        excluded: np.ndarray,
        margin: int,
        line_freq: float | None,
    ) -> None:
        self.dead: np.ndarray | None = None
        self._reader, self._channels, self._excluded = reader, channels, excluded
        self._margin, self._line_freq = margin, line_freq
        self._sfreq = reader.clock.sfreq
        self._pools = list({channel.pool for channel in channels} - {()})
        self._picks = sorted(
            {i for channel in channels for i in channel.contacts}.union(*self._pools)
        )

    def windows(self, seconds: float, label: str) -> Iterator[Window]:
        """Yield the windows in order of time."""
        clock = self._reader.clock
        edges = clock.windows(0 if clock.epoched else seconds)
        with progress_bar(len(edges), label) as bar:
            for index, (start, stop) in enumerate(edges):
                if not any(a <= start and stop <= b for a, b in self._excluded):
                    yield self._window(index, start, stop)
                bar.update()

    def clips(self, samples: ArrayLike, half: int) -> Iterator[np.ndarray]:
        """Yield a clip round each sample. Those that touch are read together."""
        samples, reach = np.asarray(samples, int).tolist(), half + self._margin
        longest = max(_BLOCK // len(self._picks), 1)
        with progress_bar(len(samples), "clips") as bar:
            for run in _runs(samples, 2 * reach + 1, longest):
                start, stop = run[0] - reach, run[-1] + reach + 1
                block, cuts = self._read(start, stop), self._reader.cuts(start, stop)
                for first in np.subtract(run, run[0]):
                    clip = block[:, first : first + 2 * reach + 1]
                    inside = cuts[(cuts > first) & (cuts <= first + 2 * reach)]
                    yield self._clip(clip, inside - first)
                bar.update(len(run))

    def _read(self, start: int, stop: int) -> np.ndarray:
        """Read a stretch that may reach past the ends, with NaN where unusable."""
        first, last = max(start, 0), min(stop, self._reader.clock.n_times)
        if (first, last) == (start, stop):
            block = self._referenced(start, stop)
        else:
            block = np.full((len(self._channels), stop - start), np.nan, np.float32)
            if last > first:
                block[:, first - start : last - start] = self._referenced(first, last)
        for first, last in np.clip(self._excluded, start, stop) - start:
            block[:, first:last] = np.nan
        return block

    def _referenced(self, start: int, stop: int) -> np.ndarray:
        reader, channels = self._reader, self._channels
        # Averaging row by row allows for gaps, but would take most of a clip's time.
        if self._pools and not len(reader.cuts(start, stop)):
            block = reader.read(self._picks, start, stop)
            means = block.mean(axis=1, keepdims=True)
            whole = np.isfinite(means[:, 0])
            if not np.isfinite(block[~whole]).any():
                return self._less_pools(block - means, whole)
        return np.array(list(read_channels(reader, channels, start, stop)))

    def _less_pools(self, block: np.ndarray, whole: np.ndarray) -> np.ndarray:
        """Reference a block whose rows are each whole or absent."""
        rows = np.searchsorted(self._picks, [c.source for c in self._channels])
        referenced = block[rows]
        for pool in self._pools:
            members = np.searchsorted(self._picks, pool)
            members = members[whole[members]]
            average = block[members].mean(axis=0) if len(members) > 1 else np.nan
            referenced[[c.pool == pool for c in self._channels]] -= average
        for row in referenced:
            self._reader.blank_flat(row)
        return referenced

    def _clip(self, part: np.ndarray, cuts: np.ndarray) -> np.ndarray:
        """Keep each row's piece that covers the middle, and mirror it to the ends."""
        margin, size = self._margin, part.shape[1]
        means = part.mean(axis=1, keepdims=True)
        clip = part - means
        for i in np.flatnonzero(~np.isfinite(means[:, 0]) | bool(len(cuts))):
            clip[i] = np.nan
            for first, last in finite_spans(part[i], cuts):
                if first <= margin and last >= size - margin:
                    self._lay(clip[i], part[i], (first, last), (first, size - last))
        return clip

    def _window(self, index: int, start: int, stop: int) -> Window:
        margin = self._margin
        # Enough more that a dropout or a piece at the edge is judged as a whole.
        more = margin + round(FLAT * self._sfreq)
        if self._reader.clock.epoched:
            edges = ((0, 0), (more, more))
            block = np.pad(self._read(start, stop), edges, constant_values=np.nan)
            cuts = self._reader.cuts(start, stop) + more
        else:
            block = self._read(start - more, stop + more)
            cuts = self._reader.cuts(start - more, stop + more)
        data, usable = np.zeros_like(block), np.zeros(block.shape, bool)
        for row, target, mask in zip(block, data, usable, strict=True):
            pieces = finite_spans(row, cuts)
            pieces = pieces[np.diff(pieces)[:, 0] >= _SHORTEST_PIECE * self._sfreq]
            if not len(pieces):
                continue
            # Neighbours share the gap between them.
            gaps = (pieces[1:, 0] - pieces[:-1, 1]) // 2
            rooms = np.minimum([pieces[0, 0], *gaps, len(row) - pieces[-1, 1]], margin)
            for k, (first, last) in enumerate(pieces):
                self._lay(target, row, (first, last), (rooms[k], rooms[k + 1]))
                end = max(last - margin + rooms[k + 1], 0)
                mask[first + margin - rooms[k] : end] = True
        usable[:, :more] = usable[:, block.shape[1] - more :] = False
        keep = slice(more - margin, block.shape[1] - more + margin)
        data = np.ascontiguousarray(data[:, keep])
        data.flags.writeable = False
        dead = np.asarray(~usable.any(axis=1))
        self.dead = dead if self.dead is None else self.dead & dead
        return Window(data=data, usable=usable[:, keep], index=index)

    def _lay(
        self,
        target: np.ndarray,
        row: np.ndarray,
        piece: tuple[int, int],
        rooms: tuple[int, int],
    ) -> None:
        """Copy a piece without its mean, and mirror it into the room on each side."""
        (first, last), (before, after) = piece, rooms
        np.subtract(row[first:last], row[first:last].mean(), out=target[first:last])
        laid, mains = target[None, first:last], (self._sfreq, self._line_freq)
        if before:
            target[first - before : first] = mirror(laid, before, *mains)[0]
        if after:
            target[last : last + after] = mirror(laid[:, ::-1], after, *mains)[0, ::-1]


def _runs(samples: list[int], size: int, longest: int) -> Iterator[list[int]]:
    """Group rising samples whose clips of ``size`` touch."""
    run: list[int] = []
    for sample in samples:
        if run and not (0 <= sample - run[-1] <= size and sample - run[0] < longest):
            yield run
            run = []
        run.append(sample)
    if run:
        yield run
