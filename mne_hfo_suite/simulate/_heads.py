"""The head that scalp signals are generated with, and patches of its cortex."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from ..anatomy import HeadModel

CAP = (  # noqa: SIM905
    "Fp1 Fpz Fp2 AF7 AF3 AF4 AF8 F9 F7 F5 F3 F1 Fz F2 F4 F6 F8 F10 FT9 FT7 FC5 FC3 FC1 "
    "FC2 FC4 FC6 FT8 FT10 T7 C5 C3 C1 Cz C2 C4 C6 T8 TP9 TP7 CP5 CP3 CP1 CP2 CP4 CP6 "
    "TP8 TP10 P9 P7 P5 P3 P1 Pz P2 P4 P6 P8 P10 PO7 PO3 PO4 PO8 O1 O2"
).split()
_HEAD_RADIUS = 0.1  # m


def scalp_head(
    ch_names: Sequence[str] | None = None,
    *,
    shift: float = 0.003,
    slide: float = 0.0,
    folds: str = "template",
    random_state: int | np.random.Generator | None = 0,
) -> HeadModel:
    """Build a head to generate with, which differs from the default template.

    Inverting with the model that made the data flatters any method. This one has four
    times the sources, a finer BEM, a skull of 0.01 S/m instead of 0.006, and electrodes
    that are not where their names say.

    Parameters
    ----------
    ch_names : list of str | None
        10-05 names. None is a cap of 64 with an inferior temporal chain.
    shift : float
        Metres by which each electrode is moved along the scalp, in a random direction.
    slide : float
        Metres, up to 0.012, by which the cap as a whole has slipped over the vertex.
    folds : "template" | "other"
        ``"template"`` keeps the template's folds, as a patient's own MRI would give
        them. ``"other"`` tilts the sources by a median of about 35°, in directions that
        change within 2 cm, as another person's folds would. Their positions stay.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    head : HeadModel
    """
    named = mne.create_info(list(CAP if ch_names is None else ch_names), 1000.0, "eeg")
    return displaced_head(
        named, shift=shift, slide=slide, folds=folds, random_state=random_state
    )


def displaced_head(
    info: mne.Info,
    *,
    shift: float = 0.003,
    slide: float = 0.0,
    folds: str = "template",
    random_state: int | np.random.Generator | None = 0,
) -> HeadModel:
    """Build `scalp_head` for a recording's electrodes, digitised or not."""
    if folds not in ("template", "other"):
        raise ValueError(f"folds must be 'template' or 'other', got {folds!r}.")
    if not 0 <= slide <= 0.012:  # Further, and the template would align it by name.
        raise ValueError(f"slide must be from 0 to 0.012 m, got {slide}.")
    rng = np.random.default_rng(random_state)
    info = HeadModel.template(info, verbose="warning").info
    montage = info.get_montage().get_positions()
    places = np.array(list(montage["ch_pos"].values()))
    outward = places - [0, places[:, 1].mean(), 0.03]
    along = np.cross(outward, rng.normal(size=places.shape))
    places += shift * along / np.linalg.norm(along, axis=1, keepdims=True)
    if slide:
        centre, heading = np.array([0, 0.015, 0.04]), rng.uniform(0, 2 * np.pi)
        axis = np.array([np.cos(heading), np.sin(heading), 0])
        turn = Rotation.from_rotvec(axis * slide / _HEAD_RADIUS)
        places = centre + turn.apply(places - centre)
    montage["ch_pos"] = dict(zip(montage["ch_pos"], places, strict=True))
    info.set_montage(mne.channels.make_dig_montage(**montage), verbose="error")
    head = HeadModel.template(
        info,
        conductivity=(0.3, 0.01, 0.3),
        spacing="ico5",
        bem_vertices=1000,
        verbose="warning",
    )
    return _refolded(head, rng) if folds == "other" else head


def _refolded(head: HeadModel, rng: np.random.Generator) -> HeadModel:
    """Tilt the normals of the cortex by a smooth random field."""
    forward = head.forward.copy()
    for space in forward["src"]:
        ridges = np.cos(
            space["rr"] @ rng.normal(0, 90, (3, 24)) + rng.uniform(0, 7, 24)
        )
        normals = space["nn"] + 0.55 * ridges @ rng.normal(size=(24, 3)) / np.sqrt(12)
        space["nn"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return replace(head, forward=forward)


def cortical_patch(
    head: HeadModel,
    centre: Sequence[float],
    area: float,
    *,
    random_state: int | np.random.Generator | None = 0,
) -> np.ndarray:
    """Grow a connected patch with an irregular outline along the cortex.

    Parameters
    ----------
    head : HeadModel
        A model with a cortical surface.
    centre : array of float, shape (3,)
        The patch starts at the source nearest to this point, in metres.
    area : float
        Its area in m²; 10 cm² is 0.001.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    mask : ndarray of bool, shape (n_sources,)
    """
    if head.triangles is None:
        raise ValueError(
            "A patch needs a cortical surface, and this head has a volume."
        )
    rng, positions = np.random.default_rng(random_state), head.positions
    # Growth is fast in some places and slow in others, about 2 cm apart.
    field = np.cos(positions @ rng.normal(0, 90, (3, 12)) + rng.uniform(0, 7, 12))
    cost = np.exp(0.6 * field.sum(axis=1) / np.sqrt(6))
    sides = np.sort(head.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    a, b = np.divmod(np.unique(sides @ [len(positions), 1]), len(positions))
    length = np.linalg.norm(positions[a] - positions[b], axis=1) * (cost[a] + cost[b])
    graph = sparse.csr_array((length, (a, b)), shape=(len(positions),) * 2)
    seed = KDTree(positions).query(centre)[1]
    distance = sparse.csgraph.dijkstra(graph, directed=False, indices=seed)
    order = np.argsort(distance)
    return distance <= distance[order[np.cumsum(head.areas[order]) <= area]].max(
        initial=0
    )
