"""Splitting a recording into units of work, and running them on threads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from joblib import Parallel, delayed

from .._messages import progress_bar
from ..dsp._lanes import LANES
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
    longest = max(stop - start for start, stop in map(job.extent, windows))
    if 4 * longest > _LONG_ROW:
        # Referencing and detecting need several arrays as long as a row, besides.
        job = replace(job, block_bytes=0.4 * job.block_bytes)
    rows = max(int(job.block_bytes / (4 * longest)), 1)
    # From disk, each group costs a pass over the file; from memory it costs nothing.
    if job.reader.lazy and rows > LANES:
        shared = -(-len(channels) // (LANES * workers)) * LANES
        rows = min(rows - rows % LANES, shared)
    else:
        rows = min(rows, LANES)
    ordered = sorted(channels, key=lambda channel: channel.pool[:1])
    groups = [ordered[first : first + rows] for first in range(0, len(ordered), rows)]

    def units() -> Iterator[Any]:
        for window in windows:
            averages = large_averages(job.reader, channels, *job.extent(window), rows)
            for group in groups:
                yield delayed(job.run)(group, window, averages)

    parallel = Parallel(
        workers, backend="threading", return_as="generator", batch_size=1
    )
    harvest = Harvest()
    with progress_bar(len(windows) * len(groups), job.detector.name) as bar:
        for part in parallel(units()):
            harvest.add(part)
            bar.update()
    return harvest
