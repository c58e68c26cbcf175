"""What pictures of channels share: their order, the SOZ, colours and plain text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING

from .._messages import listing, warn
from ..recording._names import is_scalp_name, parse_contact, split_pair

if TYPE_CHECKING:
    from ..results import Detections

SOZ_COLOUR = "#f9d3e3"
_COLOURS = {
    "ripple": "#0072b2",
    "fast_ripple": "#e69f00",
    "spike": "#555555",
    "phfo": "#d55e00",
    "nhfo": "#56b4e9",
}
_SPARE_COLOURS = ("#009e73", "#cc79a7", "#999999", "#882255", "#332288")


def plain(text: object) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def kind_colours(kinds: Sequence[str]) -> dict[str, str]:
    """Give each kind of event its colour."""
    spare = cycle(_SPARE_COLOURS)
    return {kind: _COLOURS.get(kind) or next(spare) for kind in kinds}


def by_shaft(events: Detections) -> list[list[str]]:
    """Group the channels by shaft, each in order of contact; a cap is one group."""
    first = {name: (split_pair(name) or (name,))[0] for name in events.ch_names}
    if all(map(is_scalp_name, first.values())) and not all(
        map(parse_contact, first.values())
    ):
        return [events.ch_names]
    shafts = defaultdict(list)
    for name, contact in first.items():
        shaft, number = parse_contact(contact) or ("", 0)
        shafts[shaft].append((number, name))
    return [[name for _, name in sorted(shaft)] for shaft in shafts.values()]


def soz_channels(events: Detections, soz: Iterable[str]) -> set[str]:
    """Find the channels that are named, or that have a contact which is."""
    wanted = {soz} if isinstance(soz, str) else set(soz)
    own = {name: {name, *events._contacts[name]} for name in events.ch_names}
    if missing := wanted.difference(*own.values()):
        warn(f"Not analysed, and so not shown, of the SOZ: {listing(sorted(missing))}.")
    return {name for name, names in own.items() if names & wanted}
