"""The files that make an output folder a BIDS derivatives data set, and index it."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from ._pipeline import Pipeline
from ._store import Product, Store

INDEX = "index"
_DESCRIPTION = "dataset_description.json"
_RESULTS = ["participant_id", "recording", "in_report", "step", "status", "file"]
_PROBLEMS = ["level", "participant_id", "recording", "step", "message"]
# BIDS has no names yet for these.
_IGNORED = ["*.h5", "*.html", "*_metrics.tsv", "*_concordance.tsv", "group_*"]
_IGNORED += ["results.tsv", "problems.tsv"]


def check_out(out: Path, root: Path) -> None:
    """Never write into a raw data set, whatever ``overwrite`` says."""
    own, theirs = out.resolve(), root.resolve()
    inside = own.is_relative_to(theirs) and own != theirs
    inside = inside and own.relative_to(theirs).parts[0].startswith("sub-")
    try:
        about = json.loads((out / _DESCRIPTION).read_text("utf-8-sig"))
        raw = about.get("DatasetType") != "derivative"
    except (OSError, ValueError, AttributeError):
        raw = False
    if raw or inside or own == theirs:
        raise ValueError(
            f"{out} holds raw data. Choose a folder of its own with out=, such as "
            f"{root / 'derivatives' / 'hfo-suite'}."
        )


def begin(store: Store, root: Path | None) -> None:
    """Find out before any work whether the folder can take the outputs."""
    store.check_free(
        INDEX, ["results.tsv", "problems.tsv", *["participants.tsv"] * bool(root)]
    )
    if root is None:
        return
    about = {
        "Name": "HFO analysis",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "mne-hfo-suite", "Version": version("mne-hfo-suite")}],
        "SourceDatasets": [{"URL": root.as_uri()}],
    }
    files = {
        _DESCRIPTION: json.dumps(about, indent=2) + "\n",
        ".bidsignore": "\n".join(_IGNORED) + "\n",
    }
    store.put("description", "", Product(files))


def finish(pipeline: Pipeline, root: Path | None) -> dict[str, pd.DataFrame]:
    """Write, and give, the tables that say what belongs to this run."""
    problems = [
        (p.level, p.patient or None, p.recording or None, p.step or None, p.text)
        for p in pipeline.problems
    ]
    files: dict[str, Any] = {
        "results.tsv": pd.DataFrame(pipeline.results, columns=_RESULTS),
        "problems.tsv": pd.DataFrame(problems, columns=_PROBLEMS),
    }
    if root is not None:
        rows = [
            {"participant_id": member.participant, "in_report": member.label}
            | member.about
            for member in pipeline.members
        ]
        files["participants.tsv"] = pd.DataFrame(rows).convert_dtypes()
    pipeline.store.put(INDEX, "", Product(files))
    return files
