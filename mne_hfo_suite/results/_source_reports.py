"""What a source map offers a clinic: coordinates, regions, files and slices."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, cast

import mne
import numpy as np
import pandas as pd
from mne.transforms import apply_trans

from ..anatomy._coordinates import place_text
from ..anatomy._freesurfer import subject_folder
from ..anatomy._regions import parcellation_files, region_names, surface_to_mni

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from nibabel import Nifti1Image

    from ..anatomy import Zone
    from ._source_map import SourceMap


class SourceReports:
    """Methods of `SourceMap` that report it in other terms."""

    @property
    def peak_mni152(self) -> np.ndarray:
        """The peak in MNI152, the space of SPM and FSL: shape (3,), in metres."""
        return apply_trans(surface_to_mni(self._map.head, "mni152"), self._map.peak)

    @property
    def peak_mni305(self) -> np.ndarray:
        """The peak in MNI305, the space of fsaverage and MNE: shape (3,), in metres."""
        return apply_trans(surface_to_mni(self._map.head, "mni305"), self._map.peak)

    @property
    def peak_region(self) -> str | None:
        """The peak's region in the subject's ``aparc``; None if it has none."""
        head = self._map.head
        files = parcellation_files(head, head._folder, "aparc")
        return str(region_names(head, files)[self._peak_index]) if files else None

    @property
    def extent_area(self) -> float | None:
        """The area of the extent on the white surface, in m2; None in a volume."""
        return None if self._in_volume else float(self._sizes[self._map.extent].sum())

    @property
    def extent_volume(self) -> float | None:
        """The volume of the extent's grid cells, in m3; None on a cortex."""
        return float(self._sizes[self._map.extent].sum()) if self._in_volume else None

    def regions(
        self, *, parcellation: str = "aparc", subjects_dir: str | PathLike | None = None
    ) -> pd.DataFrame:
        """Divide the extent among the regions of the subject's parcellation.

        Parameters
        ----------
        parcellation : str
            Such as ``"aparc"`` or ``"aparc.a2009s"``. It is read from
            ``label/?h.<parcellation>.annot``, or else ``mri/<parcellation>+aseg.mgz``.
        subjects_dir : path-like | None
            Where the subject is, if the head model does not know. For the template,
            a folder that holds FreeSurfer's ``fsaverage``.

        Returns
        -------
        regions : pandas.DataFrame
            A row for each region that the extent is in, the largest part first:

            - ``area`` in m2, or in a volume ``volume`` in m3;
            - ``share_of_extent`` and ``share_of_region``, from 0 to 1;
            - ``maximum``: the map's largest value there;
            - ``has_peak``: whether the peak is there.
        """
        source, head = self._map, self._map.head
        folder = head._folder
        if subjects_dir is not None and head.subject:
            folder = subject_folder(head.subject, subjects_dir)
        if not (files := parcellation_files(head, folder, parcellation)):
            remedy = f"Make one in {folder} with recon-all."
            if folder is None:
                remedy = f"Give subjects_dir, a folder that holds {head.subject!r}."
            raise FileNotFoundError(
                f"The head model has no parcellation: no label/?h.{parcellation}.annot "
                f"and no mri/{parcellation}+aseg.mgz. {remedy}"
            )
        names = pd.Index(region_names(head, files), name="region")
        sources = pd.DataFrame({"size": self._sizes, "value": source.values}, names)
        inside = sources[source.extent].groupby("region")
        size = inside["size"].sum()
        table = pd.DataFrame(
            {
                "volume" if self._in_volume else "area": size,
                "share_of_extent": size / size.sum(),
                "share_of_region": size / sources.groupby("region")["size"].sum(),
                "maximum": inside["value"].max(),
            },
            size.sort_values(ascending=False).index,
        )
        return table.assign(has_peak=table.index == names[self._peak_index])

    def to_nifti(self, *, kind: str = "values") -> Nifti1Image:
        """Paint the map on the grid of the MRI.

        A cortical source fills the grey matter that it stands for, and a source of a
        volume its cube.

        Parameters
        ----------
        kind : "values" | "extent"
            The whole map, or a mask that is 1 in the extent.

        Returns
        -------
        image : nibabel.Nifti1Image
            With the grid and scanner affine of the subject's ``T1.mgz``. On the
            template it is in MNI152, at 1 mm.
        """
        from ..io._source_volume import to_nifti

        return to_nifti(self._map, kind)

    def to_label(self) -> mne.Label | mne.BiHemiLabel:
        """Give the extent of a cortical map as a label.

        Returns
        -------
        label : mne.Label | mne.BiHemiLabel
            With every vertex that the extent's sources stand for, and their values.
            The template's is on fsaverage5.
        """
        from ..io._source_files import extent_labels

        first, *others = extent_labels(self._map)
        return first + others[0] if others else first

    def save_nifti(
        self, path: str | PathLike, *, kind: str = "values", overwrite: bool = False
    ) -> Path:
        """Write the image of `to_nifti`.

        Parameters
        ----------
        path : path-like
            Ends in ``.nii`` or ``.nii.gz``.
        kind : "values" | "extent"
            The whole map, or a mask that is 1 in the extent.
        overwrite : bool
            Replace a file that is there.

        Returns
        -------
        path : pathlib.Path
        """
        from ..io._source_files import save_nifti

        return save_nifti(self._map, path, kind, overwrite)

    def save_stc(self, path: str | PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write the map for `mne.read_source_estimate`.

        Parameters
        ----------
        path : path-like
            ``name`` gives ``name-lh.stc`` and ``name-rh.stc``, or ``name-vl.stc``.
        overwrite : bool
            Replace files that are there.

        Returns
        -------
        paths : list of pathlib.Path
        """
        from ..io._source_files import save_stc

        return save_stc(self._map, path, overwrite)

    def save_label(
        self, path: str | PathLike, *, overwrite: bool = False
    ) -> list[Path]:
        """Write the label of `to_label` for FreeSurfer and `mne.read_label`.

        Parameters
        ----------
        path : path-like
            ``name`` gives ``name-lh.label``, ``name-rh.label`` or both.
        overwrite : bool
            Replace the pair. An old file of a hemisphere without extent is removed.

        Returns
        -------
        paths : list of pathlib.Path
        """
        from ..io._source_files import save_label

        return save_label(self._map, path, overwrite)

    def plot_slices(
        self,
        *,
        resection: Zone | None = None,
        soz: Zone | None = None,
        title: str | None = None,
    ) -> Figure:
        """Draw the extent on slices of the MRI, of which only the brain is shown.

        Parameters
        ----------
        resection, soz : Zone | None
            Drawn as outlines, or as the contacts within 3 mm of a slice.
        title : str | None
            Written at the top.

        Returns
        -------
        figure : matplotlib.figure.Figure
            Three slices through the peak, and axial ones through the extent and the
            zones. The patient's left is on the left.
        """
        from ..viz._slices import plot_slices

        return plot_slices(self._map, resection, soz, title)

    def _report_rows(self) -> dict[str, str]:
        """Give the summary's rows beside "peak" and "extent"."""
        rows = {}
        if region := self._region_text():
            rows["peak region"] = region
        if self._in_volume:
            rows["extent volume"] = self._extent_text()
        return rows

    def _peak_text(self) -> str:
        head = self._map.head
        place = place_text(head, self._map.peak)
        side = None
        if not self._in_volume:
            right = head._in_right_hemisphere[self._peak_index]
            side = f"{'right' if right else 'left'} hemisphere"
        region = self._region_text()
        if region and region.startswith("unknown"):
            region = None
        return ", ".join(filter(None, [region or side, place]))

    def _support_text(self) -> str:
        """Say how many events the map is of, and how well it fits them."""
        count, fit = self._map.n_events, self._map.goodness_of_fit
        if count is None or fit is None:
            return "events and goodness of fit not recorded"
        return (
            f"{count} {'event' if count == 1 else 'events'}, goodness of fit {fit:.0%}"
        )

    def _brief_text(self) -> str:
        """Give the events, the fit and the number of doubts, where room is short."""
        if self._map.n_events is None:
            return self._support_text()
        count = len(self._map.doubts)
        doubts = {0: "no doubts", 1: "1 doubt"}.get(count, f"{count} doubts")
        return f"{self._support_text()}, {doubts}"

    def _export_text(self) -> str:
        """Give the events, the fit and the doubts as one line of ASCII."""
        text = " ".join([f"{self._support_text()}.", *self._shown_doubts])
        return " ".join(text.encode("ascii", "replace").decode().split())

    @property
    def _shown_doubts(self) -> tuple[str, ...]:
        """The doubts; or all notes, of a map that does not tell them apart."""
        source = self._map
        return source.doubts or (source.notes if source.n_events is None else ())

    def _region_text(self) -> str | None:
        try:
            return self.peak_region
        except Exception:  # No damaged file, whatever its reader raises, stops a repr.
            return "region unreadable (see .peak_region)"

    def _extent_text(self) -> str:
        size = self._sizes[self._map.extent].sum()
        return f"{size * 1e6:.1f} cm³" if self._in_volume else f"{size * 1e4:.1f} cm²"

    @property
    def _map(self) -> SourceMap:
        return cast("SourceMap", self)

    @property
    def _in_volume(self) -> bool:
        return self._map.head._cortex is None

    @property
    def _sizes(self) -> np.ndarray:
        head = self._map.head
        return head.areas * head._step if self._in_volume else head.areas

    @property
    def _peak_index(self) -> int:
        offsets = self._map.positions - self._map.peak
        return int(np.linalg.norm(offsets, axis=1).argmin())
