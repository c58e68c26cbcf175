"""Applying the BIDS sidecars of a recording that lies in a BIDS data set."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._messages import listing, logger, warn
from ..recording._origin import GAP

_DATATYPES = ("ieeg", "eeg", "meg")
_ESSENTIAL = ("bad", "edge", "boundary", "new segment")


def with_sidecars(
    raw: mne.io.BaseRaw, path: Path, options: dict[str, Any]
) -> mne.io.BaseRaw:
    """Open the file again through MNE-BIDS if it is in a data set, or give ``raw``."""
    if not _in_data_set(path):
        return raw
    import mne_bids

    extra = {key: value for key, value in options.items() if key != "exclude"}
    if "exclude" in options:  # which MNE-BIDS does not pass on
        extra["include"] = f"(?!(?:{'|'.join(map(re.escape, options['exclude']))})$)"
    try:
        place = mne_bids.get_bids_path_from_fname(path, check=False)
        # Not "rename", which would give one channel another's name without a word.
        found = mne_bids.read_raw_bids(place, extra, on_ch_mismatch="reorder")
    except Exception as error:  # MNE-BIDS raises whatever its parsing does.
        raise ValueError(
            f"The BIDS sidecars of {path} cannot be applied ({type(error).__name__}: "
            f"{' '.join(str(error).split())[:300]}). Mend its channels.tsv, events.tsv "
            "and JSON, which must be UTF-8 and name the file's own channels."
        ) from error
    _keep_breaks(raw, found)
    logger.info(f"Applied the BIDS sidecars of {path.name}.")
    if found.info["bads"]:
        logger.info(f"They mark as bad: {listing(found.info['bads'])}.")
    _check_length(found, place)
    return found


def _in_data_set(path: Path) -> bool:
    subjects = [
        folder for folder in path.parents[1:3] if folder.name.startswith("sub-")
    ]
    return (
        path.parent.name in _DATATYPES
        and bool(subjects)
        and path.name.startswith(f"{subjects[0].name}_")
        and path.name.partition(".")[0].endswith(f"_{path.parent.name}")
    )


def _keep_breaks(raw: mne.io.BaseRaw, found: mne.io.BaseRaw) -> None:
    """Keep the file's own breaks and BAD spans, which events.tsv has replaced."""
    own, new = raw.annotations, found.annotations
    if GAP in own.description and _untouched(found):
        found.set_annotations(None)
        new, keep = found.annotations, np.ones(len(own), bool)
    else:
        keep = np.array(
            [t.lower().startswith(_ESSENTIAL) for t in own.description], bool
        )
    for mark in own[keep] if keep.any() else ():
        same = new.description == mark["description"]
        if not (same & (np.abs(new.onset - mark["onset"]) < 1e-4)).any():
            tie = [mark.get("ch_names", ())]
            new.append(mark["onset"], mark["duration"], mark["description"], tie)


def _untouched(found: mne.io.BaseRaw) -> bool:
    """Tell whether the annotations are the file's, for want of an events.tsv."""
    path = Path(found.filenames[0])
    return not path.with_name(path.name.rpartition("_")[0] + "_events.tsv").exists()


def _check_length(raw: mne.io.BaseRaw, place: Any) -> None:
    """Warn of a file cut at a sample's end, which only the sidecar can tell."""
    sidecar = place.find_matching_sidecar(extension=".json", on_error="ignore")
    text = Path(sidecar).read_text("utf-8", "replace") if sidecar else ""
    stated = re.search(r'"RecordingDuration"\s*:\s*(\d+\.?\d*)\s*[,}]', text)
    if stated and float(stated[1]) > raw.duration + 1:
        warn(
            f"The sidecar gives {float(stated[1]):g} s, and the file holds "
            f"{raw.duration:g} s. It may be cut short."
        )
