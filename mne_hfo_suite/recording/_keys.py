"""What stays the same however a channel's name is spelt."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from ._names import bare_name, bipolar_names, parse_contact, split_pair

_PLAIN = str.maketrans(
    dict.fromkeys("\u2018\u2019\u2032\u00b4\u02b9\u02bc`", "'")
    | dict.fromkeys('\u201c\u201d\u2033"', "''")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\ufeff\u200b\u00ad", "")
)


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
    name = re.sub(r"(?<!\d)(\d+)('+)(?= ?-|$)", r"\2\1", plain_name(name))  # A1' is A'1
    pair = split_pair(name)
    if pair is None:
        return (bare_name(name),)
    first, second = pair
    if second.isdecimal():
        second = first.rstrip("0123456789") + second
    return first, second


def contacts_of(channels: Sequence[str]) -> list[tuple[str, ...]]:
    """Give each channel's contacts. A reference that all share is not one of them."""
    count = 2 if bipolar_names([plain_name(name) for name in channels]) else 1
    return [ends_of(name)[:count] for name in channels]


def plain_name(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text.translate(_PLAIN)).split())


def _contact_key(bare: str) -> str:
    bare = bare.upper()
    if contact := parse_contact(bare):
        return re.sub(r"[\s_.-]", "", contact.shaft) + str(contact.number)
    return re.sub(r"(?<!\d)0+(?=\d)", "", bare)
