"""Mending the types of channels that a file calls EEG, where names leave no doubt."""

import re
from collections import defaultdict

import mne

from .._messages import listing, logger
from ..recording._picks import unusable_channels
from ..recording._shafts import find_shafts

# The first that fits a name which is known to hold no brain signal.
_OTHERS = {"E[CK]G": "ecg", "EOG|[LR]OC": "eog", "EMG|CHIN": "emg", "": "misc"}
_PREFIXES = {"SEEG[ _]": "seeg", "ECOG[ _]": "ecog"}
_LONGEST_SHAFT = 20  # contacts; a grid has more


def mend_types(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Retype channels in place, and log it."""
    info = inst.info
    types = zip(info.ch_names, info.get_channel_types(), strict=True)
    eeg = [name for name, kind in types if kind == "eeg"]
    # On a blank Info, for a channel that is marked bad has a type all the same.
    unusable = unusable_channels(mne.create_info(info.ch_names, 1.0, "eeg"))
    mended = {}
    for name in eeg:
        patterns, find = (
            (_OTHERS, re.search) if name in unusable else (_PREFIXES, re.match)
        )
        if kinds := [k for text, k in patterns.items() if find(text, name, re.I)]:
            mended[name] = kinds[0]
    # Only depth electrodes are given primes, for the left side.
    brain = set(eeg) - set(mended)
    shafts = {s: c for s, c in find_shafts(info).items() if brain & set(c.values())}
    primed = any(s[-1] in "'\u2019\u2032" and len(c) > 3 for s, c in shafts.items())
    if primed and max(map(max, shafts.values())) <= _LONGEST_SHAFT:
        contacts = [name for shaft in shafts.values() for name in shaft.values()]
        mended |= {name: "seeg" for name in contacts if name in brain}
    if not mended:
        return
    inst.set_channel_types(mended, on_unit_change="ignore", verbose="error")
    by_type = defaultdict(list)
    for name, kind in mended.items():
        by_type[kind].append(name)
    changes = "; ".join(f"{listing(names, 4)} as {k}" for k, names in by_type.items())
    logger.info(f"Typed as EEG in the file, and retyped by their names: {changes}.")
