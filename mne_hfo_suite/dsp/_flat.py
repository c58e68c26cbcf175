"""Stretches in which an amplifier gave one constant value."""

import numpy as np

from ._compile import kernel


@kernel
def blank_flat(row: np.ndarray, shortest: int) -> None:
    """Set every run of at least ``shortest`` equal samples to NaN, in place."""
    # Such a run holds two neighbouring probes, so most samples are never looked at.
    stride = max(shortest // 2, 1)
    probe = 0
    while probe + stride < len(row):
        value, start, stop = row[probe], probe, probe + 1
        if value == row[probe + stride]:
            while start > 0 and row[start - 1] == value:
                start -= 1
            while stop < len(row) and row[stop] == value:
                stop += 1
            if stop - start >= shortest:
                row[start:stop] = np.nan
        probe += max(stride, (stop - probe) // stride * stride)
