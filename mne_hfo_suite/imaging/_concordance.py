"""How well a source map agrees with a zone."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..anatomy import Zone

if TYPE_CHECKING:
    from ..results import SourceMap


def concordance(source: SourceMap, zone: Zone) -> pd.Series:
    """Compute the measures that `SourceMap.compare` defines."""
    if not isinstance(zone, Zone):
        raise TypeError(
            f"zone must be a Zone, got {type(zone).__name__}. Make one with "
            "Zone.from_nifti(), .from_label() or .from_contacts()."
        )
    zone._require_on(source.head)
    extent, areas = source.extent, source.head.areas
    to_zone, _ = KDTree(zone.positions).query(source.positions)
    to_zone[zone.mask] = 0
    shared = areas[extent & zone.mask].sum()
    error = precision = dispersion = np.nan
    if extent.any():
        to_extent, _ = KDTree(source.positions[extent]).query(zone.positions)
        to_extent[extent[zone.mask]] = 0
        error = (to_zone[extent].mean() + to_extent.mean()) / 2
        precision = shared / areas[extent].sum()
        power = (source.values[extent] / source.values.max()) ** 2
        dispersion = np.sqrt(np.average(to_zone[extent] ** 2, weights=power))
    return pd.Series(
        {
            "localization_error": error,
            "peak_distance": to_zone[source.values.argmax()],
            "precision": precision,
            "recall": (recall := shared / areas[zone.mask].sum()),
            "overlap": np.sqrt(precision * recall) if shared else 0.0,
            "dispersion": dispersion,
        },
        name=source.provenance.method,
    )
