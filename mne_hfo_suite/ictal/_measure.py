"""Running a metric's function on windows of a recording, block by block."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from tqdm import tqdm

from .._threads import thread_map
from ..detection._columns import ContractError
from ..detection._pieces import Layout
from ..dsp._lanes import LANES
from ..plugin import IctalMetric, Measure, Traces
from ..recording._blocks import read_channels
from ..recording._montage import Channel
from ..recording._reader import FLAT, Reader
from ..recording._spans import finite_spans
from ._settings import Settings, own

_BLOCK = 45.0  # seconds; fixed, so that no setting changes what a filter sees


@dataclass(frozen=True, kw_only=True)
class Meter:
    """A metric and all that it needs. ``errors`` gathers its failures, by channel."""

    metric: IctalMetric
    params: Any
    settings: Settings
    band: tuple[float, float]
    line_freq: float | None
    sfreq: float
    workers: int
    bar: tqdm
    errors: dict[str, Exception] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """Samples in a window."""
        return round(self.settings.window * self.sfreq)

    @property
    def margin(self) -> int:
        """Samples that filters need to settle."""
        return max(round(own(self.metric.margin, self.params) * self.sfreq), 1)

    def starts(self, origin: int, numbers: np.ndarray) -> np.ndarray:
        """Give the first samples of windows, of which number 0 starts at the origin."""
        return origin + np.rint(numbers * self.settings.step * self.sfreq).astype(int)

    def blocks(
        self,
        reader: Reader,
        channels: Sequence[Channel],
        starts: np.ndarray,
        bounds: tuple[int, int],
    ) -> Iterator[np.ndarray]:
        """Measure windows, and read nothing outside the bounds.

        Each block has the shape (3, n_channels, n_windows): the values, and the mean
        square and the mean of the amplitude that sets their level, or NaN.
        """
        count = int(np.ceil(len(starts) * self.settings.step / _BLOCK))
        for part in np.array_split(starts, min(count, len(starts))):
            yield self._block(reader, channels, part, bounds)
            self.bar.update(len(part))

    def _block(
        self,
        reader: Reader,
        channels: Sequence[Channel],
        starts: np.ndarray,
        bounds: tuple[int, int],
    ) -> np.ndarray:
        block = np.full((3, len(channels), len(starts)), np.nan)
        more = max(self.margin, round(FLAT * self.sfreq))
        start, stop = np.clip(
            [starts[0] - more, starts[-1] + self.size + more], *bounds
        )
        if stop - start < self.size:
            return block
        rows = list(read_channels(reader, channels, start, stop))
        cuts, alike = reader.cuts(start, stop), defaultdict(list)
        for i, row in enumerate(rows):
            spans = finite_spans(row, cuts)
            alike[spans[np.diff(spans)[:, 0] >= self.size].tobytes()].append(i)

        def run(batch: tuple[bytes, list[int]]) -> None:
            pieces, some = np.frombuffer(batch[0], int).reshape(-1, 2), batch[1]
            piece = np.searchsorted(pieces[:, 0], starts - start, "right") - 1
            whole = (piece >= 0) & (starts - start + self.size <= pieces[piece, 1])
            if not whole.any():
                return
            layout = Layout(pieces, self.margin)
            data = layout.assemble([rows[i] for i in some], self.sfreq, self.line_freq)
            moved = (starts - start + layout.shifts[piece])[whole]
            found = self._attempt(data, moved, [channels[i].name for i in some])
            block[:, np.array(some)[:, None], np.flatnonzero(whole)] = found

        batches = [
            (pieces, members[first : first + LANES])
            for pieces, members in alike.items()
            for first in range(0, len(members), LANES)
            if pieces
        ]
        list(thread_map(run, batches, self.workers))
        return np.where(np.isfinite(block), block, np.nan)

    def _attempt(
        self, data: np.ndarray, starts: np.ndarray, names: list[str]
    ) -> np.ndarray:
        """Measure; if that fails, find out on which channels, and keep the others."""
        traces = Traces(
            data=data,
            sfreq=self.sfreq,
            band=self.band,
            line_freq=self.line_freq,
            starts=starts,
            size=self.size,
        )
        try:
            found = self.metric.function(traces, self.params)
        except MemoryError:
            raise
        except Exception as error:
            if len(names) == 1:
                # Without its traceback, which would keep the whole block in memory.
                self.errors[names[0]] = error.with_traceback(None)
                return np.full((3, 1, len(starts)), np.nan)
            each = (
                self._attempt(data[i : i + 1], starts, [n]) for i, n in enumerate(names)
            )
            return np.concatenate(list(each), axis=1)
        return self._stack(found, (len(names), len(starts)))

    def _stack(self, found: Any, shape: tuple[int, int]) -> np.ndarray:
        stack, name = np.full((3, *shape), np.nan), self.metric.name
        parts = {0: found}
        if isinstance(found, Measure):
            if not self.metric.needs_baseline:
                raise ContractError(
                    f"{name!r} returns a Measure, so it must have needs_baseline=True."
                )
            level = {2: found.mean} if found.rms is None else {1: found.rms}
            parts = {0: found.values, **level}
        for k, part in parts.items():
            if np.shape(part) != shape or np.iscomplexobj(part):
                raise ContractError(
                    f"{name!r} must return real values of shape (n_channels, "
                    f"n_windows), here {shape}; got {np.asarray(part).dtype} of shape "
                    f"{np.shape(part)}."
                )
            stack[k] = part
        stack[1] **= 2
        return stack
