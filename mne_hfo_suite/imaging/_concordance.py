"""How well a source map agrees with a zone."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..anatomy import HeadModel, Zone

if TYPE_CHECKING:
    from ..results import SourceMap


def concordance(source: SourceMap, zone: Zone) -> pd.Series:
    """Compute the measures that `SourceMap.compare` defines."""
    scores = Scorer(source.head, zone)(source.values, source.extent)
    return pd.Series(scores, name=source.provenance.method)


class Scorer:
    """Measures each source's distance to the zone once, and then scores maps."""

    def __init__(self, head: HeadModel, zone: Zone) -> None:
        if not isinstance(zone, Zone):
            raise TypeError(
                f"zone must be a Zone such as the resection, got {type(zone).__name__}."
                " See Zone.from_nifti(), .from_label() and .from_contacts()."
            )
        zone._require_on(head)
        self._head, self._mask = head, zone.mask
        self.to_zone = KDTree(zone.positions).query(head.positions)[0] * ~zone.mask

    def __call__(self, values: np.ndarray, extent: np.ndarray) -> dict[str, float]:
        """Score a map and its extent."""
        positions, areas, mask = self._head.positions, self._head.areas, self._mask
        shared, spread = areas[extent & mask].sum(), self.to_zone[extent]
        recall = shared / areas[mask].sum()
        error = precision = dispersion = np.nan
        if extent.any():
            missed, gaps = positions[mask & ~extent], 0.0
            if len(missed):
                tree = KDTree(positions[extent], balanced_tree=False)
                gaps = tree.query(missed)[0].sum()
            error = (spread.mean() + gaps / mask.sum()) / 2
            precision = shared / areas[extent].sum()
            power = (values[extent] / values.max()) ** 2
            dispersion = np.sqrt(power @ spread**2 / power.sum())
        return {
            "localization_error": error,
            "peak_distance": self.to_zone[values.argmax()],
            "precision": precision,
            "recall": recall,
            "overlap": np.sqrt(precision * recall) if shared else 0.0,
            "dispersion": dispersion,
        }
