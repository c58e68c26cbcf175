"""A column of events as TSV cells and a description in the sidecar, and back."""

import hashlib
import json
import re
from typing import Any

import numpy as np
import pandas as pd

from ._plain_pandas import NULLABLE, gap_of, nullable, series, text_dtype, values_of
from ._tree import Packer, Tree, Unpacker
from ._tsv import MISSING, escape, to_cells, unescape

_LONGEST = 32000  # characters; a spreadsheet's cell holds little more
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")
_GAPS = (MISSING, "", "nan", "na", "#n/a")
_TRUTHS = dict.fromkeys(("true", "1", "wahr", "vrai", "verdadero", "vero"), True)
_TRUTHS |= dict.fromkeys(("false", "0", "falsch", "faux", "falso"), False)


def describe(column: pd.Series) -> tuple[list[str], Tree]:
    """Give a column's cells, and what it takes to get the column back from them."""
    values, dtype, cells = values_of(column), column.dtype, to_cells(column)
    place = ("events", str(column.name))
    about: Tree = {}
    if isinstance(values, NULLABLE):
        about = {"type": "number", "dtype": dtype.numpy_dtype.name, "nullable": True}
    elif isinstance(dtype, np.dtype) and dtype.kind in "biuf" and dtype.itemsize <= 8:
        about = {"type": "number", "dtype": dtype.name, "nullable": False}
    elif isinstance(dtype, pd.CategoricalDtype):
        labels = to_cells(pd.Series(dtype.categories))
        if len(set(labels)) == len(labels) and _writable(labels):
            cells = [[*labels, MISSING][code] for code in values.codes]
            empty = Packer().pack(values[:0], place)
            about = {"type": "category", "labels": labels, "empty_column": empty}
    elif _is_text(column) and _writable(cells):
        gap = gap_of(dtype) if isinstance(dtype, pd.StringDtype) else None
        # BIDS allows no empty cell, so n/a stands for empty text where it is free to.
        about = {"type": "text", "gap": gap, "n/a_is_empty": MISSING not in cells}
        if about["n/a_is_empty"]:
            cells = [cell or MISSING for cell in cells]
    if not about:
        # The cells only show these values; the sidecar holds them.
        cells = [_UNWRITABLE.sub("?", cell[:_LONGEST]) for cell in cells]
        about = {"type": "shown", "values": Packer().pack(values, place)}
    return cells, about | {"sha256": digest(cells)}


def _is_text(column: pd.Series) -> bool:
    if column.dtype == object:
        return all(type(value) is str for value in column)
    return isinstance(column.dtype, pd.StringDtype)


def _writable(cells: list[str]) -> bool:
    return not any(len(c) > _LONGEST or _UNWRITABLE.search(c) for c in set(cells))


def digest(cells: list[str]) -> str:
    """Hash a column's cells."""
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()


def respell(cells: list[str], about: Tree, known: dict[str, str]) -> list[str]:
    """Spell cells as they were written, whatever a spreadsheet has made of them.

    ``known`` gives the text that may occur, by its lower case. A cell that does not fit
    its column is a ValueError that names it.
    """
    if about["type"] == "number":
        return to_cells(parse([_number(cell, about) for cell in cells], about))
    if about["type"] == "category":
        known = {unescape(label).lower(): label for label in about["labels"]}
    gap = MISSING if about.get("n/a_is_empty", "" not in known) else ""
    if about["type"] == "shown":
        gap = ""
    spelt = {}
    for cell in set(cells):
        if cell in (MISSING, ""):
            spelt[cell] = cell or gap
        elif about["type"] == "shown" or cell in known.values():
            spelt[cell] = cell
        elif unescape(cell).strip().lower() in known:
            spelt[cell] = known[unescape(cell).strip().lower()]
        elif cell.strip().lower() == MISSING:
            spelt[cell] = MISSING
        elif about["type"] == "category":
            raise ValueError(f"{cell!r} is none of its categories")
        else:
            spelt[cell] = escape(unescape(cell))
    return [spelt[cell] for cell in cells]


def _number(cell: str, about: Tree) -> str:
    text, kind = unescape(cell.strip()).lower(), np.dtype(about["dtype"]).kind
    text = text.replace("\u2212", "-")
    try:
        if text in _GAPS and (kind == "f" or about["nullable"]):
            return MISSING
        if kind == "b":
            return str(_TRUTHS[text]).lower()
        if kind == "f":
            return repr(float(text.replace(",", ".")))
        # Not 1.000 or 1,000, which may be a thousand.
        return str(np.dtype(about["dtype"]).type(re.sub(r"[.,]00?$", "", text)))
    except (KeyError, ValueError, OverflowError):
        what = {"b": "true or false", "f": "a number"}.get(kind, "a whole number")
        raise ValueError(f"{cell!r} is not {what}") from None


def parse(cells: list[str], about: Tree) -> pd.Series:
    """Undo `describe`."""
    if about["type"] == "shown":
        return series(Unpacker().unpack(about["values"]))
    if about["type"] == "category":
        code = {label: number for number, label in enumerate(about["labels"])}
        dtype = Unpacker().unpack(about["empty_column"]).dtype
        codes = [code.get(cell, -1) for cell in cells]
        return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype))
    if about["type"] == "text":
        gap = "" if about["n/a_is_empty"] else None
        texts = [gap if cell == MISSING else unescape(cell) for cell in cells]
        return pd.Series(
            texts, dtype=text_dtype(about["gap"]) if about["gap"] else object
        )
    dtype = np.dtype(about["dtype"])
    convert: Any = {"f": float, "b": "true".__eq__}.get(dtype.kind, int)
    filler = np.nan if dtype.kind == "f" else 0
    data = np.array([filler if c == MISSING else convert(c) for c in cells], dtype)
    if about["nullable"]:
        return pd.Series(nullable(data, np.array([c == MISSING for c in cells], bool)))
    return pd.Series(data)
