"""A report's rates and sample events."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..results import Detections, Study
from ._channels import GAP_COLOUR, SOZ_INK, by_shaft, kind_label, plain
from ._events import plot_events
from ._metric_map import plot_metric
from ._raster import plot_raster
from ._rates import plot_rates
from ._report_channels import (
    MOST_LISTED,
    Labels,
    drawn,
    labelled,
    positions_of,
    subheading,
)
from ._report_html import aside, cell, counted, first_few, folded, table, tag
from ._report_page import Item, Page, by_method, of_type, tally

_MOST_ROWS = 40  # channels in the picture of many recordings
_MOST_KINDS = 3  # that get such a picture, and sample events
_SAMPLES = 4  # events of each kind
_NAMES = {"phfo": "pHFO", "nhfo": "nHFO"}


def add_rates(page: Page, items: list[Item], labels: Labels) -> None:
    """Show each detector's rates in all recordings, and a few of them closely."""
    found = of_type(items, Detections)
    found += [
        item._replace(result=item.result.events)
        for item in of_type(items, Study)
        if item.result._ripples_sought
    ]
    for method, group in by_method(found).items():
        page.section("Rates")
        page.add(tag("h3", method))
        with page.attempt(f"The rates of {method}"):
            _add_overview(page, method, group, labels)
            if len(group) > MOST_LISTED:
                group = sorted(group, key=lambda i: -i.result.rates()["count"].sum())
        chosen = drawn(page, group, "the one with the most events")
        for item in chosen:
            subheading(page, item)
            with page.attempt(f"The rates of {item.name}"):
                _add_recording(page, item, labels, closely=item is chosen[0])
        page.section("Sample events")
        page.add(tag("h3", method))
        # Better the events of a recording that is not drawn above than none.
        at_hand = [item for item in group if item.recording is not None]
        if not at_hand:
            page.add(aside("Sample events are absent: the recording was not given."))
        for item in at_hand[: 1 if len(group) > MOST_LISTED else None]:
            subheading(page, item)
            with page.attempt(f"The sample events of {item.name}"):
                _add_samples(page, item)


def _noun(kind: str) -> str:
    return _NAMES.get(kind) or kind.replace("_", " ")


def _busiest(rates: pd.DataFrame, most: int) -> pd.DataFrame:
    return rates[rates["count"] > 0].nlargest(most, "rate")


def _add_overview(page: Page, method: str, group: list[Item], labels: Labels) -> None:
    bands = {str(i.result.provenance.get("parameters", {}).get("band")) for i in group}
    if len(bands) > 1:
        page.warning(
            "The band differs between these results, so their rates cannot be "
            "compared.",
            method,
        )
    names = [labels.named(item.result.ch_names) for item in group]
    lines, rows = [], []
    for kind in dict.fromkeys(kind for item in group for kind in item.result.kinds):
        own = [
            (item, item.result.rates(kind), named)
            for item, named in zip(group, names, strict=True)
            if kind in item.result.kinds
        ]
        first = []
        for item, rates, named in own:
            count, top = int(rates["count"].sum()), _busiest(rates, len(rates))["rate"]
            texts = [f"{named[k]} ({cell(rate)}/min)" for k, rate in top.items()]
            highest = first_few(texts, list(top), 3)
            first += [named[k] for k in rates.index[rates["rate"] == top.max()]]
            rows.append((item.label, _noun(kind), count, highest or None))
            if len(group) <= MOST_LISTED:
                most = f"; most on {highest}" * bool(count)
                lines.append(labelled(item, f"{counted(count, _noun(kind))}{most}."))
        if len(group) > MOST_LISTED:
            count = sum(int(rates["count"].sum()) for _, rates, _ in own)
            most = f"; the highest rate is on {tally(first, len(own))}" * bool(count)
            apart = len({item.key for item, *_ in own}) == len(own)
            among = counted(len(own), "recording" if apart else "result")
            total = f"{counted(count, _noun(kind))} in {among}"
            lines.append(f"{total}{most}.")
            if count and len(lines) <= _MOST_KINDS:
                page.picture(
                    f"The rates of {method} in every recording",
                    "Each recording's rates. Grey is not analysed, and the names of "
                    "channels in the seizure-onset zone are red.",
                    partial(_plot_recordings, [each[:2] for each in own], kind, labels),
                )
    page.finding(f"Events, {method}", *lines or ["No events."])
    if len(group) > MOST_LISTED:
        columns = ["recording", "kind", "events", "highest rates"]
        page.add(folded("Every recording", table(pd.DataFrame(rows, columns=columns))))


def _plot_recordings(
    own: list[tuple[Item, pd.DataFrame]], kind: str, labels: Labels
) -> Figure:
    """Draw the rates of the busiest channels, with a row for each recording."""
    rates = pd.concat([table["rate"] for _, table in own], axis=1, ignore_index=True)
    order = (
        name for item, _ in own for shaft in by_shaft(item.result) for name in shaft
    )
    mean = rates.mean(axis=1)
    busiest = set(mean[mean > 0].nlargest(_MOST_ROWS).index)
    names = [name for name in dict.fromkeys(order) if name in busiest]
    soz = labels.of(list(rates.index)).get("soz", {})
    size = (4.5 + 0.18 * len(names), 1.8 + 0.2 * len(own))
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots()
    colours = colormaps["Blues"].with_extremes(bad=GAP_COLOUR)
    values = rates.loc[names].T
    shown = axes.imshow(values, colours, vmin=0, aspect="auto", interpolation="nearest")
    axes.set_xticks(range(len(names)), map(plain, names), rotation=90, size=8)
    axes.set_yticks(
        range(len(own)), [plain(item.label[-48:]) for item, _ in own], size=8
    )
    for name, label in zip(names, axes.get_xticklabels(), strict=True):
        if soz.get(name):
            label.set(color=SOZ_INK, weight="bold")
    some = f": the {len(names)} busiest of {len(rates)} channels"
    axes.set_title(kind_label(kind) + some * (len(names) < len(rates)), loc="left")
    figure.colorbar(shown, label="Events per minute")
    return figure


def _add_recording(page: Page, item: Item, labels: Labels, *, closely: bool) -> None:
    events = item.result
    rates, marks = events.rates(), labels.of(events.ch_names)
    if redacted := page.summary(events).get("redacted"):
        page.add(tag("p", f"Redacted as artifacts, and not counted: {redacted}."))
    if not rates["count"].sum():
        time = f"{cell(rates['minutes'].max())} min"
        page.add(tag("p", f"No events on {counted(len(rates), 'channel')} in {time}."))
        return
    soz = marks.get("soz", ())
    page.picture(
        f"The rates of {item.name}",
        "Events per minute of the time that was analysed on each channel.",
        partial(plot_rates, events, soz=soz),
    )
    if closely:
        positions, where = positions_of(item)
        if positions is None:
            page.add(aside(where.replace("A schematic", "No map of the contacts")))
        else:
            options = {"positions": positions, "label": "Events per minute", **marks}
            page.picture(
                f"The map of {item.name}",
                f"The rate of all kinds together. {where}",
                partial(plot_metric, rates["rate"], **options),
            )
        for number in events._recordings or [None]:
            own = events if number is None else events.select(recording=number)
            which = "" if number is None else f" in pooled recording {number}"
            if own.rates()["minutes"].any():
                page.picture(
                    f"The time course of {item.name}{which}",
                    "Each channel's events, under their mean rate.",
                    partial(plot_raster, own, soz=soz),
                    under=f"Events over time{which}",
                )
    columns = {f"{_noun(k)}s per minute": events.rates(k)["rate"] for k in events.kinds}
    rows = rates.assign(**columns).sort_values("rate", ascending=False, kind="stable")
    rows = rows.drop(columns="rate").rename(columns={"count": "events"})
    page.add(folded("Every channel, the busiest first", table(labels.beside(rows))))


def _add_samples(page: Page, item: Item) -> None:
    events = item.result
    if events._recordings:
        page.add(aside("Sample events are absent: they come from several recordings."))
        return
    counting, rows = events.to_data_frame(redacted=False), []
    for kind in events.kinds[:_MOST_KINDS]:
        busiest = _busiest(events.rates(kind), 3).index
        own = counting.index[
            (counting["kind"] == kind) & counting["channel"].isin(busiest)
        ]
        n = min(_SAMPLES, len(own))
        rows += own[((np.arange(n) + 0.5) * len(own) / max(n, 1)).astype(int)].tolist()
    if not rows:
        page.add(tag("p", "There are no events to show."))
        return

    def draw() -> Figure:
        # Sorting, unlike selecting, keeps the events' numbers.
        first = pd.Series(-np.arange(len(rows), dtype=float), rows)
        ordered = replace(events, _table=events.to_data_frame().assign(_first=first))
        figure = plot_events(ordered, item.recording, per_page=len(rows), sort="_first")
        title = f"{len(rows)} of {counted(len(counting), 'event')}"
        figure.suptitle(title, x=0.01, y=1 - 0.1 / figure.get_figheight(), ha="left")
        return figure

    page.picture(
        f"The sample events of {item.name}",
        "Taken at even steps through the events of each kind's three busiest "
        "channels, not picked for their looks. From the top: the signal, the filtered "
        "signal, and power over the background, where an oscillation is an island and "
        "a sharp transient a column.",
        draw,
    )
