"""What one table says of channels, in any of its layouts."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from .._messages import Notes, listing
from ..recording._keys import channel_key
from ..recording._names import is_scalp_name, parse_contact, split_pair
from ..recording._typed_names import MOST_NAMES, parse_names
from ._patients import names_patients
from ._table import Schema, Table, is_missing, parse_flag, words
from ._text import check_size

LABELS = ("soz", "resected", "bad")

_MEANS = {
    "soz": r"c?soz|(?:seizure|sz|ictal)?onset(?:soz)?",
    "resected": r"resect(?:ed|ion)?|rz|ablat(?:ed?|ion)|removed"
    r"|resect(?:ed|ion)ablat(?:ed|ion)",
    "bad": r"bads?|excluded?|noisy",
}
_FILLER = {"is", "in", "within", "the", "of", "or", "clinical", "zone", "area", "list"}
_LEGEND = {"flag", "label", "yes", "no", "y", "n", "true", "false", "0", "1"}
_THING = r"(?:channel|chan|ch|contact|electrode|elec)s?"
_HINT = re.compile(r"soz|resect|ablat|onsetzone|seizureonset")
_NEGATION = {"no", "non", "not", "outside", "out", "un", "n"}
_UNKNOWN = re.compile(
    r"(?i)\?+|unknown|unclear|pending|tbd|no (?:surgery|resection)|not \D+"
)
_OCCASION = r"(?:implant(?:ation)?|admission|surgery|operation)(?:no|number|date|year)?"
_NUMBERS = re.compile(r"\d[\d\s,;\u2013-]*")


@dataclass
class Statements:
    """The names in a table, and each yes or no that it gives them."""

    complete: bool  # it has a row for each channel, and not just the labelled ones
    names: dict[str, None] = field(default_factory=dict)
    said: list[tuple[str, str, bool]] = field(default_factory=list)
    known: set[str] = field(default_factory=set)

    def add(self, label: str, names: Sequence[str], value: bool) -> None:
        """Record a label of some channels, or of none."""
        self.known.add(label)
        self.names |= dict.fromkeys(names)
        self.said += [(label, name, value) for name in names]


@lru_cache(maxsize=1024)
def _label(text: str, *, heading: bool = False) -> str | None:
    """Give the label that a heading or a word names."""
    parts = words(text)
    if not parts or parts[0] in _NEGATION or ("?" in text and not heading):
        return None
    if heading:  # "SOZ (yes/no)"; in a cell, "SOZ: no" is not the label
        parts = [part for part in parts if part not in _LEGEND]
    key = "".join(p for p in parts if p not in _FILLER and not re.fullmatch(_THING, p))
    key = re.sub(rf"^is|(?:zone)?(?:{_THING})?$", "", key)
    found = (label for label, means in _MEANS.items() if re.fullmatch(means, key))
    return next(found, None)


def _role(heading: str) -> str | None:
    key = "".join(words(heading))
    if names_patients(heading):
        return "patient"
    if re.fullmatch(rf"{_THING}(?:name|label|id|number|no|nr|num)?s?|names?", key):
        return "channel"
    if re.fullmatch(r"shaft|lead|labels?|bipolar|pair", key):
        return "name"  # unless there is a better column
    if re.fullmatch(r"status|quality|good", key):
        return "status"
    if re.fullmatch(r"(?:status)?description|zone|category|class|type", key):
        return "zone"
    # A bare "onset" heads times.
    return None if key == "onset" else _label(heading, heading=True)


SCHEMA = Schema(
    _role,
    ("channel", "patient", *LABELS, "zone"),
    "a column of channel names, or one called soz, resected or bad",
)


def read_statements(table: Table, channels: Sequence[str], notes: Notes) -> Statements:
    """Read one patient's rows."""
    check_size(table.name, len(table.rows), MOST_NAMES, "rows for one patient")
    flagged = [(label, i) for label in LABELS for i in table.having(label)]
    naming = table.having("channel") or table.having("name")[:1]
    for heading, role in zip(table.header, table.roles, strict=True):
        if role is None and _HINT.search("".join(words(heading))):
            notes.warn(
                f"The column {heading!r} of {table.name} was not read. If it holds a "
                "label, say which with columns=."
            )
    for i in table.varying(_OCCASION):
        notes.warn(
            f"The rows of {table.name} differ in {table.header[i]!r}, and all are "
            "taken together. Keep only those that belong to this recording."
        )
    values = [
        text
        for _, i in flagged
        for text in table.cells(i)
        if not _is_unknown(text) and text.lower() != "none"
    ]
    if not naming or (values and all(map(_lists_contacts, values))):
        return _from_lists(table, flagged, channels, notes)
    found = _from_rows(table, naming, flagged, channels, notes)
    check_size(table.name, len(found.names), MOST_NAMES, "channels")
    return found


def _is_unknown(text: str) -> bool:
    return is_missing(text) or (
        _UNKNOWN.fullmatch(text) is not None and not _denied(text)
    )


def _lists_contacts(text: str) -> bool:
    first = re.split("[,; ]", text)[0]
    return re.search(r"[^\W\d_].*\d", text) is not None or is_scalp_name(first)


def _spell(
    table: Table, row: int, column: int, text: str, channels: Sequence[str], runs: bool
) -> list[str]:
    try:
        return parse_names(text, channels, ranges=runs)
    except ValueError as error:
        problem = f"cannot be read. {str(error).removesuffix('.')}"
        raise table.error(row, column, problem) from None


def _from_lists(
    table: Table, flagged: list[tuple[str, int]], channels: Sequence[str], notes: Notes
) -> Statements:
    """Read columns whose cells name contacts and ranges."""
    found, cells = Statements(complete=False), []
    for label, column in flagged:
        for row, text in enumerate(table.names(column)):
            if text in channels or not (_is_unknown(text) or text.lower() == "none"):
                cells.append((label, row, column, text))
            elif text.lower() == "none":
                found.add(label, [], True)
    spelt = [_spell(table, *cell[1:], channels, False) for cell in cells]
    # Where any cell names contacts, A1-2 in another is two contacts and no pair.
    runs = any(not split_pair(name) for names in spelt for name in names)
    vague, unread = [], {}
    first: dict[str, str] = {}  # LA01 in one cell and LA1 in another are one row
    for label, row, column, text in cells:
        if text not in channels and parse_flag(text) is not None:
            raise table.error(
                row,
                column,
                "is a yes or no, but no column names the channels. Name it with "
                "columns={'channel': ...}",
            )
        names = _spell(table, row, column, text, channels, runs)
        names = [
            name if name in channels else first.setdefault(channel_key(name), name)
            for name in names
        ]
        prose = [n for n in names if not (n in channels or _is_channel(n))]
        if len(prose) == len(names):  # "left temporal" must not pass for no contacts
            unread[label] = text
        vague += prose
        found.add(label, names, True)
        check_size(table.name, len(found.names), MOST_NAMES, "channels")
    if vague and set(vague) == set(found.names):
        raise ValueError(
            f"{table.name} lists no contacts, only {listing(map(repr, vague), 3)}. "
            "Write them as 'AD1-4, ATT1', or name your columns with columns=."
        )
    for label, text in unread.items():
        if all(name in vague for own, name, _ in found.said if own == label):
            found.known.discard(label)
            notes.warn(
                f"In {table.name}, {label} is {text[:40]!r}, which names no contact, "
                "so it is left unknown. Write the contacts, as in 'AD1-4'."
            )
    if vague and not channels:  # with channels, they are reported as unmatched
        notes.warn(f"In {table.name}, these are no contacts' names: {listing(vague)}.")
    if len(table.rows) > 1 and "patient" not in table.roles and not table.roles[0]:
        notes.warn(
            f"All {len(table.rows)} rows of {table.name} are taken for one patient's. "
            f"If {table.header[0]!r} tells patients apart, say so with "
            "columns={'patient': ...}."
        )
    return found


def _is_channel(name: str) -> bool:
    return bool(parse_contact(name) or split_pair(name) or is_scalp_name(name))


def _from_rows(
    table: Table,
    naming: list[int],
    flagged: list[tuple[str, int]],
    channels: Sequence[str],
    notes: Notes,
) -> Statements:
    """Read a row for each contact, range or shaft."""
    column, texts = row_names(table, naming, "channel")
    _check_one_implant(table, column, texts)
    cells = [
        text for _, i in flagged for text in table.cells(i) if not is_missing(text)
    ]
    if not any(map(parse_contact, texts)) and any(
        _NUMBERS.fullmatch(text) and parse_flag(text) is None for text in cells
    ):
        return _from_shafts(table, texts, flagged, channels)
    rows = [[text] if text else [] for text in texts]
    if not table.name.lower().endswith(("_channels.tsv", "_electrodes.tsv")):
        rows = _with_ranges(table, column, rows, channels)
    found = Statements(complete=True)
    found.names = dict.fromkeys(name for names in rows for name in names)

    def add(label: str, row: int, value: bool) -> None:
        if value and not rows[row]:
            raise table.error(row, column, f"names no channel for {label}. Fill it in")
        found.add(label, rows[row], value)

    for label, i in flagged:
        for row, text in enumerate(table.cells(i)):
            if not is_missing(text):
                add(label, row, _flag(table, row, i, label))
    unclear = []
    status = table.having("status")
    worded = [*status, *table.having("zone")]
    worded += [i for i in table.having("name") if "label" in table.header[i].lower()]
    for i in (i for i in worded if i != column):
        for row, text in enumerate(table.cells(i)):
            flag = parse_flag(text) if words(table.header[i]) == ["good"] else None
            if flag is not None or text.lower() in ("good", "ok"):
                add("bad", row, flag is False)
                continue
            for word in re.split(r"(?i)[,;|+&/]| and ", text):
                meant = _label(word) or _denied(word)
                if meant == "bad" and i not in status and status:
                    continue  # a "noisy" channel may still be rated good
                if meant:
                    add(meant, row, _label(word) is not None)
                elif _HINT.search("".join(words(word))):
                    unclear.append(word.strip())
    if unclear:
        notes.warn(
            f"In {table.name}, {listing(map(repr, dict.fromkeys(unclear)), 4)} is not "
            "taken for a label. If it is one, write soz or resected."
        )
    return found


def _check_one_implant(table: Table, column: int, names: list[str]) -> None:
    """Refuse rows whose names stand for more than one contact each."""
    for row, name in enumerate(names):
        if re.fullmatch(r"(?i)(?:patient|subject|participant)\W+\w+|case \d+", name):
            problem = "begins another patient's rows. Put patients in their own column"
            raise table.error(row, column, problem)
    for i in table.varying("side|hemisphere|hemi|laterality|lr"):
        first: dict[str, str] = {}
        for row, (name, side) in enumerate(zip(names, table.cells(i), strict=True)):
            own = side[:1].lower()
            if name and own and first.setdefault(channel_key(name), own) != own:
                problem = "is on both sides. Name the contacts as the recording does"
                raise table.error(row, column, f"({name}) {problem}")


def _denied(text: str) -> str | None:
    """Give the label that ``non-SOZ`` or ``not resected`` denies."""
    return _label(re.sub(r"(?i)^\s*(?:non|not|no|outside|un|n(?=[ _-]?soz))", "", text))


def _flag(table: Table, row: int, column: int, label: str) -> bool:
    text = table.rows[row][1][column]
    if (flag := parse_flag(text)) is not None:
        return flag
    if label in (_label(text), _denied(text)):
        return _label(text) == label
    if label == "bad" and text.lower() in ("good", "ok"):
        return False
    raise table.error(row, column, "is neither yes nor no. Write yes, no or n/a")


def row_names(table: Table, naming: list[int], role: str) -> tuple[int, list[str]]:
    """Give the names, which may be spread over a shaft's and a number's column."""

    def share(column: int, test: Callable[[str], object]) -> float:
        texts = list(filter(None, table.cells(column)))
        return sum(bool(test(text)) for text in texts) / max(len(texts), 1)

    candidates = list(dict.fromkeys([*naming, *table.having("name")]))
    whole = [i for i in candidates if share(i, _lists_contacts) > 0.5]
    numbers = [i for i in candidates if share(i, _NUMBERS.fullmatch) > 0.5]
    if len(candidates) == 2 and len(numbers) == 1 and not whole:
        (shaft,) = set(candidates) - set(numbers)
        names, last = [], ""
        for own, number in zip(
            table.names(shaft), table.names(numbers[0]), strict=True
        ):
            last = own or last
            names.append(last + number if number else own)
        return numbers[0], names
    best = [i for i in whole if i in naming] or whole or naming
    if len({tuple(table.cells(i)) for i in best}) > 1:
        raise ValueError(
            f"{table.name} has several columns of names: "
            f"{listing(table.header[i] for i in best)}. Choose one with "
            f"columns={{{role!r}: ...}}."
        )
    return best[0], table.names(best[0])


def _with_ranges(
    table: Table, column: int, rows: list[list[str]], channels: Sequence[str]
) -> list[list[str]]:
    """Spell out rows such as ``AD1-4``. A row ``F3-F7`` is a pair."""
    spelt = list(rows)
    for runs in (False, True):
        for row, own in enumerate(rows):
            text = "".join(own)
            if not re.search(r"\d\W+\w", text) or text in channels:
                continue
            pair = split_pair(text)
            if "," in text or not pair or pair[1].isdecimal():
                names = _spell(table, row, column, text, channels, runs)
                if len(names) > 1 and all(map(_is_channel, names)):
                    spelt[row] = names
        if spelt == rows:
            break
    return spelt


def _from_shafts(
    table: Table,
    shafts: list[str],
    flagged: list[tuple[str, int]],
    channels: Sequence[str],
) -> Statements:
    """Read a row for each shaft, with its contacts' numbers under each label."""
    found = Statements(complete=False)
    for label, column in flagged:
        for row, text in enumerate(table.names(column)):
            if parse_flag(text) is False:
                found.add(label, [], True)
            elif shafts[row] and _NUMBERS.fullmatch(text):
                names = _spell(table, row, column, shafts[row] + text, channels, True)
                found.add(label, names, True)
            elif not is_missing(text):
                raise table.error(
                    row, column, "is not a shaft's contacts. Write them as 1-4, 7"
                )
    return found
