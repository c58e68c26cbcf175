"""A part of the brain, such as a resection, as a set of a head model's sources."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull, KDTree

from .._messages import warn
from ._head import HeadModel, frozen
from ._labels import label_sources
from ._nifti import Voxels, read_mask

_REACH = 0.01  # m; how far beyond the sources the brain may go


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Zone:
    """A resection, a seizure-onset zone or a known source, on one head model.

    Make one with `from_nifti`, `from_label`, `from_contacts` or `from_mask`.

    Attributes
    ----------
    head : HeadModel
        The model whose sources it is made of.
    mask : ndarray of bool, shape (n_sources,)
        Which of ``head.positions`` are in the zone. At least one is.
    contacts : ndarray, shape (n_contacts, 3) | None
        The contacts that it was made from, in metres, surface RAS.
    """

    head: HeadModel
    mask: np.ndarray
    contacts: np.ndarray | None = None
    _voxels: Voxels | None = None

    def __post_init__(self) -> None:
        mask, shape = np.array(self.mask), (len(check_head(self.head).positions),)
        if mask.dtype != bool or mask.shape != shape:
            raise ValueError(
                f"mask must be booleans of shape {shape}, one for each of "
                f"head.positions; got {mask.dtype} of shape {mask.shape}."
            )
        if not mask.any():
            raise ValueError("The zone is empty. It must hold at least one source.")
        object.__setattr__(self, "mask", frozen(mask))

    @classmethod
    def from_mask(cls, mask: ArrayLike, head: HeadModel) -> Zone:
        """Make a zone of the given sources.

        Parameters
        ----------
        mask : array of bool, shape (n_sources,)
            Which of ``head.positions`` are in the zone.
        head : HeadModel
            The model.

        Returns
        -------
        zone : Zone
        """
        return cls(head=head, mask=np.asarray(mask))

    @classmethod
    def from_nifti(
        cls,
        path: str | PathLike,
        head: HeadModel,
        *,
        space: str | None = None,
        threshold: float | None = None,
        margin: float = 0.0,
    ) -> Zone:
        """Make a zone of the sources inside a volume mask.

        Parameters
        ----------
        path : path-like | nibabel image
            A NIfTI or MGZ mask, in any orientation and voxel size.
        head : HeadModel
            The model.
        space : "scanner" | "mni152" | "mni305" | None
            Where the mask's affine leads. "scanner" is the scanner RAS of the MRI that
            FreeSurfer was given, so a mask from a later scan must be registered to it.
            None is "mni152" on the template and "scanner" on a patient's head.
        threshold : float | None
            Voxels above it are inside. None is 0 for a binary mask and 0.5 for
            probabilities; other images need a value.
        margin : float
            Sources within so many metres of the centre of a mask voxel count too.

        Returns
        -------
        zone : Zone
        """
        _check_length("margin", margin)
        voxels = read_mask(path, check_head(head), space, threshold)
        centres = voxels.centres()
        outside = np.mean(_beyond_brain(centres[:: 1 + len(centres) // 5000], head))
        distances, _ = KDTree(centres).query(head.positions, distance_upper_bound=0.05)
        remedy = "Check that it is registered to this head's MRI, and its space."
        if outside > 0.5 or distances.min() > _REACH:
            raise ValueError(
                f"The mask misses the head model: {outside:.0%} of it lies outside the "
                f"brain, and {np.sum(distances <= _REACH)} sources are near. {remedy}"
            )
        if outside > 0.1:
            warn(f"{outside:.0%} of the mask lies outside the brain. {remedy}")
        mask = voxels.contain(head.positions) | (distances <= margin)
        if not mask.any():
            warn(
                "No source lies inside the mask, so the zone is the nearest one, "
                f"{distances.min() * 1e3:.0f} mm away. Use a finer spacing or a margin."
            )
            mask = distances == distances.min()
        return cls(head=head, mask=mask, _voxels=voxels)

    @classmethod
    def from_label(
        cls, label: mne.Label | mne.BiHemiLabel | str | PathLike, head: HeadModel
    ) -> Zone:
        """Make a zone of the sources in a cortical label.

        Parameters
        ----------
        label : mne.Label | mne.BiHemiLabel | path-like
            On the model's subject; for the template, on fsaverage or fsaverage5.
        head : HeadModel
            The model. In a volume, the sources nearest to the label are taken.

        Returns
        -------
        zone : Zone
        """
        if isinstance(label, str | PathLike):
            label = mne.read_label(label)
        if not isinstance(label, mne.Label | mne.BiHemiLabel):
            raise TypeError(
                f"label must be an mne.Label or a path, got {type(label).__name__}."
            )
        sides = [label.lh, label.rh] if label.hemi == "both" else [label]
        masks = [label_sources(side, check_head(head)) for side in sides]
        return cls(head=head, mask=np.any(masks, axis=0))

    @classmethod
    def from_contacts(
        cls,
        positions: ArrayLike | Mapping[str, ArrayLike] | mne.channels.DigMontage,
        head: HeadModel,
        *,
        radius: float = 0.01,
    ) -> Zone:
        """Make a zone of the sources round implanted contacts.

        Parameters
        ----------
        positions : array, shape (n_contacts, 3) | dict | mne.channels.DigMontage
            Metres in the model's surface RAS, which MNE calls the "mri" frame.
        head : HeadModel
            The model.
        radius : float
            Sources within so many metres of a contact are in the zone. So is each
            contact's nearest source.

        Returns
        -------
        zone : Zone
        """
        _check_length("radius", radius)
        contacts = _contact_array(positions)
        distances, nearest = KDTree(check_head(head).positions).query(contacts)
        if (far := distances > 2 * _REACH + head._step).any():
            raise ValueError(
                f"{far.sum()} of {len(far)} contacts miss the brain, by up to "
                f"{distances.max() * 1e3:.0f} mm. Positions must be in metres, not "
                "millimetres, and in the MRI's surface RAS, not the head frame."
            )
        mask = KDTree(contacts).query(head.positions)[0] <= radius
        mask[nearest] = True
        return cls(head=head, mask=mask, contacts=frozen(contacts))

    @property
    def positions(self) -> np.ndarray:
        """The zone's sources: shape (n, 3), in metres, surface RAS."""
        return self.head.positions[self.mask]

    def _require_on(self, head: HeadModel) -> None:
        if not head._has_sources_of(self.head):
            raise ValueError(
                f"The zone was made on another head model, {self.head}, than the map's,"
                f" {head}. Make the zone again with source.head."
            )

    def __repr__(self) -> str:
        size = f"{self.mask.sum()} sources"
        if self.head.triangles is not None:
            size += f", {self.head.areas[self.mask].sum() * 1e4:.1f} cm2"
        x, y, z = self.positions.mean(axis=0) * 1e3
        return f"<Zone | {size}, round ({x:.0f}, {y:.0f}, {z:.0f}) mm>"


def check_head(head: object) -> HeadModel:
    """Pass a HeadModel through, and refuse anything else."""
    if not isinstance(head, HeadModel):
        raise TypeError(
            f"head must be a HeadModel, got {type(head).__name__}. Make one with "
            "HeadModel.template(), .from_freesurfer() or .from_forward()."
        )
    return head


def _check_length(name: str, value: float) -> None:
    if not 0 <= value <= 0.05:
        raise ValueError(f"{name} must be in metres, from 0 to 0.05; got {value!r}.")


def _beyond_brain(points: np.ndarray, head: HeadModel) -> np.ndarray:
    planes = ConvexHull(head.positions).equations
    return (points @ planes[:, :3].T + planes[:, 3]).max(axis=1) > _REACH


def _contact_array(positions: object) -> np.ndarray:
    if isinstance(positions, mne.channels.DigMontage):
        places = positions.get_positions()
        if places["coord_frame"] != "mri":
            raise ValueError(
                f"The montage is in the {places['coord_frame']!r} frame. Bring it to "
                "the 'mri' frame with montage.apply_trans(trans)."
            )
        positions = places["ch_pos"]
    if isinstance(positions, Mapping):
        positions = list(positions.values())
    contacts = np.array(positions, float, ndmin=2)
    if contacts.shape[1:] != (3,) or not (
        contacts.size and np.isfinite(contacts).all()
    ):
        raise ValueError(
            "positions must be finite and of shape (n_contacts, 3), with at least one "
            f"contact; got shape {contacts.shape}. Leave out those without a position."
        )
    return contacts
