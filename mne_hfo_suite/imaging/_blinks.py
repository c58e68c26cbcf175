"""Removing blinks with MNE's ICA, as the recording is read."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np
from scipy import signal, stats
from sklearn.exceptions import ConvergenceWarning

from .. import dsp
from ..anatomy import HeadModel
from ..anatomy._mesh import unit
from ..detection._search import Source
from ..detection._spikes import SPIKE_BAND
from ..recording._clips import read_clip
from ..recording._montage import ABSENT, Channel
from ..recording._reader import Reader
from ._events import complete
from ._filling import field_covariance, free_of_reference, regression
from ._scalp import electrode_positions

_EXCERPT, _MOST_SECONDS, _LEAST_SECONDS = 4.0, 600.0, 10.0
_RATE = 100.0  # hertz, about, at which ICA is fitted
_MOST_COMPONENTS = 20
# A blink is frontal, on both sides, rare and slow. A frontal spike is not slow.
_EYES_REACH = 0.04  # metres behind the foremost electrode
_LEAST_LIKENESS = 0.7
_LEAST_KURTOSIS = 2.0
_SLOW, _LEAST_SLOW_SHARE = 6.0, 0.85


class _BlinklessReader(Reader):
    """Subtracts ``patterns.T @ filters @ volts`` from the channels ``rows``."""

    def __init__(
        self, reader: Reader, rows: list[int], patterns: np.ndarray, filters: np.ndarray
    ) -> None:
        vars(self).update(vars(reader))
        self._rows = rows
        self._patterns = patterns.astype(np.float32)
        self._filters = filters.astype(np.float32)

    def read(self, picks: Sequence[int], start: int, stop: int) -> np.ndarray:
        """Read channels as `Reader` does, without the blinks."""
        every = list(dict.fromkeys([*picks, *self._rows]))
        block, course = super().read(every, start, stop), 0.0
        rows = [block[every.index(row)] for row in self._rows]
        for row, weights in zip(rows, self._filters.T, strict=True):
            # A gap is filled with its channel's level, or it would be a step in others.
            if (known := np.isfinite(row)).any():
                level = row.mean(where=known)
                course += np.outer(weights, np.where(known, row - level, 0))
        if np.ndim(course):
            for row, pattern in zip(rows, self._patterns.T, strict=True):
                row -= pattern @ course
        return block[: len(picks)]


def without_blinks(
    sources: Sequence[Source],
    head: HeadModel,
    random_state: int | np.random.Generator | None,
) -> tuple[list[Source], list[mne.Projection]]:
    """Give the recordings with readers that subtract each one's blinks.

    The blinks' maps come as a projector, so that the inverse knows what went. They are
    much the same in all recordings, so it holds no more of them than any one has.
    """
    names = [row.name for row in sources[0].rows]
    cleaned, maps = [], []
    for source in sources:
        with source.notes.naming_errors():
            channels, patterns, filters = _fit(source, head, random_state)
        if len(patterns):
            rows = [channel.source for channel in channels]
            reader = _BlinklessReader(source.reader, rows, patterns, filters)
            source = replace(source, reader=reader)
            known = np.isin(names, [channel.name for channel in channels])
            fill, _ = regression(
                free_of_reference(field_covariance(head, names)), known
            )
            maps.append(unit(patterns @ fill.T))
        cleaned.append(source)
    if not maps:
        return cleaned, []
    vectors = np.linalg.svd(np.vstack(maps))[2][: max(map(len, maps))]
    content = {"data": vectors, "col_names": names, "row_names": None}
    content |= {"nrow": len(vectors), "ncol": len(names)}
    return cleaned, [mne.Projection(data=content, desc="blinks")]


def _fit(
    source: Source, head: HeadModel, random_state: int | np.random.Generator | None
) -> tuple[list[Channel], np.ndarray, np.ndarray]:
    """Give the sound channels, and the blinks' patterns and filters on them as rows."""
    pieces, channels, rate = _excerpts(source)
    names, notes = [channel.name for channel in channels], source.notes
    data = np.concatenate(pieces, axis=1)
    variances = np.linalg.eigvalsh(data @ data.T)
    rank = int(np.sum(variances > 1e-9 * variances[-1]))
    raw = mne.io.RawArray(data, mne.create_info(names, rate, "eeg"), verbose="error")
    ica = mne.preprocessing.ICA(
        min(rank, _MOST_COMPONENTS),
        rng=np.random.default_rng(random_state),
        max_iter=200,
        verbose="error",
    )
    with warnings.catch_warnings():
        # Gaussian background has no independent components to converge on.
        warnings.simplefilter("ignore", ConvergenceWarning)
        ica.fit(raw, verbose="error")
    courses = ica.get_sources(raw).get_data()
    data -= data.mean(axis=1, keepdims=True)
    patterns = np.linalg.lstsq(courses.T, data.T)[0]
    blinks = _are_blinks(patterns, courses, rate, electrode_positions(head, names))
    if not blinks.any():
        notes.info("ICA found no blinks, so nothing was removed.")
        return channels, patterns[blinks], patterns[blinks]
    filters = np.linalg.lstsq(data.T, courses[blinks].T, rcond=1e-5)[0].T
    patterns = patterns[blinks]
    notes.info(
        f"ICA removed {len(patterns)} of {len(courses)} components as blinks, largest "
        f"at {', '.join(names[row] for row in np.abs(patterns).argmax(axis=1))}."
    )
    return channels, patterns, filters


def _excerpts(source: Source) -> tuple[np.ndarray, list[Channel], float]:
    """Give evenly spread pieces without gaps in the spike band, on sound channels."""
    reader, clock = source.reader, source.reader.clock
    channels = [replace(row, pool=()) for row in source.rows if row.source != ABSENT]
    size = min(round(_EXCERPT * clock.sfreq), clock.stretch)
    centres = [
        start + first + size // 2
        for start in range(0, clock.n_times, clock.stretch)
        for first in range(0, clock.stretch - size + 1, size)
    ]
    every = int(np.ceil(len(centres) * size / clock.sfreq / _MOST_SECONDS))
    step = max(int(clock.sfreq // _RATE), 1)
    clips = (read_clip(reader, channels, c, (size - 1) // 2) for c in centres[::every])
    pieces = np.array(
        [dsp.bandpass(c, clock.sfreq, SPIKE_BAND)[:, ::step].copy() for c in clips],
        float,
    )
    whole, sound = complete(np.isfinite(pieces).all(axis=2))
    if (seconds := whole.sum() * size / clock.sfreq) < _LEAST_SECONDS:
        raise ValueError(
            f"ICA needs at least {_LEAST_SECONDS:g} s of usable signal, and there are "
            f"{seconds:.1f}. Leave remove_blinks out."
        )
    pieces = pieces[whole][:, sound]
    kept = [channel for channel, ok in zip(channels, sound, strict=True) if ok]
    return pieces - pieces.mean(axis=1, keepdims=True), kept, clock.sfreq / step


def _are_blinks(
    patterns: np.ndarray, courses: np.ndarray, rate: float, places: np.ndarray
) -> np.ndarray:
    frontal = np.exp((places[:, 1] - places[:, 1].max()) / _EYES_REACH)
    likeness = np.abs(np.corrcoef(frontal, patterns)[0, 1:])
    freqs, power = signal.welch(courses, rate, nperseg=round(rate), detrend=False)
    slow = power[:, freqs <= _SLOW].sum(axis=1) / power.sum(axis=1)
    rare = stats.kurtosis(courses, axis=1) >= _LEAST_KURTOSIS
    return (likeness >= _LEAST_LIKENESS) & (slow >= _LEAST_SLOW_SHARE) & rare
