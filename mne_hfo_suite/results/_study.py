"""The outcome of imaging a scalp recording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._base import FrozenDict, Result
from ._detections import Detections
from ._source_map import SourceMap

if TYPE_CHECKING:
    from ..anatomy import Zone


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Result):
    """HFOs on spikes, the spikes, and their source maps; made by ``.hfo.image()``.

    Attributes
    ----------
    events : Detections
        The candidates, of the kinds ``phfo`` and ``nhfo``.
    spikes : Detections
        The spikes: ``pspike`` with a pHFO, ``nspike`` with only nHFOs, and ``rspike``.
    maps : dict of SourceMap
        Under ``"phfo"``, ``"pspike"`` and ``"spike"``. A key is absent without events.
    provenance : Provenance
        The solver, and every parameter of it and of the detector.
    notes : tuple of str
        What the reader should know, such as how the pHFOs were chosen.
    """

    events: Detections
    spikes: Detections
    maps: Mapping[str, SourceMap]

    def __post_init__(self) -> None:
        object.__setattr__(self, "maps", FrozenDict(self.maps))

    @property
    def clusters(self) -> pd.DataFrame:
        """One row for each cluster of candidates; empty if they were too few."""
        return self.events.tables.get("clusters", pd.DataFrame())

    @property
    def skipped(self) -> Mapping[str, str]:
        """For each channel that was left out, the reason."""
        return self.events.skipped

    def compare(self, zone: Zone) -> pd.DataFrame:
        """Compare every map with a zone.

        Parameters
        ----------
        zone : Zone
            Such as the resection.

        Returns
        -------
        concordance : pandas.DataFrame
            A row of `SourceMap.compare` for each map.
        """
        rows = {name: source.compare(zone) for name, source in self.maps.items()}
        return pd.DataFrame(rows).T.rename_axis("map")

    def plot(self, **options: Any) -> Any:
        """Draw the pHFO map, or else the spike map, under a title that says which.

        Parameters
        ----------
        **options
            As for `SourceMap.plot`.

        Returns
        -------
        picture : pyvista.Plotter | matplotlib.figure.Figure
            The figure of (zero) rates if there is no map at all.
        """
        for name, title in (("phfo", "pHFOs"), ("spike", "Spikes (no pHFOs found)")):
            if name in self.maps:
                return self.maps[name].plot(**{"title": title, **options})
        return self.spikes.plot()

    def _summary(self) -> dict[str, str]:
        rows = {
            "spikes": self.spikes._summary()["events"],
            "events": self.events._summary()["events"],
        }
        for name, source in self.maps.items():
            place = ", ".join(f"{1e3 * value:.0f}" for value in source.peak)
            rows[f"{name} map"] = f"peak at ({place}) mm"
        return rows
