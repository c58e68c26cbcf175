"""Patients' identifiers in tables."""

import re
from collections.abc import Iterable

from ._table import Table, words

PATIENT = (
    r"(?:participant|patient|subject|subj|sub|pat|pt|case)s?"
    r"(?:id|code|number|no|nr|num|label)?"
)
# Headings that stand for the patient where there is no better one.
IDENTIFIER = (
    r"id|code|mrn|initials|(?:study|record|hospital|research)(?:id|code|no|number)"
)


def names_patients(heading: str) -> bool:
    """Tell whether a heading is ``participant_id``, ``Patient no.`` or the like."""
    return re.fullmatch(PATIENT, "".join(words(heading))) is not None


def patient_key(patient: object) -> tuple[str, ...]:
    """Give the same for ``sub-P01``, ``P01`` and ``p1``."""
    parts = words(re.sub(r"(?i)^sub[-_]", "", str(patient).strip()))
    return tuple(part.lstrip("0") or "0" for part in parts)


def same_patient(patient: object, known: Iterable[str]) -> list[str]:
    """Give the identifiers that may be this patient's; an exact one wins."""
    found = [name for name in known if patient_key(name) == patient_key(patient)]
    bare = str(patient).removeprefix("sub-")
    return [name for name in found if name.removeprefix("sub-") == bare] or found


def patients_of(table: Table, column: int) -> list[str]:
    """Give each row's patient. An empty cell continues the one above."""
    patients = table.names(column)
    for row, patient in enumerate(patients):
        if not patient:
            if not row:
                raise table.error(row, column, "names no patient. Fill it in")
            patients[row] = patients[row - 1]
    return patients


def names_patient(patient: object, titles: Iterable[str]) -> bool:
    """Tell whether the name of a file, folder or sheet holds the identifier."""
    key = f" {' '.join(patient_key(patient))} "
    return any(key in f" {' '.join(patient_key(title))} " for title in titles)
