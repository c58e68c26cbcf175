"""Raw and Epochs behind one interface, read in blocks with what is unusable blanked."""

import copy
import threading
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from itertools import chain

import mne
import numpy as np

from ..dsp._flat import blank_flat
from ..dsp._memory import empty
from ._clock import Clock
from ._origin import find_origin
from ._spans import join_spans

FLAT = 0.2  # seconds of one constant value that count as a dropout

# Values in one call to MNE, few enough to stay in the cache. A file is cut by its own
# number of channels, so that no setting changes what is read.
_CHUNK = 2**20
_BREAKS = ("edge", "boundary", "new segment")


class Reader:
    """Reads a Raw, or Epochs laid end to end, without changing or loading it.

    Attributes
    ----------
    info : mne.Info
    clock : Clock
    lazy : bool
        Whether reading goes to disk.
    origin : Origin
        What the file's header says. Reading heeds it: an unfit channel is NaN
        throughout, a wrong unit is put right, and a gap is a break.
    """

    def __init__(self, inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
        self.lazy = not inst.preload
        if isinstance(inst, mne.BaseEpochs):
            # Lazy epochs do not know their number until the rejected ones are dropped.
            inst = inst.copy().drop_bad(verbose="error") if self.lazy else inst
            if not len(inst):
                raise ValueError("No epochs are left. See epochs.drop_log for why.")
            self.clock = _epochs_clock(inst)
        else:
            self.clock = Clock(
                sfreq=inst.info["sfreq"],
                n_times=int(inst.n_times),
                meas_date=inst.info["meas_date"],
                starts=(inst.first_time,),
            )
        self.info = inst.info
        self._inst = inst
        self._lock = threading.Lock() if self.lazy else nullcontext()
        self.origin = find_origin(inst)
        self._cuts, self._bad = _read_annotations(
            [inst.annotations, self.origin.annotations], self.clock
        )

    def cuts(self, start: int, stop: int) -> np.ndarray:
        """Give the breaks in a block, as samples from its start."""
        return self._cuts[(self._cuts > start) & (self._cuts < stop)] - start

    def read(
        self,
        picks: Sequence[int],
        start: int,
        stop: int,
    ) -> np.ndarray:
        """Read channels as float32, with NaN where annotated BAD or flat."""
        block = empty((len(picks), stop - start))
        names = [self.info.ch_names[pick] for pick in picks]
        # Not asked of MNE at all: one slow channel makes it read all of them slowly.
        fit = np.array([name not in self.origin.unfit for name in names], bool)
        block[~fit] = np.nan
        rows = slice(None) if fit.all() else fit
        chunks = self._chunks(np.asarray(picks)[fit], start, stop) if fit.any() else ()
        with self._lock, np.errstate(over="ignore"):
            for first, chunk in chunks:
                if np.iscomplexobj(chunk):
                    raise ValueError(
                        "The data are complex. Use the recording as it was before "
                        "apply_hilbert()."
                    )
                block[rows, first - start : first - start + chunk.shape[1]] = chunk
        for first, last in self._bad_spans(None, start, stop):
            block[:, first:last] = np.nan
        for row, name in zip(block, names, strict=True):
            if name in self.origin.factors:
                row *= self.origin.factors[name]
            for first, last in self._bad_spans(name, start, stop):
                row[first:last] = np.nan
            self.blank_flat(row)
        return block

    def blank_flat(self, row: np.ndarray) -> None:
        """Set a signal's dropouts to NaN, in place."""
        blank_flat(row, max(round(FLAT * self.clock.sfreq), 2))

    def _bad_spans(self, channel: str | None, start: int, stop: int) -> list[list[int]]:
        if channel not in self._bad:
            return []
        spans = np.clip(self._bad[channel], start, stop)
        return (spans[spans[:, 1] > spans[:, 0]] - start).tolist()

    def _chunks(
        self, picks: np.ndarray, start: int, stop: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        length = max(_CHUNK // (self.info["nchan"] if self.lazy else len(picks)), 4096)
        if not self.clock.epoched:
            for first in range(start, stop, length):
                yield (
                    first,
                    self._inst.get_data(picks, first, min(first + length, stop)),
                )
            return
        size = self.clock.stretch
        step, end = max(length // size, 1), -(-stop // size)
        for epoch in range(start // size, end, step):
            item = slice(epoch, min(epoch + step, end))
            quiet = "warning" if self.lazy else None  # MNE logs every lazy read
            data = self._inst.get_data(picks, item=item, verbose=quiet)
            first = max(start, epoch * size)
            yield first, np.hstack(data)[:, first - epoch * size : stop - epoch * size]


def _epochs_clock(epochs: mne.BaseEpochs) -> Clock:
    # After decimation, events count in a rate that MNE keeps private. An annotation
    # that covers everything shows where each epoch lies.
    early = -1e4
    probe = copy.copy(epochs)
    probe.set_annotations(mne.Annotations(early, 1e12, "all"), verbose="error")
    zeros = [early - found[0][0] for found in probe.get_annotations_per_epoch()]
    return Clock(
        sfreq=epochs.info["sfreq"],
        n_times=len(epochs) * len(epochs.times),
        meas_date=epochs.info["meas_date"],
        starts=tuple(float(zero + epochs.times[0]) for zero in zeros),
        tmin=float(epochs.times[0]),
    )


def _read_annotations(
    sets: Sequence[mne.Annotations | None], clock: Clock
) -> tuple[np.ndarray, dict[str | None, np.ndarray]]:
    """Give the breaks, and the BAD spans by channel (None for all), in samples."""
    offsets = np.arange(len(clock.starts)) * clock.stretch
    cuts = [offsets[1:]]
    bad: dict[str | None, list[np.ndarray]] = {}
    for onset, duration, description, channels in chain.from_iterable(
        zip(each.onset, each.duration, each.description, each.ch_names, strict=True)
        for each in sets
        if each is not None
    ):
        text = description.lower()
        if not text.startswith(("bad", *_BREAKS)):
            continue
        times = np.array([onset, onset + duration]) - np.array(clock.starts)[:, None]
        spans = np.rint(times * clock.sfreq).astype(int)
        if text.startswith(_BREAKS) or (duration == 0 and not channels):
            inside = (spans[:, 0] > 0) & (spans[:, 0] < clock.stretch)
            cuts.append((spans[:, 0] + offsets)[inside])
            continue
        spans[:, 1] = np.maximum(spans[:, 1], spans[:, 0] + 1)
        spans = np.clip(spans, 0, clock.stretch) + offsets[:, None]
        for channel in channels or [None]:
            bad.setdefault(channel, []).append(spans[spans[:, 1] > spans[:, 0]])
    joined = {channel: join_spans(np.vstack(spans)) for channel, spans in bad.items()}
    return np.unique(np.concatenate(cuts)), joined
