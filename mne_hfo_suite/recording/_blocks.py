"""Blocks of referenced signal: a stretch of time on some of a montage's channels."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from ._montage import ABSENT, Channel
from ._reader import Reader
from ._spans import finite_spans

Averages = dict[tuple[int, ...], np.ndarray]

_SMALL_POOL = 24  # up to this many contacts, a pool is read with its channels
_FADE = 0.25  # seconds over which a contact leaves and rejoins an average


def large_averages(
    reader: Reader, channels: Sequence[Channel], start: int, stop: int, rows: int
) -> Averages:
    """Average the large pools beforehand, reading ``rows`` channels at a time."""
    pools = {channel.pool for channel in channels if len(channel.pool) > _SMALL_POOL}
    return {pool: read_average(reader, pool, start, stop, rows) for pool in pools}


def read_average(
    reader: Reader, pool: Sequence[int], start: int, stop: int, rows: int
) -> np.ndarray:
    """Average channels, reading ``rows`` of them at a time."""

    def stream() -> Iterator[np.ndarray]:
        for first in range(0, len(pool), rows):
            # Copies, so that no row keeps its block alive while the next is read.
            yield from map(
                np.copy, reader.read(pool[first : first + rows], start, stop)
            )

    return _average(reader, stream(), start, stop)


def read_channels(
    reader: Reader,
    channels: Sequence[Channel],
    start: int,
    stop: int,
    averages: Averages | None = None,
) -> Iterator[np.ndarray]:
    """Yield each channel's referenced float32 signal, NaN where it is unusable."""
    averages = dict(averages or {})
    pools = {channel.pool for channel in channels} - {(), *averages}
    picks = sorted({i for c in channels for i in c.contacts}.union(*pools) - {ABSENT})
    rows = dict(zip(picks, reader.read(picks, start, stop), strict=True))
    for pool in pools:
        averages[pool] = _average(reader, (rows[i] for i in pool), start, stop)
    for channel in channels:
        if channel.source == ABSENT:
            yield np.full(stop - start, np.nan, np.float32)
            continue
        row = rows[channel.source]
        if channel.pool or channel.minus is not None:
            other = (
                averages[channel.pool] if channel.minus is None else rows[channel.minus]
            )
            with np.errstate(invalid="ignore"):
                row = row - other
            reader.blank_flat(row)  # as when two contacts are bridged
        yield row


def _average(
    reader: Reader, rows: Iterable[np.ndarray], start: int, stop: int
) -> np.ndarray:
    """Average what is usable. A contact fades out before its gaps, to leave no step."""
    total = np.zeros(stop - start)
    spans: Counter[tuple[int, int]] = Counter()
    cuts = reader.cuts(start, stop)
    n_fade = max(round(_FADE * reader.clock.sfreq), 1)
    ramp = np.sin(np.arange(1, n_fade + 1) / n_fade * np.pi / 2) ** 2

    @lru_cache(maxsize=1)  # most contacts have the same spans
    def share(length: int) -> np.ndarray:
        faded = np.ones(length, np.float32)
        faded[:n_fade] *= ramp[:length]
        faded[::-1][:n_fade] *= ramp[:length]
        return faded

    whole = np.zeros(stop - start)  # contacts without a gap fade as one
    for row in rows:
        for first, last in finite_spans(row, cuts):
            spans[first, last] += 1
            if last - first == len(row):
                whole += row
            else:
                piece = row[first:last] - row[first:last].mean()
                total[first:last] += piece * share(last - first)
    total += (whole - whole.mean()) * share(len(whole))
    weight, count = np.zeros(stop - start), np.zeros(stop - start, np.int16)
    for (first, last), contacts in spans.items():
        weight[first:last] += np.multiply(share(last - first), contacts, dtype=float)
        count[first:last] += contacts
    weight[count < 2] = np.nan
    return (total / weight).astype(np.float32)
