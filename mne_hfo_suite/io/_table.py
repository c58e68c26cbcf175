"""A table of text, and the numbers and flags that its cells stand for."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from .._messages import listing, warn

Row: TypeAlias = tuple[int, list[str]]  # its line in the file, and its cells
_MISSING = {"", "n/a", "na", "n.a.", "#n/a", "nan", "null", "<na>", "-", "--"}
_MISSING |= {"\u2013", "\u2014", "\\n"}
_YES = {"1", "yes", "y", "true", "t", "x", "+", "\u2713", "\u2714", "\u00d7"}
_YES |= {"ja", "oui", "si", "sí", "sì", "wahr", "vrai", "waar", "vero", "verdadero"}
_NO = {"0", "no", "n", "false", "f", "none"}
_NO |= {"nein", "nee", "non", "falsch", "faux", "onwaar", "falso"}
_MONTH = (
    "(?:Jan|Feb|Mar|Mrz|Mär|Apr|Ma[iy]|Jun|Jul|Aug|Sept?|O[ck]t|Nov|De[cz]"
    "|janv|févr|mars|avr|juin|juil|août|déc)"
)
_CONVERTED = re.compile(
    rf"(?i:\d\d?[-. /]+{_MONTH}\.?(?:[-. /]+\d+)?)|{_MONTH}[- ]\d\d"
    r"|\d{4}-\d\d-\d\d(?:[ T].*)?|\d\d?[./]\d\d?[./]\d{2,4}(?: .*)?"
    r"|\d(?:[.,]\d+)?E\+\d+|#[A-Z/0]+[?!]"
)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}


class Schema(NamedTuple):
    """What a reader looks for in a header."""

    role: Callable[[str], str | None]  # a heading's meaning, if it has one
    roles: tuple[str, ...]
    needs: str  # in words, for the error
    most_lines: int = 200_000


@dataclass(frozen=True)
class Table:
    """Rows of text under a header, with the meaning of each column."""

    name: str
    header: list[str]
    roles: list[str | None]
    rows: list[Row]
    separator: str = ""
    assumed: bool = False  # the code page
    sheet: str = ""
    title: str = ""  # what stands above the header

    def having(self, role: str) -> list[int]:
        """Give the columns of one meaning."""
        return [i for i, own in enumerate(self.roles) if own == role]

    def one(self, role: str) -> int | None:
        """Give the column of one meaning, or refuse to choose among several."""
        found = self.having(role)
        if len(found) > 1:
            raise ValueError(
                f"{self.name} has several columns for {role}: "
                f"{listing(self.header[i] for i in found)}. Remove all but one, or "
                f"choose with columns={{{role!r}: {self.header[found[0]]!r}}}."
            )
        return found[0] if found else None

    def varying(self, headings: str) -> list[int]:
        """Give the unread columns with such a heading, if their cells differ."""
        return [
            i
            for i, heading in enumerate(self.header)
            if self.roles[i] is None
            and re.fullmatch(headings, "".join(words(heading)))
            and len({text.casefold() for text in self.cells(i)} - _MISSING) > 1
        ]

    def where(self, keep: Iterable[bool]) -> Self:
        """Keep some rows."""
        rows = [row for row, kept in zip(self.rows, keep, strict=True) if kept]
        return replace(self, rows=rows)

    def cells(self, column: int) -> list[str]:
        """Give a column as it is written."""
        return [cells[column] for _, cells in self.rows]

    def texts(self, column: int) -> list[str]:
        """Give a column whose every letter matters."""
        texts = self.cells(column)
        if self.assumed and (odd := {text for text in texts if not text.isascii()}):
            warn(
                f"{self.name} is not UTF-8 and was read as Windows-1252. If "
                f"{min(odd)!r} looks wrong, give encoding=."
            )
        return texts

    def names(self, column: int) -> list[str]:
        """Give a column of names, none of which a spreadsheet has converted."""
        names = self.texts(column)
        if spoilt := {name for name in set(names) if _CONVERTED.fullmatch(name)}:
            raise self.error(
                next(i for i, name in enumerate(names) if name in spoilt),
                column,
                "looks like a name that a spreadsheet turned into a date, a number or "
                "an error. Format the column as text and type it again",
            )
        return names

    def numbers(
        self, columns: Sequence[int], decimal: str | None = None, *, large: bool = False
    ) -> list[np.ndarray]:
        """Give columns that share a decimal mark. A missing value is NaN.

        ``large`` says that thousands are usual, so that 1.250 may well be one.
        """
        if decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ','; got {decimal!r}.")
        mark = decimal or self._decimal_mark(columns, large)
        return [
            self._numbers(column, mark, large or bool(decimal)) for column in columns
        ]

    def lacks(self, schema: Schema) -> ValueError:
        """Make the error for a header that has too little."""
        return ValueError(
            f"{self.name} needs {schema.needs}; it has {listing(self.header)}. Name "
            "yours with columns=."
        )

    def error(self, row: int, column: int, problem: str) -> ValueError:
        """Make an error that says where a cell is and what it holds."""
        line, cells = self.rows[row]
        return ValueError(
            f"{self.name}, line {line}, column {self.header[column]!r}: "
            f"{cells[column][:40]!r} {problem}."
        )

    def _decimal_mark(self, columns: Sequence[int], large: bool) -> str:
        """Let any number that can be read in one way only decide for all."""
        unsure = []
        for column in columns:
            for row, text in enumerate(map(_plain, self.cells(column))):
                marks = re.findall("[.,]", text)
                if large and re.fullmatch(r"\d{4,}", text):
                    large = False  # thousands are not set apart here
                if not marks or is_missing(text):
                    continue
                other = "," if marks[-1] == "." else "."
                if marks.count(marks[-1]) > 1:
                    return other
                if not _GROUPED[other].fullmatch(text):
                    return marks[-1]
                unsure.append((marks[-1], row, column))
        marks = sorted({mark for mark, *_ in unsure})
        if not marks or (marks == ["."] and not large):
            return "."
        if marks == [","] and self.separator == ";":
            return ","
        raise self.error(
            *unsure[0][1:],
            "may have a decimal mark or a thousands separator. Give decimal=',' or "
            "decimal='.'",
        )

    def _numbers(self, column: int, mark: str, grouped: bool) -> np.ndarray:
        values = np.full(len(self.rows), np.nan)
        other = "," if mark == "." else "."
        grouped |= any(t.count(".") + t.count(",") > 1 for t in self.cells(column))
        for row, text in enumerate(self.cells(column)):
            if is_missing(text):
                continue
            text = _plain(text)
            # Among other numbers, a lone 1.234 is as likely a slip as a thousand.
            sure = grouped or other not in text
            if sure and _GROUPED[mark].fullmatch(text):
                text = re.sub(f"[{other} ']", "", text)
            try:
                value = np.nan if other in text else float(text.replace(mark, "."))
            except ValueError:
                value = np.nan
            if not np.isfinite(value) or "_" in text:
                problem = f"is not a number with {mark!r} as its decimal mark"
                raise self.error(row, column, f"{problem}. Correct it")
            values[row] = value
        return values


def words(text: str) -> list[str]:
    """Split text into lower-case words and numbers, without accents."""
    text = unicodedata.normalize("NFKD", text.casefold()).replace("\u03bc", "u")
    return re.findall(r"[^\W\d_]+|\d+", re.sub("[\u0300-\u036f]", "", text))


def is_missing(text: str) -> bool:
    """Tell whether a cell is empty, ``n/a`` or the like."""
    return text.lower() in _MISSING


def parse_flag(text: str) -> bool | None:
    """Read yes or no in its many spellings; None if it is neither."""
    text = re.sub(r"^([01])[.,]0+$", r"\1", text.lower())
    return True if text in _YES else False if text in _NO else None


def _plain(text: str) -> str:
    if text.isascii():
        return text
    text = text.replace("\u2212", "-").replace("\u2019", "'")
    return unicodedata.normalize("NFKC", text)
