"""The one rule by which names, however spelt or typed, are matched to channels."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ._names import bare_name, bipolar_names, is_scalp_name, parse_contact, split_pair

Names: TypeAlias = str | Iterable[str] | pd.Series
Pairs: TypeAlias = Literal["either", "both"]

MOST_NAMES = 20_000
LONGEST_NAME = 200
_WIDEST_RANGE = 1024
_PLAIN = str.maketrans(
    dict.fromkeys("\u2018\u2019\u2032\u00b4\u02b9\u02bc`", "'")
    | dict.fromkeys('\u201c\u201d\u2033"', "''")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\ufeff\u200b\u00ad", "")
)
_THROUGH = re.compile(r"(?<=\d) ?(?:-|\.\.+|:|~| to | through ) ?(?=\w)", re.IGNORECASE)
_BETWEEN = re.compile(
    r"(?<=\d)(?: and | ?& ?| ?\+ ?(?=\w)| ?/ ?| )|(?<=\d') |(?<=-ref) ", re.IGNORECASE
)
_PROSE = re.compile(
    r"\b(?:except|excluding|excl|not|without|but|minus|spared|sparing|spreads?|soz|same)\b(?![\d'])",
    re.IGNORECASE,
)


class Match(NamedTuple):
    """Which channels are named, and the names that are on none of them."""

    mask: np.ndarray
    unmatched: list[str]


@lru_cache(maxsize=8192)
def channel_key(name: str) -> str:
    """Give one text for all spellings of a contact, or of a pair in either order.

    ``EEG L'03-Ref`` and ``l'3`` share a key, as do ``A1-2`` and ``A02-A01``.
    ``A'1`` and ``A1`` do not.
    """
    return "-".join(sorted(map(_contact_key, ends_of(name))))


@lru_cache(maxsize=8192)
def ends_of(name: str) -> tuple[str, ...]:
    """Give the bare name of a contact, or those of a pair in full."""
    name = re.sub(r"(?<!\d)(\d+)('+)(?= ?-|$)", r"\2\1", _plain(name))  # A1' is A'1
    pair = split_pair(name)
    if pair is None:
        return (bare_name(name),)
    first, second = pair
    if second.isdecimal():
        second = first.rstrip("0123456789") + second
    return first, second


def contacts_of(channels: Sequence[str]) -> list[tuple[str, ...]]:
    """Give each channel's contacts. A reference that all share is not one of them."""
    count = 2 if bipolar_names([_plain(name) for name in channels]) else 1
    return [ends_of(name)[:count] for name in channels]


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


def parse_names(
    text: str, channels: Sequence[str] = (), *, ranges: bool = False
) -> list[str]:
    """Spell out typed names: ``AD1-3, ATT1,2`` is AD1, AD2, AD3, ATT1 and ATT2.

    ``A1-4`` and ``A1-A4`` are ranges, unless a channel has that name. Neighbours
    (``A1-2``, ``A1-A2``) are a pair, unless the text has a wider range of the same
    form; ``A1-2`` is also a range beside single contacts, or with ``ranges``.
    """
    if len(text) > 10 * MOST_NAMES:
        raise ValueError(
            f"The list of channels has {len(text):,} characters; the limit is "
            f"{10 * MOST_NAMES:,}. Check that it is a list of channels."
        )
    known = {channel_key(name) for name in channels}
    scalp = _is_cap(channels)
    items = _items(text, known)
    spans = [_span(item) for item in items]
    for i, (item, span) in enumerate(zip(items, spans, strict=True)):
        if span and span.wide and _names_a_pair(item, span, known, scalp):
            spans[i] = None
    forms = {span.short for span in spans if span and span.wide}
    if ranges or any(parse_contact(item) and not split_pair(item) for item in items):
        forms.add(True)
    names: list[str] = []
    for item, span in zip(items, spans, strict=True):
        names += span.names(item) if span and span.short in forms else [item]
        _check_count(len(names))
    return list(dict.fromkeys(names))


class _Span(NamedTuple):
    """Two numbers of one shaft with a dash between them."""

    shaft: str
    first: int
    last: int
    short: bool  # the shaft is written once

    @property
    def wide(self) -> bool:
        return abs(self.last - self.first) != 1 or not self.shaft

    def names(self, item: str) -> list[str]:
        low, high = sorted((self.first, self.last))
        if high - low >= _WIDEST_RANGE:
            raise ValueError(
                f"The range {item!r} has {high - low + 1:,} contacts; the limit is "
                f"{_WIDEST_RANGE:,}. Check its numbers."
            )
        return [f"{self.shaft}{number}" for number in range(low, high + 1)]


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
    _check_count(len(given))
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
        _check_count(len(spelt))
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


def _check_count(count: int) -> None:
    if count > MOST_NAMES:
        raise ValueError(
            f"More than {MOST_NAMES:,} channels are named, which is the limit. Check "
            "the ranges."
        )


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.translate(_PLAIN)).split())


def _contact_key(bare: str) -> str:
    bare = bare.upper()
    if contact := parse_contact(bare):
        return re.sub(r"[\s_.-]", "", contact.shaft) + str(contact.number)
    return re.sub(r"(?<!\d)0+(?=\d)", "", bare)


def _is_cap(channels: Sequence[str]) -> bool:
    sites = [own[0] for own in contacts_of(channels) if is_scalp_name(own[0])]
    midline = any(site.upper().endswith("Z") for site in sites)
    return midline and len(sites) > len(channels) / 2


def _names_a_pair(item: str, span: _Span, known: set[str], scalp: bool) -> bool:
    """On the scalp, T3-T5 does not take in T4, which is on the other side."""
    return channel_key(item) in known or (scalp and not span.short)


def _items(text: str, known: set[str]) -> list[str]:
    """Split the text, and give bare numbers the shaft that came before them."""
    items, shaft = [], ""
    for part in re.split(r"[,;|\n\r\t]", text):
        part = _plain(part)
        if len(part) <= LONGEST_NAME and channel_key(part) in known:
            words = [part]
        else:
            if (prose := _PROSE.search(part)) and re.search(r"\d", text):
                _refuse_prose(prose[0], part[prose.end() :], known)
            part = _plain(re.sub(r"[][(){}]|^and ", " ", part))
            part = re.sub(r"^('+)(.+)\1$", r"\2", part)  # as a program prints a list
            words = _BETWEEN.split(_THROUGH.sub("-", part))
        for word in filter(None, map(str.strip, words)):
            if len(word) > LONGEST_NAME:
                raise ValueError(
                    f"{word[:20]!r}... is no channel: a name has at most "
                    f"{LONGEST_NAME} characters. Separate names with commas."
                )
            run = re.fullmatch(r"(\D*)(\d{1,9}(?:-\d{1,9}){2,})", word)  # A1-2-3
            if run and (run[1] or shaft) and channel_key(word) not in known:
                shaft = run[1].strip() or shaft
                items += [shaft + number for number in run[2].split("-")]
                continue
            if re.fullmatch(r"\d+(-\d+)?", word):
                items.append(shaft + word)
                continue
            sites = word.split()
            items += sites if all(map(is_scalp_name, sites)) else [word]
            last = _span(word) or parse_contact(ends_of(word)[-1])
            shaft = last.shaft if last else ""
    return items


def _refuse_prose(word: str, rest: str, known: set[str]) -> None:
    """Refuse ``A1-8 except A5``, of which the contacts alone would say the opposite."""
    shaft = rest.strip()[:1].isdecimal() and any(
        key.rstrip("0123456789") == word.upper() for key in known
    )
    if not shaft:
        raise ValueError(
            f"The word {word!r} in a list of channels is not understood. List just "
            "the contacts that are meant, as in 'A1-4, 6-8'."
        )


def _span(item: str) -> _Span | None:
    if numbers := re.fullmatch(r"(\d{1,9})-(\d{1,9})", item):
        return _Span("", int(numbers[1]), int(numbers[2]), True)
    item = re.sub(r"(?<!\d)(\d+)('+)(?=-|$)", r"\2\1", bare_name(item))
    head, _, tail = item.rpartition("-")
    if re.fullmatch(r"'*\d{1,9}", tail) and (first := parse_contact(head)):
        primes = "" if "'" in first.shaft else "'" * tail.count("'")
        return _Span(first.shaft + primes, first.number, int(tail.lstrip("'")), True)
    ends = [parse_contact(end) for end in ends_of(item)]
    if len(ends) == 2 and ends[0] and ends[1]:
        shafts = {channel_key(f"{end.shaft}1") for end in (ends[0], ends[1])}
        if len(shafts) == 1:
            return _Span(ends[0].shaft, ends[0].number, ends[1].number, False)
    return None
