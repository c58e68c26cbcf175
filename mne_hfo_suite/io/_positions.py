"""Contacts' positions from BIDS electrodes.tsv."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._messages import logger, warn
from ._label_tables import row_names
from ._patients import PATIENT
from ._table import Schema, Table, words
from ._table_reader import read_table
from ._text import PathLike, decode, existing_file, read_bytes

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_BESIDE_AN_AXIS = {*_METRES, "mni", "ras", "lps", "coord", "coordinate", "pos"}
_IN_A_HEAD = (0.02, 0.3)  # metres from the origin to the farthest contact


def read_positions(
    path: PathLike,
    *,
    unit: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> dict[str, np.ndarray]:
    """Read contacts' positions from BIDS electrodes.tsv or a table like it.

    Parameters
    ----------
    path : path-like
        A CSV, TSV or xlsx table with the columns ``name``, ``x``, ``y`` and ``z``.
    unit : "m" | "cm" | "mm" | None
        None takes that of the coordsystem.json beside the table, or of a heading such
        as ``x (mm)``. A unit that puts the contacts outside any head is a ValueError.
    decimal, columns, sheet, encoding
        As for `read_marks`. The keys of ``columns`` are those four.

    Returns
    -------
    positions : dict of array, shape (3,)
        Metres by name, in the file's own space, without the contacts that have no
        position. `Zone.from_contacts` and the pictures need the surface RAS of their
        head model, and nothing is transformed here.
    """
    if unit not in (None, *_METRES):
        raise ValueError(f"unit must be 'm', 'cm' or 'mm'; got {unit!r}.")
    path = existing_file(path)
    table = read_table(path, _SCHEMA, columns=columns, sheet=sheet, encoding=encoding)
    axes = [i for role in "xyz" if (i := table.one(role)) is not None]
    if len(axes) < 3 or "name" not in table.roles:
        raise table.lacks(_SCHEMA)
    _check_one_ras(table, axes)
    column, names = row_names(table, table.having("name"), "name")
    points = np.column_stack(table.numbers(axes, decimal))
    positions: dict[str, np.ndarray] = {}
    for row, name in enumerate(names):
        if not (np.isfinite(point := points[row]).all() and point.any()):
            continue
        if not name or (positions.setdefault(name, point) != point).any():
            raise table.error(row, column, "is empty or repeated. Correct it")
    if not positions:
        raise ValueError(f"{table.name} has no positions: all are n/a or zero.")
    stated, space = _sidecar(path)
    stated = stated or next(iter(_METRES.keys() & words(table.header[axes[0]])), None)
    farthest = max(float(np.linalg.norm(point)) for point in positions.values())
    low, high = _IN_A_HEAD
    fitting = [key for key, scale in _METRES.items() if low < farthest * scale < high]
    if (unit := unit or stated) not in fitting:
        cause = f"is not in {unit}" if unit else "has no coordsystem.json with its unit"
        remedy = (
            f"If it is in {fitting[-1]}, give unit={fitting[-1]!r}." if fitting else ""
        )
        raise ValueError(
            f"{table.name} {cause}: its farthest contact is {farthest:.3g} from the "
            f"origin. {remedy or 'Convert it to millimetres.'}"
        )
    if space == "fsaverage":
        logger.info("The positions are in fsaverage, as the template head is.")
    else:
        warn(
            f"The space of {table.name} is {space or 'not stated'}, and is kept. Check "
            "that it is the surface RAS of your head model."
        )
    return {name: point * _METRES[unit] for name, point in positions.items()}


def _check_one_ras(table: Table, axes: list[int]) -> None:
    """Refuse the positions of several patients, and those whose x grows to the left."""
    for i in table.varying(PATIENT):
        raise ValueError(
            f"{table.name} has several patients in {table.header[i]!r}. Keep one."
        )
    stated = " ".join([table.title, *(table.header[i] for i in axes)])
    # 3D Slicer once wrote 1 for LPS.
    if "lps" in words(stated) or re.search(r"CoordinateSystem *= *1", stated):
        raise ValueError(
            f"{table.name} is in LPS, so left and right would be swapped. Export it in "
            "RAS, or negate x and y."
        )


def _role(heading: str) -> str | None:
    key = "".join(word for word in words(heading) if word not in _BESIDE_AN_AXIS)
    if re.fullmatch(r"name|(?:channel|contact|electrode)(?:name|label)?|label", key):
        return "name"
    return key if key in ("x", "y", "z") else None


_SCHEMA = Schema(_role, ("name", "x", "y", "z"), "the columns name, x, y and z")


def _sidecar(path: Path) -> tuple[str | None, str | None]:
    """Give the unit and the space that coordsystem.json states."""
    file = path.with_name(path.stem.removesuffix("electrodes") + "coordsystem.json")
    if not file.is_file():
        return None, None
    try:
        fields = dict(json.loads(decode(read_bytes(file), file.name).text))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name} is not valid JSON: {error}. Mend it.") from None
    unit, space = (
        fields.get(f"iEEGCoordinate{key}", fields.get(f"EEGCoordinate{key}"))
        for key in ("Units", "System")
    )
    return unit, space
