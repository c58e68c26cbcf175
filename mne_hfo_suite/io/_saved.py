"""``result.save()`` and ``mhs.read()``."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._messages import warn
from ..results import Detections, Result, SourceMap, Study
from . import _event_files, _hdf5
from ._atomic import with_ending

_HDF5 = (".h5", ".hdf5")


def save(result: Result, path: str | PathLike, *, overwrite: bool) -> Path:
    """Write a result; `Result.save` documents the arguments."""
    if isinstance(result, Detections):
        path = with_ending(path, ".tsv", *_HDF5)
        if path.suffix == ".tsv":
            _event_files.write(result, path, overwrite=overwrite)
            return path
    path = with_ending(path, *_HDF5)
    _hdf5.write(result, path, overwrite=overwrite)
    return path


def read(
    path: str | PathLike,
    *,
    edited: bool = False,
    subjects_dir: str | PathLike | None = None,
) -> Any:
    """Read a result that ``result.save()`` wrote, with this or any earlier release.

    Nothing in the file is run, and the method that made it need not be installed.

    Parameters
    ----------
    path : path-like
        An HDF5 file, or the TSV file of Detections or its JSON sidecar.
    edited : bool
        Take a TSV file whose values have changed since it was saved, as when rows were
        deleted or a spreadsheet rounded the numbers. The result's notes and provenance
        then say so. A change of encoding, separator or spelling alone does not need it.
    subjects_dir : path-like | None
        Where the FreeSurfer subject of a SourceMap or Study now is, if it has moved.
        Only regions, slices and NIfTI export need it.

    Returns
    -------
    result : Result
        Of the class that was saved.

    Raises
    ------
    ValueError
        If the file is damaged, cut short, beside another's sidecar or from a later
        release.
    """
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give a .tsv or .h5 file in it.")
    pair = path.suffix.lower() in (".tsv", ".json", ".csv", ".txt")
    if not path.exists() and not (pair and path.with_suffix(".json").exists()):
        raise FileNotFoundError(f"There is no file {path}.")
    if not pair:
        return _with_subject(_hdf5.read(path), subjects_dir)
    table = path.with_suffix(".tsv") if path.suffix == ".json" else path
    return _event_files.read(table, edited=edited)


def _with_subject(result: Any, subjects_dir: str | PathLike | None) -> Any:
    """Point a head model at its subject's files, or say that they have moved."""
    if not isinstance(result, SourceMap | Study) or result.head.is_template:
        return result
    head = result.head
    if subjects_dir is not None:
        from ..anatomy._freesurfer import subject_folder, subject_frames

        if head.subject is None:
            raise ValueError("This head model has no subject. Leave subjects_dir out.")
        folder = subject_folder(head.subject, subjects_dir)
        frames = subject_frames(folder)
        shared = frames.keys() & head._frames.keys()
        if not all(np.allclose(frames[k], head._frames[k], 0, 1e-6) for k in shared):
            raise ValueError(
                f"{folder} has another MRI than the one on which this result was made. "
                "Give the folder of subjects that was used then."
            )
        head = replace(head, _folder=folder, _frames=frames | dict(head._frames))
    elif head._folder is not None and not head._folder.is_dir():
        warn(
            f"The FreeSurfer subject is no longer in {head._folder}. Regions, slices "
            "and NIfTI export need it: use mhs.read(path, subjects_dir=...)."
        )
        head = replace(head, _folder=None)
    if isinstance(result, SourceMap):
        return replace(result, head=head)
    groups: Any = {
        group: {name: replace(source, head=head) for name, source in maps.items()}
        for group, maps in (("maps", result.maps), ("types", result.types))
    }
    return replace(result, head=head, **groups)
