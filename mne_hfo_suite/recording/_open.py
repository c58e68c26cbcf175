"""What every method does first with a recording."""

import mne

from .._messages import Notes
from ._montage import Montage, make_montage, why_skipped
from ._picks import Picks, unusable_channels
from ._reader import Reader
from ._survey import survey


def open_recording(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    picks: Picks,
    reference: str | None,
    notes: Notes,
) -> tuple[Reader, Montage]:
    """Give a reader, and the channels for the user's ``picks`` and ``reference``.

    What the file's header shows to be wrong is left out or put right, and noted.
    """
    reader = Reader(inst)
    reader.origin.tell(notes)
    unfit = reader.origin.unfit
    montage = make_montage(inst.info, picks, reference, unfit=unfit)
    if lost := {n: why for n, why in unfit.items() if montage.skipped.get(n) == why}:
        notes.warn(f"Left out. {why_skipped(lost)}")
    return reader, montage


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
    used = {info.ch_names[i] for c in montage.channels for i in (*c.contacts, *c.pool)}
    seen.check_channels(band, used, notes)
    if absolute:
        seen.check_volts(notes)
    return seen.line_freq(info["line_freq"], notes)
