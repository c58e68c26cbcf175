"""Which detector finds a recording's spikes, and passing on what it says of them."""

from collections.abc import Collection, Sequence

import mne

from .._messages import Notes
from ..recording._montage import Channel
from ..recording._names import is_scalp_name, parse_contact, split_pair
from ..recording._shafts import scalp_channels
from ..results import Detections
from ._joint import scalp_places

SPIKE_DETECTOR = "janca"  # marks each channel, of any kind of electrode
SCALP_SPIKE_DETECTOR = "scalp_spike"


def spike_finder(
    info: mne.Info, channels: Sequence[Channel], places: Collection[str] = ()
) -> str:
    """Name the detector for these channels, by whether most are on the scalp.

    ``places`` names electrodes that a head model has on the scalp.
    """
    types, named = info.get_channel_types(), set(scalp_channels(info))
    # Depth contacts are often typed as EEG, and C3 may be one. A position tells.
    placed = {n for n in scalp_places(info, channels) if not is_scalp_name(n)}
    scalp = named | placed | set(places)

    def on_scalp(channel: Channel) -> bool:
        name = info.ch_names[channel.source]
        ends = split_pair(name)
        paired = ends is not None and _is_scalp_pair(*ends)
        return types[channel.source] == "eeg" and (name in scalp or paired)

    most = 2 * sum(map(on_scalp, channels)) >= len(channels)
    return SCALP_SPIKE_DETECTOR if most else SPIKE_DETECTOR


def _is_scalp_pair(first: str, second: str) -> bool:
    """Tell ``F3-C3`` and ``T3-T5`` from ``C3-C4``, which may be on a shaft."""
    one, other = parse_contact(first), parse_contact(second)
    steps = (
        one
        and other
        and one.shaft == other.shaft
        and abs(one.number - other.number) == 1
    )
    return is_scalp_name(first) and is_scalp_name(second) and not steps


def report_spikes(marks: Detections, notes: Notes, *, given: bool) -> None:
    """Keep what the finder has said, as notes and as doubts of every map.

    ``given`` tells that it only checked the user's spikes.
    """
    notes.extend(note for note in marks.notes if note not in notes)
    notes.doubts |= dict.fromkeys(marks._doubts, "spikes")
    if not given and not len(marks) and "rejected" not in marks.tables:
        notes.info("No spikes were found.")
