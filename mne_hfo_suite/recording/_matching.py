"""The one rule by which names, however spelt or typed, are matched to channels."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ._keys import channel_key, contacts_of, ends_of
from ._names import split_pair
from ._typed_names import check_count, parse_names

Names: TypeAlias = str | Iterable[str] | pd.Series
Pairs: TypeAlias = Literal["either", "both"]


class Match(NamedTuple):
    """Which channels are named, and the names that are on none of them."""

    mask: np.ndarray
    unmatched: list[str]


def match_channels(
    names: Names, channels: Sequence[str], *, pairs: Pairs = "either"
) -> Match:
    """Find the channels that some names mean.

    Parameters
    ----------
    names : str | list of str | pandas.Series
        Typed text such as ``"AD1-4, ATT1,2"``, a list, or booleans by channel such
        as ``labels["soz"]``. Booleans that are all missing are a ValueError: the
        labels are unknown, which is not the same as none.
    channels : list of str
        Contacts or bipolar pairs.
    pairs : "either" | "both"
        How many of a pair's contacts must be named. A pair that is itself named
        always counts; among channels that are contacts, it names both of its own.

    Returns
    -------
    mask : array of bool, shape (n_channels,)
        Whether each channel is named.
    unmatched : list of str
        The names that are no channel, and no contact of one. Report them.
    """
    check_pairs(pairs)
    finder = _Finder([str(name) for name in channels])
    named = np.zeros((len(finder.contacts), 2), bool)
    unmatched, twice = [], []
    for name, contacts in named_contacts(names, finder.channels).items():
        places = finder.places(name, contacts)
        for place in places:
            named[place] = True
        if not places:
            unmatched.append(name)
        elif finder.is_ambiguous(places):
            twice.append(name)
    if twice:
        warn(
            f"{listing(twice)}: more than one contact goes by such a name, and all "
            "are taken. Spell it exactly as the recording does to choose one."
        )
    single = np.array([len(own) == 1 for own in finder.contacts], bool)
    mask = named.any(axis=1) & (named.all(axis=1) | single | (pairs == "either"))
    return Match(mask, unmatched)


def check_pairs(pairs: str) -> None:
    """Refuse an unknown rule for pairs."""
    if pairs not in ("either", "both"):
        raise ValueError(f"pairs must be 'either' or 'both'; got {pairs!r}.")


def find_channels(
    names: Iterable[str], channels: Sequence[str]
) -> dict[str, list[int]]:
    """Give for each single name the channels that `match_channels` would mark."""
    finder = _Finder(list(channels))
    return {
        name: list(dict.fromkeys(i for i, _ in finder.places(name, ends_of(name))))
        for name in names
    }


class _Finder:
    """Looks names up among channels. The closest spelling wins."""

    def __init__(self, channels: list[str]) -> None:
        self.channels, self.contacts = channels, contacts_of(channels)
        self._whole: dict[str, list[int]] = defaultdict(list)
        self._ends: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for i, (name, own) in enumerate(zip(channels, self.contacts, strict=True)):
            self._whole[channel_key(name)].append(i)
            for end, contact in enumerate(own):
                self._ends[channel_key(contact)].append((i, end))

    def places(self, name: str, contacts: tuple[str, ...]) -> list[tuple[int, int]]:
        """Give the channel and the end of each contact that the name means."""
        whole = self._whole.get(channel_key(name), [])
        if whole and len(ends_of(name)) == 2:
            whole = [i for i in whole if self.channels[i] == name] or whole
            return [(i, end) for i in whole for end in range(len(self.contacts[i]))]
        if len(contacts) == 1:
            return self._contact(name, contacts[0])
        found = [place for end in contacts for place in self._contact(end, end)]
        return [(i, end) for i, end in found if len(self.contacts[i]) == 1]

    def is_ambiguous(self, places: list[tuple[int, int]]) -> bool:
        """Tell whether one contact's name led to several recorded channels."""
        own = [self.contacts[i] for i, _ in places if len(self.contacts[i]) == 1]
        return len({channel_key(contact) for (contact,) in own}) < len(own)

    def _contact(self, name: str, bare: str) -> list[tuple[int, int]]:
        found = self._ends.get(channel_key(bare), [])
        found = [(i, end) for i, end in found if self.contacts[i][end] == bare] or found
        others = {i for i, _ in found if len(self.contacts[i]) == 1}
        if exact := {i for i in others if self.channels[i] == name}:
            return [(i, end) for i, end in found if i not in others - exact]
        return found


def named_contacts(names: Names, channels: list[str]) -> dict[str, tuple[str, ...]]:
    """Spell out what `match_channels` takes, and give each name's contacts."""
    if isinstance(names, str):
        return {name: ends_of(name) for name in parse_names(names, channels)}
    if isinstance(names, pd.DataFrame):
        raise TypeError("Give one column of the labels, such as labels['soz'].")
    if isinstance(names, dict):
        names = pd.Series(names)
    if isinstance(names, pd.Series) and pd.api.types.infer_dtype(names) != "string":
        return _flagged(names)
    given = list(names)
    check_count(len(given))
    if wrong := [name for name in given if not isinstance(name, str)]:
        raise TypeError(
            "Channels must be given as names, or as a boolean Series by channel; got "
            f"{listing(wrong, 3)}."
        )
    known = {channel_key(name) for name in channels}
    spelt: list[str] = []
    for name in map(str, given):
        whole = channel_key(name) in known or (split_pair(name) and "," not in name)
        spelt += [name] if whole else parse_names(name, channels)
        check_count(len(spelt))
    return {name: ends_of(name) for name in spelt}


def _flagged(flags: pd.Series) -> dict[str, tuple[str, ...]]:
    what = "the labels" if flags.name is None else repr(flags.name)
    if len(flags) and flags.isna().all():
        raise ValueError(
            f"Nothing is known of {what}: every value is missing. Name the channels, "
            "or read a table that has this column."
        )
    if not flags.dropna().isin([True, False]).all():
        raise TypeError(f"The values of {what} must be True or False, by channel.")
    index = [str(name) for name in flags.index]
    chosen = flags.astype("boolean").fillna(False)
    rows = zip(index, contacts_of(index), chosen, strict=True)
    return {name: contacts for name, contacts, flag in rows if flag}
