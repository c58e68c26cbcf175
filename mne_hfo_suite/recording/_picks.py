"""Which of a recording's channels to analyse."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._messages import listing, suggest
from ._names import holds_no_brain_signal, parse_contact

Picks = str | int | slice | Sequence[str] | Sequence[int] | np.ndarray | None

BRAIN_TYPES = ("eeg", "seeg", "ecog", "dbs")
_TYPE_GROUPS = {"meg": ("mag", "grad"), "data": BRAIN_TYPES, "all": BRAIN_TYPES}


def unusable_channels(
    info: mne.Info, types: Sequence[str] = BRAIN_TYPES
) -> dict[str, str]:
    """Give the reason for each channel that is left out unless picked by name."""
    reasons = {}
    # CO2 is a gas sensor, unless it lies between the contacts CO1 and CO3.
    contacts = {parse_contact(n) for n in info.ch_names if not holds_no_brain_signal(n)}
    second = {
        (c.shaft, 2) for c in contacts if c and c[1] == 1 and (c[0], 3) in contacts
    }
    for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        if name in info["bads"]:
            reasons[name] = "marked bad in info['bads']"
        elif kind not in types:
            reasons[name] = f"its type is {kind}, not {' or '.join(types)}"
        elif (
            kind in BRAIN_TYPES
            and holds_no_brain_signal(name)
            and parse_contact(name) not in second
        ):
            reasons[name] = "by its name it holds no brain signal"
    return reasons


def resolve_picks(
    info: mne.Info, picks: Picks, pairs: Sequence[str] = ()
) -> tuple[list[str], dict[str, str], bool]:
    """Give the names picked, the reasons for those left out, and if named one by one.

    ``pairs`` are names of bipolar pairs, which may be picked too.
    """
    names, types = info.ch_names, info.get_channel_types()
    if isinstance(picks, slice):
        return names[picks], {}, True
    items: Any = (
        ["all"] if picks is None else np.atleast_1d(np.array(picks, object)).tolist()
    )
    if not items:
        raise ValueError("picks is empty. Give channel names, or None for all.")
    if all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != len(names):
            raise ValueError(
                f"A mask in picks needs {len(names)} items, got {len(items)}."
            )
        items = np.flatnonzero(items).tolist()
    if all(isinstance(item, Integral) for item in items):
        if outside := [item for item in items if not -len(names) <= item < len(names)]:
            raise ValueError(
                f"picks has {listing(outside)}, but there are {len(names)} channels."
            )
        items = [names[item] for item in items]
    known = {*names, *pairs}
    if all(item in known for item in items):
        return list(dict.fromkeys(items)), {}, True
    if all(item in types or item in _TYPE_GROUPS for item in items):
        wanted = [kind for item in items for kind in _TYPE_GROUPS.get(item, (item,))]
        reasons = unusable_channels(info, wanted)
        if items != ["all"]:
            others = {
                n for n, kind in zip(names, types, strict=True) if kind not in wanted
            }
            return (
                [name for name in names if name not in reasons],
                {name: why for name, why in reasons.items() if name not in others},
                False,
            )
        return [name for name in names if name not in reasons], reasons, False
    missing = next(item for item in items if item not in known)
    raise ValueError(
        f"picks has {missing!r}; give either channel names or channel types. "
        f"{suggest(missing, [*names, *pairs, *dict.fromkeys(types)])}"
    )
