"""Writing a source map as NIfTI, as MNE's .stc, and as FreeSurfer labels."""

from __future__ import annotations

import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import numpy as np

from ._atomic import drafting, with_ending
from ._source_volume import to_nifti

if TYPE_CHECKING:
    from ..results import SourceMap


def save_nifti(
    source: SourceMap, path: str | PathLike, kind: str, overwrite: bool
) -> Path:
    """Write one volume."""
    path = with_ending(path, ".nii", ".nii.gz")
    with drafting([path], overwrite=overwrite) as scratch:
        to_nifti(source, kind).to_filename(scratch / path.name)
    return path


def save_stc(source: SourceMap, path: str | PathLike, overwrite: bool) -> list[Path]:
    """Write a file for each hemisphere, or one for a volume."""
    path = Path(path).expanduser()
    stem = re.sub(r"(-lh|-rh|-vl)?\.stc$", "", path.name)
    parts = ["vl"] if source.head.triangles is None else ["lh", "rh"]
    paths = [path.with_name(f"{stem}-{part}.stc") for part in parts]
    with drafting(paths, overwrite=overwrite) as scratch:
        source.to_stc().save(scratch / "map", ftype="stc", verbose="error")
        for part, target in zip(parts, paths, strict=True):
            (scratch / f"map-{part}.stc").rename(scratch / target.name)
    return paths


def extent_labels(source: SourceMap) -> list[mne.Label]:
    """Give a label for each hemisphere that the extent is in, with every vertex."""
    head = source.head
    if head._cortex is None:
        raise ValueError(
            "A label lies on the cortex, and this map is in a volume. Use "
            "save_nifti(path, kind='extent')."
        )
    if not source.extent.any():
        raise ValueError(
            "The extent is empty, so there is no label. save_stc() keeps the values."
        )
    inside = source.extent[head._owners] & (head._owners >= 0)
    comment = f"extent by {source.provenance.method}; {source._export_text()}"
    labels, first = [], 0
    for hemi, space in zip(("lh", "rh"), head.forward["src"], strict=True):
        vertices = np.flatnonzero(inside[first : first + space["np"]])
        coarse = head.is_template and space["np"] == 10242
        if len(vertices):
            label = mne.Label(
                vertices,
                head._cortex.points[vertices + first],
                source.values[head._owners[vertices + first]],
                hemi,
                comment=comment,
                name=f"extent-{hemi}",
                subject="fsaverage5" if coarse else head.subject,
            )
            labels.append(label)
        first += space["np"]
    return labels


def save_label(source: SourceMap, path: str | PathLike, overwrite: bool) -> list[Path]:
    """Write the labels under names from which readers take the right hemisphere."""
    path, labels = Path(path).expanduser(), extent_labels(source)
    stem = path.name.removesuffix(".label")
    paths = {hemi: path.with_name(f"{stem}-{hemi}.label") for hemi in ("lh", "rh")}
    if named := {a or b for a, b in re.findall(r"^([lr]h)\.|[-_.]([lr]h)$", stem)}:
        if len(labels) > 1 or named != {labels[0].hemi}:
            sides = " and ".join(label.hemi for label in labels)
            raise ValueError(
                f"The extent is in {sides}, which the name {path.name!r} belies. Leave "
                "the hemisphere out of the name, and it is added for you."
            )
        paths = {labels[0].hemi: path.with_name(f"{stem}.label")}
    with drafting(list(paths.values()), overwrite=overwrite) as scratch:
        for label in labels:
            draft = scratch / f"extent-{label.hemi}.label"
            mne.write_label(draft, label, verbose="error")
            draft.rename(scratch / paths[label.hemi].name)
    return [paths[label.hemi] for label in labels]
