"""The outcome of imaging a scalp recording."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import mne
import pandas as pd

from .._messages import listing
from ..anatomy._coordinates import place_text
from ._base import FrozenDict, Result
from ._detections import Detections
from ._source_map import SourceMap
from ._study_analyses import StudyAnalyses

if TYPE_CHECKING:
    import numpy as np

    from ..anatomy import HeadModel, Zone
    from ..imaging._events import Clips
    from ..imaging._maps import Recipe

_Auto = Literal["auto"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(StudyAnalyses, Result):
    """HFOs on spikes, the spikes, and their source maps; made by ``.hfo.image()``.

    It keeps short clips of the events, and nothing else of the recording.
    `mne_hfo_suite.imaging.image` makes one Study of several recordings.

    Attributes
    ----------
    events : Detections
        The candidates, of the kinds ``phfo`` and ``nhfo``.
    spikes : Detections
        The spikes: ``pspike`` with a pHFO, ``nspike`` with only nHFOs, and ``rspike``.
    maps : dict of SourceMap
        Under ``"phfo"``, ``"pspike"`` and ``"spike"``. A key is absent without events.
    types : dict of SourceMap
        A map for each type, under names such as ``"phfo 1"`` and ``"spike 2"``. The
        column ``type`` of `events` and `spikes` holds these names, or is empty.
    head : HeadModel
        The model that was inverted.
    provenance : Provenance
        The solver, and every parameter of it and of the detector.
    notes : tuple of str
        What the reader should know, such as how the pHFOs were chosen.
    """

    events: Detections
    spikes: Detections
    maps: Mapping[str, SourceMap]
    types: Mapping[str, SourceMap]
    head: HeadModel
    _clips: Clips
    _recipe: Recipe

    def __post_init__(self) -> None:
        object.__setattr__(self, "maps", FrozenDict(self.maps))
        object.__setattr__(self, "types", FrozenDict(self.types))

    @property
    def clusters(self) -> pd.DataFrame:
        """One row for each cluster of candidates; empty if they were too few."""
        return self.events.tables.get("clusters", pd.DataFrame())

    @property
    def rejected(self) -> pd.DataFrame:
        """What the spike finder did not take for spikes, each with its ``reason``.

        It is empty if the spikes were given.
        """
        none = self.spikes._table[:0].drop(columns="type").assign(reason="")
        return self.spikes.tables.get("rejected", none)

    @property
    def _ripples_sought(self) -> bool:
        return self.provenance.parameters["band"] is not None

    @property
    def skipped(self) -> Mapping[str, str]:
        """For each channel that was left out, the reason."""
        return self.events.skipped

    def reimage(
        self,
        *,
        clusters: int | Sequence[int] | _Auto | None = None,
        spike_types: int | Sequence[object] | _Auto | None = None,
        phfo_types: int | _Auto | None = None,
        method: str | None = None,
        head: HeadModel | None = None,
        ssd: bool | None = None,
        whiten: bool | None = None,
        pooling: Literal["power", "variance"] | None = None,
        n_resamples: int | None = None,
        random_state: int | np.random.Generator | None = None,
        verbose: bool | str | int | None = None,
        **params: Any,
    ) -> Study:
        """Make a new Study with other choices, without reading or detecting again.

        What is None stays as it is.

        Parameters
        ----------
        clusters : int | list of int | "auto" | None
            The clusters whose members are all to be pHFOs; ``[]`` for none.
        spike_types : int | list | "auto" | None
            How many types to find, or a label for each row of `spikes`.
        phfo_types, method, head, ssd, whiten, pooling
            As for ``raw.hfo.image()``.
        n_resamples, random_state, verbose
            Likewise.
        **params
            The solver's own parameters. A new solver starts from its defaults.

        Returns
        -------
        study : Study
        """
        from ..imaging._pipeline import reimage

        with mne.use_log_level(verbose):
            return reimage(
                self,
                head=head,
                clusters=clusters,
                params=params,
                spike_types=spike_types,
                phfo_types=phfo_types,
                method=method,
                ssd=ssd,
                whiten=whiten,
                pooling=pooling,
                n_resamples=n_resamples,
                random_state=random_state,
            )

    def compare(self, zone: Zone, *, types: bool = False) -> pd.DataFrame:
        """Compare every map with a zone.

        Parameters
        ----------
        zone : Zone
            Such as the resection.
        types : bool
            Take the maps of `types` instead of `maps`.

        Returns
        -------
        concordance : pandas.DataFrame
            A row of `SourceMap.compare` for each map.
        """
        maps = self.types if types else self.maps
        rows = {name: source.compare(zone) for name, source in maps.items()}
        return pd.DataFrame(rows).T.rename_axis("map")

    def plot(
        self,
        resection: Zone | None = None,
        soz: Zone | None = None,
        *,
        types: bool = False,
        **options: Any,
    ) -> Any:
        """Draw the maps side by side in linked 3D views.

        Parameters
        ----------
        resection, soz : Zone | None
            As for `SourceMap.plot`.
        types : bool
            Draw the maps of `types` instead of `maps`.
        **options
            As for `mne_hfo_suite.viz.plot_maps`.

        Returns
        -------
        picture : pyvista.Plotter | matplotlib.figure.Figure
            The figure of (zero) rates if there is no map at all.
        """
        if not (maps := self.types if types else self.maps):
            return self.spikes.plot()
        from ..viz._brain import plot_maps

        return plot_maps(maps, resection=resection, soz=soz, **options)

    def _summary(self) -> dict[str, str]:
        of_spikes = self.spikes._summary()
        rows = {
            "spikes": of_spikes["events"],
            "events": self.events._summary()["events"],
        }
        if not self._ripples_sought:
            rows = {
                "spikes": str(len(self.spikes)),
                "events": "ripples were not sought",
            }
        if not len(self.spikes):
            rows = {"spikes": "no spikes, and so no map", "events": "none"}
        if len(self.rejected):
            reasons = self.rejected["reason"].value_counts().items()
            rows["rejected"] = listing(f"{count} {why}" for why, count in reasons)
        if self.spikes._recordings:
            rows["analysed"] = of_spikes["analysed"]
        for name, source in self.maps.items():
            place = place_text(self.head, source.peak)
            rows[f"{name} map"] = f"peak at {place}; {source._brief_text()}"
            if source.peak_spread is not None:
                spread = 1e3 * source.peak_spread
                rows[f"{name} map"] += f", 90% of resamplings within {spread:.0f} mm"
        return rows | ({"types": listing(self.types)} if self.types else {})
