"""Going back to the recording in which events were found."""

from typing import Any

import mne
import numpy as np

from .._messages import listing, warn
from ..recording._blocks import read_channels
from ..recording._clips import read_clip
from ..recording._montage import Channel, make_montage
from ..recording._reader import Reader
from ..recording._spans import finite_spans
from ..results import Detections
from ..results._marks import Marks, move, own_marks
from ._columns import FAST_RIPPLE
from ._spikes import SPIKE_BAND


class Revisit:
    """Reads the events' channels again, in the reference of the detection.

    A Raw may since have been cropped or resampled, and may have lost channels.

    Attributes
    ----------
    reader : Reader
    channels : dict of Channel
        Those that the recording still has, by name.
    """

    def __init__(self, events: Detections, inst: Any) -> None:
        if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
            raise TypeError(
                "inst must be the Raw or Epochs in which the events were found, got "
                f"{type(inst).__name__}."
            )
        self._events, self.reader = events, Reader(inst)
        self._check_times()
        self.channels = _channels(events, inst.info)
        if not self.channels:
            self.require(events.ch_names)

    def _check_times(self) -> None:
        own, new = self._events._clock, self.reader.clock
        self._events._check_date(new)
        ends = [clock.starts[0] + clock.n_times / clock.sfreq for clock in (own, new)]
        apart = new.starts[0] >= ends[0] or own.starts[0] >= ends[1]
        if own.epoched or new.epoched or apart:
            self._events._check_recording(new)

    def require(self, names: Any) -> list[Channel]:
        """Give the channels of these names, or say which the recording lacks."""
        if missing := [name for name in names if name not in self.channels]:
            raise ValueError(
                f"This recording lacks {listing(missing)}, which were analysed. Pass "
                "the whole recording, or select(channels=...) first."
            )
        return [self.channels[name] for name in names]

    def marks(self, rows: np.ndarray) -> Marks:
        """Give these rows' events in samples of this recording, if it has them."""
        events, clock = self._events, self.reader.clock
        marks = move(own_marks(events)[rows], events._clock, clock)
        inside = (marks.peak >= -0.5) & (marks.peak < clock.n_times - 0.5)
        if not inside.all():
            warn(f"{np.sum(~inside)} events outside this recording are left out.")
        return marks[inside]

    def clip(self, name: str, centre: int, half: int) -> np.ndarray:
        """Read ``centre ± half`` samples, ready to filter; see `read_clip`."""
        return read_clip(self.reader, self.require([name]), centre, half)[0]

    def real(self, name: str, centre: int, half: int) -> np.ndarray:
        """Tell which samples of that clip are signal, and not its mirror image."""
        reader, samples = self.reader, np.arange(centre - half, centre + half + 1)
        start, stop = (
            max(centre - half, 0),
            min(centre + half + 1, reader.clock.n_times),
        )
        (row,) = read_channels(reader, self.require([name]), start, stop)
        for first, last in finite_spans(row, reader.cuts(start, stop)) + start:
            if first <= centre < last:
                return (samples >= first) & (samples < last)
        return np.zeros(len(samples), bool)

    def band(self, kind: str) -> tuple[float, float]:
        """Give the band, in hertz, in which an event of this kind shows."""
        low, high = self._events.provenance.parameters["band"] or SPIKE_BAND
        if kind.endswith("spike") and low > SPIKE_BAND[1]:
            low, high = SPIKE_BAND
        elif 1.25 * low <= FAST_RIPPLE <= high / 1.25:
            halves = {
                "ripple": (low, FAST_RIPPLE),
                "fast_ripple": (FAST_RIPPLE, high),
            }
            low, high = halves.get(kind, (low, high))
        sfreq = self.reader.clock.sfreq
        if low >= 0.45 * sfreq:
            raise ValueError(
                f"At {sfreq:g} Hz this recording cannot show events above {low:g} Hz. "
                "Pass it as it was before resampling."
            )
        return low, min(high, 0.495 * sfreq)


def _channels(events: Detections, info: mne.Info) -> dict[str, Channel]:
    index = {name: i for i, name in enumerate(info.ch_names)}
    reference = events.provenance.parameters["reference"]
    if reference in ("average", "shaft"):
        # All that were referenced together, whether or not they are still selected.
        present = [name for name in events._contacts if name in index]
        if present and len(present) < len(events._contacts):
            warn(
                f"This recording has lost channels, so its {reference} reference is "
                "not the one in which the events were found."
            )
        pooled = make_montage(info, present, reference).channels if present else []
        return {c.name: c for c in pooled if c.name in events._analysed}
    channels = {}
    for name in events.ch_names:
        contacts = (name,) if name in index else events._contacts[name]
        if all(contact in index for contact in contacts):
            first, *second = (index[contact] for contact in contacts)
            channels[name] = Channel(name, first, second[0] if second else None)
    return channels
