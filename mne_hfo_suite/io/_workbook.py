"""The cells of an Excel workbook, as text."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from ._text import MOST_BYTES, check_size

MOST_CELLS = 2_000_000
_UNCALCULATED = "#UNCALCULATED!"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"')


class Sheet(NamedTuple):
    """Rows of text, and the line and column of each cell that is struck through."""

    rows: list[list[str]]
    struck: list[tuple[int, int]]


def read_sheets(data: bytes, name: str) -> dict[str, Sheet]:
    """Give the rows of each visible sheet. A merged cell fills its column's rows."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except zipfile.BadZipFile:
        raise _damaged(name) from None
    size = sum(part.file_size for part in archive.infolist())
    check_size(name, size, MOST_BYTES, "bytes when unpacked")
    try:
        parts = [archive.read(n) for n in archive.namelist() if "worksheets/" in n]
        cells = sum(map(_count_cells, parts))
    except Exception as error:
        raise _damaged(name) from error
    check_size(name, cells, MOST_CELLS, "cells")
    book = _load(data, name, values=True)
    calculates = any(re.search(rb"<(?:\w+:)?f[ >]", part) for part in parts)
    formulas = _load(data, name, values=False) if calculates else book
    sheets = {}
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            area = sheet.max_row * sheet.max_column
            check_size(name, area, MOST_CELLS, "cells, counting formatted empty ones")
            sheets[sheet.title] = Sheet(
                _rows(sheet, formulas[sheet.title]), _struck(sheet)
            )
    return sheets


def _damaged(name: str) -> ValueError:
    return ValueError(
        f"{name} is not an xlsx workbook, or is damaged. Save it again as xlsx or CSV."
    )


def _count_cells(part: bytes) -> int:
    from openpyxl.worksheet.cell_range import CellRange

    merged = [CellRange(cells.decode()).size for cells in _MERGED.findall(part)]
    return part.count(b"<c ") + sum(size["rows"] * size["columns"] for size in merged)


def _load(data: bytes, name: str, *, values: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles that it drops
            return openpyxl.load_workbook(io.BytesIO(data), data_only=values)
    except Exception as error:  # openpyxl passes on those of every parser it uses
        raise _damaged(name) from error


def _rows(sheet: Any, formulas: Any) -> list[list[str]]:
    rows = [
        [_text(cell, written) for cell, written in zip(*both, strict=True)]
        for both in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True)
    ]
    for merged in sheet.merged_cells.ranges:
        column = merged.min_col - 1
        for row in rows[merged.min_row : merged.max_row]:
            row[column] = rows[merged.min_row - 1][column]
    return rows


def _struck(sheet: Any) -> list[tuple[int, int]]:
    return [
        (cell.row, cell.column - 1)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None and cell.has_style and cell.font.strike
    ]


def _text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:  # a formula that gave empty text has the type "str"
        return (
            _UNCALCULATED if (written.data_type, cell.data_type) == ("f", "n") else ""
        )
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, int | float) and "E+" in cell.number_format:
        return f"{value:.15E}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)
