"""Which contacts lie on one shaft, which are on the scalp, and which are neighbours."""

from collections import defaultdict
from itertools import pairwise

import mne
import numpy as np

from ._names import (
    OLD_SCALP_NAMES,
    bare_name,
    counts_from_one,
    holds_no_brain_signal,
    is_scalp_name,
    parse_contact,
    temporal_shaft,
)
from ._picks import BRAIN_TYPES

# The longitudinal bipolar montage, or "double banana".
_SCALP_CHAINS = (
    "FP1 F7 T7 P7 O1",
    "FP2 F8 T8 P8 O2",
    "FP1 F3 C3 P3 O1",
    "FP2 F4 C4 P4 O2",
    "FZ CZ PZ",
)


def scalp_channels(info: mne.Info) -> list[str]:
    """List the scalp electrodes. By name alone, ``C3`` could be on a shaft ``C``."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    brain = [
        name
        for name, kind in types.items()
        if kind in BRAIN_TYPES and not holds_no_brain_signal(name)
    ]
    named = [name for name in brain if types[name] == "eeg" and is_scalp_name(name)]
    midline = any(bare_name(name).upper().endswith("Z") for name in named)
    is_cap = midline and len(named) >= 0.8 * sum(types[n] == "eeg" for n in brain)
    implanted, temporal = temporal_shaft([n for n in brain if types[n] == "eeg"]), set()
    for label, shaft in _by_shaft([n for n in brain if n not in implanted]).items():
        if is_t := label.upper() == "T":  # A typed shaft leaves the cap its T7 and T8.
            shaft = {n: name for n, name in shaft.items() if types[name] == "eeg"}
        contacts = set(shaft.values())
        # Odd numbers are left and even ones right, so only dense caps have 1, 2 and 3.
        counted, foreign = counts_from_one(shaft), not contacts <= set(named)
        if is_cap:
            if counted and not all(map(is_scalp_name, contacts)):
                implanted |= contacts
        elif is_t and counted and not foreign:
            temporal |= contacts
        elif counted or foreign:
            implanted |= contacts
    if len(set(named) - implanted - temporal) < 12:  # T1 to T6 need a cap round them.
        implanted |= temporal
    rest = [name for name in named if name not in implanted]
    return rest if midline or len(_by_shaft(rest)) >= 3 else []


def find_shafts(info: mne.Info) -> dict[str, dict[int, str]]:
    """Give each shaft's, strip's or grid's channels by contact number, in order."""
    scalp = set(scalp_channels(info))
    return _by_shaft([name for name in info.ch_names if name not in scalp])


def neighbour_pairs(info: mne.Info) -> list[tuple[str, str]]:
    """Pair consecutive contacts of each shaft, and scalp electrodes front to back."""
    position = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    pairs = []
    for shaft in find_shafts(info).values():
        steps = [(name, shaft[n + 1]) for n, name in shaft.items() if n + 1 in shaft]
        # Where positions are known, the step from a grid's row to the next shows.
        length = np.array([np.linalg.norm(position[a] - position[b]) for a, b in steps])
        known = length[length > 0]
        longest = 2.5 * np.median(known) if len(known) > 2 else np.inf
        pairs += [p for p, d in zip(steps, length, strict=True) if not d > longest]
    scalp = {}
    for name in scalp_channels(info):
        site = bare_name(name).upper()
        scalp[OLD_SCALP_NAMES.get(site, site)] = name
    for chain in _SCALP_CHAINS:
        steps = list(pairwise(chain.split()))
        pairs += [(scalp[a], scalp[b]) for a, b in steps if a in scalp and b in scalp]
    return pairs


def _by_shaft(names: list[str]) -> dict[str, dict[int, str]]:
    shafts: dict[str, dict[int, str]] = defaultdict(dict)
    for name in names:
        if contact := parse_contact(name):
            shafts[contact.shaft].setdefault(contact.number, name)
    return {shaft: dict(sorted(found.items())) for shaft, found in shafts.items()}
