"""Where to look: transients that stand out on one channel, or across channels."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from mne_hfo_suite import dsp

from .._envelope_model import Model, background, band_filter, find_markers
from ._matched import WIDTHS, Matched, match
from ._traces import Traces, robust_sd

_JANCA = 3.65  # his threshold, and below it his band and his times in seconds
_JANCA_BAND, _MODEL_WINDOW, _UNION = (10.0, 60.0), 5.0, 0.12
_ACROSS = 1.33  # times the usual size of the whitened channels
_BLUNT = len(WIDTHS) - 1
_SNAP = 0.06  # seconds within which marks are one
_FLANK = 0.12  # seconds in which a sharp wave rises or falls
_DISCHARGE = 0.36  # seconds from a spike to its other waves
_TROUGH = 0.25  # seconds within which they may be the larger
_NEXT = 0.2  # seconds to the next of a run, at the least; closer ones are a polyspike
_RELATED = 0.5  # the correlation of fields that belong together
_STEEPER = 1.4
# The share of the next phase's height at which the first is the peak: of a spike, and
# of a sharp wave, whose trough is often the larger.
_FIRST_PHASE = (0.8, 0.55)


@dataclass(frozen=True)
class Candidates:
    """Peaks, each seen through the mix of channels that shows it best.

    ``weights`` and ``field`` have shape (n, n_channels): the mix, which makes the peak
    point up, and the peak's values. ``course`` is the mix in the band that shows it
    best, of shape (n, n_times), in units of its background's SD.
    """

    sample: np.ndarray
    weights: np.ndarray
    field: np.ndarray
    whitened: np.ndarray
    course: np.ndarray


def find_candidates(traces: Traces, given: np.ndarray | None) -> Candidates:
    """Give one candidate for each discharge, or for each of the given samples."""
    bank = match(traces)
    sizes = np.array([matched.size for matched in bank])
    reach = 2 * round(_SNAP * traces.rate) + 1
    contrast = sizes / _local_level(sizes, traces.rate)
    if given is None:
        tops = (sizes == ndimage.maximum_filter1d(sizes, reach)) & (sizes > _ACROSS)
        tops[1, _janca(traces)] = True
        scale, marks = np.nonzero(tops & traces.valid)
    else:
        near = traces.round(given, _SNAP, _SNAP)
        marks = near[np.arange(len(near)), sizes[:, near].max(axis=0).argmax(axis=1)]
        scale = contrast[:, marks].argmax(axis=0)
    weights = _readable(*_mixes(bank, scale, marks)[::2], scale)
    sample, slope = _peaks(traces, marks, np.take(WIDTHS, scale), weights)
    if given is None:
        field, whitened, _ = _mixes(bank, scale, sample)
        keep = _one_each(
            sample / traces.rate,
            field,
            whitened,
            contrast[scale, sample],
            slope,
            scale == _BLUNT,
        )
        sample, scale = sample[keep], scale[keep]

    field, whitened, weights = _mixes(bank, scale, sample)
    course = np.zeros((len(sample), len(traces.valid)), np.float32)
    for i, matched in enumerate(bank):
        course[scale == i] = weights[scale == i] @ matched.data
    usual = np.flatnonzero(traces.valid)
    course /= robust_sd(course[:, usual[:: max(len(usual) // 2000, 1)]])[:, None]
    return Candidates(sample, _readable(field, weights, scale), field, whitened, course)


def _local_level(sizes: np.ndarray, rate: float) -> np.ndarray:
    """Give the usual size nearby. In a run of spike-and-wave only spikes exceed it."""
    step = round(0.05 * rate)
    level = ndimage.median_filter(sizes[:, ::step], (1, 41))
    return np.maximum(level, 1).repeat(step, axis=1)[:, : sizes.shape[1]]


def _mixes(
    bank: list[Matched], scale: np.ndarray, sample: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give each sample's field, that field whitened, and the mix that shows it."""
    shape = (3, len(sample), len(bank[0].data))
    field, whitened, weights = np.zeros(shape, np.float32)
    for i, matched in enumerate(bank):
        own = scale == i
        field[own] = matched.data[:, sample[own]].T
        field[own] /= np.abs(field[own]).max(axis=1, keepdims=True) + 1e-30
        whitened[own] = field[own] @ matched.whitener
        weights[own] = whitened[own] @ matched.whitener
    weights /= np.sum(weights * field, axis=1, keepdims=True) + 1e-30
    return field, whitened, weights


def _readable(field: np.ndarray, weights: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Give the mix in which a wave's shape is read.

    A slow wave's field shifts as it passes, and a whitened mix would distort it. So it
    is read on its strongest electrodes.
    """
    strongest = field**3 / (np.sum(field**4, axis=1, keepdims=True) + 1e-30)
    return np.where((scale == _BLUNT)[:, None], strongest, weights)


def _janca(traces: Traces) -> np.ndarray:
    rate = traces.rate
    if traces.valid.sum() < 2 * rate:
        return np.empty(0, int)
    envelope = dsp.envelope(
        dsp.sosfiltfilt(band_filter(*_JANCA_BAND, rate), traces.wide)
    )
    model = Model(*background(envelope, traces.spans, rate, _MODEL_WINDOW), 0.0)
    return find_markers(envelope, model, _JANCA, _UNION * rate) % envelope.shape[1]


def _peaks(
    traces: Traces, marks: np.ndarray, width: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the sample of the peak that each mark belongs to, and its steepest slope.

    The peak is at one end of the steepest flank: at its start, unless the wave only
    leaves the baseline there. So a trough or a slow wave is not taken for the spike.
    """
    near = traces.round(marks, 0.6, 0.6)
    wave, every = traces.mix(weights, near), np.arange(len(marks))
    wave -= np.median(wave, axis=1, keepdims=True)
    flank, step = round(_FLANK * traces.rate), round(0.015 * traces.rate)
    at = near.shape[1] // 2 + np.arange(-flank, flank + 1)
    slopes = wave[:, at + step] - wave[:, at - step]
    reach = np.minimum(1.2 * width, _FLANK)[:, None] * traces.rate
    steepest = np.abs(slopes * (np.abs(at - at[flank]) <= reach)).argmax(axis=1)
    slope = slopes[every, steepest]
    rising = wave * np.sign(slope)[:, None]
    lags = np.arange(near.shape[1]) - at[steepest, None]
    within = np.abs(lags) <= np.minimum(1.5 * reach, flank)
    start = np.where(within & (lags <= 0), rising, np.inf).argmin(axis=1)
    end = np.where(within & (lags >= 0), rising, -np.inf).argmax(axis=1)

    def height(at: np.ndarray) -> np.ndarray:
        """From the baseline, and once more for the pointed part."""
        tip = 2 * rising[every, at] - sum(rising[every, at + k * step] for k in (-2, 2))
        return rising[every, at] + tip / 2

    first = -height(start) > np.where(width < 0.05, *_FIRST_PHASE) * height(end)
    return near[every, np.where(first, start, end)], np.abs(slope)


def _one_each(
    time: np.ndarray,
    field: np.ndarray,
    whitened: np.ndarray,
    size: np.ndarray,
    slope: np.ndarray,
    blunt: np.ndarray,
) -> np.ndarray:
    """Give the index of one peak for each discharge.

    Peaks with unrelated fields are kept apart, so that a blink hides no spike.
    """
    lag, likeness = time - time[:, None], _cosines(whitened)
    same = (np.abs(lag) <= _SNAP) & (likeness > _RELATED)
    kept = _first_come(np.argsort(-size, kind="stable"), same)
    slope = np.max(same * slope, axis=1, initial=0)
    kept = kept[np.argsort(time[kept], kind="stable")]

    lag, likeness = lag[np.ix_(kept, kept)], likeness[np.ix_(kept, kept)]
    size, slope, blunt = size[kept], slope[kept], blunt[kept]
    # Each matrix tells what a row's peak is to a column's. A wave of the background
    # has no say over one that stands out more.
    larger, steeper = size[:, None] / (size + 1e-30), slope[:, None] > _STEEPER * slope
    owns = (np.abs(likeness) > _RELATED) & (np.abs(lag) < _DISCHARGE)
    owns &= larger > np.where(blunt & (np.abs(lag) > _TROUGH), 1.5, 0.85)
    # What comes before a much steeper wave leads up to it. What comes after a spike is
    # its slow wave, unless it is the next spike of a run. Its trough may be the larger.
    dwarfs = (likeness < 0) & (larger > 3)
    leads_up = (owns & (lag <= 0) & (steeper | dwarfs)).any(axis=0)
    again = (lag > _NEXT) & (likeness > 0) & ~steeper & ~blunt
    trough = blunt & (lag > _SNAP) & (lag < _TROUGH) & (larger > 0.5) & ~steeper.T
    trough &= _cosines(field[kept]) < -0.35
    follows = trough | (owns & (lag >= 0) & ~again)
    return kept[_first_come(np.flatnonzero(~leads_up), follows)]


def _cosines(rows: np.ndarray) -> np.ndarray:
    rows = rows / (np.linalg.norm(rows.astype(float), axis=1, keepdims=True) + 1e-60)
    return rows @ rows.T


def _first_come(order: np.ndarray, excludes: np.ndarray) -> np.ndarray:
    """Keep each in turn, unless the row of one that was kept excludes it."""
    kept, out = [], np.zeros(len(excludes), bool)
    for i in order:
        if not out[i]:
            kept.append(i)
            out |= excludes[i]
    return np.array(kept, int)
