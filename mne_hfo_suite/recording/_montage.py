"""The channels that a method sees: picked, and referenced."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import mne

from .._messages import listing, suggest
from ._names import bare_name, bipolar_names
from ._picks import BRAIN_TYPES, Picks, resolve_picks, unusable_channels
from ._shafts import find_shafts, neighbour_pairs, scalp_channels

_REFERENCES = ("bipolar", "average", "shaft")
ABSENT = -1  # the source of a channel that this recording lacks; it reads as NaN


@dataclass(frozen=True)
class Channel:
    """A recorded channel, less a second one or less the mean of a pool, by index."""

    name: str
    source: int
    minus: int | None = None
    pool: tuple[int, ...] = ()

    @property
    def contacts(self) -> tuple[int, ...]:
        """The recorded channels that it belongs to."""
        return (self.source,) if self.minus is None else (self.source, self.minus)


@dataclass(frozen=True)
class Montage:
    """The channels to analyse, why others are not, and if they were picked by name."""

    channels: list[Channel]
    skipped: dict[str, str]
    named: bool

    @property
    def names(self) -> list[str]:
        """The channels' names."""
        return [channel.name for channel in self.channels]


def make_montage(
    info: mne.Info,
    picks: Picks,
    reference: str | None,
    *,
    unfit: Mapping[str, str] | None = None,
) -> Montage:
    """Work out the channels for the user's ``picks`` and ``reference``.

    ``unfit`` has the reasons for channels that are left out even if picked by name.
    """
    if reference is not None and not (
        isinstance(reference, str) and reference in _REFERENCES
    ):
        raise ValueError(
            f"There is no reference {reference!r}. {suggest(reference, _REFERENCES)} "
            "None keeps the recorded one."
        )
    pairs = {}
    if reference == "bipolar":
        pairs = {
            f"{bare_name(a)}-{bare_name(b)}": (a, b) for a, b in neighbour_pairs(info)
        }
    picked, skipped, named = resolve_picks(info, picks, list(pairs))
    unfit = unfit or {}
    for name in picked:
        if name in unfit:
            skipped[name] = unfit[name]
        elif lost := [end for end in pairs.get(name, ()) if end in unfit]:
            skipped |= {name: f"{lost[0]} is left out", lost[0]: unfit[lost[0]]}
    picked = [name for name in picked if name not in skipped]
    index = {name: i for i, name in enumerate(info.ch_names)}
    if reference is not None:
        _refuse_bipolar([name for name in picked if name in index], reference)
    if reference is None:
        channels = [Channel(name, index[name]) for name in picked]
    elif reference == "bipolar":
        channels = _bipolar(pairs, picked, index, skipped)
    else:
        pools = _pools(info, reference, picked, unfit)
        channels = _pooled(pools, picked, index, skipped)
    if not channels:
        raise ValueError(
            f"No channel is left to analyse. {why_skipped(skipped)} Pick channels by "
            "name, correct their types or names, or choose another reference."
        )
    return Montage(channels, skipped, named)


def contact_names(
    channels: Iterable[Channel], info: mne.Info
) -> dict[str, tuple[str, ...]]:
    """Name the recorded channels that each channel belongs to."""
    return {c.name: tuple(info.ch_names[i] for i in c.contacts) for c in channels}


def why_skipped(skipped: dict[str, str]) -> str:
    """Put skipped channels into sentences, one for each reason, the commonest first."""
    by_reason = defaultdict(list)
    for name, reason in skipped.items():
        by_reason[reason].append(name)
    commonest = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    return " ".join(f"{listing(names)}: {why}." for why, names in commonest)


def _refuse_bipolar(names: list[str], reference: str) -> None:
    paired = bipolar_names(names)
    if len(paired) > len(names) / 2:
        raise ValueError(
            f"reference={reference!r} needs referential channels, but these are "
            f"bipolar already: {listing(paired, 3)}. Use reference=None."
        )


def _bipolar(
    pairs: dict[str, tuple[str, str]],
    picked: list[str],
    index: dict[str, int],
    skipped: dict[str, str],
) -> list[Channel]:
    wanted, channels, used = set(picked), [], set()
    for name, (first, second) in pairs.items():
        if name in wanted or {first, second} <= wanted:
            channels.append(Channel(name, index[first], index[second]))
            used |= {name, first, second}
        elif wanted & {first, second} and (lost := skipped.keys() & {first, second}):
            skipped[name] = f"{lost.pop()} is left out"
    alone = "it has no usable neighbour to pair with"
    skipped.update({name: alone for name in picked if name not in used})
    return channels


def _pools(
    info: mne.Info, reference: str, picked: list[str], unfit: Mapping[str, str]
) -> dict[str, list[str]]:
    """Give each channel the good ones of its group, so that picks change no signal."""
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    wanted = (*BRAIN_TYPES, *(types[name] for name in picked))
    scalp = scalp_channels(info)
    if reference == "shaft":
        groups = [list(shaft.values()) for shaft in find_shafts(info).values()]
    else:
        rest = [name for name in types if name not in scalp]
        groups = [scalp, *([n for n in rest if types[n] == t] for t in set(wanted))]
    unusable, pools = {*unusable_channels(info, wanted), *unfit}, {}
    for group in groups:
        good = [name for name in group if name not in unusable]
        if len(good) > 1:
            pools.update(dict.fromkeys(group, good))
    return pools


def _pooled(
    pools: dict[str, list[str]],
    picked: list[str],
    index: dict[str, int],
    skipped: dict[str, str],
) -> list[Channel]:
    alone = "there is no other channel of its shaft or type to average with"
    skipped.update({name: alone for name in picked if name not in pools})
    return [
        Channel(name, index[name], pool=tuple(index[other] for other in pools[name]))
        for name in picked
        if name in pools
    ]
