"""Spikes for a user who gave none: the obvious ones, and faint ones that recur.

On the scalp, Janca's threshold misses many spikes that are plain to see across
channels, and muscle passes it.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from .. import dsp
from .._messages import Notes
from ..recording._clips import read_clip
from ..recording._montage import Channel, Montage
from ..recording._names import is_scalp_name, parse_contact, split_pair
from ..recording._reader import Reader
from ..recording._shafts import scalp_channels
from ..results import Detections
from ._joint import scalp_places
from ._spikes import SAME_SPIKE

SCALP_SPIKE_DETECTOR = "scalp_spike"
SPIKE_DETECTOR = "janca"
FAINT, OBVIOUS = 2.0, 3.65  # values of its k1

_SHAPE_BAND = (5.0, 35.0)
_SHAPE = np.arange(-0.06, 0.07, 0.02)  # seconds from the peak at which shapes compare
_BEFORE = np.arange(-0.36, -0.1, 0.02)  # and at which the background is sampled
_LIKENESS = 6.0  # SDs of the correlation between unrelated shapes
_MOST_COMPARED = 1000
_FEWEST_ALIKE = 4  # look-alikes that make a faint mark a template
_FEWEST_CHANNELS = 16  # with fewer, unrelated marks look alike
_OVER_RHYTHM = 1.5
_MUSCLE_BAND = (60.0, 200.0)
_OVER_MUSCLE = 3.0


class _Mark(NamedTuple):
    sample: int
    obvious: bool
    shape: np.ndarray
    background: np.ndarray


def confirm_spikes(marks: Detections, reader: Reader, montage: Montage) -> np.ndarray:
    """Give the samples of the spikes among marks made at the faint threshold."""
    table = marks.to_data_frame()
    if table.empty:
        return np.empty(0, int)
    table = table[dsp.strongest(table["peak_time"], table["score"], SAME_SPIKE)]
    line_freq = marks.provenance.parameters["line_freq"]

    def look(part: pd.DataFrame) -> Iterator[_Mark]:
        samples = reader.clock.to_samples(part["peak_time"])
        for sample, name, score in zip(
            samples, part["channel"], part["score"], strict=True
        ):
            if mark := _look(
                reader, montage, sample, name, score >= OBVIOUS, line_freq
            ):
                yield mark

    table = table.sort_values("score", ascending=False, kind="stable")
    best = list(look(table[:_MOST_COMPARED]))
    if not best:
        return np.empty(0, int)
    # Whitened, so that the background's own broad patterns do not make a likeness.
    noise = np.hstack([mark.background for mark in best])
    variances, axes = np.linalg.eigh(noise @ noise.T)
    whitener = (axes / np.sqrt(variances + 0.02 * variances.mean())).T

    def direction(mark: _Mark) -> np.ndarray:
        shape = (whitener @ mark.shape).ravel()
        return shape / np.linalg.norm(shape)

    shapes = np.array([direction(mark) for mark in best])
    least = np.clip(_LIKENESS / np.sqrt(shapes.shape[1]), 0.3, 0.95)
    templates = np.array([mark.obvious for mark in best])
    if len(noise) >= _FEWEST_CHANNELS:
        alike = np.sum(shapes @ shapes.T >= least, axis=1) - 1
        templates |= alike >= max(_FEWEST_ALIKE, len(best) / 50)
    shapes = shapes[templates]
    spikes = [
        mark.sample
        for mark in chain(best, look(table[_MOST_COMPARED:]))
        if mark.obvious or np.any(shapes @ direction(mark) >= least)
    ]
    return np.clip(np.sort(spikes), 0, reader.clock.n_times - 1)


def _look(
    reader: Reader,
    montage: Montage,
    sample: int,
    name: str,
    obvious: bool,
    line_freq: float | None,
) -> _Mark | None:
    """Take a mark's peak and shape; give None for muscle, or a wave of a rhythm."""
    sfreq, row = reader.clock.sfreq, montage.names.index(name)
    half, reach = round(0.5 * sfreq), round(0.04 * sfreq)
    clip = np.nan_to_num(read_clip(reader, montage.channels, sample, half))
    clip = dsp.remove_mains(clip, sfreq, line_freq)
    slow = dsp.bandpass(clip, sfreq, _SHAPE_BAND, order=2)
    near = slice(half - reach, half + reach)
    peak = near.start + np.abs(slow[row, near]).argmax()
    band = (_MUSCLE_BAND[0], min(_MUSCLE_BAND[1], 0.49 * sfreq))
    fast = dsp.bandpass(clip[row], sfreq, band)[near]
    if abs(slow[row, peak]) <= _OVER_MUSCLE * fast.std():
        return None
    shape, background = (
        slow[:, peak + np.rint(times * sfreq).astype(int)].astype(float)
        for times in (_SHAPE, _BEFORE)
    )
    if not obvious and abs(slow[row, peak]) < _OVER_RHYTHM * abs(background[row]).max():
        return None
    return _Mark(sample + peak - half, obvious, shape, background)


def spike_finder(
    info: mne.Info, channels: Sequence[Channel], places: Collection[str] = ()
) -> str:
    """Name the detector for these channels, by whether most are on the scalp.

    ``places`` names electrodes that a head model has on the scalp.
    """
    types, named = info.get_channel_types(), set(scalp_channels(info))
    # Depth contacts are often typed as EEG, and C3 may be one. A position tells.
    placed = {n for n in scalp_places(info, channels) if not is_scalp_name(n)}
    scalp = named | placed | set(places)

    def on_scalp(channel: Channel) -> bool:
        name = info.ch_names[channel.source]
        ends = split_pair(name)
        paired = ends is not None and _is_scalp_pair(*ends)
        return types[channel.source] == "eeg" and (name in scalp or paired)

    most = 2 * sum(map(on_scalp, channels)) >= len(channels)
    return SCALP_SPIKE_DETECTOR if most else SPIKE_DETECTOR


def _is_scalp_pair(first: str, second: str) -> bool:
    """Tell ``F3-C3`` and ``T3-T5`` from ``C3-C4``, which may be on a shaft."""
    one, other = parse_contact(first), parse_contact(second)
    steps = (
        one
        and other
        and one.shaft == other.shaft
        and abs(one.number - other.number) == 1
    )
    return is_scalp_name(first) and is_scalp_name(second) and not steps


def report_spikes(marks: Detections, notes: Notes, *, given: int | None) -> None:
    """Keep what the finder has said, as notes and as doubts of every map.

    ``given`` counts the user's spikes, if it only checked those.
    """
    notes.extend(note for note in marks.notes if note not in notes)
    notes.doubts |= dict.fromkeys(marks._doubts, "spikes")
    if given is None and not len(marks) and "rejected" not in marks.tables:
        notes.info("No spikes were found.")
