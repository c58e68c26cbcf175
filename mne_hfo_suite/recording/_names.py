"""What a channel's name says: its electrode, and whether it holds brain signal."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

_PREFIX = re.compile(r"^(?:(?:S?EEG|IEEG|ECOG|POL)[ _]+)+", re.IGNORECASE)
_SUFFIX = re.compile(
    r"\s*-\s*(?:REF\d*|REFERENCE|LE|AR|AV|AVG|AVE|CAR|ORG)$|\.+$", re.IGNORECASE
)
_CONTACT = re.compile(r"(.*?[^\d\s_.-])[\s_.-]*(\d{1,9})")
_SCALP = re.compile(
    r"(?:N|FP|AFP|AF|AFF|F|FFT|FFC|FT|FC|FTT|FCC|T|C|TTP|CCP|TP|CP|TPP|CPP|P|PPO|PO"
    r"|POO|O|OI|I)(?:Z|[1-9]|1[0-2])H?|(?:A|M|SP|PG|ZY|CB)[12]",
    re.IGNORECASE,
)
_NOT_BRAIN = re.compile(
    r"(?:E[CK]G|EMG|[HV]?EOG|SA?P?O2|ETCO2)(?![A-Z]{2}).*"
    r"|[LR][ _-]?(?:E[CK]G|EMG|EOG)\d*"
    r"|(?:DC|MKR|MARK(?:ER)?S?|TRIG(?:GER)?|STIM?|EVENTS?|STATUS|SYNC|AUX|BIP|RESP"
    r"|PHOTIC|PULSE|PLETH|OSAT|CO2|CHIN|THOR|ABDO?|SNORE|(?:AIR)?FLOW|GSR"
    r"|(?:[EB]DF )?ANNOTATIONS?)[ _-]*\d*[+-]?"
    r"|LOC|ROC|PR|HR"
    r"|\$.*",  # Nihon Kohden's records of its own reference
    re.IGNORECASE,
)
OLD_SCALP_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


class Contact(NamedTuple):
    """A numbered contact on a shaft, strip or grid."""

    shaft: str
    number: int


def bare_name(name: str) -> str:
    """Strip what amplifiers add: ``EEG Fp1-Ref`` and ``POL Fp1`` give ``Fp1``."""
    return _SUFFIX.sub("", _PREFIX.sub("", name.strip())).strip()


def holds_no_brain_signal(name: str) -> bool:
    """Tell whether the name is that of an EKG, DC, marker or similar input."""
    return _NOT_BRAIN.fullmatch(bare_name(name)) is not None


def is_scalp_name(name: str) -> bool:
    """Tell whether the name has the form of a 10-05 position, or of one like Zy1."""
    return _SCALP.fullmatch(bare_name(name)) is not None


def counts_from_one(numbers: Collection[int]) -> bool:
    """Tell whether numbers start as a shaft's do: 1, 2 and 3, or four of 1 to 5."""
    return {1, 2, 3} <= set(numbers) or len({1, 2, 3, 4, 5} & set(numbers)) >= 4


def temporal_shaft(names: Sequence[str]) -> set[str]:
    """Pick the contacts of a shaft ``T`` from channels in their recorded order.

    A cap has T1 and T2 beside T3 and T4, or beside T7 and T8, but not beside both, and
    it never has T01. Names cannot tell a shaft's T7 from a cap's, but the order can:
    the shaft's is listed with its other contacts.
    """
    runs: list[dict[str, int]] = [{}]
    for name in names:
        contact = parse_contact(name)
        number = contact.number if contact and contact.shaft.upper() == "T" else None
        if number in (None, 1):
            runs.append({})
        if number is not None:
            runs[-1][name] = number
    numbers = {name: number for run in runs for name, number in run.items()}
    low = {name for name, number in numbers.items() if number <= 6}
    if unlike_scalp := {name for name in low if not is_scalp_name(name)}:
        low = unlike_scalp
    elif not all(pair & {*numbers.values()} for pair in ({1, 2}, {3, 4}, {7, 8})):
        return set()
    # T1 and T2 are often added to a cap, next to any of its electrodes.
    inner = {name for name in low if numbers[name] > 2}
    return low.union(*(run for run in runs if inner & run.keys()))


def parse_contact(name: str) -> Contact | None:
    """Split ``EEG L'03-Ref`` into the shaft ``L'`` and the number 3."""
    match = _CONTACT.fullmatch(bare_name(name))
    return Contact(match[1], int(match[2])) if match else None


def split_pair(name: str) -> tuple[str, str] | None:
    """Give both ends of a name like ``Fp1-F7``, ``A1-A2`` or ``A1-2``, else None."""
    parts = bare_name(name).split("-")
    # An end may hold dashes of its own: RPF-B3-RPF-B4, A1-Ref-A2-Ref.
    splits = [
        (bare_name("-".join(parts[:i])), bare_name("-".join(parts[i:])))
        for i in range(1, min(len(parts), 5))
    ]
    pairs = [ends for ends in splits if _is_pair(*ends)]
    return min(pairs, key=lambda ends: len("".join(ends)), default=None)


def _is_pair(first: str, second: str) -> bool:
    contact = parse_contact(first)
    if contact and second.isdecimal():
        return len(second) < 10 and abs(int(second) - contact.number) == 1
    return all(parse_contact(end) or is_scalp_name(end) for end in (first, second))


def bipolar_names(names: Sequence[str]) -> list[str]:
    """List the names that are pairs, unless all share one reference (``C3-A1``)."""
    pairs = {name: pair for name in names if (pair := split_pair(name))}
    references = {second.upper() for _, second in pairs.values()}
    return [] if len(pairs) > 2 and len(references) == 1 else list(pairs)
