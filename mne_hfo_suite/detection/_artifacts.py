"""Rules that find artifacts on one channel: fast transients, and muscle."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from .. import dsp
from ..plugin import Detector, Signal

TRANSIENT_BAND = (850.0, 990.0)
MUSCLE_BAND = (80.0, 500.0)

_FRAME = 0.1  # seconds over which line length is taken
_REFERENCE = 50  # frames in the reference stretch, and from its end to the frame judged
_TRANSIENT_SDS = 5.0

_STEP = 0.01  # seconds over which muscle's power is taken
_MUSCLE_WINDOW = 11  # steps
# Times the median power, and in how many of the window's steps. Less is asked of the
# lowest band, where the brain's own background is largest.
_UPPER_RATIO, _UPPER_STEPS = 3.0, 9
_LOW_RATIO, _LOW_STEPS = 2.0, 6
_MUSCLE_PAD = 2  # steps


@dataclass(frozen=True)
class Rules:
    """Which rules to apply. The signal's band is the muscle rule's."""

    fast_transient: bool = True
    muscle: bool = True


def _find(signal: Signal, rules: Rules) -> dict[str, np.ndarray]:
    parts = []
    if rules.fast_transient:
        parts.append(_spans("fast_transient", *_transients(signal), signal.sfreq))
    if rules.muscle:
        parts.append(_spans("muscle", *_muscle(signal), signal.sfreq))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _frames(signal: Signal, seconds: float) -> np.ndarray:
    """Tile each piece with frames of nearly this length, as start and stop samples."""
    frames = []
    for first, last in signal.spans:
        count = max(round((last - first) / signal.sfreq / seconds), 1)
        edges = np.linspace(first, last, count + 1).round().astype(int)
        frames.append(np.column_stack([edges[:-1], edges[1:]]))
    return np.vstack(frames)


def _means(data: np.ndarray, frames: np.ndarray) -> np.ndarray:
    edges = np.union1d(frames[:, 0], frames[:, 1])
    sums = np.add.reduceat(data, edges, axis=1)[:, edges.searchsorted(frames[:, 0])]
    return sums / np.diff(frames)[:, 0].astype(np.float32)


def _transients(signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    """Flag frames whose line length stands far above that of 10 to 5 s before."""
    frames = _frames(signal, _FRAME)
    steps = np.diff(dsp.bandpass(signal.data, signal.sfreq, TRANSIENT_BAND))
    length = _means(np.abs(steps, out=steps), frames).astype(float)
    # Where there is no such past, all frames stand in for it, robustly.
    centre = np.median(length, axis=1, keepdims=True)
    spread = 1.4826 * np.median(np.abs(length - centre), axis=1, keepdims=True)
    limit = np.repeat(centre + _TRANSIENT_SDS * spread, len(frames), axis=1)
    if len(frames) > 2 * _REFERENCE:
        for row, target in zip(length, limit, strict=True):
            past = sliding_window_view(row[: -_REFERENCE - 1], _REFERENCE)
            target[2 * _REFERENCE :] = past.mean(1) + _TRANSIENT_SDS * past.std(1)
    return length > limit, frames


def _muscle(signal: Signal) -> tuple[np.ndarray, np.ndarray]:
    """Flag where power is raised in all bands at once, for longer than an HFO lasts."""
    frames = _frames(signal, _STEP)

    def over_median(band: np.ndarray) -> np.ndarray:
        filtered = dsp.bandpass(signal.data, signal.sfreq, (band[0], band[1]))
        filtered *= 1e6  # squares of volts come near the limits of float32
        power = _means(np.square(filtered, out=filtered), frames)
        return power / np.median(power, axis=1, keepdims=True)

    def count(raised: np.ndarray) -> np.ndarray:
        window = np.ones(_MUSCLE_WINDOW, np.uint8)
        return ndimage.convolve1d(raised.view(np.uint8), window, mode="constant")

    bands = sliding_window_view(np.geomspace(*signal.band, 4), 2)
    low, middle, high = map(over_median, bands)
    raised = np.minimum(middle, high) > _UPPER_RATIO
    lasting = (count(raised) >= _UPPER_STEPS) & (count(low > _LOW_RATIO) >= _LOW_STEPS)
    raised &= ndimage.maximum_filter1d(lasting, _MUSCLE_WINDOW)
    return ndimage.maximum_filter1d(raised, 2 * _MUSCLE_PAD + 1), frames


def _spans(
    kind: str, flagged: np.ndarray, frames: np.ndarray, sfreq: float
) -> dict[str, np.ndarray]:
    """Join flagged frames into spans.

    The engine keeps an event only in the window of its peak. So each span is given
    twice, peaking at either end, and none is lost between two windows.
    """
    follows = np.append(False, frames[1:, 0] == frames[:-1, 1])
    joined = flagged & np.roll(flagged, 1, axis=1) & follows
    channel, first = np.nonzero(flagged & ~joined)
    last = np.nonzero(flagged & ~np.roll(joined, -1, axis=1))[1]
    peaks = np.append(frames[first, 0], frames[last, 1] - 1) / sfreq
    channel, first, last = np.tile([channel, first, last], 2)
    start, stop = frames[first, 0] / sfreq, frames[last, 1] / sfreq
    return {
        "channel": channel,
        "onset": start,
        "duration": stop - start,
        "kind": np.full(len(channel), kind, object),
        "peak_time": peaks,
        "frequency": np.zeros(len(channel)),
        "amplitude": np.zeros(len(channel)),
    }


ARTIFACTS = Detector(
    name="artifacts", function=_find, params=Rules, context=11.0, min_data=0.0
)
