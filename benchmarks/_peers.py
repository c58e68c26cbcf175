"""Calling other packages' detectors, which need an environment of their own."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ._common import ROOT

PYTHON = ROOT / ".venv-peers" / "bin" / "python"
ONE_CORE = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def run_peers(
    jobs: list[tuple[str, mne.io.BaseRaw]], repeats: int = 1
) -> list[tuple[float, pd.DataFrame]]:
    """Give the seconds and the events of each named peer on its recording."""
    if not PYTHON.exists():
        raise SystemExit("The peers are not installed. Run: make .venv-peers/installed")
    with tempfile.TemporaryDirectory() as folder:
        tasks, out = [], Path(folder, "out.json")
        for name, raw in jobs:
            path = Path(folder, f"{id(raw)}.npy")
            if not path.exists():
                np.save(path, raw.get_data())
            mains = raw.info["line_freq"] or 50.0
            tasks.append([name, str(path), raw.info["sfreq"], mains, repeats])
        runner = Path(__file__).with_name("_peer_runner.py")
        done = subprocess.run(
            [PYTHON, runner, json.dumps(tasks), out],
            env=os.environ | ONE_CORE,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise SystemExit(done.stderr[-2000:])
        results = []
        for (_, raw), result in zip(jobs, json.loads(out.read_text()), strict=True):
            table = pd.DataFrame(
                result["events"], columns=["channel", "onset", "duration"]
            )
            table["channel"] = [raw.ch_names[int(row)] for row in table["channel"]]
            results.append((result["seconds"], table))
    return results
