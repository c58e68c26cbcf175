"""What pictures of channels share: their order, the SOZ, colours and plain text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ..recording._matching import match_channels
from ..recording._names import is_scalp_name, parse_contact, split_pair

if TYPE_CHECKING:
    from ..results import Detections, Network, Recruitment

SOZ_COLOUR = "#f9d3e3"
SOZ_INK = "#c2185b"
GAP_COLOUR = "#d9d9d9"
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


def by_shaft(events: Detections | Network | Recruitment) -> list[list[str]]:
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


def shaft_labels(shaft: list[str]) -> tuple[str, list[str]]:
    """Give a shaft's name and its channels' numbers, or else their full names."""
    contacts = [[parse_contact(end) for end in split_pair(n) or (n,)] for n in shaft]
    numbers = ["-".join(str(c.number) for c in ends if c) for ends in contacts]
    names = {c.shaft if c else "" for ends in contacts for c in ends}
    if len(names) > 1 or "" in names or len(set(numbers)) < len(numbers):
        return "", shaft
    return names.pop(), numbers


def soz_channels(result: Detections | Recruitment, soz: Any) -> set[str]:
    """Name the channels that `marked` finds of the seizure-onset zone."""
    return set(compress(result.ch_names, marked(soz, result.ch_names, "soz")))


def column_of(names: Any, column: str) -> Any:
    """Take the column from a table of labels, and leave anything else as it is."""
    table = isinstance(names, pd.DataFrame) and column in names
    return names[column] if table else names


def marked(names: Any, channels: Sequence[str], column: str) -> np.ndarray:
    """Tell which channels are named, or are true in a table of labels' column."""
    if names is None:
        return np.zeros(len(channels), bool)
    mask, unmatched = match_channels(column_of(names, column), channels)
    if unmatched:
        warn(f"Not among the channels shown, of {column}: {listing(unmatched)}.")
    return mask


def kinds_shown(events: Detections, kind: str | Sequence[str] | None) -> list[str]:
    """List the kinds that a picture shows."""
    return (
        events.kinds if kind is None else [kind] if isinstance(kind, str) else [*kind]
    )


def kind_label(kind: str) -> str:
    """Give a kind as a legend shows it."""
    return plain(kind.replace("_", " "))


def heading(events: Detections, title: str | None, count: int) -> str:
    """Give the user's title, or the method and what it found in how much time."""
    if title is not None:
        return plain(title)
    minutes = events.rates()["minutes"].max()
    time = f"{minutes / 60:.3g} h" if minutes > 180 else f"{minutes:.3g} min"
    redacted = ", after redaction" * (events._unredacted is not None)
    return plain(f"{events.provenance.method}: {count:,} events in {time}{redacted}")
