"""``hfo_network`` against a plain SciPy version, and its peak memory, at 4096 Hz.

``python -m benchmarks.network_speed [channels [events]]``; the default is 100 x 500,
which writes 0.8 GB to the temporary folder. In one case every channel takes part in
every discharge, so shuffling dominates; in the other five do, so reading does.
Times are CPU seconds. The plain version is timed on a sample of channels and pairs.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs
from tests import plain_network as plain

from ._common import machine, show, verdict

SFREQ, N_PAIRS = 4096.0, 30
CHILD = """
import re, sys, time, mne, mne_hfo_suite
mne.set_log_level("error")
raw = mne.io.read_raw(sys.argv[1])
events = raw.hfo.detect("staba", threshold=3)
options = dict(events=events, reference="average", n_jobs=2)
raw.hfo.connectivity("hfo_network", max_events=1, n_background=1, **options)
cpu, wall = time.process_time(), time.perf_counter()
net = raw.hfo.connectivity("hfo_network", max_events=int(sys.argv[2]), **options)
cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
peak = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
print(net.tables["channels"]["clips"].sum(), wall, cpu, int(peak) * 1024 / 1e9)
"""


def plain_seconds(raw: mne.io.BaseRaw, n_events: int) -> float:
    """Estimate the time for all pairs, each channel being filtered once."""
    rng, n = np.random.default_rng(0), len(raw.ch_names)
    table = raw.hfo.detect("staba", threshold=3).to_data_frame()
    table["sample"] = np.rint(table["peak_time"] * SFREQ).astype(int)
    seeds = [rows for _, rows in table.groupby("channel") if len(rows) >= 5]
    seeds.sort(key=len)
    every = np.sort(table["sample"])
    quiet = ((every[1:] + every[:-1]) // 2)[np.diff(every) > 0.3 * SFREQ][:500]
    mean = sum(raw.get_data([name])[0] for name in raw.ch_names) / n
    filtering = measuring = 0.0
    # Seeds are taken evenly from the quietest to the busiest.
    for k in ((np.arange(N_PAIRS) + 0.5) * len(seeds) / N_PAIRS).astype(int):
        name = seeds[k]["channel"].iloc[0]
        other = rng.choice([ch for ch in raw.ch_names if ch != name])
        data, start = raw.get_data([name, other]), time.process_time()
        seed, target = (plain.envelope(x - mean, SFREQ, 60) for x in data)
        middle = time.process_time()
        plain.pair(seed, target, seeds[k]["sample"][:n_events], quiet, SFREQ, rng)
        filtering += middle - start
        measuring += time.process_time() - middle
    return (filtering * n / 2 + measuring * len(seeds) * (n - 1)) / N_PAIRS


def run(n_channels: int, n_events: int, n_followers: int, lone_rate: float) -> list:
    raw = mhs.simulate.propagation(
        grid=(1, n_channels),
        shafts=(),
        n_followers=n_followers,
        participation=1,
        rate=60,
        lone_rate=lone_rate,
        duration=1.02 * n_events + 2,
        sfreq=SFREQ,
        random_state=1000,
    ).raw
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "implant_raw.fif")
        raw.save(path)
        command = [sys.executable, "-c", CHILD, str(path), str(n_events)]
        ours = [float(word) for word in subprocess.check_output(command).split()]
    return [*ours, plain_seconds(raw, n_events)]


def main(n_channels: int = 100, n_events: int = 500) -> bool:
    mne.set_log_level("error")
    print(machine())
    rows = {
        "all channels coupled": run(n_channels, n_events, n_channels - 1, 0),
        "five coupled": run(n_channels, n_events, 4, 3),
    }
    table = pd.DataFrame(rows, ["clips", "wall s", "CPU s", "GB", "plain CPU s"]).T
    table["ratio"] = table["plain CPU s"] / table["CPU s"]
    show(f"{n_channels} simulated channels, up to {n_events} events each", table)
    return all(
        [
            # The size of the work. The detector does not give every event a clip.
            verdict("clips", table["clips"].max(), 0.999 * n_channels * n_events),
            verdict("times faster than plain SciPy", table["ratio"].min(), 10),
            verdict("peak memory, GB", table["GB"].max(), 2, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
