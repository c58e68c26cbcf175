"""The one reader of CSV, TSV and xlsx tables. Every cell stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from .._messages import listing, suggest, warn
from ._table import Row, Schema, Table, words
from ._text import PathLike, check_size, decode, existing_file, read_bytes
from ._workbook import read_sheets

MOST_COLUMNS = 1000
MOST_CELLS = 20_000_000
_HEADER_WITHIN = 50  # rows that are not empty
_NO_DATA = re.compile(
    r"(?is)# .*|```|n ?= ?\d+"
    r"|(?:(?:grand )?totals?|sum|mean|median|average|count)(?::| ?[(\u00b1].*)?"
)
# "SOZ (0 = yes)", which is the reverse of how cells are read.
_REVERSED = re.compile(
    r"(?i)\b(?:0 ?[=:] ?(?:yes|y|true)|1 ?[=:] ?(?:no|n|false))\b"
    r"|\b(?:(?:yes|y|true) ?[=:] ?0|(?:no|n|false) ?[=:] ?1)\b"
)


def read_table(
    path: PathLike,
    schema: Schema,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    prefer: Callable[[str], bool] | None = None,
) -> Table:
    """Find the header that suits the schema best, and read the rows under it.

    ``columns`` gives the user's heading for a role. Where several sheets of a
    workbook hold such a table, ``prefer`` may know the right one by its name.
    """
    path = existing_file(path)
    schema, data = _with_headings(schema, columns or {}), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            f"{path.name} is an old Excel file (.xls), or has a password. Save it as "
            "xlsx or CSV, without one."
        )
    if data.startswith(b"PK\x03\x04"):
        table = _from_workbook(path, data, schema, sheet, prefer)
    else:
        text, assumed = decode(data, path.name, encoding)
        table = replace(_from_text(path.name, text, schema), assumed=assumed)
    for role, heading in (columns or {}).items():
        if role not in table.roles:
            hint = suggest(heading, table.header)
            raise ValueError(f"{table.name} has no column {heading!r}. {hint}")
    for heading, own in zip(table.header, table.roles, strict=True):
        if own and _REVERSED.search(heading):
            raise ValueError(
                f"The column {heading!r} of {table.name} has 0 for yes, and would be "
                "read the other way round. Write yes and no in it."
            )
    return table


def _with_headings(schema: Schema, columns: Mapping[str, str]) -> Schema:
    for role in columns:
        if role not in schema.roles:
            raise ValueError(f"columns has no {role!r}. {suggest(role, schema.roles)}")
    given = {tuple(words(heading)): role for role, heading in columns.items()}

    def role_of(heading: str) -> str | None:
        if len(heading) > 200:
            return None
        own = schema.role(heading)
        return given.get(tuple(words(heading))) or (None if own in columns else own)

    return schema._replace(role=role_of)


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\u00ad]", "", cell))
    cell = cell.strip()
    if cell.startswith(("'", "=")):  # the guards against formulas and conversion
        return re.sub(r"""^'(?=[-=+@\d])|^="(.*)"$""", r"\1", cell)
    return cell


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    for line, cells in rows:
        if any(cells := [_clean(cell) for cell in cells]):
            yield line, cells


def _split(text: str, separator: str, quoting: bool) -> Iterator[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +", "", text)
    reader = csv.reader(
        io.StringIO(text),
        delimiter=separator,
        skipinitialspace=True,
        quoting=csv.QUOTE_MINIMAL if quoting else csv.QUOTE_NONE,
    )
    line = 1
    for cells in reader:
        yield line, cells
        line = reader.line_num + 1


def _header(rows: Iterable[Row], schema: Schema) -> tuple[int, int]:
    """Give how many roles the best header has, and its place among the rows."""
    counts, above = [], 0
    for _, cells in islice(rows, _HEADER_WITHIN):
        filled = list(filter(None, cells[:MOST_COLUMNS]))
        count = len({schema.role(cell) for cell in filled} - {None})
        # Under a header that is not understood, a row may hold a word such as "soz".
        under = above >= max(len(filled), 2)
        numbers = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in filled)
        counts.append(0 if numbers or (under and count < 2) else count)
        above = len(filled)
    return (max(counts), int(np.argmax(counts))) if counts else (0, 0)


def _fit(text: str, separator: str, schema: Schema) -> tuple[int, int]:
    """Count the roles in the best header, and the headings that have one."""
    rows = list(islice(_filled(_split(text, separator, True)), _HEADER_WITHIN))
    count, place = _header(rows, schema)
    cells = rows[place][1][:MOST_COLUMNS] if count else []
    return count, sum(schema.role(cell) is not None for cell in cells if cell)


def _from_text(name: str, text: str, schema: Schema) -> Table:
    check_size(name, text.count("\n"), schema.most_lines, "lines")
    try:
        top = text[:200_000]
        separator = max("\t;,|", key=lambda mark: _fit(top, mark, schema))
        if not _fit(top, separator, schema)[0]:
            separator = " "
            # Any sentence may hold one such word.
            if _fit(top, " ", schema)[0] < 2:
                raise _no_header(name, text.strip().partition("\n")[0], schema)
        if separator != " ":
            check_size(name, text.count(separator), MOST_CELLS, "cells")
        # TSV needs no quotes, so there an unpaired one is a letter like any other.
        unpaired = '"' in text and any(row.count('"') % 2 for row in text.split("\n"))
        quoting = not (separator == "\t" and unpaired and text.count('"') % 2)
        rows = list(_filled(_split(text, separator, quoting)))
    except csv.Error as error:
        raise ValueError(
            f"{name} is not a table that can be read: {error}. Check for an unclosed "
            "quotation mark."
        ) from None
    if unpaired:
        _check_quotes(name, rows, separator)
    return replace(_table(name, rows, schema), separator=separator)


def _check_quotes(name: str, rows: list[Row], separator: str) -> None:
    """Refuse a cell that has swallowed the rows after it."""
    for line, cells in rows:
        for cell in cells:
            later = cell.split("\n")[1:]
            if any(part.count(separator) >= max(len(cells) - 1, 1) for part in later):
                raise ValueError(
                    f"{name}, line {line}: a quotation mark is not closed, so the next "
                    "rows would be lost. Close or remove it."
                )


def _from_workbook(
    path: Path,
    data: bytes,
    schema: Schema,
    sheet: str | None,
    prefer: Callable[[str], bool] | None,
) -> Table:
    book = read_sheets(data, path.name)
    sheets = {
        title: list(_filled(enumerate(own.rows, 1))) for title, own in book.items()
    }
    if sheet is not None:
        if sheet not in sheets:
            hint = suggest(sheet, sheets)
            raise ValueError(f"{path.name} has no sheet {sheet!r}. {hint}")
        sheets = {sheet: sheets[sheet]}
    counts = {title: _header(rows, schema)[0] for title, rows in sheets.items()}
    if not (most := max(counts.values(), default=0)):
        first = next((rows[0][1] for rows in sheets.values() if rows), [])
        raise _no_header(path.name, ", ".join(first), schema)
    titles = [title for title, count in counts.items() if count >= min(most, 2)]
    titles = list(filter(prefer, titles)) or titles
    if len(titles) > 1:
        raise ValueError(
            f"{path.name} has such a table on several sheets: {listing(titles)}. "
            "Choose one with sheet=."
        )
    table = _table(path.name, sheets[titles[0]], schema)
    lines, read = dict(table.rows), {i for i, role in enumerate(table.roles) if role}
    if struck := {
        n: None for n, i in book[titles[0]].struck if n in lines and i in read
    }:
        warn(
            f"In {path.name}, cells that are struck through are read like any other "
            f"(line {listing(struck)}). Delete them if they should not count."
        )
    return replace(table, sheet=titles[0])


def _no_header(name: str, first: str, schema: Schema) -> ValueError:
    return ValueError(
        f"{name} has no header with {schema.needs}; it begins {first[:60]!r}. Add "
        "such a header, or name yours with columns=."
    )


def _table(name: str, rows: list[Row], schema: Schema) -> Table:
    start = _header(rows, schema)[1]
    header = rows[start][1]
    width = max(i for i, heading in enumerate(header, 1) if heading)
    check_size(name, width, MOST_COLUMNS, "columns")
    header, body = header[:width], []
    check_size(name, width * len(rows), MOST_CELLS, "cells")
    title = "\n".join(" ".join(filter(None, cells)) for _, cells in rows[:start])
    for (_, above), (line, cells) in pairwise(rows[start:]):
        if (
            cells[:width] == header
            and start
            and _is_new_title(above, rows[start - 1][1])
        ):
            raise ValueError(
                f"{name}, line {line}: a second table begins under {above[0][:40]!r}. "
                "Give each its own sheet or file, or add a column of patients."
            )
        if cells[:width] == header or _NO_DATA.fullmatch(cells[0]):
            continue
        if any(cells[width:]):
            raise ValueError(
                f"{name}, line {line}: there are more cells than the header's {width}. "
                "Give each column a heading, and put quotation marks round a cell "
                "that holds the separator."
            )
        body.append((line, cells[:width] + [""] * (width - len(cells))))
    roles = [schema.role(heading) for heading in header]
    return Table(name, header, roles, body, title=title)


def _is_new_title(cells: list[str], first: list[str]) -> bool:
    """Tell whether a row is another of the first title's kind, as in ``Patient 2``."""
    ours, theirs = words(" ".join(cells)), words(" ".join(first))
    alike = ours[:1] == theirs[:1] != ["page"] and ours != theirs
    return alike and not any(cells[1:])
