"""Which hemisphere each channel is in."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import mne
import pandas as pd

from .._messages import listing, suggest, warn
from ._keys import channel_key, ends_of
from ._midline import REMEDY, distances_from_midline
from ._names import (
    Contact,
    bare_name,
    bipolar_names,
    holds_no_brain_signal,
    is_scalp_name,
    parse_contact,
    split_pair,
)
from ._shafts import scalp_channels
from ._typed_names import parse_names

LEFT, RIGHT = SIDES = ("left", "right")
_NEITHER = "neither"  # known to have no side, unlike None, which is not known at all
_WORDS = {
    **dict.fromkeys(("l", "lh", "left"), LEFT),
    **dict.fromkeys(("r", "rh", "right"), RIGHT),
    **dict.fromkeys(("", "midline", "n/a", "none"), _NEITHER),
}
_CONVENTIONS = ("names", "10-20", "prefix", "suffix", "prime")

SideOf = Callable[[str], str | None]


def resolve_sides(sides: Any, ch_names: Sequence[str]) -> dict[str, str]:
    """Give "left" or "right" by channel; `clinical.channel_sides` has the rules.

    A channel on neither side is left out with a warning. One of which nothing is
    known is an error.
    """
    ends = _contacts(ch_names)
    contacts = list(dict.fromkeys(end for own in ends.values() for end in own))
    side_of, lack = _source(sides, ch_names, contacts)
    found = {}
    for name, own in ends.items():
        # What the user says of a pair itself comes before what follows from its ends.
        said = side_of(name) if len(own) > 1 and not isinstance(sides, str) else None
        both = {said} if said else set(map(side_of, own))
        found[name] = None if None in both else both.pop() if len(both) == 1 else ""
    unknown = [n for n, s in found.items() if s is None]
    if unknown := [name for name in unknown if not holds_no_brain_signal(name)]:
        raise ValueError(f"No side is known for {listing(unknown)}. {lack}")
    if neither := [name for name, side in found.items() if side in ("", _NEITHER)]:
        warn(
            "Left out, as they are on neither side, on both, or too near the midline "
            f"to tell: {listing(neither)}. A mapping can give them a side."
        )
    return {name: side for name, side in found.items() if side in SIDES}


def side_word(word: object) -> str:
    """Read the user's word for a hemisphere."""
    side = _read_word(word)
    if side not in SIDES:
        raise ValueError(f"A side must be 'left' or 'right', got {word!r}.")
    return str(side)


def _read_word(word: Any) -> str | None:
    if pd.api.types.is_scalar(word) and pd.isna(word):
        return _NEITHER
    return _WORDS.get(word.strip().lower()) if isinstance(word, str) else None


def _ends(name: str) -> tuple[str, ...]:
    """Name both contacts of a pair in full, or else the channel itself."""
    if len(ends := ends_of(name)) == 2:
        return ends
    parts = ends[0].split("-")  # a shaft's own name may hold a dash: RPF-B3
    halves = "-".join(parts[: len(parts) // 2]), "-".join(parts[len(parts) // 2 :])
    return halves if all(map(parse_contact, halves)) else (name,)


def _contact(name: str) -> Contact | None:
    return parse_contact(ends_of(name)[0])


def _contacts(ch_names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Give each channel's contacts, without a reference that all channels share."""
    pairs = set(bipolar_names(ch_names))
    return {
        name: _ends(name)[: 1 if split_pair(name) and name not in pairs else 2]
        for name in ch_names
    }


def _source(
    sides: Any, ch_names: Sequence[str], contacts: list[str]
) -> tuple[SideOf, str]:
    """Give the side of a contact, and what to tell the user where that is unknown."""
    if isinstance(sides, str):
        return _from_names(sides, contacts), REMEDY
    if isinstance(sides, mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked):
        sides = sides.info
    if isinstance(sides, mne.Info | mne.channels.DigMontage):
        lack = f"They have no position. Set a montage, or leave them out. {REMEDY}"
        return _from_positions(sides), lack
    if isinstance(sides, pd.DataFrame):
        if not len(columns := sides.columns.intersection(["side", "hemisphere"])):
            raise ValueError("A table of sides needs the column side or hemisphere.")
        sides = (sides.set_index("name") if "name" in sides else sides)[columns[0]]
    if isinstance(sides, Mapping | pd.Series):
        lack = "Add them or their shafts to sides, with None to leave them out."
        return _from_mapping(list(sides.items()), ch_names), lack
    raise TypeError(
        "sides must be a dict or Series by channel, contact or shaft, a recording or "
        f"montage with positions, or 'names'; got {type(sides).__name__}."
    )


def _from_mapping(items: list[tuple[Any, Any]], ch_names: Sequence[str]) -> SideOf:
    if items and all(
        _read_word(key) in SIDES and _read_word(names) is None for key, names in items
    ):
        items = [
            (name, side)
            for side, names in items
            for name in (names if pd.api.types.is_list_like(names) else [names])
        ]
    exact: dict[str, str] = {}
    loose, within = defaultdict(set), defaultdict(set)
    known = set(map(channel_key, ch_names))
    for name, word in items:
        if (side := _read_word(word)) is None:
            raise ValueError(
                f"The side of {name!r} must be 'left', 'right', 'L', 'R' or None, got "
                f"{word!r}. Positions go in a DigMontage, which knows their frame."
            )
        if exact.setdefault(str(name), side) != side:
            raise ValueError(f"sides gives {name!r} two different sides. Keep one.")
        loose[channel_key(str(name))].add(side)
        if channel_key(str(name)) not in known and re.search(r"[^\w']", str(name)):
            for part in parse_names(str(name), ch_names):  # "A6-8" or "LA, LH"
                for end in ends_of(part):
                    within[channel_key(end)].add(side)

    def side_of(name: str) -> str | None:
        contact = _contact(name) if len(_ends(name)) == 1 else None
        for word in (name, contact.shaft) if contact else (name,):
            found = loose.get(channel_key(word), set())
            if word in exact:
                return exact[word]
            if len(found) > 1:
                raise ValueError(
                    f"sides spells {word!r} in several ways, with different sides. "
                    "Spell it as the recording does."
                )
            if found := found or within.get(channel_key(word), set()):
                return next(iter(found)) if len(found) == 1 else _NEITHER
        return None

    return side_of


def _from_positions(source: Any) -> SideOf:
    across, margin = distances_from_midline(source)
    # MNE gives a pair the position of its first contact, and drops the contacts.
    pairs = {name: _ends(name) for name in bipolar_names(list(across))}
    firsts = {ends[0]: across[name] for name, ends in pairs.items()}
    across = firsts | {name: x for name, x in across.items() if name not in pairs}
    seconds = {b: a for a, b in pairs.values() if b not in across}
    scalp = _scalp([*across, *seconds])
    found = {name: LEFT if x < 0 else RIGHT for name, x in across.items()}
    shaft = {n: c.shaft if (c := _contact(n)) else n for n in across}
    shaft |= {name: name for name in scalp}
    clear = defaultdict(set)
    for name, x in across.items():
        if abs(x) >= margin:
            clear[shaft[name]].add(found[name])
    # Near the midline a contact counts only if the rest of its shaft bears it out.
    for name, x in across.items():
        if abs(x) < margin and (x == 0 or clear[shaft[name]] != {found[name]}):
            found[name] = _NEITHER
    if crossing := [name for name, own in clear.items() if len(own) > 1]:
        warn(
            f"By their positions, {listing(crossing)} cross the midline, and so count "
            "on both sides. If they do not, give the sides by shaft."
        )
    mirrored = _mirrored(clear)
    if flipped := [s for s in mirrored if clear[s] == {SIDES[s[0] in "Ll"]}]:
        warn(
            f"By their positions, {listing(flipped)} lie opposite the side in their "
            "names. The positions are used: check that x grows to the patient's right."
        )
    for second, first in seconds.items():
        if second in scalp:
            found[second] = _scalp_side(second)
        elif (contact := _contact(second)) and contact.shaft == shaft[first]:
            found[second] = found[first]
    by_key = {channel_key(name): side for name, side in found.items()}
    return lambda name: found.get(name) or by_key.get(channel_key(name))


def _from_names(convention: str, contacts: list[str]) -> SideOf:
    if convention not in _CONVENTIONS:
        raise ValueError(
            f"There is no way of naming sides called {convention!r}. "
            f"{suggest(convention, _CONVENTIONS)}"
        )
    brain = [name for name in contacts if not holds_no_brain_signal(name)]
    if convention == "10-20":
        scalp = set(filter(is_scalp_name, brain))
    else:
        scalp = _scalp(brain)
    shafts = {n: c.shaft for n in contacts if (c := _contact(n))}
    if convention == "names":
        _check_unambiguous({shafts.get(n, n) for n in brain if n not in scalp})
    if convention == "prime" and not any(s.endswith("'") for s in shafts.values()):
        warn(
            "No shaft is primed, so all are taken to be on the right. If the prime is "
            f"spelt otherwise, as in Ap1: {REMEDY}"
        )

    def side_of(name: str) -> str | None:
        if name in scalp:
            return _scalp_side(name)
        if name not in shafts or name not in brain or convention == "10-20":
            return None
        if convention == "prime":
            return LEFT if shafts[name].endswith("'") else RIGHT
        letter = shafts[name][-1 if convention == "suffix" else 0]
        return _WORDS.get(letter.lower())

    return side_of


def _scalp_side(name: str) -> str:
    number = bare_name(name).upper().rstrip("H")[-1]
    return _NEITHER if number == "Z" else SIDES[int(number) % 2 == 0]


def _scalp(names: list[str]) -> set[str]:
    """Find the scalp electrodes, unless they may be shafts that lack contact 1."""
    found = set(scalp_channels(mne.create_info(names, 1.0, "eeg")) if names else ())
    sites = {channel_key(name) for name in found}
    runs = [
        c.shaft != "T" and {f"{c.shaft}{c.number + k}" for k in (1, 2)} <= sites
        for c in map(parse_contact, sites)
        if c
    ]
    tips = all(len(site) == 2 and site[1] in "12" for site in sites)  # A1, A2, C1, C2
    midline = any(site.endswith("Z") for site in sites)
    return set() if (any(runs) or tips) and not midline else found


def _mirrored(shafts: Iterable[str]) -> list[str]:
    """List the shafts like ``LA`` that have a partner like ``RA``."""
    known = {shaft.upper(): shaft for shaft in shafts if len(shaft) > 1}
    return [
        shaft
        for name, shaft in known.items()
        if name[0] in "LR" and {f"L{name[1:]}", f"R{name[1:]}"} <= known.keys()
    ]


def _check_unambiguous(shafts: set[str]) -> None:
    """Accept L and R as sides only where the whole implant bears that reading out."""
    if not shafts:
        return
    names = sorted(shafts)
    if primed := [name for name in names if name.endswith("'")]:
        why = f"{listing(primed)} are primed. If a prime means left, give 'prime'"
    elif all(len(name) > 1 and name[-1] in "LRlr" for name in names):
        why = "all shafts end in L or R. If that letter is the side, give 'suffix'"
    elif others := [name for name in names if name[0] not in "LRlr"]:
        why = f"{listing(others)} begin with neither L nor R"
    elif not _mirrored(names):
        why = (
            f"none of {listing(names)} has a partner on the other side, so L could "
            "mean lateral, and R rostral. If they are sides, give 'prefix'"
        )
    else:
        return
    raise ValueError(f"The names do not settle the sides: {why}. Or: {REMEDY}")
