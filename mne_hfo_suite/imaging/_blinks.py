"""Removing blinks with MNE's ICA, from a copy of the recording."""

import warnings

import mne
import numpy as np
from scipy import signal, stats
from sklearn.exceptions import ConvergenceWarning

from .. import dsp
from .._messages import Notes
from ..anatomy import HeadModel
from ..detection._spikes import SPIKE_BAND
from ..recording._clips import read_clip
from ..recording._montage import make_montage
from ..recording._reader import Reader
from ._events import complete
from ._scalp import electrode_positions

_EXCERPT, _MOST_SECONDS, _LEAST_SECONDS = 4.0, 600.0, 10.0
_RATE = 100.0  # hertz, about, at which ICA is fitted
_MOST_COMPONENTS = 20
# A blink is frontal, on both sides, rare and slow. A frontal spike is not slow.
_EYES_REACH = 0.04  # metres behind the foremost electrode
_LEAST_LIKENESS = 0.7
_LEAST_KURTOSIS = 2.0
_SLOW, _LEAST_SLOW_SHARE = 6.0, 0.85


def without_blinks(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    names: list[str],
    head: HeadModel,
    random_state: int | np.random.Generator | None,
    notes: Notes,
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Give a cleaned copy, or the recording itself if no component is a blink.

    The copy has the blink's map as a projector, so that the inverse knows what went.
    """
    pieces, names, rate = _excerpts(inst, names)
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
        return inst
    filters = np.linalg.lstsq(data.T, courses[blinks].T, rcond=1e-5)[0].T
    patterns = patterns[blinks]
    notes.info(
        f"ICA removed {len(patterns)} of {len(courses)} components as blinks, largest "
        f"at {', '.join(names[row] for row in np.abs(patterns).argmax(axis=1))}."
    )

    def subtract(volts: np.ndarray) -> np.ndarray:
        # A gap is filled with its channel's level, or it would be a step in the others.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            level = np.nanmean(volts, axis=-1, keepdims=True)
        known = np.where(
            np.isfinite(volts), volts, np.nan_to_num(level, posinf=0, neginf=0)
        )
        return volts - patterns.T @ (filters @ known)

    clean = inst.copy().load_data()
    clean.apply_function(subtract, picks=names, channel_wise=False, verbose="error")
    vectors = patterns / np.linalg.norm(patterns, axis=1, keepdims=True)
    content = {"data": vectors, "col_names": names, "row_names": None}
    content |= {"nrow": len(vectors), "ncol": len(names)}
    return clean.add_proj(mne.Projection(data=content, desc="blinks"), verbose="error")


def _excerpts(
    inst: mne.io.BaseRaw | mne.BaseEpochs, names: list[str]
) -> tuple[np.ndarray, list[str], float]:
    """Give evenly spread pieces without gaps in the spike band, on sound channels."""
    reader = Reader(inst)
    clock, channels = reader.clock, make_montage(inst.info, names, None).channels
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
        [dsp.bandpass(clip, clock.sfreq, SPIKE_BAND)[:, ::step] for clip in clips],
        float,
    )
    whole, sound = complete(np.isfinite(pieces).all(axis=2))
    if (seconds := whole.sum() * size / clock.sfreq) < _LEAST_SECONDS:
        raise ValueError(
            f"ICA needs at least {_LEAST_SECONDS:g} s of usable signal, and there are "
            f"{seconds:.1f}. Leave remove_blinks out."
        )
    pieces = pieces[whole][:, sound]
    kept = [channel.name for channel, ok in zip(channels, sound, strict=True) if ok]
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
