"""From windows to scores: the baseline's statistics, smoothing and scaling."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._baseline import Source
from ._measure import Meter

UNITS = {
    "channel": "SDs of the channel's baseline",
    "robust": "robust SDs of the channel's baseline",
    "smoothed": "SDs of the channel's smoothed baseline",
    "pooled": "SDs of all channels' baseline",
    "seizure": "SDs of all channels round the seizure",
    "none": "unscaled",
}
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Norm:
    """A baseline by channel: its usable windows, its level, and its statistics.

    These are of the values over the level. The median and the robust SD are means of
    those of the blocks.
    """

    count: np.ndarray
    level: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    smoothed_sd: np.ndarray
    median: np.ndarray
    robust_sd: np.ndarray


def count_windows(meter: Meter, source: Source) -> int:
    """Count the windows that fit into a baseline's source."""
    room = source.bounds[1] - source.bounds[0] - meter.size + 0.25
    return max(int(np.floor(room / (meter.settings.step * meter.sfreq))) + 1, 0)


def take_norm(meter: Meter, sources: Sequence[Source], n_channels: int) -> Norm:
    """Gather the statistics block by block, so that memory does not grow."""
    length = meter.settings.smoothing
    # The count, sum and sum of squares, of a block's three rows and smoothed values.
    sums, robust = np.zeros((3, 4, n_channels)), np.zeros((2, n_channels))
    for source in sources:
        starts = meter.starts(source.bounds[0], np.arange(count_windows(meter, source)))
        if not len(starts) or not source.rows:
            continue
        tail = np.full((len(source.rows), length - 1), np.nan)
        for block in meter.blocks(
            source.reader, source.channels, starts, source.bounds
        ):
            run = np.hstack([tail, block[0]])
            tail = run[:, run.shape[1] - length + 1 :]
            smoothed = _boxcars(run, length).mean(axis=-1)
            series = np.concatenate([block, smoothed[None]])
            moments = np.isfinite(series), series, series**2
            sums[:, :, source.rows] += np.nansum(moments, axis=-1)
            middle = _median(block[0])
            deviation = _MAD_TO_SD * _median(np.abs(block[0] - middle[:, None]))
            weight = np.isfinite(block[0]).sum(axis=1)
            robust[:, source.rows] += np.nan_to_num([middle, deviation]) * weight
    count = sums[0]
    with np.errstate(all="ignore"):
        mean = sums[1] / count
        sd = np.sqrt(np.maximum(sums[2] / count - mean**2, 0))
        sd[sd <= 1e-6 * np.abs(mean)] = 0  # rounding
        level = np.where(count[1] > 0, np.sqrt(mean[1]), np.where(count[2], mean[2], 1))
        scaled = np.array([mean[0], sd[0], sd[3], *robust / count[0]]) / level
    return Norm(count[0], level, *scaled)


def smooth(values: np.ndarray, length: int) -> np.ndarray:
    """Average each usable window with the usable ones round it.

    Of an even number, one more lies before it than after it.
    """
    ends = (length // 2, (length - 1) // 2)
    usable = np.isfinite(values)
    total, count = (
        _boxcars(np.pad(series, ((0, 0), ends)), length).sum(axis=-1)
        for series in (np.where(usable, values, 0), usable)
    )
    return np.where(usable, total / np.maximum(count, 1), np.nan)


def spread(norm: Norm, scale: str) -> np.ndarray:
    """Give the baseline's SD that a scale needs, for each channel."""
    return {"smoothed": norm.smoothed_sd, "robust": norm.robust_sd}.get(scale, norm.sd)


def to_scores(values: np.ndarray, norm: Norm | None, scale: str) -> np.ndarray:
    """Put smoothed values of shape (n_channels, n_windows) in the thresholds' unit."""
    if scale == "none":
        return values
    if scale == "seizure" or norm is None:
        mean, sd = np.nanmean(values), np.nanstd(values)
    elif scale == "pooled":
        kept = np.isfinite(values).any(axis=1)
        means, weights = norm.mean[kept], norm.count[kept]
        mean = np.average(means, weights=weights)
        variances = norm.sd[kept] ** 2 + (means - mean) ** 2
        sd = np.sqrt(np.average(variances, weights=weights))
    else:
        mean = (norm.median if scale == "robust" else norm.mean)[:, None]
        sd = spread(norm, scale)[:, None]
    with np.errstate(all="ignore"):
        return np.where(sd > 0, (values - mean) / sd, 0 * values)


def _median(values: np.ndarray) -> np.ndarray:
    """Do as ``np.nanmedian`` does on rows, without a warning for empty ones."""
    count = np.isfinite(values).sum(axis=1, keepdims=True)
    middle = np.hstack([(count - 1) // 2, count // 2])
    return np.take_along_axis(np.sort(values), middle, 1).mean(axis=1)


def _boxcars(values: np.ndarray, length: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(values, length, axis=-1)
