"""What pictures of channels share: their order, the SOZ, colours and plain text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ..recording._matching import match_channels
from ..recording._names import is_scalp_name, parse_contact, split_pair
from ..results._marks import ties_of

if TYPE_CHECKING:
    from ..results import Detections, Network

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


def by_shaft(events: Detections | Network) -> list[list[str]]:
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


def soz_channels(events: Detections, soz: Iterable[str]) -> set[str]:
    """Find the channels that are named, or that have a contact which is.

    A table of labels with the column ``soz``, or that column, names them too.
    """
    if isinstance(soz, pd.DataFrame):
        soz = soz["soz"]
    if isinstance(soz, pd.Series) and pd.api.types.is_bool_dtype(soz):
        soz = soz.index[soz.fillna(False)]
    wanted, ties = (
        [soz] if isinstance(soz, str) else list(map(str, soz)),
        ties_of(events),
    )
    if missing := {name for name in wanted if not ties.channels([name])}:
        warn(f"Not analysed, and so not shown, of the SOZ: {listing(sorted(missing))}.")
    names = events.ch_names
    return {names[i] for i in ties.channels(wanted)}


def marked(names: Any, channels: Sequence[str], column: str) -> np.ndarray:
    """Tell which channels are named, or are true in a table of labels' column."""
    if names is None:
        return np.zeros(len(channels), bool)
    if isinstance(names, pd.DataFrame) and column in names:
        names = names[column]
    mask, unmatched = match_channels(names, channels)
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
