"""What every method does first with a recording."""

import mne

from .._messages import Notes
from ._montage import Montage, make_montage
from ._picks import Picks, unusable_channels
from ._reader import Reader
from ._survey import survey


def open_recording(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    picks: Picks,
    reference: str | None,
    notes: Notes,
) -> tuple[Reader, Montage]:
    """Give a reader, and the channels for the user's ``picks`` and ``reference``."""
    montage = make_montage(inst.info, picks, reference)
    return Reader(inst), montage


def look_ahead(
    reader: Reader,
    montage: Montage,
    band: tuple[float, float],
    notes: Notes,
    *,
    absolute: bool = False,
) -> float | None:
    """Warn of what would make the result wrong, and give the mains frequency."""
    info = reader.info
    # All good channels, so that the picks do not decide which mains are seen.
    unusable = unusable_channels(info)
    good = [i for i, name in enumerate(info.ch_names) if name not in unusable]
    seen = survey(reader, good or sorted({c.source for c in montage.channels}))
    seen.check_band(band, notes)
    if absolute:
        seen.check_volts(notes)
    return seen.line_freq(info["line_freq"], notes)
