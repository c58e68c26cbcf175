"""Estimating the electrodes that some of the pooled recordings lack.

Each is regressed on its recording's other electrodes. The regression is learnt from
the same patient's events, by expectation-maximisation, and starts from the fields that
the head model can make. No reference is assumed, since each recording's average is
over other electrodes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._messages import Notes, listing
from ..anatomy import HeadModel
from ._events import Clips, seldom_missing
from ._problem import rows_in
from ._ssd import Burst

_PRIOR_EVENTS = 3  # as many as the head model's fields count for
_SENSOR_NOISE = 0.005  # of those fields' variance
_ROUNDS = 30


def fill_clips(
    clips: Clips,
    numbers: np.ndarray,
    is_phfo: np.ndarray,
    head: HeadModel,
    notes: Notes,
) -> Clips:
    """Fill the clips' arrays in place. ``numbers`` has each spike's recording."""
    names, finite = clips.info.ch_names, np.isfinite(clips.peaks)
    measured = {n: seldom_missing(finite[numbers == n]) for n in np.unique(numbers)}
    measured = {n: mask for n, mask in measured.items() if mask.any()}
    if all(mask.all() for mask in measured.values()):
        return clips
    prior = field_covariance(head, names)
    shapes = np.stack([clips.peaks, clips.sharp_peaks], axis=2)
    for n, fill in _fillers(list(shapes), numbers, measured, prior).items():
        for row in np.flatnonzero((numbers == n) & finite[:, measured[n]].all(axis=1)):
            for maps in clips.spike_maps:
                maps[row] = fill @ maps[row, measured[n]]
    # Apart, since the fields of muscle say nothing of those of pHFOs.
    for rows in (np.flatnonzero(is_phfo), np.flatnonzero(~is_phfo)):
        bursts, of_bursts = (
            [clips.bursts[row] for row in rows],
            numbers[clips.owners[rows]],
        )
        fillers = _fillers([b.signal for b in bursts], of_bursts, measured, prior)
        for burst, n in zip(bursts, of_bursts, strict=True):
            if n in fillers:
                _fill_burst(burst, fillers[n], measured[n])

    estimated = np.zeros(finite.shape, bool)
    anywhere, lacking = np.any(list(measured.values()), axis=0), []
    for n, mask in measured.items():
        estimated[numbers == n] = ~mask
        if len(lost := np.array(names)[anywhere & ~mask]):
            lacking.append(f"{listing(lost, 3)} in recording {n}")
    if lacking:
        notes.info(
            "Electrodes that a recording lacks are estimated from its others: "
            f"{'; '.join(lacking)}."
        )
    return replace(clips, estimated=estimated)


def _fill_burst(burst: Burst, fill: np.ndarray, measured: np.ndarray) -> None:
    if np.isfinite(burst.clutter[measured]).all():
        burst.signal[:] = fill @ burst.signal[measured]
        burst.background[:] = fill @ burst.background[measured]
        burst.clutter[~measured] = burst.clutter[measured].mean()


def field_covariance(head: HeadModel, names: Sequence[str]) -> np.ndarray:
    """Give the covariance of unrelated sources' fields, with a trace of about 1."""
    rows = rows_in(head.ch_names, names)
    gain = head.gain[[rows[name] for name in names]].reshape(len(names), -1)
    gain = gain - gain.mean(axis=0)
    covariance = gain @ gain.T / np.sum(gain**2)
    return covariance + _SENSOR_NOISE * np.eye(len(names)) / len(names)


def _fillers(
    events: Sequence[np.ndarray],
    numbers: np.ndarray,
    measured: dict[int, np.ndarray],
    prior: np.ndarray,
) -> dict[int, np.ndarray]:
    """Give for each recording the matrix from its electrodes to all of them.

    Events have shape (n_channels, n_times), and each counts alike, whatever its size.
    """
    moments = {n: np.zeros((mask.sum(), mask.sum())) for n, mask in measured.items()}
    counts = dict.fromkeys(measured, 0)
    for event, n in zip(events, numbers, strict=True):
        if n in measured:
            known = event[measured[n]].astype(float)
            if (power := np.sum(known**2)) > 0:  # and so not NaN
                moments[n] += known @ known.T / power
                counts[n] += 1
    covariance = prior
    for _ in range(_ROUNDS):
        total, fillers = _PRIOR_EVENTS * prior, {}
        precision = free_of_reference(covariance)
        for n, mask in measured.items():
            fillers[n], doubt = regression(precision, mask)
            total = total + fillers[n] @ moments[n] @ fillers[n].T + counts[n] * doubt
        covariance = total / (_PRIOR_EVENTS + sum(counts.values()))
    return fillers


def free_of_reference(covariance: np.ndarray) -> np.ndarray:
    """Invert a covariance, leaving open what is common to all electrodes."""
    precision = np.linalg.inv(covariance)
    common = precision.sum(axis=1)
    return precision - np.outer(common, common) / common.sum()


def regression(
    precision: np.ndarray, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the matrix from the known electrodes to all, and its error's covariance.

    Both are for the average reference over all electrodes.
    """
    fill, doubt = np.eye(len(known))[:, known], np.zeros(precision.shape)
    doubt[np.ix_(~known, ~known)] = gap = np.linalg.inv(precision[~known][:, ~known])
    fill[~known] = -gap @ precision[~known][:, known]
    doubt -= doubt.mean(axis=0)
    return fill - fill.mean(axis=0), doubt - doubt.mean(axis=1, keepdims=True)
