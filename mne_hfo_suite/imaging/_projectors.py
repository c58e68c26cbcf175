"""The projectors of the recordings, as those of their clips."""

from collections.abc import Sequence

import mne
import numpy as np

from ..anatomy import HeadModel
from ..anatomy._mesh import unit
from ..detection._search import Source
from ._filling import field_covariance, free_of_reference, regression
from ._problem import _projectors

_MOST_LEFT = 0.25  # of a recording's pattern, in amplitude, after the merged ones
_FEWEST_DIMENSIONS = 10  # in fewer, a source in another lobe can fit as well


def shared_projectors(
    sources: Sequence[Source], head: HeadModel
) -> list[mne.Projection]:
    """Give the fewest projectors that remove about all that each recording's do.

    Each night's EOG projector differs a little from the last. Taken side by side, they
    would remove those differences too, and a dimension of the brain's signal with each.
    """
    names = [row.name for row in sources[0].rows]
    own = [own_projectors(s) for s in sources]
    each = [_patterns(s, projs, head) for s, projs in zip(sources, own, strict=True)]
    patterns = np.vstack(each)
    if not len(patterns):
        return []
    axes, count = np.linalg.svd(patterns)[2], max(map(len, each))
    while np.linalg.norm(patterns @ axes[count:].T, axis=1).max() > _MOST_LEFT:
        count += 1
    if (left := len(names) - 1 - count) < _FEWEST_DIMENSIONS:
        raise ValueError(
            f"Too little of the signal is left to image: projectors remove {count} "
            f"patterns from {len(names)} electrodes, which leaves {left} where "
            f"{_FEWEST_DIMENSIONS} are needed. Use fewer, and the same in all "
            "recordings; del_proj() drops those that are not yet applied."
        )
    if len(sources) == 1:
        return own[0]
    content = {"data": axes[:count], "col_names": names, "row_names": None}
    content |= {"nrow": count, "ncol": len(names)}
    return [mne.Projection(data=content, desc="the recordings' projectors")]


def own_projectors(source: Source) -> list[mne.Projection]:
    """Give a recording's projectors in the clips' spelling, but for its reference.

    An average over some electrodes would take the others out of the pooled maps.
    """
    info = source.reader.info
    spelling = {info.ch_names[c.source]: c.name for c in source.montage.channels}
    projs = []
    for proj in info["projs"]:
        names = [spelling.get(name, name) for name in proj["data"]["col_names"]]
        if np.ptp(proj["data"]["data"]) > 0:
            data = proj["data"] | {"col_names": names}
            projs.append(
                mne.Projection(data=data, desc=proj["desc"], kind=proj["kind"])
            )
    return projs


def _patterns(
    source: Source, projs: list[mne.Projection], head: HeadModel
) -> np.ndarray:
    """Give orthonormal rows that span them, estimated on the electrodes it lacks."""
    names = [row.name for row in source.rows]
    if not projs:
        return np.empty((0, len(names)))
    known = np.isin(names, source.montage.names)
    vectors = _projectors(projs, np.array(names)[known].tolist(), np.ones(known.sum()))
    fill, _ = regression(free_of_reference(field_covariance(head, names)), known)
    _, sizes, axes = np.linalg.svd(unit(vectors) @ fill.T, full_matrices=False)
    return axes[sizes > 1e-2]
