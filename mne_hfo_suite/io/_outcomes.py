"""Outcomes of surgery."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from .._messages import Notes, listing
from ._patients import IDENTIFIER, names_patients
from ._table import Schema, Table, is_missing, parse_flag, words
from ._table_reader import read_table
from ._text import PathLike

_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4, "V": 5, "VI": 6}
_ENGEL = re.compile(r"(?:ENGEL)?(?:CLASS|GRADE)?(IV|I{1,3}|[1-4])(?:[.,]0+|\.?[A-D])?")
_ILAE = re.compile(r"(?:ILAE)?(?:CLASS|GRADE)?(IV|VI?|I{1,3}|[1-6])(?:[.,]0+|A)?")
_UNKNOWN = re.compile(
    r"-1(?:[.,]0+)?|\?|none|unknown|n[rd]|no (?:surgery|resection)|lost.*", re.I
)
_FREE = {"s", "success", "successful", "sf", "seizurefree", "szfree", "free"}
_NOT_FREE = {"f", "fail", "failed", "failure", "nsf", "recurrence", "recurrent"}


def parse_engel(value: Any) -> int | None:
    """Give the class, 1 to 4, of ``"IIb"``, ``"Engel 1A"``, ``3.0`` and the like.

    A missing value (None, NaN, empty, ``n/a``, -1) gives None. Anything else that is
    no Engel class is a ValueError.
    """
    return _parse_class(value, _ENGEL, "Engel class. Write I to IV or 1 to 4")


def _parse_ilae(value: Any) -> int | None:
    return _parse_class(value, _ILAE, "ILAE class. Write 1 to 6")


def read_outcomes(
    path: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read each patient's outcome from participants.tsv or a spreadsheet.

    Parameters
    ----------
    path : path-like
        A CSV, TSV or xlsx table with a row for each patient.
    columns : dict | None
        Your headings for any of ``"patient"``, ``"engel"``, ``"ilae"``,
        ``"seizure_free"`` (yes or no) and ``"outcome"`` (S or F, or a class that
        names its scale), where they are not recognised or there are several.
    sheet : str | None
        The sheet of a workbook, if several hold outcomes.
    encoding : str | None
        The code page of a text file that is neither Unicode nor Windows-1252.

    Returns
    -------
    outcomes : pandas.DataFrame
        Indexed by patient as written, with the nullable columns ``engel`` (1 to 4),
        ``ilae`` (1 to 6) and ``seizure_free``. The last is as the table states it,
        or else Engel I, or else ILAE 1 or 2. Patients whose columns contradict each
        other are warned of and listed in ``attrs["contradictions"]``; unless the
        table states it, their ``seizure_free`` is missing.
    """
    table = read_table(path, _SCHEMA, columns=columns, sheet=sheet, encoding=encoding)
    who = table.one("patient")
    who = next(iter(table.having("id")), None) if who is None else who
    given = {
        role: i for role in _SCHEMA.roles[1:] if (i := table.one(role)) is not None
    }
    if not given and (some := table.having("some")):
        raise ValueError(
            f"The column {table.header[some[0]]!r} of {table.name} seems to group "
            "classes, and not to give each patient's. If its yes or 1 means free of "
            "seizures, name it with columns={'seizure_free': ...}; else write S or F."
        )
    if who is None or not given:
        raise table.lacks(_SCHEMA)
    rows: dict[str, dict[str, Any]] = {}
    notes, contradictions = Notes(), []
    if "outcome" in given and len(given) > 1:
        try:
            for row in range(len(table.rows)):
                _read_row(table, row, {"outcome": given["outcome"]})
        except ValueError as error:
            notes.warn(f"{error} Only the other columns are used.")
            del given["outcome"]
    for row, patient in enumerate(table.names(who)):
        values = _read_row(table, row, given)
        if not patient and values:
            raise table.error(row, who, "names no patient. Fill it in")
        if patient and rows.setdefault(patient, values) != values:
            raise table.error(row, who, "has two different outcomes. Keep one row")
    if len(given) == 1 and (stated := [own for own in rows.values() if own]):
        alike = all(own == stated[0] for own in stated)
        if alike and len(stated) < len(rows) and "" in table.cells(*given.values()):
            notes.warn(
                f"In {table.name}, all outcomes are the same or empty. An empty cell "
                "is taken for unknown: if it means the opposite, write that."
            )
    for patient, values in rows.items():
        engel, ilae, free = map(values.get, ("engel", "ilae", "seizure_free"))
        if _contradict(engel, ilae, free):
            contradictions.append(patient)
        elif free is None and (engel or ilae):
            values["seizure_free"] = engel == 1 if engel else ilae in (1, 2)
    if contradictions:
        notes.warn(
            f"In {table.name}, the outcome columns contradict each other for "
            f"{listing(contradictions)}. Check them: seizure_free is as the table "
            "states it, and missing where it does not."
        )
    types = {"engel": "Int64", "ilae": "Int64", "seizure_free": "boolean"}
    outcomes = pd.DataFrame(
        {
            key: pd.array([values.get(key) for values in rows.values()], dtype)
            for key, dtype in types.items()
        },
        index=pd.Index(list(rows), name="patient", dtype=str),
    )
    outcomes.attrs = {"contradictions": contradictions, "notes": list(notes)}
    return outcomes


def _role(heading: str) -> str | None:
    parts = words(heading)
    key = "".join(parts)
    if names_patients(heading):
        return "patient"
    for scale in ("engel", "ilae"):
        if scale in key and not {"date", "months", "type"} & set(parts[-1:]):
            return "some" if _asks_for_some(heading) else scale
    if re.fullmatch(r"(?:is)?(?:seizure|sz)free(?:dom)?(?:yn|yesno|01|10)?|sf", key):
        return "seizure_free"
    if re.fullmatch(
        r"(?:surgical|surgery|seizure|postop|clinical)?outcome(?:sf)?", key
    ):
        return "outcome"
    return "id" if re.fullmatch(IDENTIFIER, key) else None


def _asks_for_some(heading: str) -> bool:
    """Tell ``Engel II-IV`` or ``Engel (1=good, 2=poor)``, which hold no classes."""
    parts = set(words(heading))
    if (
        parts & {"1", "i", "ia"}
        and parts & {"4", "iv", "6", "vi"}
        and "vs" not in parts
    ):
        return bool(parts & {"good", "poor"})  # else it gives the whole scale
    named = parts & {"i", "ia", "ii", "iii", "iv", "good", "poor", "yes", "binary"}
    return bool(
        named
        or re.search(r"(?i)[=<>\u2264\u2265]|(?:engel|ilae) ?\d ?- ?\d\W*$", heading)
    )


_SCHEMA = Schema(
    _role,
    ("patient", "engel", "ilae", "seizure_free", "outcome"),
    "a column of patients and one of engel, ilae, outcome or seizure_free",
)


def _is_unknown(text: str) -> bool:
    return is_missing(text) or _UNKNOWN.fullmatch(text) is not None


def _parse_class(value: Any, pattern: re.Pattern[str], what: str) -> int | None:
    text = "" if pd.isna(value) else unicodedata.normalize("NFKC", str(value)).strip()
    if _is_unknown(text):
        return None
    match = pattern.fullmatch(re.sub(r"[\s_:()-]", "", text).upper())
    # Without its dash, I-II would pass for III.
    if not match or re.search(r"(?i)^-|[\div][\s_:()-]+[\div]", text):
        raise ValueError(f"{value!r} is no {what}, or n/a.")
    return _ROMAN.get(match[1]) or int(match[1])


def _parse_free(text: str, *, flags: bool = True) -> bool | None:
    key = "".join(words(text))
    if key in _FREE:
        return True
    if key in _NOT_FREE or re.sub("^no[nt]", "", key) in _FREE - {"s"}:
        return False
    if flags and (flag := parse_flag(text)) is not None:
        return flag
    raise ValueError(
        f"{text!r} does not say whether seizures stopped. Write S or F, or name the "
        "column's scale, as in columns={'engel': 'outcome'}."
    )


def _read_row(table: Table, row: int, given: dict[str, int]) -> dict[str, Any]:
    parsers: dict[str, Callable[[str], Any]] = {
        "engel": parse_engel,
        "ilae": _parse_ilae,
        "seizure_free": _parse_free,
        "outcome": lambda text: _parse_free(text, flags=False),
    }
    values: dict[str, Any] = {}
    for role, column in given.items():
        text = table.rows[row][1][column]
        if _is_unknown(text):
            continue
        # A bare 1 under "outcome" could be Engel, ILAE, success or failure.
        if role == "outcome" and text.lower().startswith("ilae"):
            role = "ilae"
        elif role == "outcome" and re.match(r"(?i)engel|i|[1-4] ?[a-d]$", text):
            role = "engel"
        try:
            value = parsers[role](text)
        except ValueError as error:
            problem = str(error).removeprefix(f"{text!r} ").removesuffix(".")
            raise table.error(row, column, problem) from None
        key = "seizure_free" if role == "outcome" else role
        if values.setdefault(key, value) != value:
            raise table.error(row, column, f"contradicts the row's {key}. Correct one")
    return values


def _contradict(engel: int | None, ilae: int | None, free: bool | None) -> bool:
    """Auras alone (ILAE 2) go either way, and Engel I allows a few early seizures."""
    verdicts = {free, None if engel is None else engel == 1}
    if ilae == 1 or (ilae or 0) > (3 if engel == 1 else 2):
        verdicts.add(ilae == 1)
    return {True, False} <= verdicts
