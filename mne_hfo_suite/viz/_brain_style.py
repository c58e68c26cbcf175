"""What all pictures of a source map share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from textwrap import TextWrapper

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap

from ..anatomy import Zone
from ..results import SourceMap

INK = "#263238"
FAINT = "#5f6b73"
RESECTION = "#1683ff"
SOZ = "#00b86b"
HEAT = ListedColormap(colormaps["inferno"](np.linspace(0.33, 0.93, 256)), "source")
# Pale where a source is unlikely, so that a doubtful map looks faint.
_LIKELY = LinearSegmentedColormap.from_list(
    "probability", ["#f4f0e6", "#fbe0a6", "#fda849", "#e8431f", "#a50026"]
)
DOUBT = "#9a4a00"
DOUBT_ON_BLACK = "#ffc477"
MAP_HEADINGS = {"phfo": "pHFOs", "pspike": "Spikes with a pHFO", "spike": "All spikes"}


def check_zones(source: SourceMap, **zones: Zone | None) -> None:
    """Refuse what is no zone, or is one of another head."""
    for name, zone in zones.items():
        if not isinstance(zone, Zone | None):
            raise TypeError(
                f"{name} must be a Zone or None, got {type(zone).__name__}. Make one "
                "with Zone.from_nifti(), .from_label() or .from_contacts()."
            )
        if zone is not None:
            zone._require_on(source.head)


def drawn_level(source: SourceMap) -> float:
    """Give the value above which a map is coloured: its threshold, if any passes it."""
    if source.extent.any():
        return max(source.threshold, 0.0)
    return float(source.values.max()) / 2


def drawn_name(source: SourceMap) -> str:
    """Name what is coloured."""
    return "source extent" if source.extent.any() else "over half the peak's value"


def colour_scale(source: SourceMap) -> tuple[Colormap, tuple[float, float]]:
    """Give the colours and their range: up to the peak, but 0 to 1 for probability."""
    if source.quantity == "probability":
        return _LIKELY, (0.0, 1.0)
    low, top = drawn_level(source), float(source.values.max())
    return HEAT, (low, top if top > low else low + 1)


def caption(source: SourceMap) -> list[str]:
    """Say where the peak is, how large the extent is, and what the map rests on."""
    head = source.head
    anatomy = "template head" if head.is_template else "own head"
    peak = f"peak: {source._peak_text()}"
    if source.radius is not None:
        peak += f"; 90% radius {source.radius * 1e3:.0f} mm"
    extent = source._extent_text()
    if not source.extent.any():
        extent = "none, so what is over half the peak's value is coloured"
    support = source._support_text()
    if source.quantity == "probability":
        support += f"; probability at most {source.values.max():.2f}"
    return [peak, f"extent: {extent}; {source.provenance.method}, {anatomy}", support]


def doubts_of(maps: Mapping[str, SourceMap]) -> list[str]:
    """Give each doubt of several maps once, with their headings unless all have it."""
    headings: dict[str, list[str]] = {}
    for heading, source in maps.items():
        for doubt in source._shown_doubts:
            headings.setdefault(doubt, []).append(heading)
    return [
        doubt if len(own) == len(maps) else f"{' / '.join(own)}: {doubt}"
        for doubt, own in headings.items()
    ]


def doubt_lines(doubts: Iterable[str], width: int) -> list[str]:
    """Break doubts into lines of so many characters, with a sign before each doubt."""
    wrapper = TextWrapper(width, "\N{WARNING SIGN} ", "    ", break_on_hyphens=False)
    return [line for doubt in doubts for line in wrapper.wrap(doubt)]


def named_maps(
    maps: Mapping[str, SourceMap], **zones: Zone | None
) -> dict[str, SourceMap]:
    """Check the maps and zones, and give the maps under their headings."""
    if not isinstance(maps, Mapping) or not all(
        isinstance(source, SourceMap) for source in maps.values()
    ):
        raise TypeError("maps must be a dict of SourceMap, such as study.maps.")
    if not maps:
        raise ValueError("There is no map to draw. study.notes says why none was made.")
    first = next(iter(maps.values()))
    if not all(first.head._has_sources_of(other.head) for other in maps.values()):
        raise ValueError(
            "The maps have different sources. Make them all with one head model."
        )
    check_zones(first, **zones)
    headings = [MAP_HEADINGS.get(name, str(name)) for name in maps]
    if len(set(headings)) < len(maps):
        headings = [repr(name) for name in maps]
    return dict(zip(headings, maps.values(), strict=True))
