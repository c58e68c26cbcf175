"""Splitting a recording into units of work, and running them on threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial

from .._messages import progress_bar
from ..recording._blocks import large_averages
from ..recording._montage import Channel
from ._job import Harvest, Job

_LONG_ROW = 16e6  # bytes; half an hour at 2000 Hz is just under


def run_everywhere(job: Job, channels: Sequence[Channel], workers: int) -> Harvest:
    """Run a job on every window and channel.

    Windows are the detector's own. Memory decides only how many channels are taken at
    a time, and so it cannot change the result.
    """
    seconds = job.detector.window
    windows = job.reader.clock.windows(
        seconds(job.params) if callable(seconds) else seconds
    )
    if job.detector.joint:
        whole = (partial(job.run, channels, window, {}) for window in windows)
        return _gather(whole, len(windows), job.detector.name, workers)
    longest = max(stop - start for start, stop in map(job.extent, windows))
    if 4 * longest > _LONG_ROW:
        # Referencing and detecting need several arrays as long as a row, besides.
        job = replace(job, block_bytes=0.4 * job.block_bytes)
    rows = max(int(job.block_bytes / (4 * longest)), 1)
    batch = max(job.detector.batch, 1)
    # From disk, each group costs a pass over the file; from memory it costs nothing.
    if job.reader.lazy and rows > batch:
        shared = -(-len(channels) // (batch * workers)) * batch
        rows = min(rows - rows % batch, shared)
    else:
        rows = min(rows, batch)
    ordered = sorted(channels, key=lambda channel: channel.pool[:1])
    groups = [ordered[first : first + rows] for first in range(0, len(ordered), rows)]

    def units() -> Iterator[Callable[[], Harvest]]:
        for window in windows:
            averages = large_averages(job.reader, channels, *job.extent(window), rows)
            for group in groups:
                yield partial(job.run, group, window, averages)

    return _gather(units(), len(windows) * len(groups), job.detector.name, workers)


def _gather(
    units: Iterable[Callable[[], Harvest]], count: int, label: str, workers: int
) -> Harvest:
    harvest = Harvest()
    with progress_bar(count, label) as bar:
        for part in _run_all(units, workers):
            harvest.add(part)
            bar.update()
    return harvest


def _run_all(units: Iterable[Callable[[], Harvest]], workers: int) -> Iterator[Harvest]:
    """Give the results in order. A slow unit holds up neither threads nor memory."""
    if workers == 1:
        yield from (unit() for unit in units)
        return
    ordered: deque[Future[Harvest]] = deque()
    unfinished: set[Future[Harvest]] = set()
    pool = ThreadPoolExecutor(workers)
    try:
        for unit in units:
            ordered.append(pool.submit(unit))
            unfinished.add(ordered[-1])
            if len(unfinished) > workers:
                unfinished = wait(unfinished, return_when=FIRST_COMPLETED).not_done
            while ordered and ordered[0].done():
                yield ordered.popleft().result()
        yield from (future.result() for future in ordered)
    finally:
        pool.shutdown(cancel_futures=True)
