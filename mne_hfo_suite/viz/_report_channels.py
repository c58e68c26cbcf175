"""A report's channel labels, networks and recruitment."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..recording._matching import match_channels
from ..results import Network, Recruitment
from ._matrices import plot_matrices
from ._metric_map import plot_metric
from ._network import plot_network
from ._recruitment import plot_recruitment
from ._report_html import aside, cell, counted, facts, first_few, folded, table, tag
from ._report_page import Item, Page, by_method, of_type, tally

MOST_LISTED = 3  # a method's results that each get a finding and pictures
MOST_OPEN = 12  # rows; a longer table is folded
_MOST_SEIZURES = 4  # in one picture
_HEADINGS = {"soz": "SOZ", "resected": "resected"}


class Labels:
    """The clinicians' labels, carried over to each result's channels."""

    def __init__(self, labels: pd.DataFrame | None) -> None:
        if labels is not None and not (
            isinstance(labels, pd.DataFrame) and {*_HEADINGS, "bad"} & set(labels)
        ):
            raise TypeError(
                "labels must be a DataFrame with the column soz or resected, as "
                "mhs.read_channel_labels() gives."
            )
        given = pd.DataFrame() if labels is None else labels
        self.notes = list(given.attrs.get("notes", ()))
        self._flags = {}
        self._matches: dict[tuple[str, ...], Any] = {}
        for name in _HEADINGS:
            if name in given and given[name].notna().any():
                if not given[name].dropna().isin([True, False]).all():
                    raise TypeError(
                        f"labels[{name!r}] must be True or False. Read the table with "
                        "mhs.read_channel_labels(), which knows the other spellings."
                    )
                self._flags[name] = given[name].astype("boolean")

    def of(self, channels: Sequence[str]) -> dict[str, pd.Series]:
        """Tell for each label that is known which of these channels have it."""
        return {
            name: pd.Series(self._match(name, channels)[0], list(channels))
            for name in self._flags
        }

    def absent(self, label: str, channels: Sequence[str]) -> list[str]:
        """Give those with a label that are not among these channels."""
        return list(self._match(label, channels)[1]) if label in self._flags else []

    def listed(self, label: str) -> str:
        """Name the channels that have a label."""
        if (flags := self._flags.get(label)) is None:
            return "not given"
        return ", ".join(map(str, flags.index[flags.fillna(False)])) or "no channel"

    def named(self, channels: Sequence[str]) -> dict[str, str]:
        """Give each channel's name, and say if it is in the SOZ."""
        soz = self.of(channels).get("soz", {})
        return {name: name + " [SOZ]" * bool(soz.get(name)) for name in channels}

    def beside(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Add the labels to a table by channel."""
        marks = self.of(list(rows.index)).items()
        added = {_HEADINGS[k]: np.where(flags, "yes", "") for k, flags in marks}
        return rows.assign(**added).rename_axis("channel")

    def _match(self, label: str, channels: Sequence[str]) -> Any:
        flags = self._flags[label].fillna(False).astype(bool)
        if not flags.any():
            return np.zeros(len(channels), bool), []
        if (key := (label, *channels)) not in self._matches:
            self._matches[key] = match_channels(flags, channels)
        return self._matches[key]


def positions_of(item: Item) -> tuple[Any, str]:
    """Give the recording if it has positions, and else say why there are none."""
    if item.recording is None:
        return None, "A schematic: the recording, with its positions, was not given."
    info = item.recording.info
    used = {end for ends in item.result._contacts.values() for end in ends}
    places = [ch["loc"][:3] for ch in info["chs"] if ch["ch_name"] in used]
    if np.nan_to_num(places).any():
        return info, "The contacts are arranged by their positions."
    return None, "A schematic: the recording has no positions."


def drawn(page: Page, group: list[Item], which: str = "the first") -> list[Item]:
    """Give the results to draw: all of a few, or the first of many, and say so."""
    if len(group) <= MOST_LISTED:
        return group
    page.add(aside(f"Of {len(group)} results, only {which} is drawn in full."))
    return group[:1]


def subheading(page: Page, item: Item) -> None:
    """Name the recording, if it has a label."""
    if item.label:
        page.add(tag("h4", item.label))


def labelled(item: Item, text: str) -> str:
    """Put the recording's label before a finding."""
    return f"{item.label}: {text}" if item.label else text[:1].upper() + text[1:]


def add_networks(page: Page, items: list[Item], labels: Labels) -> None:
    """Show each connectivity method's leading channels, edges and matrices."""
    _add_section(
        page, "Networks", of_type(items, Network), labels, _leaders, _add_network
    )


def _add_section(
    page: Page,
    title: str,
    items: list[Item],
    labels: Labels,
    lead: Callable[[Any, Labels], tuple[str, list[str], str]],
    show: Callable[[Page, Item, Labels], None],
) -> None:
    """Give each method's leading channels in all recordings, and show a few in full."""
    page.section(title)
    for method, group in by_method(items).items():
        page.add(tag("h3", method))
        with page.attempt(f"The summary of {method}"):
            leaders = [lead(item.result, labels) for item in group]
            _summarise(page, f"{title}, {method}", group, leaders)
        for item in drawn(page, group):
            subheading(page, item)
            with page.attempt(f"The result of {item.name}"):
                show(page, item, labels)


def _ranked(network: Network) -> tuple[str, pd.DataFrame]:
    metrics = network.metrics
    first = metrics.columns[0]
    low = first in network.low
    order = metrics.sort_values(first, ascending=low, kind="stable")
    return f"{'lowest' if low else 'highest'} {first}", order


def _leaders(network: Network, labels: Labels) -> tuple[str, list[str], str]:
    """Give what is ranked, the first channels, and a sentence about them."""
    what, order = _ranked(network)
    values, names = order.iloc[:, 0].dropna(), labels.named(network.ch_names)
    if values.nunique() < 2:
        return what, [], f"no channel stands out in {order.columns[0]}."
    top = values[values != values.iloc[-1]]
    text = first_few([f"{names[k]} ({cell(v)})" for k, v in top.items()], list(top), 3)
    first = [names[name] for name in values.index[values == values.iloc[0]]]
    return what, first, f"{what} on {text}."


def _summarise(
    page: Page, topic: str, group: list[Item], leaders: list[tuple[str, list[str], str]]
) -> None:
    """Give a finding for each recording or, of many, count their first channels."""
    texts = [text for *_, text in leaders]
    if len(group) <= MOST_LISTED:
        page.finding(topic, *map(labelled, group, texts))
        return
    first = tally((name for _, names, _ in leaders for name in names), len(group))
    what = leaders[0][0]
    page.finding(
        topic,
        f"{what[:1].upper()}{what[1:]}, by recording: {first}."
        if first
        else f"No channel stands out in any of {len(group)} recordings.",
    )
    rows = facts([(item.label, text) for item, text in zip(group, texts, strict=True)])
    page.add(folded("Every recording", rows) if len(group) > MOST_OPEN else rows)


def _add_network(page: Page, item: Item, labels: Labels) -> None:
    network = item.result
    marks, (positions, where) = labels.of(network.ch_names), positions_of(item)
    what, order = _ranked(network)
    if network.matrices:
        page.picture(
            f"The edges of {item.name}",
            f"The strongest edges between channels. {where}",
            partial(plot_network, network, positions=positions, **marks),
        )
        page.picture(
            f"The matrices of {item.name}",
            "The coupling of every pair of channels.",
            partial(
                plot_matrices, network, list(network.matrices)[:3], soz=marks.get("soz")
            ),
        )
    else:
        values = order.iloc[:, 0][network.ch_names]
        low = values.name in network.low
        page.picture(
            f"The map of {item.name}",
            f"Dark is the {what}. {where}",
            partial(plot_metric, values, positions=positions, low=low, **marks),
        )
    numbers = facts({name: cell(v) for name, v in network.statistics.items()})
    page.add(
        folded(f"Every channel, {what} first", numbers, table(labels.beside(order)))
    )


def add_recruitment(page: Page, items: list[Item], labels: Labels, sides: Any) -> None:
    """Show the order in which channels join the seizures."""
    seizures, show = of_type(items, Recruitment), partial(_add_seizures, sides=sides)
    _add_section(page, "Recruitment", seizures, labels, _earliest, show)


def _earliest(sz: Recruitment, labels: Labels) -> tuple[str, list[str], str]:
    order = sz.metrics.sort_values("rank", kind="stable")
    times, names = order["recruitment_time"].dropna(), labels.named(sz.ch_names)
    if times.empty:
        return "first recruited", [], "no channel is recruited."
    ranks = order["rank"][times.index]
    texts = [f"{names[k]} ({time:+.1f} s)" for k, time in times.items()]
    first = first_few(texts, list(ranks), 5)
    text = (
        f"{len(times)} of {len(order)} channels are recruited in "
        f"{counted(sz.n_seizures, 'seizure')}; first {first}."
    )
    return (
        "first recruited",
        [names[k] for k in ranks.index[ranks == ranks.min()]],
        text,
    )


def _add_seizures(page: Page, item: Item, labels: Labels, sides: Any) -> None:
    sz = item.result
    seizures = list(range(min(sz.n_seizures, _MOST_SEIZURES)))
    some = f" The first {len(seizures)} of {sz.n_seizures} seizures are drawn."
    soz = labels.of(sz.ch_names).get("soz")
    page.picture(
        f"The recruitment of {item.name}",
        "Each channel's score round the marked onset, at the middle threshold. The "
        "times in the findings and the table are medians over all thresholds and "
        "seizures." + some * (len(seizures) < sz.n_seizures),
        partial(plot_recruitment, sz, sides=sides, soz=soz, seizure=seizures),
    )
    order = sz.metrics.sort_values("rank", kind="stable").rename(
        columns={
            "recruitment_time": "seconds from onset",
            "recruited": "share of cases",
        }
    )
    page.add(folded("Every channel, the earliest first", table(labels.beside(order))))
