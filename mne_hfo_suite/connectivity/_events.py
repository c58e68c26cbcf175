"""A detector's events, as a connectivity method is given them."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..recording._montage import Montage
from ..recording._reader import Reader
from ..recording._spans import in_spans, join_spans, split_spans, subtract, unite
from ..results import Detections
from ..results._marks import move, own_marks


def reference_for(events: Any, method: str, reference: str | None) -> str | None:
    """Check that there are events, and give a reference that has their channels."""
    if not isinstance(events, Detections):
        raise TypeError(
            f"{method!r} works from a detector's events, got {type(events).__name__}. "
            "Pass events=raw.hfo.detect()."
        )
    paired = events.provenance.parameters["reference"] == "bipolar"
    if reference is not None and paired != (reference == "bipolar"):
        raise ValueError(
            f"The events are on {listing(events.ch_names, 3)}, which "
            f"reference={reference!r} does not give. Detect with that reference, or "
            "leave it out here."
        )
    return "bipolar" if paired else reference


def check_kinds(events: Detections, notes: Notes) -> None:
    """Warn if spikes are among the events: a method cannot tell them from HFOs."""
    kinds = events.to_data_frame(redacted=False)["kind"]
    if spikes := kinds.str.endswith("spike").sum():
        notes.warn(
            f"{spikes} of the {len(kinds)} events are spikes, and count as HFOs would. "
            "events.select(kind=...) keeps some kinds."
        )


def check_epochs(inst: mne.io.BaseRaw | mne.BaseEpochs, notes: Notes) -> None:
    """Warn of epochs that share samples, whose events would count more than once."""
    if not isinstance(inst, mne.BaseEpochs):
        return
    order = np.argsort(inst.events[:, 0])
    shifts = np.diff(inst.events[order, 0])
    if not len(close := np.flatnonzero(shifts < len(inst.times) - 2)):
        return
    # Epochs made from an array have arbitrary events, so the samples must agree too.
    k = close[shifts[close].argmin()]
    first, second = np.diff(inst.get_data(item=order[k : k + 2], verbose="error"))
    first, second = first[:, shifts[k] :], second[:, : second.shape[1] - shifts[k]]
    if (np.isclose(first, second, rtol=1e-3, atol=0) & (first != 0)).mean() > 0.25:
        notes.warn(
            f"{len(close)} epochs overlap the next, so the events there count more "
            "than once, and chance can pass for a consistent lag. Use the Raw, or "
            "epochs that do not overlap."
        )


def sought_on(events: Detections, reader: Reader, montage: Montage) -> Montage:
    """Keep the channels on which events were sought."""
    events._check_recording(reader.clock)
    events._check_date(reader.clock)
    sought = set(events.ch_names)
    channels = [channel for channel in montage.channels if channel.name in sought]
    if not channels:
        raise ValueError(
            f"The events are on {listing(events.ch_names, 3)}, and the channels are "
            f"{listing(montage.names, 3)}. Detect on this recording, with these picks."
        )
    others = {
        name: events.skipped.get(name, "no events were sought on it")
        for name in montage.names
        if name not in sought
    }
    return replace(montage, channels=channels, skipped=montage.skipped | others)


class Seeds:
    """The events that count, the minutes they were sought in, and the time between."""

    def __init__(
        self, events: Detections, reader: Reader, names: list[str], excluded: np.ndarray
    ) -> None:
        clock = reader.clock
        marks = move(own_marks(events), events._clock, clock)
        every = pd.DataFrame(
            {
                "channel": pd.Index(names).get_indexer(events._table["channel"]),
                "start": np.floor(marks.start).astype(int),
                "stop": np.ceil(marks.stop).astype(int),
                "peak": np.rint(marks.peak).astype(int),
            }
        )
        counted = events._of_kind(None) & ~in_spans(every["peak"].to_numpy(), excluded)
        self.table = every[counted & (every["channel"] >= 0)].sort_values(
            "peak", kind="stable", ignore_index=True
        )

        def spans(samples: np.ndarray) -> np.ndarray:
            scaled = samples * (clock.n_times / events._clock.n_times)
            return subtract(np.rint(scaled).astype(int), excluded)

        analysed = [spans(events._analysed[name]) for name in names]
        self.minutes = np.array([np.diff(s).sum() for s in analysed]) / clock.sfreq / 60
        before = events._unredacted or events._analysed
        artifacts = [spans(subtract(before[n], events._analysed[n])) for n in names]
        busy = unite(join_spans(every[["start", "stop"]].to_numpy()), *artifacts)
        free = subtract(unite(*analysed), busy)
        self._free = split_spans(free, reader.cuts(0, clock.n_times))

    def quiet(self, n: int, half: int, random_state: Any) -> np.ndarray:
        """Draw up to ``n`` centres of clips from the free time, without overlap."""
        size, lengths = 2 * half + 1, np.diff(self._free)[:, 0]
        counts = lengths // size
        total, ends = int(counts.sum()), np.cumsum(counts)
        rng = np.random.default_rng(random_state)
        slots = np.sort(rng.choice(total, min(n, total), replace=False))
        span = np.searchsorted(ends, slots, "right")
        firsts = self._free[:, 0] + lengths % size // 2
        return firsts[span] + (slots - (ends - counts)[span]) * size + half
