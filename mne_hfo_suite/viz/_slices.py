"""A source map and its zones on slices of the MRI, which need no OpenGL."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import nibabel as nib
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from mne.transforms import apply_trans
from scipy import ndimage

from ..anatomy._coordinates import shown_space
from ..anatomy._regions import voxels_to_surface
from ..io._source_volume import Tissue, read_mri
from ._brain_meshes import zone_voxels
from ._brain_style import (
    DOUBT_ON_BLACK,
    SOZ,
    caption,
    check_zones,
    colour_scale,
    drawn_level,
)
from ._channels import plain
from ._doubt_band import add_doubts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..anatomy import Zone
    from ..results import SourceMap

_PIXEL = 0.6  # mm
_SLAB = 3.0  # mm; contacts that are nearer to a slice are drawn on it
_AXIAL_SLICES = 7
_TEXT = "#c9d1d6"
_RESECTION = "#3fa9ff"  # lighter than in 3D, for the black ground
# For the axis that a slice cuts: the two that it shows, and what lies at its sides.
_PLANES = {0: ([1, 2], "PA"), 1: ([0, 2], "LR"), 2: ([0, 1], "LR")}
_CONTACT: dict[str, Any] = {"marker": "o", "ls": "", "mec": "black", "mew": 0.7}


def plot_slices(
    source: SourceMap, resection: Zone | None, soz: Zone | None, title: str | None
) -> Figure:
    """Draw three slices through the peak, and a row of axial ones beneath."""
    check_zones(source, resection=resection, soz=soz)
    given = (("resection", resection, _RESECTION), ("SOZ", soz, SOZ))
    zones = {name: (zone, colour) for name, zone, colour in given if zone is not None}
    slicer = _Slicer(source, list(zones.values()))
    figure = plt.figure(figsize=(13, 8), facecolor="black")
    band = add_doubts(figure, source._shown_doubts, DOUBT_ON_BLACK)

    def up(share: float) -> float:
        """Give the place of a share of the height that is left above the doubts."""
        return band + share * (1 - band)

    spans = slicer.high - slicer.low
    shapes = [np.divide(*spans[shown]) for shown, _ in _PLANES.values()]
    margins: dict[str, Any] = {"left": 0.02, "right": 0.98, "wspace": 0.03}
    top = figure.add_gridspec(
        1, 3, top=up(0.825), bottom=up(0.385), width_ratios=shapes, **margins
    )
    bottom = figure.add_gridspec(
        1, _AXIAL_SLICES, top=up(0.345), bottom=up(0.13), **margins
    )
    peak = slicer.place(source.peak)
    for axis, (shown, _) in _PLANES.items():
        ax = figure.add_subplot(top[axis])
        slicer.draw(ax, axis, peak[axis], 12)
        ax.plot(*peak[shown], "+", color="black", ms=13, mew=3.2)
        ax.plot(*peak[shown], "+", color="white", ms=11, mew=1.4)
    marked = [source.peak[None], source.positions[slicer.drawn]]
    marked += [zone.positions for zone, _ in zones.values()]
    heights = slicer.place(np.vstack(marked))[:, 2]
    half = max(np.ptp(heights) * 0.42, 6)
    centre = (heights.min() + heights.max()) / 2
    for index, offset in enumerate(np.linspace(-half, half, _AXIAL_SLICES)):
        slicer.draw(figure.add_subplot(bottom[index]), 2, round(centre + offset), 9)

    figure.text(0.025, up(0.945), plain(title or "Source map"), color="white", size=18)
    space = "the MNI152 template" if source.head.is_template else "the patient's T1"
    frame, _ = shown_space(source.head)
    lines = [*caption(source), f"slices of {space}, placed in millimetres of {frame}"]
    figure.text(
        0.025, up(0.93), plain("\n".join(lines)), color=_TEXT, va="top", size=10.5
    )
    _add_key(figure, source, zones, up(0.07))
    return figure


def _add_key(
    figure: Figure, source: SourceMap, zones: dict[str, tuple[Zone, str]], height: float
) -> None:
    cmap, limits = colour_scale(source)
    colours = ScalarMappable(Normalize(*limits), cmap)
    ax = figure.add_axes((0.04, height, 0.26, 0.017))
    bar = figure.colorbar(colours, ax, orientation="horizontal")
    bar.set_label(plain(source.quantity), color=_TEXT)
    ax.tick_params(colors=_TEXT)
    keys = [Line2D([], [], color="white", marker="+", ms=10, ls="", label="peak")]
    for name, (zone, colour) in zones.items():
        if zone.contacts is None:
            keys.append(Line2D([], [], color=colour, lw=2, label=name))
        else:
            label = f"{name} contacts within {_SLAB:g} mm"
            keys.append(Line2D([], [], color=colour, label=label, **_CONTACT))
    figure.legend(
        handles=keys,
        loc="center right",
        bbox_to_anchor=(0.98, height),
        ncols=3,
        frameon=False,
        labelcolor=_TEXT,
        fontsize=11,
    )


class _Slicer:
    """Cuts along RAS axes in the millimetres in which the head is shown."""

    def __init__(self, source: SourceMap, zones: list[tuple[Zone, str]]) -> None:
        head, mri = source.head, read_mri(source.head)
        self.source, self.tissue = source, Tissue(head)
        self.zones = [(zone, colour, zone_voxels(zone)) for zone, colour in zones]
        self.t1 = np.asarray(mri.image.dataobj), mri.to_surface
        self.to_surface = np.linalg.inv(shown_space(head)[1])
        self.drawn = source.values > drawn_level(source)
        self.segments = None
        if head._folder and not head.is_template:
            for path in sorted((head._folder / "mri").glob("*aseg.mgz"))[:1]:
                image = nib.load(path)
                self.segments = np.asarray(image.dataobj) > 0, voxels_to_surface(image)
        places = self.place(head.positions)
        self.low, self.high = places.min(axis=0) - 10, places.max(axis=0) + 10
        self.low[2] -= 0 if head._cortex is None else 14  # Room for the cerebellum.
        inside = _sample(*self.t1, head.positions, order=0)
        self.white = 1.15 * np.percentile(inside, 98)

    def place(self, points: np.ndarray) -> np.ndarray:
        """Take points from surface RAS in metres to the slices' millimetres."""
        return apply_trans(np.linalg.inv(self.to_surface), points)

    def draw(self, ax: Axes, axis: int, level: float, size: int) -> None:
        """Draw the slice that cuts an axis at a level."""
        shown, sides = _PLANES[axis]
        x, y = (np.arange(self.low[i], self.high[i], _PIXEL) for i in shown)
        grid = np.full((len(y), len(x), 3), float(level))
        grid[..., shown] = np.stack(np.meshgrid(x, y), axis=-1)
        points = apply_trans(self.to_surface, grid.reshape(-1, 3)).reshape(grid.shape)
        box = np.array([x[0], x[-1], y[0], y[-1]]) + np.tile([-0.5, 0.5], 2) * _PIXEL
        style: dict[str, Any] = {"origin": "lower", "extent": tuple(box)}

        t1 = _sample(*self.t1, points, order=1) * self._brain(points)
        ax.imshow(t1, cmap="gray", vmin=0.12 * self.white, vmax=self.white, **style)
        index = self.tissue.source_at(points)
        active = np.append(self.drawn, False)[index]
        cmap, limits = colour_scale(self.source)
        colours = cmap(Normalize(*limits)(self.source.values))[index]
        colours[..., 3] = 0.9 * active
        ax.imshow(colours, **style)
        for zone, colour, voxels in self.zones:
            if zone.contacts is not None:
                contacts = self.place(zone.contacts)
                near = contacts[np.abs(contacts[:, axis] - level) <= _SLAB]
                ax.plot(*near[:, shown].T, color=colour, ms=0.55 * size, **_CONTACT)
                continue
            inside = ndimage.gaussian_filter(_sample(*voxels, points, order=1), 1)
            if inside.max() > 0.5:
                ax.contour(x, y, inside, [0.5], colors=colour, linewidths=size / 7)

        ax.set(xlim=box[:2], ylim=box[2:])
        ax.set_axis_off()
        text: dict[str, Any] = {"transform": ax.transAxes, "size": size, "ha": "center"}
        for where, letter in zip((0.05, 0.95), sides, strict=True):
            ax.text(where, 0.92, letter, color="white", weight="bold", **text)
        name = f"{'xyz'[axis]} = {round(level)}"
        ax.text(0.5, -0.01, name, color=_TEXT, va="top", **text)

    def _brain(self, points: np.ndarray) -> np.ndarray:
        """Give 1 in the brain, fading to 0 just outside, so that no face is seen."""
        if self.source.head.is_template:  # Its T1 holds nothing but the brain.
            return np.ones(points.shape[:2])
        reach = self.tissue.reach + (0.001 if self.segments else 0.003)
        tree = self.tissue.tree
        brain = tree.query(points[::3, ::3], distance_upper_bound=reach)[0] < reach
        brain = np.kron(brain, np.ones((3, 3), bool))[: len(points), : points.shape[1]]
        if self.segments:
            brain |= _sample(*self.segments, points, order=0) > 0
        brain = ndimage.binary_fill_holes(ndimage.binary_closing(brain, iterations=6))
        return np.clip(
            2 * ndimage.gaussian_filter(brain.astype(float), 2.5) - 0.8, 0, 1
        )


def _sample(
    volume: np.ndarray, to_surface: np.ndarray, points: np.ndarray, *, order: int
) -> np.ndarray:
    indices = apply_trans(np.linalg.inv(to_surface), points.reshape(-1, 3)).T
    values = ndimage.map_coordinates(volume, indices, float, order, "grid-constant")
    return values.reshape(points.shape[:-1])
