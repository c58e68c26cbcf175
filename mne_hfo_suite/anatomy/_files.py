"""Head models and zones from the files that a command or a configuration names."""

from pathlib import Path
from typing import Any

import mne

from ._head import HeadModel
from ._zone import Zone


def make_head(info: mne.Info, **options: Any) -> HeadModel:
    """Read ``forward``, or model ``subject``, or else take the template."""
    if "forward" in options:
        forward = mne.read_forward_solution(options.pop("forward"))
        return HeadModel.from_forward(forward, **options)
    make = HeadModel.from_freesurfer if "subject" in options else HeadModel.template
    return make(info, **options)


def read_zone(head: HeadModel, path: Path, **options: Any) -> Zone:
    """Read a FreeSurfer label, or a NIfTI mask with its options."""
    if path.suffix == ".label":
        return Zone.from_label(path, head)
    return Zone.from_nifti(path, head, **options)
