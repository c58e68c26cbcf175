"""A map's doubts beneath a Matplotlib figure."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from matplotlib.layout_engine import ConstrainedLayoutEngine

from ._brain_style import doubt_lines
from ._channels import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZE = 10  # points
_LETTER, _LINE, _MARGIN = 0.078, 0.2, 0.3  # inches


def add_doubts(figure: Figure, doubts: Iterable[str], colour: str) -> float:
    """Make a figure taller, and write the doubts in the new band at its foot.

    Returns the band's share of the height. A constrained layout keeps clear of it.
    """
    width, height = figure.get_size_inches()
    lines = doubt_lines(doubts, int((width - 2 * _MARGIN) / _LETTER))
    if not lines:
        return 0.0
    band = _LINE * (len(lines) + 1)
    figure.set_size_inches(width, height := height + band)
    text = plain("\n".join(lines))
    where = _MARGIN / width, band / 2 / height
    figure.text(*where, text, color=colour, size=_SIZE, va="center", linespacing=1.35)
    if isinstance(layout := figure.get_layout_engine(), ConstrainedLayoutEngine):
        layout.set(rect=(0, band / height, 1, 1 - band / height))
    return float(band / height)
