"""The TSV files that we write: BIDS's conventions, exact numbers, and no formulas."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from ._atomic import write_bytes

MISSING = "n/a"

# What a spreadsheet would run, and what would be mistaken for an escape or a gap.
_RISKY = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|['\t\r\n]|n/a\Z")
_NEEDS_QUOTES = re.compile(r'[\t\r\n"]|[,;]\s*[=+\-@]')
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_NUMBER = re.compile(r"-?(?:[0-9]+\.?[0-9]*(?:e[+-]?[0-9]+)?|inf)")
_TRUTH = re.compile("true|false")


def write_table(
    frame: pd.DataFrame, path: str | PathLike, *, overwrite: bool = False
) -> Path:
    """Write a table in one step. The levels of its index that have names come first."""
    path = Path(path).expanduser()
    if named := [name for name in frame.index.names if name is not None]:
        frame = frame.reset_index(named)
    columns = []
    for _, column in frame.items():
        column = column.astype(object).infer_objects() if _mixed(column) else column
        cells = to_cells(column)
        if _is_text(column) and _pattern(cells) is not None:
            # Such as the subjects 01 and 02, which would come back as numbers.
            cells = [cell if cell == MISSING else f"'{cell}" for cell in cells]
        columns.append(cells)
    write_bytes({path: to_bytes(frame.columns, columns)}, overwrite=overwrite)
    return path


def read(
    path: str | PathLike, *, index: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """Read what `write_table` wrote, with the columns in ``index`` as the index.

    Text, numbers and truth values come back as they were. With gaps, integers and
    truth values get pandas's nullable types.
    """
    path = Path(path).expanduser()
    content = path.read_bytes()
    try:
        header, *rows = to_rows(content.decode("utf-8-sig"))
        whole = content.endswith(b"\n") and all(len(r) == len(header) for r in rows)
    except (ValueError, csv.Error):
        whole = False
    if not whole:
        raise ValueError(
            f"{path} is cut short, or has been changed since it was written. Write it "
            "again."
        )
    columns = {i: _infer([row[i] for row in rows]) for i in range(len(header))}
    frame = pd.DataFrame(columns).set_axis([unescape(n) for n in header], axis=1)
    if index is None:
        return frame
    return frame.set_index(index if isinstance(index, str) else list(index))


def escape(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would not leave as it is."""
    return f"'{text}" if _RISKY.match(text) else text


def unescape(cell: str) -> str:
    """Undo `escape`."""
    return cell.removeprefix("'")


def to_cells(column: pd.Series) -> list[str]:
    """Spell a column's values; a float gets the fewest digits that give it exactly."""
    if column.dtype.kind in "iuf":
        cells = list(map(repr, column.tolist()))
    else:
        cells = list(map(_cell, column.tolist()))
    for row in np.flatnonzero(column.isna()):
        cells[row] = MISSING
    return cells


def to_bytes(names: Iterable[object], columns: Sequence[list[str]]) -> bytes:
    """Join a header and columns of cells into a file's content."""
    quoted = []
    for name, cells in zip(names, columns, strict=True):
        cells = [escape(str(name)), *cells]
        if _NEEDS_QUOTES.search("".join(cells)):
            cells = [_quote(c) if _NEEDS_QUOTES.search(c) else c for c in cells]
        quoted.append(cells)
    lines = ("\t".join(row) or '""' for row in zip(*quoted, strict=True))
    return ("\n".join(lines) + "\n").encode(errors="backslashreplace")


def to_rows(text: str, separator: str = "\t") -> list[list[str]]:
    """Split a file's text into rows of cells."""
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))


def _quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | float | np.integer | np.floating):
        return str(value)
    return escape(str(value))


def _mixed(column: pd.Series) -> bool:
    return column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype)


def _is_text(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and all(isinstance(v, str) for v in column.dropna())


def _pattern(cells: list[str]) -> re.Pattern | None:
    """Give the pattern that every cell with a value fits, or None for text."""
    values = set(cells) - {MISSING}
    fitting = (p for p in (_NUMBER, _TRUTH) if all(map(p.fullmatch, values)))
    return next(fitting, None)


def _infer(cells: list[str]) -> pd.Series:
    pattern, gaps = _pattern(cells), MISSING in cells
    values = [None if cell == MISSING else cell for cell in cells]
    if pattern is None or not cells:
        return pd.Series(
            [v and unescape(v) for v in values], dtype=object
        ).infer_objects()
    if pattern is _TRUTH:
        truths = [v and v == "true" for v in values]
        return pd.Series(truths, dtype="boolean" if gaps else bool)
    if any(values) and all(_INTEGER.fullmatch(v) for v in values if v):
        return pd.Series([v and int(v) for v in values], dtype="Int64" if gaps else int)
    return pd.Series([float(v or "nan") for v in values], dtype=float)
