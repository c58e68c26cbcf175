"""``raw.hfo.annotate()``: the one call that changes the user's object."""

import mne
import numpy as np

from .._messages import warn
from ..results import Detections


def annotate(
    inst: mne.io.BaseRaw | mne.BaseEpochs, events: Detections
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Append the events, and leave the annotations already there untouched."""
    if not isinstance(events, Detections):
        raise TypeError(
            f"events must be the result of .hfo.detect(), got {type(events).__name__}."
        )
    clock, date = events._clock, inst.info["meas_date"]
    if None not in (date, clock.meas_date) and date != clock.meas_date:
        raise ValueError(
            f"The events come from a recording of {clock.meas_date}, and this one is "
            f"of {date}. Detect again on this one."
        )
    onset, duration, kinds, ties = events._for_annotations(inst.ch_names)
    # Annotations that belong to a recording count from the start of the acquisition.
    undated = clock.meas_date is None and not clock.epoched
    onset = onset + (clock.starts[0] if undated else 0.0)
    present = set(inst.ch_names)
    left = {names: tuple(n for n in names if n in present) for names in set(ties)}
    ties = [left[names] for names in ties]
    keep = np.array([bool(names) for names in ties], bool)
    if isinstance(inst, mne.io.BaseRaw):
        start = onset - inst.first_time + 0.5 / clock.sfreq
        keep &= (start >= 0) & (start < inst.n_times / inst.info["sfreq"])
    elif inst.annotations is None:
        inst.set_annotations(mne.Annotations([], [], [], orig_time=date))
    if not keep.all():
        warn(
            f"{np.sum(~keep)} of {len(keep)} events are not added: they lie outside "
            "this recording's times or channels."
        )
    if keep.any():
        tied = [names for names, kept in zip(ties, keep, strict=True) if kept]
        inst.annotations.append(
            onset[keep], duration[keep], np.array(kinds)[keep], ch_names=tied
        )
    return inst
