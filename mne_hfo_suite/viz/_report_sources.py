"""A report's source maps, against the resection and the seizure-onset zone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from matplotlib.figure import Figure

from ..anatomy import Zone
from ..results import Analysis, SourceMap, Study
from ..results._outcome import DISTANCES
from . import _opengl
from ._brain_picture import save_source_picture
from ._brain_style import MAP_HEADINGS, check_zones
from ._flat import flat_figure
from ._report_channels import drawn, labelled, subheading
from ._report_html import aside, facts, folded, table, tag
from ._report_page import Item, Page, by_method, of_type

_MOST_TYPES = 3  # of event, that get a map of their own
_ZONES = {"resection": "resection", "soz": "seizure-onset zone"}
_UNITS = {
    **dict.fromkeys(DISTANCES, ("mm", 1e3)),
    **dict.fromkeys("xyz", ("mm, surface RAS", 1e3)),
    **dict.fromkeys(("amplitude", "phasor_length", "modulation_strength"), ("µV", 1e6)),
    **dict.fromkeys(
        ("duration", "width", "time_to_spike", "lag", "lag_sd"), ("ms", 1e3)
    ),
    **dict.fromkeys(("frequency", "median_frequency", "spectral_width"), ("Hz", 1.0)),
    "phase": ("degrees", 57.29577951308232),
}
_MEASURES = (
    "Peak distance is 0 if the peak is in the zone. Localization error is the mean "
    "distance between the map's extent and the zone. Precision is the share of the "
    "extent that is in the zone, recall the share of the zone that is in the extent, "
    "and overlap their geometric mean."
)


def distances(measures: pd.DataFrame) -> list[str]:
    """Name the columns of a user's table that are distances of `SourceMap.compare`."""
    numbers = measures.select_dtypes("number")
    # Larger values are not in metres, and networks have a dispersion too.
    found = [
        name for name in DISTANCES if name in numbers and numbers[name].max() <= 0.3
    ]
    return [] if found == ["dispersion"] else found


def in_shown_units(rows: pd.DataFrame, names: Iterable[str] = _UNITS) -> pd.DataFrame:
    """Turn columns that are in metres, volts or seconds into the report's units."""
    rows = rows.copy()
    for name in names:
        if name in rows and pd.api.types.is_numeric_dtype(rows[name]):
            unit, factor = _UNITS[name]
            rows[name] = rows[name] * factor
            rows = rows.rename(columns={name: f"{name.replace('_', ' ')} ({unit})"})
    return rows


def add_sources(page: Page, items: list[Item], **given: Zone | None) -> None:
    """Show where each map peaks, and how it lies to the zones."""
    page.section("Source maps")
    zones = {name: zone for name, zone in given.items() if zone is not None}
    groups = by_method(of_type(items, SourceMap | Study))
    if zones and not groups:
        page.add(
            aside("A zone was given, but there is no source map to compare it with.")
        )
    for method, group in groups.items():
        page.add(tag("h3", method))
        fitting = [_fitting(page, item, zones) for item in group]
        with page.attempt(f"The summary of {method}"):
            _summarise(page, method, group, fitting)
        for item, own in zip(drawn(page, group), fitting, strict=False):
            subheading(page, item)
            with page.attempt(f"The maps of {item.name}"):
                _add_maps(page, item, own)
    for item in of_type(items, Analysis):
        name = item.result.name.replace("_", " ")
        page.add(tag("h3", ", ".join(filter(None, [f"Analysis: {name}", item.label]))))
        clean = replace(item.result, notes=_cleaned(page, item.result.notes))
        page.picture(f"The {name} of {item.name}", "", clean.plot)
        with page.attempt(f"The table of the {name}"):
            page.add(table(in_shown_units(item.result._shown)))


def _maps(item: Item) -> dict[str, SourceMap]:
    if isinstance(item.result, SourceMap):
        return {"Map": item.result}
    return {MAP_HEADINGS.get(name, name): m for name, m in item.result.maps.items()}


def _fitting(page: Page, item: Item, zones: Mapping[str, Zone]) -> dict[str, Zone]:
    """Keep the zones that were made on this result's head."""
    kept = {}
    for name, zone in zones.items():
        try:
            check_zones(item.result, **{name: zone})
            kept[name] = zone
        except ValueError as error:
            why = page.privacy.message(error)
            page.warning(
                f"The {_ZONES[name]} is not drawn or compared: {why}", item.name
            )
    return kept


def _summarise(
    page: Page, method: str, group: list[Item], fitting: list[dict[str, Zone]]
) -> None:
    lines, rows = [], []
    for item, zones in zip(group, fitting, strict=True):
        maps = _maps(item)
        if not maps:
            lines.append(labelled(item, "no map, as there were no events to image."))
        # Maps that count their events say this among their doubts.
        if any(m.head.is_template and m.n_events is None for m in maps.values()):
            page.warning(
                "The maps are on a template head, not on the patient's own anatomy.",
                item.name,
            )
        for number, (name, source) in enumerate(maps.items()):
            place = page.privacy.text(source._peak_text())
            text = f"{name}, peak at {place}"
            for key, zone in zones.items():
                measures = source.compare(zone)
                where = {"recording": item.label, "map": name, "zone": _ZONES[key]}
                rows.append(where | measures.to_dict())
                far = 1e3 * measures["peak_distance"]
                text += (
                    f"; {f'{far:.0f} mm from' if far else 'inside'} the {_ZONES[key]}"
                )
            text += f"; {source._brief_text()}"
            if not number or len(group) == 1:
                lines.append(f"{item.label}: " * bool(item.label) + f"{text}.")
    more = [f"The other {len(lines) - 4} are under Source maps."]
    page.finding(f"Sources, {method}", *(lines[:4] + more if len(lines) > 5 else lines))
    if len(lines) > 5:
        page.add(tag("ul", *(tag("li", line) for line in lines)))
    if rows:
        shown = in_shown_units(pd.DataFrame(rows))
        page.add(table(shown if shown["recording"].any() else shown.iloc[:, 1:]))
        page.add(aside(_MEASURES))
    elif not any(fitting):
        page.add(aside("There is no resection or onset zone to compare the maps with."))


def _add_maps(page: Page, item: Item, zones: Mapping[str, Zone]) -> None:
    if isinstance(study := item.result, Study):
        rows = page.summary(study)
        page.add(facts({name: rows[name] for name in ("spikes", "events")}))
        page.add(
            aside(
                "A pHFO is a ripple on a spike that was taken for pathological, and an "
                "nHFO one that was not. A pspike has a pHFO, an nspike only nHFOs, and "
                "an rspike neither."
            )
        )

    for name, source in _maps(item).items():
        draw = partial(_draw, page, source, zones, name)
        page.picture(f"The map of {item.name}", _caption(page, source), draw)
        rows = page.summary(source, "head", "skipped")
        page.add(folded(f"{name}, in numbers", facts(rows)))
    # A map that pools several types of event may pool several foci.
    types = getattr(item.result, "types", {})
    families = [name.split()[0] for name in types]
    mixed = [name for name in types if families.count(name.split()[0]) > 1]
    for number, name in enumerate(mixed):
        source = types[name]
        place = page.privacy.text(source._peak_text())
        line = f"The type {name} alone: {place}; {source._brief_text()}"
        if number < _MOST_TYPES:
            draw = partial(_draw, page, source, zones, name)
            page.picture(f"The map of {name}", _caption(page, source), draw, under=line)
        else:
            page.add(aside(line))


def _cleaned(page: Page, notes: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(page.privacy.text, notes))


def _caption(page: Page, source: SourceMap) -> str:
    """Give as text what the picture says, so that it can be searched and read aloud."""
    parts = []
    if not _opengl.has_opengl():
        parts.append("Flat projections, as there is no OpenGL.")
    if source.extent.any():
        parts.append("The coloured area is the map's extent.")
    parts.append(f"{source._support_text().capitalize()}.")
    return " ".join([*parts, *_cleaned(page, source._shown_doubts)])


def _draw(
    page: Page, source: SourceMap, zones: Mapping[str, Zone], title: str
) -> Figure | bytes:
    source = replace(source, doubts=_cleaned(page, source._shown_doubts))
    resection, soz = zones.get("resection"), zones.get("soz")
    if not _opengl.has_opengl():
        return flat_figure(source, resection=resection, soz=soz, title=title)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "map.png"
        save_source_picture(source, path, resection=resection, soz=soz, title=title)
        return path.read_bytes()
