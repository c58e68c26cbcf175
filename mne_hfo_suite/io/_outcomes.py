"""Outcomes of surgery."""

import re
import unicodedata

import pandas as pd

_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_ENGEL = re.compile(r"(?:ENGEL)?(?:CLASS|GRADE)?(IV|I{1,3}|[1-4])(?:[.,]0+|\.?[A-D])?")
_UNKNOWN = {"", "N/A", "NA", "NAN", "NONE", "NULL", "?", "UNKNOWN", "NR", "ND"}


def parse_engel(value: object) -> int | None:
    """Give the class, 1 to 4, of ``"IIb"``, ``"Engel 1A"``, ``3.0`` and the like.

    A missing value (None, NaN, empty, ``n/a``) gives None. Anything else that is no
    Engel class is a ValueError.
    """
    if pd.isna(value):
        return None
    text = re.sub(r"[\s_:()-]", "", unicodedata.normalize("NFKC", str(value))).upper()
    if text in _UNKNOWN:
        return None
    if not (match := _ENGEL.fullmatch(text)) or re.search(r"-\s*\d", str(value)):
        raise ValueError(
            f"{value!r} is no Engel class. Write I to IV or 1 to 4, with or without "
            "a letter, or n/a."
        )
    return _ROMAN.get(match[1]) or int(match[1])
