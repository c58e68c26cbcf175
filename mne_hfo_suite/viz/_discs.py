"""Channels as coloured discs on a layout, with their marks, and colour scales."""

from __future__ import annotations

from textwrap import fill
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Rectangle

from ._channels import GAP_COLOUR, SOZ_INK, marked, plain
from ._layout import Layout, nearest

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PITCH = 0.36  # inches from one contact to the next
_RESECTED = "#1683ff"
_BESIDE_BAR = 0.85  # the share of the axes' width that a colour bar leaves
_LARGEST = 0.38  # a disc's radius


def colour_scale(
    values: np.ndarray, limits: tuple[float, float] | None, low: bool = False
) -> ScalarMappable:
    """Colour from light to dark, or either way from 0 if both signs matter."""
    finite = values[np.isfinite(values)]
    if limits is not None:
        if not (np.shape(limits) == (2,) and -np.inf < limits[0] < limits[1] < np.inf):
            raise ValueError(f"limits must be a low and a high number, got {limits!r}.")
        least, most = limits
    else:
        least, most = (finite.min(), finite.max()) if len(finite) else (0, 1)
        if least == most:
            least, most = sorted((0, most or 1))
    signed = min(-least, most) > 0.25 * max(-least, most) and not low
    if signed and limits is None:
        least, most = -max(-least, most), max(-least, most)
    name = "PuOr_r" if least == -most and not low else "YlOrBr" + "_r" * low
    return ScalarMappable(
        Normalize(least, most), colormaps[name].with_extremes(bad=GAP_COLOUR)
    )


def overflow(values: np.ndarray, scale: ScalarMappable) -> str:
    """Name the ends of a colour bar that some values lie beyond."""
    low, high = scale.get_clim()
    ends = ["neither", "min", "max", "both"]
    return ends[int((values < low).any()) + 2 * int((values > high).any())]


class Discs:
    """Draws a value for each channel on a layout. ``gap`` above 1 leaves more room."""

    def __init__(self, layout: Layout, axes: Axes | None, gap: float = 1.0) -> None:
        corners = layout.bounds()
        size = corners[1] - corners[0]
        if axes is None:
            wanted = size * min(gap * _PITCH, 18 / size.max())
            inches = np.maximum(wanted, [5.5, 2]) + 1.2
            axes = plt.subplots(figsize=inches, layout="constrained")[1]
            pitch = ((inches - 1.2) / size).min()
        else:
            pitch = 0.85 * (np.array(axes.bbox.size) / axes.figure.dpi / size).min()
        axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
        axes.set(xticks=[], yticks=[], frame_on=False)
        self.axes, self.layout = axes, layout
        self.points = 72 * pitch  # in one unit of the layout
        room = nearest(np.array(list(layout.places.values()))).min()
        self.size = min(self.points / gap, 34)  # points, by which text is sized
        self.radius = _LARGEST * min(room / 0.95, 1) / gap
        self.legend: list[Any] = []

    def draw(self, values: pd.Series, scale: ScalarMappable) -> None:
        """Draw the electrodes, and the channels with their numbers."""
        axes, layout, size = self.axes, self.layout, self.size
        axes.add_collection(LineCollection(layout.wires, color="0.8", lw=1, zorder=0))
        for wire in layout.wires:
            axes.plot(*wire.T, ".", color="0.8", ms=0.15 * size, zorder=0)
        colours = scale.to_rgba(np.clip(values.to_numpy(), *scale.get_clim()))
        discs = [Circle(tuple(layout.places[n]), self.radius) for n in values.index]
        style: dict[str, Any] = {"edgecolor": "0.45", "lw": 0.5, "zorder": 3}
        axes.add_collection(
            PatchCollection(discs, facecolor=colours, gid="channels", **style)
        )
        for name, colour in zip(values.index, colours, strict=True):
            text = layout.labels.get(name, "")
            ink = "w" if colour[:3] @ [0.3, 0.59, 0.11] < 0.5 else "k"
            radius = min(self.radius * self.points, 13)
            height = radius * min(0.72, 2.9 / max(len(text), 1))
            self._write(text, layout.places[name], size=height, color=ink)
        for text, place in layout.names:
            self._write(text, place, size=0.34 * size, weight="bold")
        for text, place in layout.compass:
            self._write(text, place, size=11, color="0.45")
        if len(missing := values.index[values.isna()]):
            places = np.array([layout.places[name] for name in missing])
            slashes = places[:, None] + 0.7 * self.radius * np.array([[-1, -1], [1, 1]])
            axes.add_collection(LineCollection(list(slashes), gid="missing", **style))
            self._key("no value", "o", "0.45", GAP_COLOUR)

    def mark(self, channels: list[str], soz: Any, resected: Any = None) -> None:
        """Ring the seizure-onset zone, and box what was resected."""
        places = np.array([self.layout.places[name] for name in channels])
        reach, width = 1.3 * self.radius, np.clip(0.07 * self.size, 0.8, 2.2)
        ringed = places[marked(soz, channels, "soz")]
        boxed = places[marked(resected, channels, "resected")]
        rings = [Circle(place, 0.93 * reach) for place in ringed]
        boxes = [Rectangle(place - reach, 2 * reach, 2 * reach) for place in boxed]
        for label, shapes, marker, colour, thick in (
            ("resected", boxes, "s", _RESECTED, 0.6 * width),
            ("seizure-onset zone", rings, "o", SOZ_INK, width),
        ):
            if shapes:
                style: dict[str, Any] = {"fc": "none", "ec": colour, "lw": thick}
                self.axes.add_collection(PatchCollection(shapes, gid=label, **style))
                self._key(label, marker, colour, "none")

    def finish(
        self, values: pd.Series, scale: ScalarMappable, label: str, title: str
    ) -> Any:
        """Add the colour bar, the legend and the titles, and give the figure."""
        axes = self.axes
        slot = axes.get_position(original=True).width * axes.figure.bbox.width
        height = np.ptp(axes.get_ylim()) * self.points / 72
        axes.figure.colorbar(
            scale,
            ax=axes,
            label=plain(label),
            extend=overflow(values.to_numpy(), scale),
            shrink=min(3 / height, 0.9),
            aspect=16,
            pad=0.02,
            panchor=False,  # or a narrow implant is drawn at the far right
        )
        pad = 6 + (self._add_legend(_BESIDE_BAR * slot) if self.legend else 0)
        # The title keeps room for the legend, so it must not be empty.
        axes.set_title(plain(title) or " ", loc="left", pad=pad)
        caption = plain(fill(self.layout.caption, 90))
        axes.set_xlabel(caption, size=8, color="0.35", loc="left")
        return axes.get_figure(root=True)

    def _add_legend(self, width: float) -> float:
        """Fit the legend into ``width`` pixels, and give its height in points."""
        for ncols in range(len(self.legend), 0, -1):
            legend = self.axes.legend(
                handles=self.legend,
                ncols=ncols,
                frameon=False,
                fontsize=9,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                borderaxespad=0,
                columnspacing=1,
            )
            if (box := legend.get_window_extent()).width <= width:
                break
        # It may overhang a narrow implant, which must neither shrink nor be centred.
        legend.set_in_layout(False)
        self.axes.set_anchor("W")
        return 72 * box.height / self.axes.figure.dpi

    def _write(self, text: str, place: np.ndarray, **style: Any) -> None:
        x, y = place
        self.axes.text(
            x, y, plain(text), ha="center", va="center_baseline", zorder=5, **style
        ).set_in_layout(False)

    def _key(self, label: str, marker: str, edge: str, face: str) -> None:
        self.legend.append(
            Line2D([], [], ls="", marker=marker, mec=edge, mfc=face, ms=10, label=label)
        )
