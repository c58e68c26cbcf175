"""The channels that a lateralization compares: their sides, shafts and mirrors."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from .._messages import Notes, listing
from ..recording._keys import channel_key, contacts_of
from ..recording._matching import Names, match_channels
from ..recording._names import is_scalp_name, parse_contact
from ..recording._sides import LEFT, RIGHT, SIDES, resolve_sides

Mirrored: TypeAlias = bool | Mapping[str, str] | None


def compared_channels(
    names: Sequence[str],
    sides: Any,
    lesion: Names | None,
    mirrored: Mirrored,
    notes: Notes,
) -> pd.DataFrame:
    """Give the ``side`` and ``shaft`` of each channel that is to count."""
    names = list(dict.fromkeys(names))
    found = resolve_sides(sides, names)
    if sideless := [name for name in names if name not in found]:
        notes.append(f"Left out, as they have no side: {listing(sideless)}.")
    ends = dict(zip(names, contacts_of(names), strict=True))
    kept = list(found)
    if lesion is not None:
        mask, unmatched = match_channels(lesion, kept)
        if unmatched and not mask.any():
            raise ValueError(
                f"The lesion's {listing(unmatched)} match no channel. The channels "
                f"are {listing(kept)}."
            )
        if unmatched:
            notes.warn(f"Not among the channels, of the lesion: {listing(unmatched)}.")
        kept = [name for name, inside in zip(kept, mask, strict=True) if not inside]
        notes.info(f"{mask.sum()} channels in the lesion are left out.")
    if mirrored or (mirrored is None and lesion is not None):
        paired = _paired({name: ends[name] for name in kept}, found, mirrored)
        lone = [name for name in kept if name not in paired]
        kept = [name for name in kept if name in paired]
        if lone:
            notes.info(f"Left out for want of a mirror contact: {listing(lone)}.")
    contacts = [parse_contact(channel_key(ends[name][0])) for name in kept]
    table = pd.DataFrame(
        {
            "side": [found[name] for name in kept],
            "shaft": [c.shaft if c else n for n, c in zip(kept, contacts, strict=True)],
        },
        pd.Index(kept, name="channel"),
    )
    require_both_sides(table["side"], "")
    return table


def require_both_sides(sides: pd.Series, where: str) -> None:
    """Refuse channels that leave one hemisphere unseen."""
    for side in SIDES:
        if not (sides == side).any():
            raise ValueError(
                f"No channel was analysed on the {side}{where}, so the sides cannot "
                "be compared. Check the sides; a one-sided implant cannot lateralize."
            )


def _paired(
    ends: dict[str, tuple[str, ...]], sides: dict[str, str], mirrored: Mirrored
) -> set[str]:
    """Find the channels that have a mirror on the other side, one to one."""
    given = {}
    if isinstance(mirrored, Mapping):
        given = {channel_key(a): channel_key(b) for a, b in mirrored.items()}
        given |= {b: a for a, b in given.items()}
    keys = {name: list(map(channel_key, own)) for name, own in ends.items()}
    free = {frozenset(keys[name]): name for name in keys if sides[name] == RIGHT}
    paired = set()
    for name in (name for name in keys if sides[name] == LEFT):
        for guess in zip(*(_mirrors(key, given) for key in keys[name]), strict=True):
            if frozenset(guess) in free:
                paired |= {name, free.pop(frozenset(guess))}
                break
    if not paired:
        raise ValueError(
            "No channel has a mirror contact by name, as LA1 has in RA1. Pair the "
            "shafts, as in mirrored={'A': 'F'}, or give mirrored=False."
        )
    return paired


def _mirrors(key: str, given: dict[str, str]) -> Iterator[str]:
    """Spell a left contact's mirror in each convention, or as the user says."""
    shaft, number = parse_contact(key) or (key, 0)
    own = given.get(key) or (shaft in given and f"{given[shaft]}{number}")
    for guess in (
        f"R{shaft[1:]}{number}" * shaft.startswith("L"),
        f"{shaft[:-1]}R{number}" * shaft.endswith("L"),
        f"{shaft[:-1]}{number}" if shaft.endswith("'") else f"{shaft}'{number}",
        f"{shaft}{number + 1}" * (is_scalp_name(key) and number % 2),
    ):
        yield own or guess
