"""Compiling, in new processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne_hfo_detectors
import mne_hfo_suite

DETECT = """
import mne_hfo_suite as mhs
raw = mhs.simulate.intracranial(shafts=["A"], n_contacts=2, duration=20).raw
print(mhs.__file__, len(raw.hfo.detect()))
"""


def run(code, folder, **variables):
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    kept.pop("MNE_HFO_SUITE_CACHE", None)
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=kept | {name: str(value) for name, value in variables.items()},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


def test_the_wait_is_announced_once_and_only_when_there_is_one(tmp_path):
    first, second = (run(DETECT, tmp_path, NUMBA_CACHE_DIR=tmp_path) for _ in range(2))
    assert first.count("compiling") == 1
    assert first.index("compiling") < first.index("island found")
    assert "compiling" not in second


def test_methods_run_where_nothing_can_be_written(tmp_path):
    site, home = tmp_path / "site", tmp_path / "home"
    for package in (mne_hfo_suite, mne_hfo_detectors):
        shutil.copytree(
            Path(package.__file__).parent,
            site / package.__name__,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    # Files in the place of folders stop root too, as a read-only mount does.
    for folder in [path for path in site.rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    home.mkdir()
    for name in (".cache", ".config", ".mne"):
        (home / name).touch()
    code = DETECT + "assert len(mhs.list_methods().query('kind == \"detector\"')) >= 10"
    said = run(code, tmp_path, HOME=home, PYTHONPATH=site)
    assert "Set NUMBA_CACHE_DIR" in said
    path, count = said.split()[-2:]
    assert Path(path).is_relative_to(site)
    assert int(count) >= 7  # of 8
