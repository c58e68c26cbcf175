"""Epochs round events."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._messages import logger, progress_bar, suggest, warn
from ..recording._blocks import read_channels
from ..recording._montage import Channel
from ..recording._reader import Reader
from ..results import Detections
from ._revisit import Revisit

_CHOICES = ("recorded", "analysed", "own")
_MOST_BYTES = 4e9


class _Lazy(mne.Epochs):
    """Epochs made with their drop log given: MNE takes quadratic time to make it."""

    def __init__(self, raw: mne.io.BaseRaw, events: np.ndarray, **options: Any) -> None:
        self.reject_by_annotation = True
        mne.BaseEpochs.__init__(
            self,
            raw.info.copy(),
            None,
            events,
            raw=raw,
            raw_sfreq=raw.info["sfreq"],
            annotations=raw.annotations,
            drop_log=((),) * len(events),
            **options,
        )


def to_epochs(
    events: Detections,
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    tmin: float,
    tmax: float,
    channels: str,
) -> mne.BaseEpochs:
    """Cut; `Detections.to_epochs` documents the arguments."""
    if not isinstance(channels, str) or channels not in _CHOICES:
        raise ValueError(
            f"channels cannot be {channels!r}. {suggest(channels, _CHOICES)}"
        )
    if not -np.inf < tmin < tmax < np.inf:
        raise ValueError(f"tmin must come before tmax, got {tmin} and {tmax} s.")
    source = Revisit(events, inst)
    sfreq = source.reader.clock.sfreq
    marks = source.marks(events._of_kind(None))
    if not len(marks):
        raise ValueError("There are no events, and MNE has no Epochs without any.")
    samples, table = np.rint(marks.peak).astype(int), events._table.iloc[marks.row]
    order = np.lexsort((-table["amplitude"].to_numpy(), samples))
    if channels == "own":
        table = table.assign(n_events=1)
    else:
        samples, first, count = np.unique(
            samples[order], return_index=True, return_counts=True
        )
        table = table.iloc[order[first]].assign(n_events=count)
        if shared := len(marks) - len(table):
            logger.info(f"{shared} events share the epoch of a larger one.")
    ids = {kind: number + 1 for number, kind in enumerate(events.kinds)}
    triggers = np.zeros((len(table), 3), int)
    triggers[:, 0] = samples + getattr(inst, "first_samp", 0)
    triggers[:, 2] = table["kind"].map(ids)
    common: dict[str, Any] = {
        "event_id": ids,
        "on_missing": "ignore",
        "baseline": None,
        "proj": False,
    }
    if channels == "recorded" and isinstance(inst, mne.io.BaseRaw):
        metadata = table.reset_index(drop=True)
        return _Lazy(inst, triggers, tmin=tmin, tmax=tmax, metadata=metadata, **common)

    reach = np.array([round(tmin * sfreq), round(tmax * sfreq) + 1])
    own = source.require(table["channel"].tolist())
    if channels == "own":
        info, shown = _info(inst.info, own[:1], ["event"]), None
        triggers[:, 0] = np.arange(len(table))
    elif channels == "analysed":
        shown = source.require(events.ch_names)
        info = _info(inst.info, shown, events.ch_names)
    else:
        info, shown = inst.info, None
        usable = inst if inst.preload else inst.copy().drop_bad(verbose="error")
    shape = len(table), info["nchan"], int(reach[1] - reach[0])
    if (size := 8.0 * np.prod(shape)) > _MOST_BYTES:
        raise ValueError(
            f"These epochs would take {size / 1e9:.0f} GB. Select fewer events, or use "
            "channels='recorded' with a Raw, which reads epochs only when needed."
        )
    data, whole = np.empty(shape), np.zeros(len(table), bool)
    with progress_bar(len(table), "epochs") as bar:
        for k, (start, stop) in enumerate(samples[:, None] + reach):
            bar.update()
            if (row := _unbroken(source.reader, own[k], start, stop)) is None:
                continue
            whole[k] = True
            if channels == "own":
                data[k] = row
            elif shown:
                data[k] = list(read_channels(source.reader, shown, start, stop))
            else:
                epoch, first = divmod(start, source.reader.clock.stretch)
                cut = usable.get_data(item=[epoch], verbose="warning")
                data[k] = cut[0, :, first : first + shape[2]]
    if not whole.any():
        raise ValueError("Every epoch reaches into a gap or past an end. Shorten them.")
    if not whole.all():
        warn(f"{np.sum(~whole)} epochs reach into a gap or an end, and are left out.")
        data, triggers, table = data[whole], triggers[whole], table[whole]
    metadata = table.reset_index(drop=True)
    common["drop_log"] = ((),) * len(table)
    return mne.EpochsArray(
        data, info, triggers, reach[0] / sfreq, metadata=metadata, **common
    )


def _unbroken(
    reader: Reader, channel: Channel, start: int, stop: int
) -> np.ndarray | None:
    if start < 0 or stop > reader.clock.n_times or len(reader.cuts(start, stop)):
        return None
    (row,) = read_channels(reader, [channel], start, stop)
    return row if np.isfinite(row).all() else None


def _info(info: mne.Info, channels: Sequence[Channel], names: list[str]) -> mne.Info:
    """Describe channels; one that was not recorded takes its first contact's type."""
    types = info.get_channel_types()
    if names == [info.ch_names[c.source] for c in channels]:
        return mne.pick_info(info, [c.source for c in channels])
    made = mne.create_info(names, info["sfreq"], [types[c.source] for c in channels])
    made["line_freq"] = info["line_freq"]
    return made
