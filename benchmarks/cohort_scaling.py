"""A cohort's time and memory against its size, and two workers against one.

Each run is a new process on simulated patients, with the default steps, from the start
of Python to the cohort's tables. Reports are left out: they add a few seconds for each
patient, which the workers share as they do the rest.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import mne_hfo_suite as mhs
from benchmarks._common import machine, show, verdict

FEW, SECONDS = 4, 50

RUN = """
import json, resource, sys
import mne
import mne_hfo_suite as mhs

mne.set_log_level("error")
root, out, count, n_jobs = sys.argv[1:]
done = mhs.cohort.run(
    root,
    out=out,
    n_jobs=int(n_jobs),
    subjects=[f"{n + 1:02d}" for n in range(int(count))],
    reports={"patients": False, "cohort": False},
)
assert done.ok and not done.reused
# Linux hands a parent's ru_maxrss on to its child, and VmHWM is the process's own.
status = open("/proc/self/status").read()
main = int(status.split("VmHWM:")[1].split()[0])
worker = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps({"main MB": main / 1e3, "worker MB": worker / 1e3}))
"""


def measure(root: Path, out: Path, count: int, n_jobs: int) -> dict[str, float]:
    start = time.perf_counter()
    words = [sys.executable, "-c", RUN, *map(str, (root, out, count, n_jobs))]
    printed = subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout
    seconds = time.perf_counter() - start
    memory = json.loads(printed.splitlines()[-1])
    return {"recordings": count, "workers": n_jobs, "seconds": seconds, **memory}


def main() -> bool:
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        root = mhs.simulate.cohort(
            folder / "bids",
            10 * FEW,
            duration=SECONDS,
            seizures=False,
            random_state=1000,
        ).root
        measure(root, folder / "warm", 1, 1)  # compiles the kernels, if need be
        cases = {"few": (FEW, 1), "many": (10 * FEW, 1), "two": (10 * FEW, 2)}
        rows = {
            name: measure(root, folder / name, *case) for name, case in cases.items()
        }
        tables = [
            (folder / n / "group_metrics.tsv").read_bytes() for n in ("many", "two")
        ]
    table = pd.DataFrame(rows).T
    show(f"Simulated patients, each with 16 channels of {SECONDS} s", table, 1)
    table["MB"] = table["main MB"] + table["worker MB"]
    growth = table.loc["many"] / table.loc["few"]
    speed = table.loc["many", "seconds"] / table.loc["two", "seconds"]
    met = [
        verdict("time for ten times the recordings", growth["seconds"], 11, most=True),
        verdict("memory for ten times the recordings", growth["MB"], 1.1, most=True),
        verdict("speed of two workers against one", speed, 1.6),
        verdict("their tables are the same", tables[0] == tables[1], 1),
    ]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
