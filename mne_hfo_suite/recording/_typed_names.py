"""Lists of channels as people type them, such as ``AD1-3, ATT1,2``."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ._keys import channel_key, contacts_of, ends_of, plain_name
from ._names import bare_name, is_scalp_name, parse_contact, split_pair

MOST_NAMES = 20_000
LONGEST_NAME = 200
_WIDEST_RANGE = 1024
_THROUGH = re.compile(r"(?<=\d) ?(?:-|\.\.+|:|~| to | through ) ?(?=\w)", re.IGNORECASE)
_BETWEEN = re.compile(
    r"(?<=\d)(?: and | ?& ?| ?\+ ?(?=\w)| ?/ ?| )|(?<=\d') |(?<=-ref) ", re.IGNORECASE
)
_PROSE = re.compile(
    r"\b(?:except|excluding|excl|not|without|but|minus|spared|sparing|spreads?|soz|same)\b(?![\d'])",
    re.IGNORECASE,
)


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
        check_count(len(names))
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


def check_count(count: int) -> None:
    if count > MOST_NAMES:
        raise ValueError(
            f"More than {MOST_NAMES:,} channels are named, which is the limit. Check "
            "the ranges."
        )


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
        part = plain_name(part)
        if len(part) <= LONGEST_NAME and channel_key(part) in known:
            words = [part]
        else:
            if (prose := _PROSE.search(part)) and re.search(r"\d", text):
                _refuse_prose(prose[0], part[prose.end() :], known)
            part = plain_name(re.sub(r"[][(){}]|^and ", " ", part))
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
