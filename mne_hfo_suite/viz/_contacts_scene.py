"""Laying out a per-channel metric on implanted contacts, inside a glass cortex."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any, cast

import numpy as np
import pandas as pd
import pyvista as pv
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from scipy.spatial import KDTree

from .._messages import listing, warn
from ..anatomy import HeadModel, Zone
from ..anatomy._nifti import read_mask
from ..recording._keys import contacts_of
from ..recording._matching import named_contacts
from ._brain_meshes import mask_surface
from ._brain_scene import (
    GLASS,
    SIDES,
    Layer,
    Scale,
    Scene,
    balls,
    middle,
    side_view,
    zone_layer,
)
from ._brain_style import RESECTION, SOZ
from ._channels import column_of
from ._implant import Brain, Implant

_WARM = ListedColormap(colormaps["OrRd"](np.linspace(0.17, 1, 256)), "metric")
_IDLE, _IDLE_RADIUS = "#8d959e", 0.0006
_RING = 0.0008  # m; the width of a ring round a contact

Ends = dict[str, tuple[str, ...]]  # contacts by channel


def contacts_scene(
    values: pd.Series | Mapping[str, float],
    positions: Any,
    *,
    subject: str,
    subjects_dir: str | PathLike | None = None,
    trans: Any = None,
    resection: Any = None,
    soz: Any = None,
    space: str | None = None,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    low: bool = False,
) -> Scene:
    """Lay out what `plot_contacts` describes."""
    metric = _checked(values)
    brain = Brain.of(subject, subjects_dir)
    implant = Implant(positions, brain, trans)
    ends = _find(implant, _contacts(list(metric.index)), "the values")
    metric = metric[list(ends)]
    least, most = _limits(metric, limits)
    label = label or ("value" if metric.name is None else str(metric.name))
    scale = Scale(_WARM.reversed() if low else _WARM, (least, most), label)

    centres = np.array([implant.place(contacts) for contacts in ends.values()])
    strength = np.interp(metric, (least, most), (1, 0) if low else (0, 1))
    # Contacts of a dense grid stay small, so that they do not run into each other.
    room = np.median(KDTree(centres).query(centres, [2])[0]).clip(0.004, 0.006)
    radii = room * (0.25 + 0.3 * strength)
    notes = [f"{name}: {value:.4g}" for name, value in metric.items()]
    active = balls(centres, radii, value=metric.to_numpy())
    layers = [*_cortex_layers(brain), Layer(label, active, scale, "glossy", 0, notes)]
    legend, drawn = {}, dict(zip(ends.values(), radii, strict=True))
    if idle := [name for name in implant.places if (name,) not in drawn]:
        dots = balls(np.array([implant.places[name] for name in idle]), _IDLE_RADIUS)
        name = "contacts" if max(map(len, drawn)) > 1 else "no value"
        layers.append(Layer(name, dots, _IDLE, "glossy", 0, idle))
        legend[name] = _IDLE
    for name, zone, colour in (("SOZ", soz, SOZ), ("resection", resection, RESECTION)):
        layer = _volume(name, zone, colour, brain, space)
        if layer is None and (marked := _ringed(name, zone, implant, ends)):
            # A contact in both zones has one ring round the other.
            drawn |= {c: drawn.get(c, _IDLE_RADIUS) + _RING for c in marked}
            places = np.array([implant.place(contacts) for contacts in marked])
            rings = balls(places, [drawn[contacts] for contacts in marked])
            layer = Layer(name, rings, colour, "ring")
        if layer is not None:
            layers.append(layer)
            legend[layer.name] = colour

    focus = centres[strength.argmax()]
    offset = np.average(centres, 0, 0.02 + strength**2) - middle(brain.points)
    # From the side, depth electrodes would be seen end on.
    facing = side_view(offset, bool(offset[0] > 0))
    facing[1] += np.copysign(0.45, facing[1])
    ranked = metric.sort_values(ascending=low, kind="stable")[:3]
    top = ", ".join(f"{name} ({value:.3g})" for name, value in ranked.items())
    anatomy = "the template's" if brain.is_template else "the patient's"
    return Scene(
        layers=layers,
        points=brain.points * 1e3,
        focus=focus * 1e3,
        facing=facing / np.linalg.norm(facing),
        scale=scale,
        caption=[
            f"{'lowest' if low else 'highest'}: {top}",
            f"{len(metric)} channels, inside {anatomy} cortex",
        ],
        legend=legend,
    )


def _checked(values: pd.Series | Mapping[str, float]) -> pd.Series:
    if not isinstance(values, pd.Series | Mapping):
        raise TypeError(
            "values must be a Series by channel, such as events.rates()['rate']; got "
            f"{type(values).__name__}."
        )
    metric = pd.Series(values).astype(float).rename(index=str)
    if metric.index.has_duplicates:
        twice = listing(metric.index[metric.index.duplicated()].unique())
        raise ValueError(f"values must name each channel once, but repeats {twice}.")
    if np.isinf(metric).any():
        raise ValueError(
            f"values is infinite at {listing(metric.index[np.isinf(metric)])}. Clip "
            "it, or put NaN there."
        )
    if metric.isna().all():
        raise ValueError("values holds no number. Give at least one channel's.")
    return metric.dropna()


def _limits(
    metric: pd.Series, limits: tuple[float, float] | None
) -> tuple[float, float]:
    if limits is None:
        low, high = metric.min(), metric.max()
        return low, high if high > low else low + (abs(low) or 1)
    if np.shape(limits) != (2,) or not -np.inf < limits[0] < limits[1] < np.inf:
        raise ValueError(f"limits must be (low, high) with low < high, got {limits!r}.")
    return limits


def _contacts(channels: list[str]) -> Ends:
    return dict(zip(channels, contacts_of(channels), strict=True))


def _find(implant: Implant, names: Ends, what: str) -> Ends:
    """Give each channel's contacts, and say which channels have none."""
    found = {n: ends for n in names if (ends := implant.contacts_of(n, names[n]))}
    missing = listing(name for name in names if name not in found)
    if not found:
        raise ValueError(
            f"No channel of {what} has a position ({missing}). Name them as the "
            f"contacts are named: {listing(implant.places)}."
        )
    if missing:
        warn(f"Without a position, and so not shown, of {what}: {missing}.")
    return found


def _ringed(
    name: str, zone: Any, implant: Implant, shown: Ends
) -> list[tuple[str, ...]]:
    """Give the contacts that a zone names. A pair that has a value stays a pair."""
    if zone is None:
        return []
    zone = column_of(zone, "soz" if name == "SOZ" else "resected")
    if not (names := named_contacts(zone, [*shown, *implant.places])):
        return []
    pairs = {frozenset(ends): ends for ends in shown.values()}
    ringed: list[tuple[str, ...]] = []
    for ends in _find(implant, names, f"the {name}").values():
        whole = pairs.get(frozenset(ends))
        ringed += [whole] if whole else [(contact,) for contact in ends]
    return list(dict.fromkeys(ringed))


def _volume(
    name: str, zone: Any, colour: str, brain: Brain, space: str | None
) -> Layer | None:
    """Draw a Zone or a mask; None for anything else."""
    if isinstance(zone, Zone):
        subject = brain.folder.name if brain.folder else "fsaverage"
        if zone.head.subject != subject:
            raise ValueError(
                f"The {name} was made on {zone.head.subject!r}, and the contacts are "
                f"in {subject!r}. Give its mask or its contacts' names instead."
            )
        return zone_layer(name, zone, colour)
    is_file = isinstance(zone, str) and zone.endswith((".nii", ".gz", ".mgz", ".mgh"))
    if not (is_file or isinstance(zone, PathLike) or hasattr(zone, "dataobj")):
        return None
    voxels = read_mask(zone, cast(HeadModel, brain), space, None)
    centres = voxels.centres()
    outside = brain.outside(centres[:: 1 + len(centres) // 2000]).mean()
    message = (
        f"{outside:.0%} of the {name}'s mask lies outside the brain. Check that it is "
        "registered to this subject's MRI, and its space."
    )
    if outside > 0.5:
        raise ValueError(message)
    if outside > 0.1:
        warn(message)
    return Layer(name, mask_surface(*voxels), colour, "shell")


def _cortex_layers(brain: Brain) -> list[Layer]:
    layers = []
    for side, mesh in zip(SIDES, brain.hemispheres, strict=True):
        surface = pv.PolyData.from_regular_faces(mesh.points * 1e3, mesh.triangles)
        if surface.n_points < 20000:
            surface = surface.subdivide(1, "loop")
        else:
            surface = surface.smooth_taubin(n_iter=20, pass_band=0.02)
        layers.append(Layer(side, surface, GLASS, "veil"))
    return layers
