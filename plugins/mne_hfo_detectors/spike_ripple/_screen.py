"""Finding candidate ripples in the second round each spike."""

import numpy as np
import scipy
from scipy import ndimage

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal

from . import _rules
from ._beam import FEWEST_CHANNELS, beam
from ._evidence import extent, measure_ripple, measure_spike, pointed, ripple_band
from ._features import FEATURES, describe
from ._params import Params
from ._spectra import band_pass, take_spectra

Columns = dict[str, np.ndarray]

_EPOCH = 0.5  # seconds either side of a spike
_SEGMENT = 0.128  # seconds either side of a candidate
SEARCHED = _EPOCH - _SEGMENT  # seconds either side of a spike in which candidates peak
_APART = 0.1
_FLANK = 0.08
_CENTRE = 0.04
_AT_ONCE = 32
_NUMBERS = (
    "channel onset duration peak_time frequency amplitude spike_time rms lag "
    "spike_height spike_ratio cycles purity prominence"
)


def find(signal: Signal, params: Params) -> Columns:
    """Screen every channel round every spike, and describe what passes.

    What fails only for its zero crossings is marked ``_noisy``, for `combine` to drop.
    """
    if not len(signal.spikes):
        return _nothing()
    high = signal.band[1]
    target = max(1000.0, 4 * high)
    data, rate = dsp.downsample(signal.data, signal.sfreq, target, keep=1.2 * high)
    # The paper's recordings held 1 to 250 Hz, and its zero crossings depend on it.
    data = dsp.sosfiltfilt(_recording_filter(max(high, 250.0), rate), data)
    spans = np.rint(signal.spans * rate / signal.sfreq).astype(int)
    spikes, parts = np.rint(signal.spikes * rate).astype(int), []
    for i, spike in enumerate(spikes):
        span = spans[np.searchsorted(spans[:, 1], spike)]
        # What lies nearer to another spike of the same piece is left to that one.
        # At the lower rate, a spike on a piece's last sample rounds to its stop.
        others = spikes[max(i - 1, 0) : i + 2]
        others = others[(others >= span[0]) & (others <= span[1])]
        if part := _round_spike(data, rate, spike, span, others, signal, params):
            parts.append(part)
    if not parts:
        return _nothing()
    events = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    events |= _features(events, rate, signal.band)
    return {key: events[key] for key in _nothing()}


def _features(events: Columns, rate: float, band: tuple[float, float]) -> Columns:
    """Describe those that can be kept, a few at a time."""
    features = {key: np.full(len(events["onset"]), np.nan) for key in FEATURES}
    rows = np.flatnonzero(~events["_noisy"])
    for first in range(0, len(rows), _AT_ONCE):
        some = rows[first : first + _AT_ONCE]
        x, h = (events[key][some].astype(float) for key in ("unfiltered", "filtered"))
        for key, values in describe(x, h, rate, band).items():
            features[key][some] = values
    return features


def _recording_filter(high: float, rate: float) -> np.ndarray:
    sos = scipy.signal.butter(2, 1.0, "highpass", fs=rate, output="sos")
    if high < 0.48 * rate:
        sos = np.vstack([sos, scipy.signal.butter(8, high, fs=rate, output="sos")])
    return sos


def _nothing() -> Columns:
    numbers = (*_NUMBERS.split(), "_spike_volts", "_spectrum", "_density", "_level")
    return (
        dict.fromkeys((*numbers, "_top"), np.empty(0))
        | dict.fromkeys(
            ("combined", "_off_edge", "_noisy", "_pointed"), np.empty(0, bool)
        )
        | dict.fromkeys(FEATURES, np.empty(0))
    )


def _round_spike(
    data: np.ndarray,
    rate: float,
    spike: int,
    span: np.ndarray,
    others: np.ndarray,
    signal: Signal,
    params: Params,
) -> Columns:
    half, reach = round(_SEGMENT * rate), round(_EPOCH * rate)
    # The filter runs over the signal beyond the epoch, so the epoch has no transients.
    first = spike - reach - half
    start, stop = np.clip(span - first, half, half + 2 * reach + 1)
    epoch, channels = (
        slice(start, stop),
        _whole(signal, first + start, first + stop, rate),
    )
    if not len(channels):
        return {}
    clip = data[channels, first : spike + reach + half + 1]
    x = dsp.remove_mains(clip, rate, signal.line_freq).astype(np.float32)
    taps = band_pass(signal.band, rate).astype(np.float32)
    h = scipy.signal.fftconvolve(x, taps[None], "same", axes=1)
    # The row of the electrode on which each row's events are reported and described.
    home = np.arange(len(x))
    if params.combine_channels and params.group and len(x) >= FEWEST_CHANNELS:
        strongest, weights = beam(x, h[:, epoch], rate)
        x, h = (np.vstack([rows, weights.astype(np.float32) @ rows]) for rows in (x, h))
        home = np.append(home, strongest)

    row, peak = _peaks(h[:, epoch], rate, params.threshold)
    peak += start
    nearest = others[np.abs(peak[:, None] + first - others).argmin(axis=1)]
    keep = (peak - half >= start) & (peak + half < stop) & (nearest == spike)
    row, peak = row[keep], peak[keep]
    segment = peak[:, None] + np.arange(-half, half + 1)
    envelope = dsp.envelope(h)[row[:, None], segment]
    level, keep = _oscillates(h[row[:, None], segment], envelope, rate, params)
    if not keep.any():
        return {}
    row, peak, segment, level = row[keep], peak[keep], segment[keep], level[keep]
    ends = peak - half + extent(envelope[keep], np.full(len(row), half), level)
    centre = segment[:, np.abs(np.arange(-half, half + 1)) <= 0.05 * rate]
    events = dsp.measure_runs(h, dsp.Runs(row, *ends), rate, signal.band) | {
        "channel": channels[home[row]],
        "peak_time": (peak + first) / rate,
        "amplitude": np.abs(h[row, peak]).astype(float),
        "spike_time": np.full(len(row), spike / rate),
        "rms": np.sqrt(np.mean(h[row[:, None], centre] ** 2, axis=1, dtype=float)),
        "combined": row != home[row],
        "_level": level,
        "_noisy": _crossings(x[row[:, None], segment]) > params.max_zero_crossings,
    }
    events["onset"] += first / rate
    events |= _evidence(events, x[row], x[home[row]], peak, epoch, rate, signal.band)
    keep = _contenders(events, params)
    own = home[row[keep], None], segment[keep]
    events = {key: values[keep] for key, values in events.items()}
    return events | {"unfiltered": x[own], "filtered": h[own]}


def _whole(signal: Signal, start: int, stop: int, rate: float) -> np.ndarray:
    """List the channels without a gap in an epoch."""
    assert signal.usable is not None
    first, last = (round(end * signal.sfreq / rate) for end in (start + 1, stop - 1))
    return np.flatnonzero(signal.usable[:, first:last].all(axis=1))


def _evidence(
    events: Columns,
    x: np.ndarray,
    at_home: np.ndarray,
    peak: np.ndarray,
    epoch: slice,
    rate: float,
    band: tuple[float, float],
) -> Columns:
    spike = measure_spike(at_home, peak, epoch, rate)
    spectra, density = take_spectra(x, peak, epoch, rate, band[1])
    traces, gain, own_rate = ripple_band(spectra, band)
    middle = np.full(len(x), traces.shape[1] // 2)
    return {
        **spike,
        **measure_ripple(traces, density * gain**2, middle, own_rate),
        "spike_ratio": spike["_spike_volts"] / events["amplitude"],
        "_off_edge": events["frequency"] > 1.02 * band[0],
        "_pointed": pointed(spectra, band),
        "_spectrum": spectra,
        "_density": density,
        "_top": np.full(len(x), band[1]),
    }


def _contenders(events: Columns, params: Params) -> np.ndarray:
    """Mark each event's best candidate of each sort, for `combine` to choose from.

    One on a pointed spike may prove to be ringing, and so must not hide the others.
    """
    events = events | {"oscillates": _rules.oscillates(events, params)}
    sort = 4 * events["combined"] + 2 * events["_noisy"] + events["_pointed"]
    keep = np.zeros(len(sort), bool)
    for which in (sort == value for value in np.unique(sort)):
        some = {key: values[which] for key, values in events.items()}
        keep[which] = _rules.one_each(some, some["peak_time"], params, any_size=True)
    return keep


def _peaks(h: np.ndarray, rate: float, factor: float) -> tuple[np.ndarray, np.ndarray]:
    """Take the largest sample above threshold, blank round it, and repeat."""
    width, apart = dsp.odd_length(0.1, rate), round(_APART * rate)
    mean, square = (ndimage.uniform_filter1d(v, width, axis=1) for v in (h, h * h))
    threshold = factor * np.median(np.sqrt(np.maximum(square - mean**2, 0)), axis=1)
    height, blank = np.abs(h), np.arange(-apart, apart + 1)
    rows, peaks, row = [], [], np.arange(len(h))
    while len(row):
        peak = height[row].argmax(axis=1)
        above = height[row, peak] > threshold[row]
        row, peak = row[above], peak[above]
        rows.append(row)
        peaks.append(peak)
        height[row[:, None], np.clip(peak[:, None] + blank, 0, h.shape[1] - 1)] = 0
    return np.concatenate(rows), np.concatenate(peaks)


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
