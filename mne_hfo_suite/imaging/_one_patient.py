"""Checks that recordings may be pooled: one patient's, and none of them twice."""

import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from .. import dsp
from .._messages import Notes
from ..detection._search import Source
from ..recording._clips import read_clip
from ..recording._clock import Clock
from ..recording._montage import Channel
from ..results._detections import Recording

_FIELDS = {
    "his_id": "patient code",
    "last_name": "name",
    "first_name": "first name",
    "birthday": "date of birth",
    "sex": "sex",
}
_UNKNOWN = {"", "none", "0", "x", "n/a", "unknown", "anonymous", "mne_anonymize"}
_PROBES, _PROBE_BAND, _ALIKE = 8, (3.0, 15.0), 0.98
_MOVED = 0.01  # metres


def require_one_patient(recordings: Sequence[Recording]) -> None:
    """Refuse recordings whose headers or BIDS names differ in who was recorded."""
    stated = enumerate(map(_identity, recordings))
    for (i, one), (j, other) in combinations(stated, 2):
        if differ := [key for key in one if one[key] != other.get(key, one[key])]:
            raise ValueError(
                f"Recordings {i} and {j} seem to be of different patients: they differ "
                f"in the {' and the '.join(differ)}. If they are one patient's, say so "
                "with same_patient=True, or --same-patient."
            )


def _identity(inst: Recording) -> dict[str, str]:
    about = inst.info["subject_info"] or {}
    stated = {
        label: str(about.get(key)).strip().lower() for key, label in _FIELDS.items()
    }
    if "mne_anonymize" in stated.values():
        del stated["date of birth"]  # shifted, and by another span in each file
    for path in getattr(inst, "filenames", None) or [getattr(inst, "filename", None)]:
        if found := re.match(r"sub-([A-Za-z0-9]+)_", Path(path or "").name):
            stated["BIDS subject"] = f"sub-{found[1]}"
    return {label: value for label, value in stated.items() if value not in _UNKNOWN}


def require_distinct(sources: Sequence[Source]) -> None:
    """Refuse recordings that share signal, though cropped, filtered or renamed.

    Their dates cannot tell: anonymised files often have the same.
    """
    for one, other in combinations(sources, 2):
        i, j = one.notes.number, other.notes.number
        a, b = one.reader.clock, other.reader.clock
        lags = {0.0, a.starts[0] - b.starts[0]}
        if a.meas_date and b.meas_date:
            lags.add((b.meas_date - a.meas_date).total_seconds())
        if any(_same_signal(one, other, _shared_samples(a, b, lag)) for lag in lags):
            raise ValueError(
                f"Recordings {i} and {j} hold the same signal, in whole or in part, so "
                "its events would count twice. Give it once."
            )


def _shared_samples(a: Clock, b: Clock, lag: float) -> list[tuple[float, float]]:
    """Give samples that coincide if b's acquisition began ``lag`` seconds later."""
    ours, theirs = np.array(a.starts), np.array(b.starts) + lag
    length, their_length = a.stretch / a.sfreq, b.stretch / b.sfreq
    pairs: list[tuple[float, float]] = []
    for i, start in enumerate(ours):
        first = np.maximum(start, theirs)
        last = np.minimum(start + length, theirs + their_length)
        j = int(np.argmax(last - first))
        if last[j] - first[j] > min(length, their_length, 2) / 2:
            steps = np.linspace(first[j], last[j], 2 + (1 if a.epoched else _PROBES))
            pairs += [
                (
                    i * a.stretch + (time - start) * a.sfreq,
                    j * b.stretch + (time - theirs[j]) * b.sfreq,
                )
                for time in steps[1:-1]
            ]
    return pairs[:: max(len(pairs) // _PROBES, 1)]


def _same_signal(
    one: Source, other: Source, samples: list[tuple[float, float]]
) -> bool:
    names = [name for name in one.montage.names if name in other.montage.names]
    compared = False
    for ours, theirs in samples if len(names) > 2 else ():
        pair = np.array([_probe(one, names, ours), _probe(other, names, theirs)])
        pair = pair[:, np.isfinite(pair).all(axis=(0, 2))]
        if pair.shape[1] > 2:
            pair -= pair.mean(axis=1, keepdims=True)
            if not np.corrcoef(pair.reshape(2, -1))[0, 1] > _ALIKE:
                return False
            compared = True
    return compared


def _probe(source: Source, names: list[str], sample: float) -> np.ndarray:
    """Give the slow waves round a sample, at times that do not depend on the rate."""
    sfreq, index = source.reader.clock.sfreq, {c.name: c.source for c in source.rows}
    channels, half = [Channel(name, index[name]) for name in names], round(sfreq)
    slow = dsp.bandpass(
        read_clip(source.reader, channels, round(sample), half), sfreq, _PROBE_BAND
    )
    times = (np.arange(-half, half + 1) + round(sample) - sample) / sfreq
    return np.array([np.interp(np.linspace(-0.4, 0.4, 81), times, row) for row in slow])


def doubt_moved_caps(sources: Sequence[Source], notes: Notes) -> None:
    """Warn if the recordings' own positions differ, as one head model serves all."""
    places = {
        s.notes.number: {
            c.name: s.reader.info["chs"][c.source]["loc"][:3]
            for c in s.montage.channels
        }
        for s in sources
    }
    for (i, one), (j, other) in combinations(places.items(), 2):
        pairs = [(one[name], other[name]) for name in one if name in other]
        apart = [np.linalg.norm(a - b) for a, b in pairs if a @ a > 0 and b @ b > 0]
        if apart and (median := np.median(apart)) > _MOVED:
            notes.doubt(
                f"The maps may be displaced: the electrodes of recordings {i} and {j} "
                f"lie {1e3 * median:.0f} mm apart, and one head model serves both.",
                "spikes",
                warn=True,
            )
            return
