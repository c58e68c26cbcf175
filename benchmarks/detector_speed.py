"""Speed of whole calls on 64 channels x 10 min x 2000 Hz, as ratios within this run.

Each time is the best of three, after a first call that compiles. Peers that take
minutes are timed on part of the recording, and scaled by the number of samples.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import signal
from threadpoolctl import threadpool_limits

import mne_hfo_suite as mhs

from ._common import machine, show, verdict
from ._peers import run_peers

# Peer: our detector, the ratio to reach, and the channels and seconds it is timed on.
PEERS = {
    "brainmaze ripple": ("island", 3, 8, 600),
    "brainmaze spike": ("janca", 3, 8, 600),
    "mne-hfo rms": ("staba", 30, 2, 600),
    "epycom rms": ("staba", None, 8, 600),
    "mne-hfo line_length": ("line_length", 5, 2, 600),
    "epycom line_length": ("line_length", 5, 8, 600),
    "mne-hfo hilbert": ("hilbert", 5, 1, 5),
    "epycom hilbert": ("hilbert", 5, 1, 5),
}


def best(call: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> bool:
    mne.set_log_level("error")
    threadpool_limits(1)
    print(machine())
    soz = [f"A{n + 1}" for n in range(8)]
    raw = mhs.simulate.intracranial(
        shafts=list("ABCDEFGH"), n_contacts=8, soz=soz, duration=600, random_state=1000
    ).raw
    data = raw.get_data()
    sos = signal.butter(4, (80, 500), "bandpass", fs=2000, output="sos")
    baseline = best(lambda: signal.sosfiltfilt(sos, data))

    def timed(name: str, inst: mne.io.BaseRaw = raw, n_jobs: int = 1) -> float:
        return best(lambda: inst.hfo.detect(name, n_jobs=n_jobs).to_data_frame())

    # spike_ripple is for the scalp, and its time goes with the number of spikes.
    methods = mhs.list_methods().query("kind == 'detector' and name != 'spike_ripple'")
    names = methods["name"]
    short, rows = raw.copy().crop(0, 20), {}
    for name in names:
        short.hfo.detect(name)
        one, two = timed(name), timed(name, n_jobs=2)
        rows[name] = {
            "seconds": one,
            "x baseline": baseline / one,
            "two threads": one / two,
        }
    ours = pd.DataFrame(rows).T
    with ThreadPoolExecutor(2) as pool:
        both = best(
            lambda: list(pool.map(partial(signal.sosfiltfilt, sos), np.split(data, 2)))
        )
    ours.loc["sosfiltfilt"] = baseline, 1.0, baseline / both
    show(f"Our detectors; the baseline, sosfiltfilt, takes {baseline:.2f} s", ours)

    parts = {
        (n, seconds): raw.copy().pick(range(0, 64, 64 // n)).crop(0, seconds, False)
        for _, _, n, seconds in PEERS.values()
    }
    jobs = [(peer, parts[spec[2:]]) for peer, spec in PEERS.items()]
    rows = {}
    for (peer, part), (seconds, _) in zip(jobs, run_peers(jobs, 2), strict=True):
        seconds *= data.size / part.n_times / len(part.ch_names)
        name = PEERS[peer][0]
        rows[peer] = {
            "seconds": seconds,
            "ours is faster by": seconds / ours["seconds"][name],
        }
    peers = pd.DataFrame(rows).T
    show("Peers", peers)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "implant.edf")
        raw.export(path)
        lazy = mne.io.read_raw(path)
        reading, detecting = best(lazy.get_data), timed("staba", lazy)
    print(
        f"\nEDF: MNE reads it in {reading:.2f} s, and staba takes {detecting:.2f} s\n"
    )
    met = [
        verdict("staba over the baseline", ours["x baseline"]["staba"], 1.5),
        verdict("island over the baseline", ours["x baseline"]["island"], 0.5),
        verdict("staba from EDF over reading it", detecting / reading, 2, most=True),
    ]
    for name in ("staba", "island", "janca"):
        met.append(verdict(f"{name} on two threads", ours["two threads"][name], 1.6))
    for peer, (name, target, *_) in PEERS.items():
        if target:
            met.append(verdict(f"{name} over {peer}", peers.iloc[:, 1][peer], target))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
