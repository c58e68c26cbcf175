"""The outcomes of a data set's patients."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import listing
from ..io import read_outcomes
from ..io._heard import heard
from ..io._patients import same_patient
from ._problems import Problem, describe


def outcomes_of(
    subjects: Sequence[str], root: Path | None, given: dict[str, Any] | None
) -> tuple[dict[str, dict[str, Any]], list[Problem]]:
    """Read the user's table, or else participants.tsv, which need not have outcomes."""
    if root is None or not (given or (root / "participants.tsv").exists()):
        return {}, []
    try:
        with heard() as said:
            table = read_outcomes(**given or {"path": root / "participants.tsv"})
    except ValueError as error:
        if given:
            raise
        public = "The outcomes in the table of participants cannot be read."
        problem = Problem("warning", describe(error), public, "outcomes")
        return {}, [] if str(error).startswith("participants.tsv needs") else [problem]
    public = "The table of outcomes is in doubt; the table of problems says why."
    problems = [Problem("warning", text, public, "outcomes") for text in said]
    found = {}
    for subject in subjects:
        rows = same_patient(subject, table.index)
        if len(rows) > 1:
            text = f"sub-{subject} could be any of {listing(rows)}, and has no outcome."
            problems.append(Problem("warning", text, public, "outcomes"))
        elif rows:
            row = table.loc[rows].to_dict("records")[0]
            found[subject] = {
                k: value for k, value in row.items() if not pd.isna(value)
            }
    if given and not found:
        raise ValueError(
            f"{given['path']} has none of the subjects: it has "
            f"{listing(table.index, 4)}, and they are {listing(subjects, 4)}. Name "
            "them alike."
        )
    return found, problems
