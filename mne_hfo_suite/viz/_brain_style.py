"""What the 3D and the flat picture of a source map share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

from ..anatomy import Zone

if TYPE_CHECKING:
    from ..results import SourceMap

INK = "#263238"
RESECTION = "#1683ff"
SOZ = "#00b86b"
HEAT = ListedColormap(colormaps["inferno"](np.linspace(0.33, 0.97, 256)), "source")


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


def caption(source: SourceMap) -> str:
    """Name the method, the peak and the anatomy."""
    summary = source._summary()
    return f"{source.provenance.method}, {summary['head']} head: peak {summary['peak']}"
