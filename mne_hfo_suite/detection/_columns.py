"""Checking what a detector returned, and measuring what it left out."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .. import dsp
from ..plugin import Detector, Signal

Columns = dict[str, np.ndarray]

_REQUIRED = ("channel", "onset", "duration")
_MEASURED = ("peak_time", "frequency", "amplitude")
_RESERVED = ("epoch", "time", "artifact")
_BY_FREQUENCY = ("ripple", "fast_ripple")
_OPEN = ""  # the kind of an event, until a combine step names it
FAST_RIPPLE = 250.0


class ContractError(ValueError):
    """A detector's result breaks the contract, so none of it can be trusted."""


def complete(found: Mapping[str, Any], signal: Signal, detector: Detector) -> Columns:
    """Give a detector's columns as arrays, with every standard one present."""
    columns = _check(found, signal, detector)
    if not all(key in columns for key in _MEASURED):
        length = signal.data.shape[1]
        start, stop = (
            np.rint(time * signal.sfreq).astype(int)
            for time in (columns["onset"], columns["onset"] + columns["duration"])
        )
        start = np.clip(start, 0, length - 1)
        runs = dsp.Runs(columns["channel"], start, np.clip(stop, start + 1, length))
        filtered = dsp.bandpass(signal.data, signal.sfreq, signal.band)
        columns = dsp.measure_runs(filtered, runs, signal.sfreq, signal.band) | columns
    if "kind" not in columns:
        columns["kind"] = _implied_kinds(detector.kinds, columns["frequency"])
    return columns


def _implied_kinds(declared: tuple[str, ...], frequency: np.ndarray) -> np.ndarray:
    if set(declared) == set(_BY_FREQUENCY):
        return np.array(_BY_FREQUENCY, object)[(frequency >= FAST_RIPPLE).astype(int)]
    return np.full(len(frequency), declared[0] if len(declared) == 1 else _OPEN, object)


def require_kinds(kinds: Iterable[str], detector: Detector) -> None:
    """Refuse events whose kind neither the detector nor its declaration tells."""
    if _OPEN in set(kinds):
        raise ContractError(
            f"The detector {detector.name!r} is faulty: it declares the kinds "
            f"{detector.kinds}, so it must tell them apart in a column 'kind'."
        )


def kinds_in(kinds: tuple[str, ...], band: tuple[float, float]) -> tuple[str, ...]:
    """Leave out the kinds that a band cannot hold, whose rate would be a false zero."""
    absent = {
        "ripple": band[0] >= FAST_RIPPLE,
        "fast_ripple": band[1] < 1.08 * FAST_RIPPLE,
    }
    return tuple(kind for kind in kinds if not absent.get(kind)) or kinds


def is_private(column: str, detector: Detector) -> bool:
    """Tell whether a column is for the detector's combine step alone."""
    return detector.joint and column.startswith("_")


def _check(found: Mapping[str, Any], signal: Signal, detector: Detector) -> Columns:
    def refuse(rule: str) -> ContractError:
        return ContractError(
            f"The detector {detector.name!r} is faulty: it must {rule}."
        )

    if not hasattr(found, "keys") or not all(key in found for key in _REQUIRED):
        raise refuse(f"return a dict with {', '.join(_REQUIRED)}")
    reserved = (*_RESERVED, *["recording"] * detector.joint)
    if taken := [key for key in reserved if key in found]:
        raise refuse(f"leave the column {taken[0]!r} to the core")
    columns = {key: np.asarray(found[key]) for key in found}
    count = columns["onset"].size
    for key, values in columns.items():
        if (
            is_private(key, detector)
            and values.shape[:1] == (count,)
            and values.ndim > 1
        ):
            columns[key] = np.fromiter(values.copy(), object, count)
        elif values.shape in ((count,), ()):
            columns[key] = np.broadcast_to(values, count)
        else:
            raise refuse("return one value for each event in every column")
    rows, length = signal.data.shape
    if not np.isin(columns["channel"], np.arange(rows)).all():
        raise refuse(f"give channel as a row of signal.data, 0 to {rows - 1}")
    columns["channel"] = columns["channel"].astype(int)
    onset, duration = columns["onset"], columns["duration"]
    times = np.concatenate([onset, onset + duration, columns.get("peak_time", [])])
    # A second's grace, for methods that widen their events.
    inside = (times >= -1) & (times <= length / signal.sfreq + 1)
    if not (inside.all() and (duration >= 0).all()):
        raise refuse("give times in seconds from signal.data[:, 0], not in samples")
    peak, sample = columns.get("peak_time", onset), 1 / signal.sfreq
    if np.any((peak < onset - sample) | (peak > onset + duration + sample)):
        raise refuse("give a peak_time that lies within its event")
    return columns
