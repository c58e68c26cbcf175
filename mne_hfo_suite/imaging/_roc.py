"""How a map's agreement with a zone depends on its threshold."""

import numpy as np
import pandas as pd

from ..anatomy import Zone
from ..results import Analysis, SourceMap, Study
from ._concordance import Scorer
from ._traces import stacked

_NEAR, _FAR = 0.02, 0.04  # metres from the zone


def roc(study: Study, zone: Zone, maps: dict[str, SourceMap]) -> Analysis:
    """Sweep each map's threshold; `Study.roc` defines the measures."""
    to_zone = Scorer(study.head, zone).to_zone
    if not (to_zone > _FAR).any():
        raise ValueError(
            f"No source lies more than {_FAR * 1e3:.0f} mm from the zone, so there is "
            "nothing to measure specificity on. Use a smaller zone."
        )
    curves, rows = {}, {}
    for name, source in maps.items():
        curve = curves[name] = _curve(
            source.values, study.head.areas, zone.mask, to_zone
        )
        own = curve[curve["threshold"] > source.threshold].iloc[-1]
        best = curve.loc[curve["overlap"].idxmax()]
        rows[name] = (
            np.trapezoid(curve["sensitivity"], 1 - curve["specificity"]),
            source.threshold,
            *own[["sensitivity", "specificity", "overlap"]],
            *best[["threshold", "overlap"]],
        )
    columns = ["auc", "threshold", "sensitivity", "specificity", "overlap"]
    columns += ["best_threshold", "best_overlap"]
    return Analysis(
        name="roc",
        _table=stacked(curves, "map", "step"),
        _overview=pd.DataFrame(
            list(rows.values()), pd.Index(rows, name="map"), columns
        ),
        provenance=study.provenance,
    )


def _curve(
    values: np.ndarray, areas: np.ndarray, inside: np.ndarray, to_zone: np.ndarray
) -> pd.DataFrame:
    """Score the sources at or above each value of the map, from none to all."""
    order = np.argsort(-values, kind="stable")
    values, areas, inside, to_zone = (
        a[order] for a in (values, areas, inside, to_zone)
    )
    near = ~inside & (to_zone <= max(_NEAR, to_zone[~inside].min()))
    far = to_zone > _FAR
    # The strongest far sources, as much cortex as the zone.
    far &= np.cumsum(areas * far) - areas < areas[inside].sum()
    last = np.append(values[1:] != values[:-1], True)

    def covered(mask: np.ndarray | bool) -> np.ndarray:
        return np.append(0, np.cumsum(areas * mask)[last])

    hit, spilt, strayed, taken = map(covered, (inside, near, far, True))
    sensitivity = hit / hit[-1]
    precision = np.append(np.nan, hit[1:] / taken[1:])
    return pd.DataFrame(
        {
            "threshold": np.append(np.inf, values[last]),
            "sensitivity": sensitivity,
            "specificity": 1 - (spilt / spilt[-1] + strayed / strayed[-1]) / 2,
            "precision": precision,
            "overlap": np.nan_to_num(np.sqrt(precision * sensitivity)),
        }
    )
