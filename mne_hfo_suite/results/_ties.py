"""Which analysed channels a mark is on, however it spells and references them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..recording._keys import channel_key, ends_of
from ..recording._spans import ranges
from ._intervals import ANY


class Places(NamedTuple):
    """Marks by channel. A mark on several channels has a place on each.

    A place has more than one choice of channel where the references differ: a mark
    on a contact may belong to either pair that is made from it.
    """

    mark: np.ndarray  # by place
    place: np.ndarray  # by choice
    channel: np.ndarray  # by choice


class Ties:
    """Finds the numbers of analysed channels, given their contacts by name."""

    def __init__(self, contacts: Mapping[str, tuple[str, ...]]) -> None:
        self._exact = {name: i for i, name in enumerate(contacts)}
        self._whole = defaultdict(list)
        self._pairs = defaultdict(list)
        for i, (name, own) in enumerate(contacts.items()):
            ends = frozenset(map(channel_key, own)) if len(own) == 2 else _ends(name)
            self._whole[ends].append(i)
            for end in ends if len(ends) == 2 else ():
                self._pairs[end].append((i, ends))

    def choices(self, names: Sequence[str]) -> list[tuple[int, ...]]:
        """Give the places of a mark that is tied to these names, or to none."""
        if not names:
            return [(ANY,)]
        places: list[tuple[int, ...]] = []
        tied = {end for name in names for end in _ends(name)}
        for name in names:
            ends = _ends(name)
            if name in self._exact:
                places.append((self._exact[name],))
            elif ends in self._whole:
                places.append(tuple(self._whole[ends]))
            elif len(ends) == 2:
                either = [self._whole.get(frozenset([end]), []) for end in ends]
                places.append(tuple(sorted(i for found in either for i in found)))
            else:
                pairs = self._pairs.get(next(iter(ends)), [])
                places += [(i,) for i, both in pairs if both <= tied]
                # Two contacts name one pair, even if that pair was not analysed.
                if len(names) == 1:
                    places.append(tuple(i for i, _ in pairs))
        return [place for place in dict.fromkeys(places) if place]

    def channels(self, names: Sequence[str]) -> list[int]:
        """Give every channel that is one of the names, or shares a contact with it."""
        places = [place for name in names for place in self.choices([name])]
        return sorted({i for place in places for i in place})

    def place(self, codes: np.ndarray, ties: Sequence[Sequence[str]]) -> Places:
        """Place marks, each of which is tied to the names ``ties[code]``."""
        by_tie = [self.choices(names) for names in ties]
        places = [place for found in by_tie for place in found]
        mark, which = _expand(codes, [len(found) for found in by_tie])
        place, choice = _expand(which, [len(found) for found in places])
        channels = np.array([i for found in places for i in found], int)
        return Places(mark, place, channels[choice])


def _expand(codes: np.ndarray, sizes: list[int]) -> tuple[np.ndarray, np.ndarray]:
    count = np.array(sizes, int)
    return ranges((np.cumsum(count) - count)[codes], count[codes])


def _ends(name: str) -> frozenset[str]:
    """Give the same for ``A1-A2``, ``A1-2`` and ``a02-a01``."""
    return frozenset(map(channel_key, ends_of(name)))
