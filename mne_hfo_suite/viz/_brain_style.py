"""What all pictures of a source map share."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

from ..anatomy import Zone
from ..results import SourceMap

INK = "#263238"
FAINT = "#5f6b73"
RESECTION = "#1683ff"
SOZ = "#00b86b"
HEAT = ListedColormap(colormaps["inferno"](np.linspace(0.33, 0.93, 256)), "source")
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


def colour_limits(source: SourceMap) -> tuple[float, float]:
    """Give the range of the colour bar: from the extent's threshold to the peak."""
    low = max(source.threshold, 0.0)
    top = float(source.values.max())
    return low, top if top > low else low + 1


def caption(source: SourceMap) -> list[str]:
    """Say where the peak is, and how large the extent is by which method."""
    head = source.head
    anatomy = "template head" if head.is_template else "own head"
    peak = f"peak: {source._peak_text()}"
    if source.radius is not None:
        peak += f"; 90% radius {source.radius * 1e3:.0f} mm"
    return [
        peak,
        f"extent: {source._extent_text()}; {source.provenance.method}, {anatomy}",
    ]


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
