"""A per-channel metric on implanted contacts, in 3D."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

from ._brain import plot_scene
from ._contacts_scene import contacts_scene

if TYPE_CHECKING:
    import mne
    import pandas as pd
    import pyvista as pv


def plot_contacts(
    values: pd.Series | Mapping[str, float],
    positions: mne.Info | mne.channels.DigMontage | Mapping[str, Any],
    *,
    subject: str,
    subjects_dir: str | PathLike | None = None,
    trans: mne.Transform | str | PathLike | None = None,
    resection: Any = None,
    soz: Any = None,
    space: str | None = None,
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    low: bool = False,
    title: str | None = None,
    show: bool = True,
) -> pv.Plotter:
    """Draw a value for each channel on its contact, inside a translucent cortex.

    Parameters
    ----------
    values : pandas.Series | dict
        By channel, such as ``events.rates()["rate"]``. A bipolar pair is drawn midway
        between its contacts. Contacts without a value are small and grey.
    positions : mne.Info | mne.channels.DigMontage | dict
        The contacts, in metres. A montage may be in the frame ``"mri"``, ``"mni_tal"``
        (MNI305), ``"ras"`` (scanner) or ``"head"``. A dict is in surface RAS.
    subject : str
        The FreeSurfer subject, or ``"fsaverage"`` for the template, which needs no
        files and takes MNI positions.
    subjects_dir : path-like | None
        The folder of subjects. None takes MNE's ``SUBJECTS_DIR``.
    trans : mne.Transform | path-like | None
        From head to MRI, for an Info or a montage in the head frame. It is not needed
        if the fiducials are those that MNE estimates for the subject.
    resection, soz : str | list | Series | DataFrame | path-like | Zone | None
        Contacts or pairs, which get a ring: names, typed text such as ``"AD1-4"``,
        ``labels["soz"]`` or the labels. Or a NIfTI or MGZ mask, or a `Zone`, which are
        drawn as a surface.
    space : "scanner" | "mni152" | "mni305" | None
        Where a mask's affine leads, as in `Zone.from_nifti`.
    label : str | None
        What the values are, with their unit. None takes the Series' name.
    limits : tuple of float | None
        The ends of the colour bar. None takes the least and the greatest value.
    low : bool
        Make the low values large and dark, as suits a recruitment time.
    title : str | None
        Written at the top.
    show : bool
        Open the window, if there is a screen.

    Returns
    -------
    plotter : pyvista.Plotter
        In millimetres of surface RAS.

    Raises
    ------
    RuntimeError
        If there is no OpenGL. `save_contacts_html` works without.
    """
    scene = contacts_scene(
        values,
        positions,
        subject=subject,
        subjects_dir=subjects_dir,
        trans=trans,
        resection=resection,
        soz=soz,
        space=space,
        label=label,
        limits=limits,
        low=low,
    )
    return plot_scene(scene, title or "Implanted contacts", show=show)
