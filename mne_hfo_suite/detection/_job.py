"""One unit of work: a detector on one window of a group of channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..dsp._memory import Pool
from ..plugin import Detector, Signal
from ..recording._blocks import Averages, read_channels
from ..recording._montage import Channel
from ..recording._reader import FLAT, Reader
from ..recording._spans import finite_spans, in_spans
from ._columns import Columns, ContractError, complete
from ._pieces import Layout

_SHORTEST_PIECE = 0.1  # seconds


@dataclass
class Harvest:
    """What work gave. Channels are names, and times are samples of the recording."""

    events: list[Columns] = field(default_factory=list)
    analysed: list[tuple[str, np.ndarray]] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)
    errors: dict[str, Exception] = field(default_factory=dict)

    def add(self, other: "Harvest") -> None:
        """Take in another harvest."""
        self.events += other.events
        self.analysed += other.analysed
        self.reasons |= other.reasons
        self.errors |= other.errors


@dataclass(frozen=True, kw_only=True)
class Job:
    """A detector and all that it needs. ``spikes`` are samples of the recording."""

    reader: Reader
    detector: Detector
    params: Any
    band: tuple[float, float]
    line_freq: float | None
    spikes: np.ndarray
    spikes_given: bool = False
    block_bytes: float
    _pool: Pool = field(default_factory=Pool, init=False)

    def extent(self, window: tuple[int, int]) -> tuple[int, int]:
        """Give the samples to read for a window."""
        detector, clock = self.detector, self.reader.clock
        if clock.epoched:
            return window
        least = detector.edge + FLAT + _SHORTEST_PIECE
        more = self._samples(max(detector.context, detector.margin, least))
        return max(window[0] - more, 0), min(window[1] + more, clock.n_times)

    def run(
        self, channels: Sequence[Channel], window: tuple[int, int], averages: Averages
    ) -> Harvest:
        """Detect on one window of some channels."""
        harvest, sfreq = Harvest(), self.reader.clock.sfreq
        with self._pool.in_use():
            for layout, batch in self._batches(channels, window, averages, harvest):
                names = list(batch)
                data = layout.assemble(list(batch.values()), sfreq, self.line_freq)
                # Fresh memory is slow, and each thread needs its own. So what is no
                # longer needed is let go at once, to be used again.
                batch.clear()
                harvest.add(self._attempt(layout, names, data, window))
                del data
        return harvest

    def _batches(
        self,
        channels: Sequence[Channel],
        window: tuple[int, int],
        averages: Averages,
        harvest: Harvest,
    ) -> Iterator[tuple[Layout, dict[str, np.ndarray]]]:
        """Read the channels, and give together those with the same usable pieces.

        The caller empties each batch. The last ones come when nothing else holds the
        block that was read.
        """
        start, stop = self.extent(window)
        cuts = self.reader.cuts(start, stop)
        waiting: dict[bytes, tuple[Layout, dict[str, np.ndarray]]] = {}
        margin = max(self._samples(self.detector.margin), 1)
        rows = read_channels(self.reader, channels, start, stop, averages)
        for channel, row in zip(channels, rows, strict=True):
            spans = finite_spans(row, cuts)
            pieces = self._usable(spans, np.subtract(window, start))
            if not len(pieces):
                harvest.reasons[channel.name] = self._why_not(spans)
                continue
            layout, batch = waiting.setdefault(
                pieces.tobytes(), (Layout(pieces, margin), {})
            )
            # A detector holds a few arrays the size of its input.
            most = self.block_bytes / (8 * layout.length)
            if len(batch) >= min(self.detector.batch, most):
                yield layout, batch
            batch[channel.name] = row
        del row
        yield from waiting.values()

    def _samples(self, seconds: float) -> int:
        return round(seconds * self.reader.clock.sfreq)

    def _judged(self, pieces: np.ndarray, window: Sequence[int]) -> np.ndarray:
        """Give the part of each piece in which events count."""
        edge = self._samples(self.detector.edge)
        return np.clip(pieces + np.array([edge, -edge]), window[0], window[1])

    def _usable(self, spans: np.ndarray, window: Any) -> np.ndarray:
        spans = spans[np.diff(spans)[:, 0] >= self._samples(_SHORTEST_PIECE)]
        enough = np.diff(spans).sum() >= self._samples(self.detector.min_data)
        counted = np.diff(self._judged(spans, window))[:, 0] > 0
        return spans if enough and counted.any() else spans[:0]

    def _why_not(self, spans: np.ndarray) -> str:
        if not len(spans):
            return "it is flat, NaN or annotated BAD throughout"
        piece = max(_SHORTEST_PIECE, 2 * self.detector.edge)
        return (
            f"too little usable signal; {self.detector.name} needs "
            f"{self.detector.min_data:g} s, in pieces longer than {piece:g} s"
        )

    def _attempt(
        self,
        layout: Layout,
        names: list[str],
        data: np.ndarray,
        window: tuple[int, int],
    ) -> Harvest:
        """Detect; if that fails, find out on which channels, and keep the others."""
        try:
            return self._detect(layout, names, data, window)
        except (ContractError, MemoryError):
            raise
        except Exception as error:
            # Without its traceback, which would keep the whole block in memory.
            failure = error.with_traceback(None)
        if len(names) == 1:
            return Harvest(errors=dict.fromkeys(names, failure))
        harvest = Harvest()
        for name, row in zip(names, data, strict=True):
            harvest.add(self._attempt(layout, [name], row[None], window))
        return harvest

    def _detect(
        self,
        layout: Layout,
        names: list[str],
        data: np.ndarray,
        window: tuple[int, int],
        **more: Any,
    ) -> Harvest:
        sfreq, start = self.reader.clock.sfreq, self.extent(window)[0]
        pieces, shifts = layout.pieces + start, layout.shifts - start
        spikes = self.spikes[in_spans(self.spikes, pieces)]
        spikes = spikes + shifts[np.searchsorted(pieces[:, 0], spikes, "right") - 1]
        signal = Signal(
            data=data,
            sfreq=sfreq,
            band=self.band,
            spans=layout.spans,
            line_freq=self.line_freq,
            spikes=spikes / sfreq,
            spikes_given=self.spikes_given,
            **more,
        )
        found = self.detector.function(signal, self.params)
        columns = complete(found, signal, self.detector)
        judged = self._judged(pieces, window)
        events = _to_recording(columns, sfreq, pieces, shifts, judged)
        events["channel"] = np.array(names, object)[events["channel"]]
        judged = judged[judged[:, 1] > judged[:, 0]]
        return Harvest([events], [(name, judged) for name in names])


def _to_recording(
    columns: Columns,
    sfreq: float,
    pieces: np.ndarray,
    shifts: np.ndarray,
    judged: np.ndarray,
) -> Columns:
    """Keep the events that peak where they count, with times in recording samples."""
    peak = np.rint(columns["peak_time"] * sfreq)
    piece = np.maximum(np.searchsorted(pieces[:, 0] + shifts, peak, "right") - 1, 0)
    peak = peak - shifts[piece]
    keep = (peak >= judged[piece, 0]) & (peak < judged[piece, 1])
    events, piece = {key: values[keep] for key, values in columns.items()}, piece[keep]

    def move(seconds: np.ndarray) -> np.ndarray:
        return np.round(seconds * sfreq, 4) - shifts[piece]

    first, last = pieces[piece].T
    stop = np.clip(move(events["onset"] + events["duration"]), first, last)
    events.update({key: move(events[key]) for key in events if key.endswith("_time")})
    events["peak_time"] = np.clip(events["peak_time"], first, last - 1)
    events["onset"] = np.clip(move(events["onset"]), first, last)
    events["duration"] = stop - events["onset"]
    return events
