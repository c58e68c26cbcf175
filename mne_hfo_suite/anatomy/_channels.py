"""Which channels are scalp electrodes, and where their names put them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import mne
import numpy as np

from .._messages import listing
from ..recording._names import (
    OLD_SCALP_NAMES,
    bare_name,
    bipolar_names,
    counts_from_one,
    holds_no_brain_signal,
    parse_contact,
    split_pair,
    temporal_shaft,
)
from ._sites import standard_positions

MIN_ELECTRODES = 16
NO_NAME = "no position, and no 10-05 name"
_ALIASES = OLD_SCALP_NAMES | {"O9": "I1", "O10": "I2"}
# Their tips are at the base of the skull, whose openings the model lacks. Taken as on
# the skin, their large spikes would draw the source outwards.
_UNDER_THE_SKULL = {
    f"{name}{number}": f"{kind}: the head model holds only electrodes on the skin"
    for name, kind in (("SP", "sphenoidal"), ("PG", "nasopharyngeal"))
    for number in (1, 2)
}


def electrode_name(channel: str) -> str:
    """Give one spelling to ``EEG T3-Ref``, ``t7`` and ``T7-A1``."""
    name = _as_written(channel)
    return _ALIASES.get(name, name)


def _as_written(channel: str) -> str:
    pair = split_pair(channel)
    return (pair[0] if pair else bare_name(channel)).upper()


def scalp_channels(info: mne.Info) -> tuple[list[str], dict[str, str]]:
    """Split the channels into referential EEG, and the rest with a reason for each."""
    if not isinstance(info, mne.Info):
        raise TypeError(
            f"info must be an mne.Info such as raw.info, got {type(info).__name__}."
        )
    skipped = {}
    for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True):
        name = channel["ch_name"]
        if kind != "eeg":
            skipped[name] = f"of type {kind}, not scalp EEG"
        elif holds_no_brain_signal(name):
            skipped[name] = "holds no brain signal"
        elif channel["coil_type"] == mne.io.constants.FIFF.FIFFV_COIL_EEG_BIPOLAR:
            skipped[name] = "bipolar"
    names = [name for name in info.ch_names if name not in skipped]
    skipped |= dict.fromkeys(bipolar_names(names), "bipolar")
    names = [name for name in names if name not in skipped]
    pairs = [name for name, reason in skipped.items() if reason == "bipolar"]
    if len(pairs) > len(names):
        raise ValueError(
            f"The data are bipolar ({listing(pairs, 4)}), and source imaging needs "
            "every electrode against one common reference. Use the referential "
            "recording from which the pairs were made."
        )
    return names, skipped


def require_enough(names: Collection[str], skipped: Mapping[str, str]) -> None:
    """Refuse to image with too few electrodes, saying what became of the others."""
    if len(names) >= MIN_ELECTRODES:
        return
    by_reason = defaultdict(list)
    for name, reason in skipped.items():
        by_reason[reason].append(name)
    left_out = "".join(f" {listing(n, 4)}: {why}." for why, n in by_reason.items())
    raise ValueError(
        f"Too few electrodes: source imaging needs at least {MIN_ELECTRODES} on the "
        f"scalp, and {len(names)} can be used.{left_out} Use a scalp recording whose "
        "EEG channels have 10-05 names, or positions given with set_montage()."
    )


def positions_by_name(
    names: Iterable[str],
) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Look up standard places in MNI305 metres, with a reason for each without one."""
    written = {name: _as_written(name) for name in names}
    temporal = temporal_shaft(list(written.values()))
    implanted = _implanted_shafts(written.values())
    positions, skipped = {}, {}
    taken: dict[str, str] = {}
    # Where both T3 and T7 are there, the present-day name has the place.
    for name in sorted(written, key=lambda name: written[name] in _ALIASES):
        electrode, contact = electrode_name(name), parse_contact(written[name])
        if written[name] in temporal or (contact and contact.shaft in implanted):
            skipped[name] = "named like an intracranial contact"
        elif electrode not in standard_positions():
            skipped[name] = _UNDER_THE_SKULL.get(electrode, NO_NAME)
        elif electrode in taken:
            skipped[name] = f"names the same position as {taken[electrode]}"
        else:
            positions[name], taken[electrode] = standard_positions()[electrode], name
    return positions, skipped


def _implanted_shafts(names: Collection[str]) -> set[str]:
    """Find the prefixes that count contacts along a shaft, as in C1, C2 ... C8.

    A dense cap has such rows too. But it also has a midline, and it has no number
    that the standard sites lack. T1 to T6 are on the scalp if a cap is round them.
    """
    numbers = defaultdict(set)
    for contact in filter(None, map(parse_contact, names)):
        numbers[contact.shaft].add(contact.number)
    rows = {shaft for shaft, found in numbers.items() if counts_from_one(found)}
    known = {*standard_positions(), *_ALIASES}
    if sum(name in known and name[0] != "T" for name in names) >= 12:
        rows.discard("T")
    if rows and not any(name in known and name.endswith("Z") for name in names):
        return set(numbers)
    return {
        shaft
        for shaft in rows
        if any(f"{shaft}{n}" not in known for n in numbers[shaft] - {11, 12})
    }
