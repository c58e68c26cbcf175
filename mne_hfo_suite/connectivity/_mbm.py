"""``raw.hfo.mbm_filter()``: the MBM filter, from one recording to another."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

import mne
import numpy as np

from .._messages import Notes, logger, progress_bar, suggest
from ..detection._pieces import Layout
from ..dsp import MBM
from ..recording._blocks import read_channels
from ..recording._montage import Channel, why_skipped
from ..recording._open import look_ahead, open_recording
from ..recording._picks import Picks
from ..recording._reader import Reader
from ..recording._spans import finite_spans, subtract, unite

_OUTPUTS = ("real", "envelope")


def mbm_filter(
    raw: mne.io.BaseRaw,
    freq: float,
    *,
    order: int,
    cycles: float,
    sigma_wide: float,
    output: Literal["real", "envelope"],
    picks: Picks,
    reference: str | None,
) -> mne.io.BaseRaw:
    """Filter; `RawAccessor.mbm_filter` documents the arguments."""
    if output not in _OUTPUTS:
        raise ValueError(f"There is no output {output!r}. {suggest(output, _OUTPUTS)}")
    mbm = MBM(freq, order=order, cycles=cycles, sigma_wide=sigma_wide)
    sfreq, n_times, notes = raw.info["sfreq"], int(raw.n_times), Notes()
    _check_frequency(mbm, raw.info)
    reader, montage = open_recording(raw, picks, reference, notes)
    line_freq = look_ahead(reader, montage, mbm.band, notes)
    cuts, margin = reader.cuts(0, n_times), int(mbm.reach * sfreq) + order
    data = np.zeros((len(montage.channels), n_times))
    skipped = dict(montage.skipped)
    usable: dict[Channel, np.ndarray] = {}
    rows = read_channels(reader, montage.channels, 0, n_times)
    with progress_bar(len(data), "MBM filter") as bar:
        for channel, row in zip(montage.channels, rows, strict=True):
            layout = Layout(finite_spans(row, cuts), margin)
            if len(layout.pieces):
                laid = layout.assemble([row], sfreq, line_freq)[0]
                filtered = mbm.apply(laid, sfreq, output=output)
                for piece, span in zip(layout.pieces, layout.spans, strict=True):
                    data[len(usable), slice(*piece)] = filtered[slice(*span)]
            if len(layout.pieces) or montage.named:
                usable[channel] = layout.pieces
            else:
                skipped[channel.name] = "flat or unusable throughout"
            bar.update()
    if not usable:
        raise ValueError(f"No channel is left to filter. {why_skipped(skipped)}")
    if skipped:
        logger.info(f"Left out: {why_skipped(skipped)}")
    result = _as_raw(data[: len(usable)], raw, list(usable))
    for annotations in (raw.annotations, reader.origin.annotations):
        _copy_annotations(annotations, raw, result, list(usable))
    _annotate_gaps(result, list(usable.values()))
    return result


def _check_frequency(mbm: MBM, info: mne.Info) -> None:
    mbm.check(info["sfreq"])
    low, high = info["highpass"] or 0.0, info["lowpass"] or np.inf
    if not low <= mbm.freq <= high:
        raise ValueError(
            f"freq is {mbm.freq:g} Hz, but the recording is filtered to {low:g}-"
            f"{high:g} Hz (info['highpass'] and info['lowpass']). Use the recording as "
            "it was before filtering."
        )


def _as_raw(
    data: np.ndarray, raw: mne.io.BaseRaw, channels: Sequence[Channel]
) -> mne.io.BaseRaw:
    """Keep each channel's header. A bipolar pair lies midway between its contacts."""
    info = mne.pick_info(raw.info, [channel.source for channel in channels])
    result = mne.io.RawArray(data, info, raw.first_samp, verbose="error")
    # A projector that is applied after a nonlinear filter no longer does its job.
    result.del_proj([i for i, proj in enumerate(info["projs"]) if not proj["active"]])
    names = {old: c.name for old, c in zip(info.ch_names, channels, strict=True)}
    result.rename_channels(names, verbose="error")
    for header, channel in zip(result.info["chs"], channels, strict=True):
        places = [raw.info["chs"][i]["loc"][:3] for i in channel.contacts]
        header["loc"][:3] = np.mean(places, axis=0)
    result.info["bads"] = [
        channel.name
        for channel in channels
        if any(raw.ch_names[i] in raw.info["bads"] for i in channel.contacts)
    ]
    return result


def _copy_annotations(
    old: mne.Annotations,
    raw: mne.io.BaseRaw,
    result: mne.io.BaseRaw,
    channels: Sequence[Channel],
) -> None:
    """Tie each annotation to the channels that are made from those it names."""
    made = defaultdict(list)
    for channel in channels:
        for contact in channel.contacts:
            made[raw.ch_names[contact]].append(channel.name)
    ties = [
        tuple(dict.fromkeys(new for name in names for new in made[name]))
        for names in old.ch_names
    ]
    kept = [i for i, names in enumerate(old.ch_names) if ties[i] or not names]
    if kept:  # Appending, unlike set_annotations, leaves the onsets as they are.
        result.annotations.append(
            old.onset[kept],
            old.duration[kept],
            old.description[kept],
            [ties[i] for i in kept],
            extras=[dict(old.extras[i]) for i in kept],
        )


def _annotate_gaps(result: mne.io.BaseRaw, usable: Sequence[np.ndarray]) -> None:
    """Mark as BAD the zeros that no annotation explains yet."""
    reader, n_times = Reader(result), int(result.n_times)
    gaps = defaultdict(list)
    for name, pieces in zip(result.ch_names, usable, strict=True):
        marked = [
            span for tie in (None, name) for span in reader._bad_spans(tie, 0, n_times)
        ]
        known = unite(pieces, np.array(marked, int).reshape(-1, 2))
        for start, stop in subtract(np.array([[0, n_times]]), known).tolist():
            gaps[start, stop].append(name)
    if gaps:
        spans = np.array(list(gaps)) / result.info["sfreq"]
        result.annotations.append(
            result.first_time + spans[:, 0],
            spans[:, 1] - spans[:, 0],
            "BAD_unusable",
            [() if len(names) == len(usable) else names for names in gaps.values()],
        )
