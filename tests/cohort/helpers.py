"""What the tests of cohorts share."""

import warnings

import joblib
import pandas as pd

import mne_hfo_suite as mhs

QUICK = {
    "detect": {"staba": {"redact": False}},
    "reports": {"patients": False, "cohort": False},
    "statistics": {"n_resamples": 99},
}


def run(root, config=QUICK, **options):
    """Run in this process, which saves starting a worker."""
    with joblib.parallel_config(backend="sequential"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The run has problems")
        return mhs.cohort.run(root, config, **options)


def outputs(folder, endings=(".tsv", ".json", ".h5")):
    """Give the bytes of the outputs, drafts included, but not of the receipts."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.suffix in endings and ".hfo-suite" not in path.parts
    }


def messages(done, level):
    return " ".join(done.problems.query("level == @level")["message"])


def edit(path, change):
    table = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    change(table).to_csv(path, sep="\t", index=False)


def file_of(root, subject, ending, task="interictal", number=1):
    name = f"sub-{subject}_task-{task}_run-{number:02d}_{ending}"
    return root / f"sub-{subject}" / "ieeg" / name
