"""The time origin of Annotations."""

import mne
import numpy as np

from .._messages import warn
from ._clock import Clock


def onsets_in(annotations: mne.Annotations, raw: mne.io.BaseRaw) -> np.ndarray:
    """Give onsets in seconds from the Raw's first sample."""
    date = raw.info["meas_date"]
    if annotations.orig_time is None:
        # Undated annotations count from the first sample, except those taken out of a
        # Raw, which count from the start of the acquisition.
        own = date is None and np.isin(annotations.onset, raw.annotations.onset).all()
        return annotations.onset - (raw.first_time if own else 0.0)
    if date is None:
        raise ValueError(
            "The annotations have an orig_time, but the recording has no meas_date. "
            "Set it with raw.set_meas_date()."
        )
    shift = (annotations.orig_time - date).total_seconds()
    return annotations.onset + shift - raw.first_time


def acquisition_onsets(
    annotations: mne.Annotations, clock: Clock, *, attached: bool
) -> np.ndarray:
    """Give onsets in seconds from the start of the acquisition.

    ``attached`` says that they were taken straight from a recording.
    """
    onset, first = annotations.onset, clock.starts[0]
    if annotations.orig_time is not None:
        if clock.meas_date is not None:
            return onset + (annotations.orig_time - clock.meas_date).total_seconds()
        raise ValueError(
            "The annotations have an orig_time, but the recording had no meas_date. "
            "Set it with raw.set_meas_date(), and detect again."
        )
    if attached or clock.epoched:
        return onset
    if clock.meas_date is None and first and len(onset):
        as_set = onset.max() <= clock.n_times / clock.sfreq
        as_taken = onset.min() >= first - 0.5 / clock.sfreq
        if as_taken and not as_set:
            return onset
        if as_taken == as_set:
            warn(
                "The recording is cropped and undated, so these annotations could "
                "count from either start. They are taken to count from its first "
                "sample. If they are raw.annotations, pass raw itself instead."
            )
    return onset + first
