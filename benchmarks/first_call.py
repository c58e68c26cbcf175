"""The first ``raw.hfo.detect()`` of a new process, with and without numba's cache."""

import os
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

from ._common import machine, show, verdict

# The recording is made without the package, so that the call pays for every import.
CHILD = """
import sys, time, mne, numpy as np, mne_hfo_suite
mne.set_log_level("error")
sfreq = float(sys.argv[1])
t = np.arange(round(60 * sfreq)) / sfreq
data = np.random.default_rng(0).normal(size=(8, len(t))) + np.sin(2 * np.pi * 150 * t)
raw = mne.io.RawArray(1e-5 * data, mne.create_info(8, sfreq, "seeg"))
start = time.perf_counter()
raw.hfo.detect().to_data_frame()
print(time.perf_counter() - start)
"""


def first_call(sfreq: float, cache: str) -> float:
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", CHILD, str(sfreq)]
    return float(subprocess.check_output(command, env=environment))


def main() -> bool:
    print(machine())
    rows = {}
    for sfreq in (2000, 5000):
        times = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as cache:
                times.append([first_call(sfreq, cache), first_call(sfreq, cache)])
        rows[f"{sfreq} Hz"] = np.median(times, axis=0)
    table = pd.DataFrame(rows, index=["empty cache", "filled cache"]).T
    show("Seconds on 8 channels of 1 min with a line, median of three", table)
    return verdict("first call, seconds", table["empty cache"].max(), 6, most=True)


if __name__ == "__main__":
    sys.exit(not main())
