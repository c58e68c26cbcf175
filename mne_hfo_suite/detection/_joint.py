"""Work for a detector that looks at all channels at once, as a reader of EEG does."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np

from ..recording._blocks import Averages, read_channels
from ..recording._montage import Channel
from ..recording._names import bare_name, bipolar_names, holds_no_brain_signal
from ..recording._spans import (
    NO_SPANS,
    finite_spans,
    in_spans,
    intersect,
    join_spans,
    split_spans,
)
from ._job import Harvest, Job
from ._pieces import Layout, fill_gaps

_NAMED = {"eog": ("EOG", "LOC", "ROC"), "ecg": ("ECG", "EKG")}
_OTHER_FRAME = 0.035  # m, the median distance of positions from their names' places


@dataclass(frozen=True, kw_only=True)
class JointJob(Job):
    """A job whose every call holds all channels. ``places`` are by channel name."""

    places: dict[str, np.ndarray] = field(default_factory=dict)

    def run(
        self, channels: Sequence[Channel], window: tuple[int, int], averages: Averages
    ) -> Harvest:
        """Detect on one window, wherever half of its live channels are usable."""
        start, stop = self.extent(window)
        cuts, sfreq = self.reader.cuts(start, stop), self.reader.clock.sfreq
        eog, ecg = (_monitors(self.reader.info, kind) for kind in _NAMED)
        names, within = [c.name for c in channels], np.subtract(window, start)
        with self._pool.in_use():
            rows = list(
                read_channels(self.reader, [*channels, *eog, *ecg], start, stop)
            )
            finite = [finite_spans(row, cuts) for row in rows]
            # Most channels have the same spans, so each set is worked on once.
            sets = {own.tobytes(): own for own in finite}
            sets = {key: self._usable(own, within) for key, own in sets.items()}
            spans = [sets[own.tobytes()] for own in finite]
            pieces = self._usable(_shared(spans[: len(names)], cuts), within)
            spans = [_within(own, pieces) for own in spans]
            reasons = {
                name: self._why_not(all_)
                for name, all_, own in zip(names, finite, spans, strict=False)
                if not len(own)
            }
            if not len(pieces):
                return Harvest(reasons=reasons)
            layout = Layout(pieces, max(self._samples(self.detector.margin), 1))
            usable = np.zeros((len(names), layout.length), bool)
            for i, own in enumerate(spans):
                if not np.array_equal(own, pieces):
                    rows[i] = fill_gaps(
                        rows[i], own, layout.margin, sfreq, self.line_freq
                    )
            for mask, own in zip(usable, spans, strict=False):
                for first, last in layout.move(own):
                    mask[first:last] = True
            data = layout.assemble(rows, sfreq, self.line_freq)
            del rows
            brain, eyes, heart = np.split(data, np.cumsum([len(names), len(eog)]))
            nowhere = np.full(3, np.nan)
            found = self._detect(
                layout,
                names,
                brain,
                window,
                ch_names=tuple(names),
                positions=np.array([self.places.get(n, nowhere) for n in names]),
                usable=usable,
                eog=eyes[eyes.any(axis=1)],
                ecg=heart[heart.any(axis=1)],
            )
        (events,) = found.events
        keep, analysed = np.zeros(len(events["onset"]), bool), []
        for name, own in zip(names, spans, strict=False):
            judged = self._judged(own + start, window)
            if len(judged := judged[judged[:, 1] > judged[:, 0]]):
                analysed.append((name, judged))
                mine = events["channel"] == name
                keep[mine] = in_spans(np.rint(events["peak_time"][mine]), judged)
            else:
                reasons.setdefault(name, self._why_not(own))
        events = {key: values[keep] for key, values in events.items()}
        return Harvest([events], analysed, reasons)


def _shared(spans: Sequence[np.ndarray], cuts: np.ndarray) -> np.ndarray:
    """Give the spans in which at least half of the live channels are usable."""
    live = [own for own in spans if len(own)]
    edges = np.unique(np.vstack([NO_SPANS, *live]))
    count = sum((in_spans(edges[:-1], own) for own in live), np.zeros(len(edges[1:])))
    steps = np.column_stack([edges[:-1], edges[1:]])[2 * count >= max(len(live), 1)]
    return split_spans(join_spans(steps), cuts)


def _within(spans: np.ndarray, pieces: np.ndarray) -> np.ndarray:
    """Give the parts of spans that lie in pieces, and keep the breaks between those."""
    if np.array_equal(spans, pieces):
        return spans
    return split_spans(intersect(spans, pieces), pieces[:, 0])


def _monitors(info: mne.Info, kind: str) -> list[Channel]:
    """List the good channels that record the eyes or the heart, by type or by name."""
    types = info.get_channel_types()
    return [
        Channel(name, i)
        for i, name in enumerate(info.ch_names)
        if name not in info["bads"]
        and (
            types[i] == kind
            or (
                holds_no_brain_signal(name)
                and any(word in bare_name(name).upper() for word in _NAMED[kind])
            )
        )
    ]


def scalp_places(info: mne.Info, channels: Sequence[Channel]) -> dict[str, np.ndarray]:
    """Give referential scalp electrodes their places in the head frame, in metres.

    Positions that contradict the names are in another frame or unit, and are not used.
    """
    from ..anatomy._channels import positions_by_name

    types = info.get_channel_types()
    locs = {
        c.name: info["chs"][c.source]["loc"][:3]
        for c in channels
        if c.minus is None and types[c.source] == "eeg"
    }
    pairs = bipolar_names(list(locs))
    names = [name for name in locs if name not in pairs]
    to_head = mne.channels.compute_native_head_t(
        mne.channels.make_standard_montage("colin27_1005")
    )
    named = {
        name: mne.transforms.apply_trans(to_head, place)
        for name, place in positions_by_name(names)[0].items()
    }
    given = {n: locs[n] for n in names if np.isfinite(locs[n]).all() and locs[n].any()}
    misses = [np.linalg.norm(given[n] - named[n]) for n in given if n in named]
    if 2 * len(misses) > len(given) and np.median(misses) > _OTHER_FRAME:
        return named
    return named | given
