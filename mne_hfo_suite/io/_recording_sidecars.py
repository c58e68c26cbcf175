"""Applying the BIDS sidecars of a recording that lies in a BIDS data set."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._messages import listing, logger, warn
from ..recording._names import bare_name
from ..recording._origin import GAP
from ._heard import heard

_DATATYPES = ("ieeg", "eeg", "meg")
# The first reading has told of what concerns the file itself.
_NOISE = re.compile(
    r"participants\.tsv|Did not find any (?:electrodes|coordsystem|events)"
    "|Unable to map the following column|Number of records|contain different"
    "|does not conform to MNE naming|Invalid tag"
)
_ESSENTIAL = ("bad", "edge", "boundary", "new segment")


def with_sidecars(
    raw: mne.io.BaseRaw, path: Path, options: dict[str, Any]
) -> mne.io.BaseRaw:
    """Open the file again through MNE-BIDS if it is in a data set, or give ``raw``."""
    if not _in_data_set(path):
        return raw
    import mne_bids

    left_out = options.get("exclude", [])
    extra = {key: value for key, value in options.items() if key != "exclude"}
    if left_out:  # MNE-BIDS passes on include= only.
        extra["include"] = f"(?!(?:{'|'.join(map(re.escape, left_out))})$)"
    try:
        place = mne_bids.get_bids_path_from_fname(path, check=False)
        with heard() as warnings:
            found = _read(place, extra, raw)
    except Exception as error:  # MNE-BIDS raises whatever its parsing does.
        raise _refusal(path, f"{type(error).__name__}: {error}") from error
    for text in warnings:
        names = set(text.partition("missing in the raw data: ")[2].split(", "))
        if names <= set(left_out) or (left_out and "number of channels" in text):
            continue
        # Going on would analyse channels that the data set calls bad.
        if "no 'name' column" in text or text.startswith('Cannot set "bad"'):
            raise _refusal(path, text.replace("; skipping channel metadata", ""))
        closed = GAP in raw.annotations.description and _untouched(found)
        if not _NOISE.search(text) and not (closed and "annotation(s)" in text):
            warn(text)
    _keep_breaks(raw, found)
    logger.info(f"Applied the BIDS sidecars of {path.name}.")
    if found.info["bads"]:
        logger.info(f"They mark as bad: {listing(found.info['bads'])}.")
    _check_length(found, place)
    return found


def _read(place: Any, extra: dict[str, Any], raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Take the names of channels.tsv only where they spell the file's own."""
    from mne_bids import read_raw_bids

    try:
        return read_raw_bids(place, dict(extra), on_ch_mismatch="reorder")
    except (RuntimeError, ValueError):
        found = read_raw_bids(place, dict(extra), on_ch_mismatch="rename")
    for own, given in zip(raw.ch_names, found.ch_names, strict=True):
        if bare_name(own).upper() != bare_name(given).upper():
            raise ValueError(f"channels.tsv has {given!r} where the file has {own!r}")
    return found


def _refusal(path: Path, cause: str) -> ValueError:
    return ValueError(
        f"The BIDS sidecars of {path} cannot be applied "
        f"({' '.join(cause.split())[:300].rstrip('.')}). Its tables must be UTF-8, be "
        "separated by tabs, and name the file's own channels."
    )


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
