"""What is wrong with a Raw because of how MNE reads its EDF or BDF files."""

from dataclasses import dataclass, field
from pathlib import Path

import mne
import numpy as np

from .._messages import Notes
from ._edf import ENDINGS, Header, Mark, read_header
from ._edf_channels import check_channels

GAP = "EDGE gap"  # the annotation with which read_recording() marks a gap
DISCONTINUOUS = "The file is discontinuous"  # how the note on gaps starts


@dataclass
class Origin:
    """What a Raw's files say of it.

    Attributes
    ----------
    unfit : dict
        The reason for each channel whose samples cannot be used.
    factors : dict
        What makes volts of each channel that is not in volts.
    annotations : mne.Annotations
        Breaks and BAD spans that the Raw lacks, counted as its own annotations are.
    notes : Notes
        What the user should be told. It has not been said yet.
    """

    unfit: dict[str, str] = field(default_factory=dict)
    factors: dict[str, float] = field(default_factory=dict)
    annotations: mne.Annotations = field(
        default_factory=lambda: mne.Annotations([], [], [])
    )
    notes: Notes = field(default_factory=lambda: _Unsaid())

    def tell(self, notes: Notes) -> None:
        """Say what was found, and keep it with a result."""
        assert isinstance(self.notes, _Unsaid)
        for note in dict.fromkeys(self.notes):
            (notes.warn if note in self.notes.warnings else notes.info)(note)


class _Unsaid(Notes):
    def __init__(self) -> None:
        self.warnings: set[str] = set()

    def info(self, message: str) -> None:
        self.append(message)

    def warn(self, message: str) -> None:
        self.append(message)
        self.warnings.add(message)


def find_origin(inst: mne.io.BaseRaw | mne.BaseEpochs) -> Origin:
    """Look at the headers of a Raw's files. Epochs do not say where they come from.

    Notes never name a file, as its name may be the patient's.
    """
    origin = Origin()
    if isinstance(inst, mne.BaseEpochs):
        return origin
    paths = [Path(name) if name else None for name in inst.filenames]
    headers = [_header(path, origin.notes) for path in paths]
    for signals in {repr(h.signals): h.signals for h in headers if h}.values():
        unfit, factors = check_channels(inst, signals, origin.notes)
        origin.unfit |= unfit
        origin.factors |= factors
    for header in filter(None, headers):
        if header.shortfall:
            origin.notes.warn(f"The file is cut short: {header.shortfall}.")
    if any(header and header.gaps for header in headers):
        _place_gaps(inst, headers, origin)
    return origin


def _header(path: Path | None, notes: Notes) -> Header | None:
    if path is None or path.suffix.lower() not in ENDINGS:
        return None
    try:
        header = read_header(path)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        notes.warn(
            f"The recording's file cannot be checked for slow channels, gaps and units "
            f"({cause}), so the data are taken as MNE read them."
        )
        return None
    return header if header.signals else None


def _place_gaps(
    raw: mne.io.BaseRaw, headers: list[Header | None], origin: Origin
) -> None:
    start, stop = raw.first_time, raw.first_time + raw.n_times / raw.info["sfreq"]
    mended = GAP in raw.annotations.description
    offsets = np.cumsum([0, *(h.seconds if h else np.nan for h in headers)])
    if len(headers) > 1 and not abs(offsets[-1] - (stop - start)) < 0.01:
        if mended:
            return
        raise ValueError(
            "This Raw is joined from cropped files, one of which is a discontinuous "
            "EDF+ whose gaps can no longer be placed. Open each with "
            "mhs.io.read_recording(), which marks the gaps, or analyse them one by one."
        )
    gaps, late = [], []
    for offset, header in zip(offsets, headers, strict=False):
        assert header is not None
        gaps += [(offset + at, length) for at, length in header.gaps]
        late += [
            mark._replace(stated=offset + mark.stated, onset=offset + mark.onset)
            for mark in header.marks
            if mark.onset + mark.duration >= header.gaps[0][0]
        ]
    if passed := [(at, length) for at, length in gaps if at < stop]:
        origin.annotations.append([at for at, _ in passed], 0, GAP)
        origin.notes.info(
            f"{DISCONTINUOUS}: {sum(length for _, length in passed):g} s "
            f"are missing in {len(passed)} gap(s). Nothing is filtered across them, "
            "and times count the recorded samples only."
        )
    for mark in late:
        text, _, channel = mark.text.partition("@@")
        if text.lower().startswith("bad") and channel in ("", *raw.ch_names):
            tie = [(channel,) if channel else ()]
            origin.annotations.append(mark.onset, mark.duration, text, tie)
    if not mended and any(_misplaced(mark, raw, start, stop) for mark in late):
        origin.notes.warn(
            "MNE closes this file's gaps but not those between its annotations, so the "
            "ones after a gap are late, or lost. BAD ones are also applied where they "
            "belong. mhs.io.read_recording() puts all of them right."
        )


def _misplaced(mark: Mark, raw: mne.io.BaseRaw, start: float, stop: float) -> bool:
    own = raw.annotations
    onsets = own.onset[own.description == mark.text.partition("@@")[0]]

    def lies_at(time: float) -> bool:
        return bool((np.abs(onsets - time) < 1e-3).any())

    if lies_at(mark.onset):
        return False
    return lies_at(mark.stated) or (start <= mark.onset < stop and not len(onsets))
