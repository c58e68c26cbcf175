"""Opening any recording that MNE reads, or saying why it cannot be opened."""

import re
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._messages import listing, logger, warn
from ..recording._edf import ENDINGS, Header, Signal, read_header
from ..recording._edf_channels import find_signals, narrowing, volts_in
from ..recording._names import holds_no_brain_signal
from ..recording._origin import GAP
from ._channel_types import mend_types
from ._heard import heard
from ._recording_sidecars import with_sidecars

# Files that are only a part of a recording, and the ending of the one to open.
_PARTS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".lay": (".dat",),
    ".set": (".fdt",),
    ".data": (".head",),
    ".eeg": (".21e", ".log", ".pnt"),
}
_NO_RECORDINGS = {
    ".mat": "It may hold events; MATLAB signals need mne.io.read_raw_fieldtrip().",
    ".tsv": "It is a table.",
    ".csv": "It is a table.",
    ".json": "It is a sidecar.",
    ".h5": "Read a saved result with mhs.read().",
    ".bvct": "It holds electrode positions.",
}
_USUAL = (
    "EDF, BDF, BrainVision (.vhdr), FIF, EEGLAB (.set), Persyst (.lay), Nihon Kohden"
)
# What MNE only warns of when a file is cut short, and what needs no mention.
_CUT = re.compile("Invalid tag with only|Split raw file detected but next file")
_NOISE = re.compile(
    "Number of records from the header|does not conform to MNE naming"
    "|Channels contain different"
)


def read_recording(
    path: str | PathLike, *, partial: bool = False
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Open a recording without loading it, and mend what MNE would get wrong.

    BIDS sidecars are applied, channel types are mended where names leave no doubt, and
    the annotations of a discontinuous EDF+ file are put on the right samples.

    Parameters
    ----------
    path : path-like
        Any recording that MNE reads.
    partial : bool
        Open what there is of a file that is cut short, with a warning.

    Returns
    -------
    raw : mne.io.Raw | mne.Epochs
        Epochs only if the file holds epochs.

    Raises
    ------
    ValueError
        If the file is cut short, is damaged, or is no recording.
    """
    path = Path(path).expanduser().absolute()
    _check_name(path)
    header = _edf_header(path) if path.suffix.lower() in ENDINGS else None
    options: dict[str, Any] = {}
    if header and (faster := _too_fast(header)):
        options["exclude"] = faster
    with heard() as said:
        inst = _open(path, options)
    cut = header.shortfall if header else _shortfall(inst, path, said)
    if cut and not partial:
        raise ValueError(
            f"{path} is cut short: {cut}. Copy it again from where it was recorded, or "
            "analyse what there is with mhs.io.read_recording(path, partial=True)."
        )
    if cut:
        warn(f"{path.name} is cut short: {cut}.")
    if header and header.gaps:
        said = [text for text in said if "annotation(s)" not in text]
        _close_gaps(inst, header)
    if isinstance(inst, mne.io.BaseRaw):
        inst = with_sidecars(inst, path, options)
    for text in dict.fromkeys(said):
        if not _NOISE.search(text) and not _CUT.search(text):
            warn(text)
    if header:
        _mend_filters(inst, header)
    mend_types(inst)
    return inst


def _check_name(path: Path) -> None:
    if not path.exists():
        link = " It is a link whose target is missing." if path.is_symlink() else ""
        raise FileNotFoundError(f"There is no file {path}.{link}")
    ending = path.suffix.lower()
    if path.is_dir() and ending not in (".ds", ".mff", ".mefd"):
        raise IsADirectoryError(f"{path} is a folder. Give one recording in it.")
    for main in (main for main, parts in _PARTS.items() if ending in parts):
        for whole in (path.with_suffix(main), path.with_suffix(main.upper())):
            if whole.exists():
                raise ValueError(
                    f"{path} is only a part of a recording. Give {whole.name} instead."
                )
    if ending in _NO_RECORDINGS:
        raise ValueError(f"{path} is no recording. {_NO_RECORDINGS[ending]}")
    if path.is_file() and not path.stat().st_size:
        raise ValueError(f"{path} is empty. Copy it again from where it was recorded.")


def _edf_header(path: Path) -> Header:
    try:
        header = read_header(path)
    except ValueError as error:
        raise _damaged(path, str(error)) from None
    if not header.signals:
        raise ValueError(f"{path} is no recording. It holds annotations only.")
    if not header.seconds:
        raise _damaged(path, "it is cut short before its first samples")
    return header


def _damaged(path: Path, cause: str) -> ValueError:
    return ValueError(
        f"{path} is damaged, or is not what its ending says: {cause}. Copy or export "
        "it again from where it was recorded."
    )


def _brain_signals(header: Header) -> list[Signal]:
    """List the brain channels at their fastest rate, not counting a lone faster one."""
    brain = [s for s in header.signals if not holds_no_brain_signal(s.label)]
    brain = [s for s in brain if volts_in(s.unit)] or brain or list(header.signals)
    rates = Counter(signal.rate for signal in brain)
    rate = max([rate for rate, count in rates.items() if count > 1] or rates)
    return [signal for signal in brain if signal.rate == rate]


def _too_fast(header: Header) -> list[str]:
    """List the channels to whose rate MNE would resample the brain channels."""
    rate = _brain_signals(header)[0].rate
    if faster := [signal.label for signal in header.signals if signal.rate > rate]:
        warn(
            f"Not opened: {listing(faster)}, sampled faster than the brain channels' "
            f"{rate:g} Hz, which MNE would then resample."
        )
    return faster


def _mend_filters(raw: mne.io.BaseRaw, header: Header) -> None:
    """State the brain channels' filters, where MNE states the narrowest of any."""
    brain, nyquist = _brain_signals(header), raw.info["sfreq"] / 2
    odd = [s for s in narrowing(brain, brain) if s.lowpass < nyquist or s.highpass > 1]
    usual = [signal for signal in brain if signal not in odd]
    limits = {
        "highpass": float(np.nanmax([0, *(s.highpass for s in usual)])),
        "lowpass": float(np.nanmin([nyquist, *(s.lowpass for s in usual)])),
    }
    if limits["highpass"] >= limits["lowpass"]:
        return
    found = zip(raw.ch_names, find_signals(raw, header.signals), strict=True)
    if names := [name for name, signals in found if signals and signals[0] in odd]:
        raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *names]))
        warn(
            f"Marked bad: {listing(names)}, recorded with narrower filters than most "
            "brain channels, so that their results could not be compared."
        )
    if limits["highpass"] != raw.info["highpass"] or limits["lowpass"] != min(
        raw.info["lowpass"], nyquist
    ):
        raw.info = mne.Info(dict(raw.info) | limits)
        logger.info(
            f"The brain channels' filters pass {limits['highpass']:g}-"
            f"{limits['lowpass']:g} Hz, whatever the other channels' do."
        )


def _open(path: Path, options: dict[str, Any]) -> Any:
    """Open the file, adding to ``options`` what it turns out to need."""
    if path.suffix == ".data":
        options["ch_type"] = "eeg"
    try:
        if re.search(r"[-_]epo\.fif(\.gz)?$", path.name):
            return mne.read_epochs(path, preload=False)
        return mne.io.read_raw(path, **options)
    except PermissionError:
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(
            f"{path} needs another file, which is missing: {error.filename or error}. "
            "Keep a recording's files together, under their first names."
        ) from error
    except Exception as error:  # MNE's readers raise all kinds, even Exception itself.
        text = " ".join(str(error).split())
        if "encoding='latin1'" in text and "encoding" not in options:
            options["encoding"] = "latin1"
            return _open(path, options)
        if path.suffix == ".set" and "read_epochs_eeglab" in text:
            return mne.read_epochs_eeglab(path)
        if text.startswith("Unsupported file type"):
            raise ValueError(
                f"{path} has an ending that MNE does not know. It reads {_USUAL} and "
                "more: export the recording as one of these."
            ) from None
        if isinstance(error, ImportError):
            raise ImportError(f"{path} needs another package: {text}") from error
        cause = f"MNE stopped with {type(error).__name__}: {text[:200].rstrip('.')}"
        raise _damaged(path, cause) from error


def _shortfall(inst: Any, path: Path, said: list[str]) -> str:
    """Say how a file that is not EDF shows that it is cut short, if it does."""
    is_raw = isinstance(inst, mne.io.BaseRaw)
    try:
        with mne.use_log_level("error"):
            if is_raw:
                inst.get_data(start=max(inst.n_times - 2, 0))
            else:
                inst[-1].get_data()
    except Exception as error:
        raise ValueError(
            f"{path} is cut short or damaged: its last samples cannot be read. Copy it "
            "again from where it was recorded."
        ) from error
    if any(map(_CUT.search, said)):
        return "it ends within a block of data, or its next part is missing"
    if not is_raw or path.suffix not in (".vhdr", ".lay", ".data"):
        return ""
    # These headers leave the length to the size of the data file, or state it unread.
    text = path.with_suffix(".head") if path.suffix == ".data" else path
    about = text.read_text("latin-1")
    stated = re.search(r"^(?:DataPoints|num_samples)=(\d+)", about, re.MULTILINE)
    if stated and int(stated[1]) > inst.n_times:
        return f"its header promises {stated[1]} samples, and it holds {inst.n_times}"
    data = Path(inst.filenames[0])
    ragged = data.stat().st_size % (inst.n_times * inst.info["nchan"])
    if ragged and not re.search(r"DataFormat=ASCII|HeaderLength=[1-9]", about):
        return f"{data.name} ends within a sample"
    return ""


def _close_gaps(raw: mne.io.BaseRaw, header: Header) -> None:
    """Put the annotations on the samples that they were made at, and mark the gaps."""
    annotations = mne.Annotations([], [], [])
    ties: dict[tuple[float, float, str], list[str]] = {}
    for mark in header.marks:
        text, _, channel = mark.text.partition("@@")
        tied = channel in raw.ch_names
        key = (mark.onset, mark.duration, text if tied else mark.text)
        ties.setdefault(key, []).extend([channel] * tied)
    if ties:
        annotations.append(*zip(*ties, strict=True), list(map(tuple, ties.values())))
    places = np.array([at for at, _ in header.gaps])
    # MNE's filters stop at the first, and its epochs avoid the second.
    for text in (GAP, "BAD gap"):
        annotations.append(places, 0, text)
    raw.set_annotations(annotations, verbose="error")
    logger.info(
        f"The file is discontinuous. Its {len(places)} gaps are marked {GAP!r}."
    )
