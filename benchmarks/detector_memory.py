"""Peak memory and time on 256 channels at 2000 Hz from disk, for 10 and 100 min.

It writes 7 GB of EDF to the temporary folder. Each call gets a process of its own.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import pandas as pd

import mne_hfo_suite as mhs

from ._common import machine, show, verdict

# Linux passes ru_maxrss on to a child, so the child reads its own high-water mark.
CHILD = """
import re, sys, time, mne, mne_hfo_suite
mne.set_log_level("error")
raw = mne.io.read_raw(sys.argv[1])
raw.copy().crop(0, 5).hfo.detect(sys.argv[2])
start = time.perf_counter()
raw.hfo.detect(sys.argv[2]).to_data_frame()
peak = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
print(time.perf_counter() - start, int(peak) * 1024 / 1e9)
"""


def repeat_edf(minute: bytes, path: Path, minutes: int) -> None:
    """Write a one-minute EDF file's records over and over."""
    size, records = int(minute[184:192]), int(minute[236:244])
    with path.open("wb") as file:
        file.write(minute[:236] + f"{records * minutes:<8}".encode() + minute[244:size])
        for _ in range(minutes):
            file.write(minute[size:])


def main(methods: tuple[str, ...] = ("staba", "island")) -> bool:
    mne.set_log_level("error")
    print(machine())
    shafts = [f"S{letter}" for letter in "ABCDEFGHIJKLMNOP"]
    raw = mhs.simulate.intracranial(shafts=shafts, n_contacts=16, duration=60).raw
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "implant.edf")
        raw.export(path)
        minute = path.read_bytes()
        for minutes in (10, 100):
            repeat_edf(minute, path, minutes)
            for name in methods:
                output = subprocess.check_output(
                    [sys.executable, "-c", CHILD, path, name]
                )
                rows[name, minutes] = [float(word) for word in output.split()]
    table = pd.DataFrame(rows, index=["seconds", "GB"]).T.sort_index()
    show("By detector and minutes", table)
    growth = table.xs(100, level=1) / table.xs(10, level=1)
    return all(
        [
            verdict("peak memory, GB", table["GB"].max(), 1, most=True),
            verdict(
                "memory at ten times the duration", growth["GB"].max(), 1.15, most=True
            ),
            verdict(
                "time at ten times the duration", growth["seconds"].max(), 12, most=True
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main(*([tuple(sys.argv[1:])] if sys.argv[1:] else [])))
