"""Which signal is the baseline, and that it is fit to be one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from numbers import Real
from typing import Any, TypeAlias

import mne
import numpy as np

from .._messages import Notes, listing
from ..recording._clock import Clock
from ..recording._montage import Channel, why_skipped
from ..recording._reader import Reader
from ._seizures import Seizure
from ._settings import Settings

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs
Span = tuple[float | None, float | None]
Baseline: TypeAlias = Span | Recording | Sequence[Span | Recording] | None

_DEFAULT = 60.0  # seconds
_POSTICTAL = 1800.0  # seconds after a seizure in which a baseline is doubted
_CLEARANCE = 5.0  # seconds from the default baseline to the onset, at most


@dataclass(frozen=True)
class Source:
    """Samples of a recording, with the seizure's channels as they are numbered there.

    ``rows`` says which of the seizure's channels they are. ``about`` is for provenance.
    """

    reader: Reader
    channels: tuple[Channel, ...]
    rows: tuple[int, ...]
    bounds: tuple[int, int]
    about: tuple[float, float] | str


def find_baselines(
    baseline: Baseline,
    reader: Reader,
    channels: Sequence[Channel],
    seizures: Sequence[Seizure],
    settings: Settings,
    notes: Notes,
) -> list[list[Source]]:
    """Give the sources of each seizure's baseline."""
    clock, rows = reader.clock, tuple(range(len(channels)))
    if baseline is None:
        items = [[_default(s, seizures, clock, settings)] for s in seizures]
        spans = dict.fromkeys(f"{a:g} to {b:g} s" for ((a, b),) in items)
        notes.info(
            f"No baseline was given, so the signal before the onset is taken: "
            f"{listing(spans)}. Give baseline for another span, or interictal Raws."
        )
    else:
        items = [
            [
                _other(item, reader, channels, seizures, settings, notes)
                if isinstance(item, Recording)
                else _span(item, reader)
                for item in _listed(baseline)
            ]
        ] * len(seizures)

    def source(span: tuple[float, float], epoch: int) -> Source:
        for seizure in (s for s in seizures if s.epoch == epoch):
            span = _keep_apart(span, seizure, clock, settings, notes)
        start, stop = clock.to_samples(np.array(span), epoch).tolist()
        return Source(reader, tuple(channels), rows, (start, stop), span)

    return [
        [item if isinstance(item, Source) else source(item, s.epoch) for item in some]
        for s, some in zip(seizures, items, strict=True)
    ]


def _is_span(item: Any) -> bool:
    pair = isinstance(item, tuple | list | np.ndarray) and len(item) == 2
    return pair and all(end is None or isinstance(end, Real) for end in item)


def _listed(baseline: Any) -> list[Any]:
    several = isinstance(baseline, tuple | list | np.ndarray) and not _is_span(baseline)
    items = list(baseline) if several else [baseline]
    if not items or not all(isinstance(i, Recording) or _is_span(i) for i in items):
        raise TypeError(
            "baseline must be (start, stop) in seconds, a Raw, or a list of such; got "
            f"{baseline!r}."
        )
    return items


def _unbroken(seizure: Seizure, clock: Clock) -> list[float]:
    """Give the times of the breaks or ends on either side of an onset."""
    samples = np.array(seizure.bounds) - seizure.epoch * clock.stretch
    return (samples / clock.sfreq + (clock.tmin or 0.0)).tolist()


def _default(
    seizure: Seizure, seizures: Sequence[Seizure], clock: Clock, settings: Settings
) -> Any:
    """Take what precedes the onset, back to a break or to the seizure before."""
    earlier = [
        other.time + settings.after
        for other in seizures
        if other.bounds == seizure.bounds and other.time < seizure.time
    ]
    begin = max([_unbroken(seizure, clock)[0], *earlier])
    room = seizure.time - settings.lead - begin
    if room <= settings.reach:
        raise ValueError(
            f"There is too little signal before the onset at {seizure.time:g} s, back "
            "to the start, a break or another seizure, to be the baseline. Give "
            "baseline: a span, or one or more interictal Raws."
        )
    stop = begin + room - max(min(_CLEARANCE, room / 10), settings.reach)
    return max(stop - _DEFAULT, begin), stop


def _span(item: Any, reader: Reader) -> tuple[float, float]:
    clock = reader.clock
    begin = clock.tmin or 0.0
    end, slack = begin + clock.stretch / clock.sfreq, 0.5 / clock.sfreq
    start = begin if item[0] is None else float(item[0])
    stop = end if item[1] is None else float(item[1])
    if not begin - slack < start < stop < end + slack:
        origin = (
            "epochs.times" if clock.epoched else "raw.times, and not from the onset"
        )
        raise ValueError(
            f"The baseline from {start:g} to {stop:g} s must run forwards and lie in "
            f"the recording ({begin:g} to {end:g} s). It counts like {origin}."
        )
    return start, stop


def _keep_apart(
    span: tuple[float, float],
    seizure: Seizure,
    clock: Clock,
    settings: Settings,
    notes: Notes,
) -> tuple[float, float]:
    """Refuse a span that overlaps the seizure, and cut one that comes too near."""
    what = f"The baseline from {span[0]:g} to {span[1]:g} s"
    sfreq, end = clock.sfreq, _unbroken(seizure, clock)[1]
    first, last = seizure.time - settings.lead, min(seizure.time + settings.after, end)
    clear = max(first - settings.reach, span[0])
    if span[1] <= clear + 0.5 / sfreq:
        return span
    if span[1] <= first + 0.5 / sfreq:
        if (cut := _cut(what, clear, settings)) not in notes:
            notes.info(cut)
        return span[0], clear
    if span[0] < last - 0.5 / sfreq:
        raise ValueError(
            f"{what} overlaps the seizure, which is taken to run from {first:g} to "
            f"{last:g} s. Give a baseline that ends before it, or other recordings."
        )
    doubt = (
        f"{what} follows the onset at {seizure.time:g} s. Check that the seizure and "
        "the suppression after it are over by then."
    )
    if span[0] < min(last + _POSTICTAL, end - 0.5 / sfreq) and doubt not in notes:
        notes.warn(doubt)
    return span


def _cut(what: str, end: float, settings: Settings) -> str:
    return (
        f"{what} is cut to end at {end:g} s: with centred windows and smoothing, "
        f"recruitment may begin {settings.reach:g} s before the onset."
    )


def _other(
    inst: Recording,
    reader: Reader,
    channels: Sequence[Channel],
    seizures: Sequence[Seizure],
    settings: Settings,
    notes: Notes,
) -> Source:
    """Find the seizure's channels in another recording, by name."""
    names, sfreq = reader.info.ch_names, reader.clock.sfreq
    index = {name: i for i, name in enumerate(inst.ch_names)}
    needed = sorted({i for c in channels for i in (*c.contacts, *c.pool)})
    if missing := [names[i] for i in needed if names[i] not in index]:
        extra = listing(name for name in index if name not in names)
        raise ValueError(
            f"A baseline has other channels than the seizure: it lacks "
            f"{listing(missing)}{f', and has {extra}' * bool(extra)}. Rename its "
            "channels, or mark those that it lacks as bad in the seizure's recording."
        )
    if not np.isclose(inst.info["sfreq"], sfreq, rtol=1e-4):
        raise ValueError(
            f"A baseline is sampled at {inst.info['sfreq']:g} Hz and the seizure at "
            f"{sfreq:g} Hz. Resample the faster one."
        )
    other, theirs = Reader(inst), Notes()
    other.origin.tell(theirs)
    notes.extend(f"In a baseline: {note}" for note in theirs)
    if unfit := {n: why for n, why in other.origin.unfit.items() if n in names}:
        notes.warn(f"Not read in a baseline. {why_skipped(unfit)}")
    there = {i: index[names[i]] for i in needed}
    stop = other.clock.n_times
    for seizure in seizures:
        shared = partial(_first_shared, other, reader, there, seizure)
        if shared(-settings.lead, settings.after) is not None:
            raise ValueError(
                f"A baseline recording overlaps the seizure at {seizure.time:g} s: it "
                "holds the same samples. Crop it to end before the onset."
            )
        near = shared(-settings.lead - settings.reach, -settings.lead)
        if near is not None and not other.clock.epoched:
            stop = min(stop, near)
            notes.info(_cut("A baseline recording", near / sfreq, settings))
    # What the user has picked in spite of its mark counts in the baseline too.
    bads = set(inst.info["bads"]) - set(reader.info["bads"])
    bad = {i for i in needed if names[i] in bads}
    if bad:
        notes.info(f"Bad in a baseline, and not read there: {listing(sorted(bads))}.")
    usable = {
        row: replace(
            channel,
            source=there[channel.source],
            minus=None if channel.minus is None else there[channel.minus],
            pool=tuple(there[i] for i in channel.pool if i not in bad),
        )
        for row, channel in enumerate(channels)
        if bad.isdisjoint(channel.contacts)
    }
    about = f"{type(inst).__name__} of {stop / sfreq:g} s"
    return Source(other, tuple(usable.values()), tuple(usable), (0, stop), about)


def _first_shared(
    other: Reader,
    reader: Reader,
    there: dict[int, int],
    seizure: Seizure,
    tmin: float,
    tmax: float,
) -> int | None:
    """Give another recording's first sample of a stretch round an onset, if it has any.

    Clocks alone cannot tell, because anonymised files often share one date.
    """
    ours, theirs = reader.clock, other.clock
    origin, shifts = seizure.epoch * ours.stretch, {0.0}
    if ours.meas_date and theirs.meas_date:
        shifts.add((theirs.meas_date - ours.meas_date).total_seconds())
    first = max(seizure.sample + round(tmin * ours.sfreq), seizure.bounds[0])
    last = min(seizure.sample + round(tmax * ours.sfreq), seizure.bounds[1])
    for shift, (k, begin) in product(shifts, enumerate(theirs.starts)):
        # Their stretch k begins at this sample of ours.
        at = origin + round((begin + shift - ours.starts[seizure.epoch]) * ours.sfreq)
        start, stop = max(first, at), min(last, at + theirs.stretch)
        if stop - start < 2:  # crop(tmax=onset) keeps the onset's own sample
            continue
        stop, move = min(stop, start + round(ours.sfreq)), k * theirs.stretch - at
        mine = reader.read(list(there), start, stop)
        theirs_too = other.read(list(there.values()), start + move, stop + move)
        both = np.isfinite(mine) & np.isfinite(theirs_too)
        if both.any() and np.array_equal(mine[both], theirs_too[both]):
            return start + move
    return None
