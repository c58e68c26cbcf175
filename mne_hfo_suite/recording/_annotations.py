"""The time origin of Annotations."""

import mne
import numpy as np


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
