"""Finding candidate ripples in the second round each spike."""

from collections import defaultdict

import numpy as np
import scipy
from scipy import ndimage

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from ._evidence import MEASURES, weigh
from ._features import FEATURES, describe
from ._params import Params

_EPOCH = 0.5  # seconds either side of a spike
_SEGMENT = 0.128  # seconds either side of a candidate; also the filter's length
_APART = 0.1
_FLANK = 0.08
_CENTRE = 0.04


def find(signal: Signal, params: Params) -> dict[str, np.ndarray]:
    """Screen every channel round every spike, and describe what passes.

    What fails only for its zero crossings is marked ``noisy``, for `combine` to drop.
    """
    columns = defaultdict(list)
    if len(signal.spikes):
        high = signal.band[1]
        target = max(1000.0, 4 * high)
        data, rate = dsp.downsample(signal.data, signal.sfreq, target, keep=1.2 * high)
        # The paper's recordings held 1 to 250 Hz, and its zero crossings depend on it.
        data = dsp.sosfiltfilt(_recording_filter(max(high, 250.0), rate), data)
        spans = np.rint(signal.spans * rate / signal.sfreq).astype(int)
        spikes = np.rint(signal.spikes * rate).astype(int)
        for i, spike in enumerate(spikes):
            span = spans[np.searchsorted(spans[:, 1], spike)]
            # What lies nearer to another spike of the same piece is left to that one.
            # At the lower rate, a spike on a piece's last sample rounds to its stop.
            others = spikes[max(i - 1, 0) : i + 2]
            others = others[(others >= span[0]) & (others <= span[1])]
            found = _round_spike(data, rate, spike, span, others, signal, params)
            for key, values in found.items():
                columns[key].append(values)
    if not columns:
        return _nothing()
    return {key: np.concatenate(values) for key, values in columns.items()}


def _recording_filter(high: float, rate: float) -> np.ndarray:
    sos = scipy.signal.butter(2, 1.0, "highpass", fs=rate, output="sos")
    if high < 0.48 * rate:
        sos = np.vstack([sos, scipy.signal.butter(8, high, fs=rate, output="sos")])
    return sos


def _nothing() -> dict[str, np.ndarray]:
    keys = ("channel", "onset", "duration", "peak_time", "frequency", "amplitude")
    own = ("spike_time", "rms", *MEASURES, *FEATURES)
    return dict.fromkeys(keys + own, np.empty(0)) | dict.fromkeys(
        ("off_edge", "noisy"), np.empty(0, bool)
    )


def _round_spike(
    data: np.ndarray,
    rate: float,
    spike: int,
    span: np.ndarray,
    others: np.ndarray,
    signal: Signal,
    params: Params,
) -> dict[str, np.ndarray]:
    half, reach = round(_SEGMENT * rate), round(_EPOCH * rate)
    # The filter runs over the signal beyond the epoch, so the epoch has no transients.
    first = spike - reach - half
    x = dsp.remove_mains(
        data[:, first : spike + reach + half + 1], rate, signal.line_freq
    )
    taps = scipy.signal.firwin(half | 1, signal.band, pass_zero=False, fs=rate)
    h = scipy.signal.fftconvolve(x, np.convolve(taps, taps)[None], "same", axes=1)
    start, stop = np.clip(span - first, half, half + 2 * reach + 1)
    row, peak = _peaks(h[:, start:stop], rate, params.threshold)
    peak += start
    nearest = others[np.abs(peak[:, None] + first - others).argmin(axis=1)]
    keep = (peak - half >= start) & (peak + half < stop) & (nearest == spike)
    row, peak = row[keep], peak[keep]

    cut = (row[:, None], peak[:, None] + np.arange(-half, half + 1))
    envelope = dsp.envelope(h)[cut]
    level, keep = _oscillates(h[cut], envelope, rate, params)
    if not keep.any():
        return {}
    row, peak, cut = row[keep], peak[keep], (cut[0][keep], cut[1][keep])
    left, right = _extent(envelope[keep], level[keep])
    runs = dsp.Runs(row, peak + left, peak + right)
    events = dsp.measure_runs(h, runs, rate, signal.band)
    events.update(peak_time=peak / rate, amplitude=np.abs(h[row, peak]))
    evidence = weigh(
        x[row], h[row], events["amplitude"], peak, slice(start, stop), rate
    )
    centre = np.abs(np.arange(-half, half + 1)) <= 0.05 * rate
    return {
        **events,
        "onset": events["onset"] + first / rate,
        "peak_time": events["peak_time"] + first / rate,
        "spike_time": np.full(len(row), spike / rate),
        "rms": np.sqrt(np.mean(h[cut][:, centre] ** 2, axis=1)),
        **evidence,
        "off_edge": events["frequency"] > 1.02 * signal.band[0],
        "noisy": _crossings(x[cut]) > params.max_zero_crossings,
        **describe(x[cut], h[cut], rate, signal.band),
    }


def _peaks(h: np.ndarray, rate: float, factor: float) -> tuple[np.ndarray, np.ndarray]:
    """Take the largest sample above threshold, blank round it, and repeat."""
    width, apart = dsp.odd_length(0.1, rate), round(_APART * rate)
    mean, square = (ndimage.uniform_filter1d(v, width, axis=1) for v in (h, h * h))
    threshold = factor * np.median(np.sqrt(np.maximum(square - mean**2, 0)), axis=1)
    height, rows, peaks = np.abs(h), [], []
    while True:
        row = np.flatnonzero(height.max(axis=1) > threshold)
        peak = height[row].argmax(axis=1)
        rows.append(row)
        peaks.append(peak)
        if not len(row):
            return np.concatenate(rows), np.concatenate(peaks)
        height[row] *= np.abs(np.arange(h.shape[1]) - peak[:, None]) > apart


def _oscillates(
    h: np.ndarray, envelope: np.ndarray, rate: float, params: Params
) -> tuple[np.ndarray, np.ndarray]:
    """Give each segment's level, and whether it has four cycles above it."""
    flank, middle, centre = round(_FLANK * rate), h.shape[1] // 2, round(_CENTRE * rate)
    background = np.hstack([envelope[:, :flank], envelope[:, -flank:]])
    level = params.threshold * np.median(background, axis=1, keepdims=True)
    core = h[:, middle - centre : middle + centre + 1]
    crossings = (_crossings(core - level) + _crossings(core + level)) / 2
    return level[:, 0], crossings >= params.min_crossings


def _crossings(segments: np.ndarray) -> np.ndarray:
    return np.diff(segments > 0, axis=1).sum(axis=1)


def _extent(envelope: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the run above the level round each segment's middle, counted from there."""
    middle = envelope.shape[1] // 2
    above = envelope > level[:, None]
    left = np.cumprod(above[:, :middle][:, ::-1], axis=1).sum(axis=1)
    return -left, 1 + np.cumprod(above[:, middle + 1 :], axis=1).sum(axis=1)
