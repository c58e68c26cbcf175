"""The result of source imaging."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import mne
import numpy as np

from .._messages import listing
from ..anatomy._coordinates import place_text
from ._base import FrozenDict, Result, read_only
from ._source_reports import SourceReports

if TYPE_CHECKING:
    import pandas as pd
    import pyvista

    from ..anatomy import HeadModel, Zone


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SourceMap(SourceReports, Result):
    """One value for each source of a head model, and the extent of the activity.

    Attributes
    ----------
    head : HeadModel
        The model that was inverted.
    values : ndarray, shape (n_sources,)
        The map; never negative.
    quantity : str
        What the values are. sLORETA's are amplitudes relative to the peak.
    threshold : float
        The value above which a source is in the `extent`: Otsu's threshold, unless
        the method has its own.
    ch_names : tuple of str
        The channels that were used.
    skipped : dict
        The channels that were not, each with the reason.
    radius : float | None
        Metres round `peak` that hold the centre of the source with a probability of
        90%, if the method states one, as ``patch`` does.
    confidence : ndarray, shape (n_sources,) | None
        The share of the resamplings of the events in which each source is in the
        extent. None unless ``n_resamples`` was given.
    resampled_peaks : ndarray, shape (n_resamples, 3) | None
        The peak of each resampling, in metres.
    n_events : int | None
        How many spikes, pHFOs or epochs the map is of; for an Evoked, its ``nave``.
    goodness_of_fit : float | None
        The share of the whitened data's power that the source explains, from 0 to 1:
        the method's own figure, or else that of one dipole at the `peak`.
    doubts : tuple of str
        Those of the `notes` without which the map would mislead. Every picture and
        page shows them, with `n_events` and `goodness_of_fit`. A map saved by 0.1.0
        has none of the three, and its pictures show all its notes.
    """

    head: HeadModel
    values: np.ndarray
    threshold: float
    quantity: str = "amplitude"
    ch_names: tuple[str, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)
    radius: float | None = None
    confidence: np.ndarray | None = None
    resampled_peaks: np.ndarray | None = None
    n_events: int | None = None
    goodness_of_fit: float | None = None
    doubts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("values", "confidence", "resampled_peaks"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, read_only(getattr(self, name)))
        object.__setattr__(self, "skipped", FrozenDict(self.skipped))

    @property
    def positions(self) -> np.ndarray:
        """Where the sources are: shape (n_sources, 3), in metres, surface RAS."""
        return self.head.positions

    @property
    def extent(self) -> np.ndarray:
        """Mask of shape (n_sources,), true where the map is above `threshold`."""
        return read_only(self.values > self.threshold)

    @property
    def peak(self) -> np.ndarray:
        """Where the map is largest: shape (3,), in metres, surface RAS."""
        return self.positions[self.values.argmax()]

    @property
    def peak_spread(self) -> float | None:
        """Metres round `peak` that hold 90% of the `resampled_peaks`, if there are any.

        It tells how well the events agree. It knows nothing of errors in the head
        model, which move all resamplings alike.
        """
        if self.resampled_peaks is None:
            return None
        distances = np.linalg.norm(self.resampled_peaks - self.peak, axis=1)
        return float(np.quantile(distances, 0.9, method="inverted_cdf"))

    def compare(self, zone: Zone) -> pd.Series:
        """Measure the agreement with a resection, an onset zone or a known source.

        Parameters
        ----------
        zone : Zone
            Made on a head model with the same sources as this map's.

        Returns
        -------
        measures : pandas.Series
            Distances are in metres, in a straight line to the nearest source of the
            other set. Sizes are cortical areas, or counts of sources in a volume.

            - ``localization_error``: the mean distance from the extent to the zone and
              that from the zone to the extent, averaged;
            - ``peak_distance``: from the peak to the zone, 0 inside it;
            - ``precision``: the share of the extent that is in the zone;
            - ``recall``: the share of the zone that is in the extent;
            - ``overlap``: the geometric mean of precision and recall;
            - ``dispersion``: the root mean square distance from the extent to the
              zone, weighted by the squared values.
        """
        from ..imaging._concordance import concordance

        return concordance(self, zone)

    def to_stc(self) -> mne.SourceEstimate | mne.VolSourceEstimate:
        """Give the map to MNE, as an estimate with one time point.

        Returns
        -------
        stc : mne.SourceEstimate | mne.VolSourceEstimate
            On ``head.forward["src"]``. The template's subject is fsaverage.
        """
        spaces = self.head.forward["src"]
        kind = mne.SourceEstimate if spaces.kind == "surface" else mne.VolSourceEstimate
        vertices = [space["vertno"].copy() for space in spaces]
        return kind(self.values[:, None].copy(), vertices, 0, 1, self.head.subject)

    def plot(
        self,
        resection: Zone | None = None,
        soz: Zone | None = None,
        *,
        title: str | None = None,
        show: bool = True,
    ) -> pyvista.Plotter:
        """Draw the map on the cortex in 3D, facing the peak.

        Parameters
        ----------
        resection : Zone | None
            Drawn as a translucent surface.
        soz : Zone | None
            The seizure-onset zone: its contacts, or else a translucent surface.
        title : str | None
            Written at the top.
        show : bool
            Open the window, if there is a screen. With False, the plotter can be added
            to, and then shown or saved with ``plotter.screenshot(path)``.

        Returns
        -------
        plotter : pyvista.Plotter

        Raises
        ------
        RuntimeError
            If there is no OpenGL. `viz.save_source_picture` works without.
        """
        from ..viz._brain import plot_source

        return plot_source(self, resection=resection, soz=soz, title=title, show=show)

    def _summary(self) -> dict[str, str]:
        peak = place_text(self.head, self.peak)
        extent = f"{self.extent.sum()} of {len(self.values)} sources"
        if self.head.triangles is not None:
            extent += f", {self.head.areas[self.extent].sum() * 1e4:.0f} cm2"
            right = self.head._in_right_hemisphere[self.values.argmax()]
            peak += f", {'right' if right else 'left'} hemisphere"
        rows = {
            "peak": peak,
            "extent": extent,
            "head": "template" if self.head.is_template else self.head.subject or "own",
            "channels" if self.head._is_meg.any() else "electrodes": str(
                len(self.ch_names)
            ),
        }
        if self.n_events is not None:
            rows["events"] = str(self.n_events)
        if self.goodness_of_fit is not None:
            rows["goodness of fit"] = f"{self.goodness_of_fit:.0%}"
        if self.radius is not None:
            rows["90% radius"] = f"{self.radius * 1e3:.0f} mm round the peak"
        if self.resampled_peaks is not None and self.peak_spread is not None:
            rows["resampled"] = (
                f"90% of {len(self.resampled_peaks)} peaks within "
                f"{self.peak_spread * 1e3:.0f} mm"
            )
        return (
            rows
            | self._report_rows()
            | ({"skipped": listing(self.skipped)} if self.skipped else {})
        )

    def _rows(self) -> list[tuple[str, str]]:
        doubts = [("doubt", doubt) for doubt in self.doubts]
        notes = [("note", note) for note in self.notes if note not in self.doubts]
        return [*self._summary().items(), *doubts, *notes]
