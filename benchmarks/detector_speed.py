"""Speed of whole calls on 64 channels x 10 min x 2000 Hz, as ratios within this run.

Each time is the best of five, after a first call that compiles. Two calls in turn on
two threads are compared with two processes that make one call each at the same time.
Peers that take minutes are timed on part of the recording, and scaled by the number of
samples. Name detectors as arguments to time only those, without the peers.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection

import mne
import numpy as np
import pandas as pd
from scipy import signal
from threadpoolctl import threadpool_limits

import mne_hfo_suite as mhs

from ._common import machine, show, verdict
from ._peers import run_peers

OVER_BASELINE = {"island": 1.0, "staba": 2.0, "zurich": 0.5, "mni": 0.5}
THREADS_OVER_PROCESSES = {"island": 0.9, "staba": 0.9}
REPEATS = 5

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


def seconds(call: Callable[..., object], *args: object) -> float:
    start = time.perf_counter()
    call(*args)
    return time.perf_counter() - start


def detect(raw: mne.io.BaseRaw, name: str, n_jobs: int = 1, calls: int = 1) -> None:
    for _ in range(calls):
        raw.hfo.detect(name, n_jobs=n_jobs).to_data_frame()


def serve(pipe: Connection) -> None:
    """Take a recording, and run on it each detector that is named, until None is."""
    mne.set_log_level("error")
    threadpool_limits(1)
    raw = pipe.recv()
    for name in iter(pipe.recv, None):
        detect(raw, name)
        pipe.send(name)


@contextmanager
def two_processes(raw: mne.io.BaseRaw) -> Iterator[Callable[[str], None]]:
    """Give a function that runs a detector in both, each on its own recording."""
    context, pipes, children = multiprocessing.get_context("spawn"), [], []
    for _ in range(2):
        ours, theirs = context.Pipe()
        children.append(context.Process(target=serve, args=(theirs,), daemon=True))
        children[-1].start()
        theirs.close()
        ours.send(raw)
        pipes.append(ours)

    def detect_in_both(name: str) -> None:
        for pipe in pipes:
            pipe.send(name)
        for pipe in pipes:
            pipe.recv()

    yield detect_in_both
    for pipe, child in zip(pipes, children, strict=True):
        pipe.send(None)
        child.join()


def time_ours(raw: mne.io.BaseRaw, names: tuple[str, ...]) -> pd.DataFrame:
    data = raw.get_data()
    sos = signal.butter(4, (80, 500), "bandpass", fs=2000, output="sos")
    baseline = min(seconds(signal.sosfiltfilt, sos, data) for _ in range(REPEATS))
    del data
    rows = {}
    with two_processes(raw) as detect_in_both:
        for name in names:
            detect(raw, name)
            one = min(seconds(detect, raw, name) for _ in range(REPEATS))
            detect_in_both(name)
            # In turns, so that a change in the machine's load falls on both.
            times = [
                (seconds(detect, raw, name, 2, 2), seconds(detect_in_both, name))
                for _ in range(REPEATS)
            ]
            threads, processes = np.min(times, axis=0) / 2
            rows[name] = {
                "seconds": one,
                "x baseline": baseline / one,
                "two threads": one / threads,
                "two processes": one / processes,
                "threads over processes": processes / threads,
            }
    ours = pd.DataFrame(rows).T
    show(f"Our detectors; the baseline, sosfiltfilt, takes {baseline:.2f} s", ours)
    return ours


def time_peers(raw: mne.io.BaseRaw, ours: pd.Series) -> pd.DataFrame:
    parts = {
        (n, duration): raw.copy().pick(range(0, 64, 64 // n)).crop(0, duration, False)
        for _, _, n, duration in PEERS.values()
    }
    jobs = [(peer, parts[spec[2:]]) for peer, spec in PEERS.items()]
    rows = {}
    for (peer, part), (taken, _) in zip(jobs, run_peers(jobs, 2), strict=True):
        taken *= raw.n_times / part.n_times * len(raw.ch_names) / len(part.ch_names)
        rows[peer] = {
            "seconds": taken,
            "ours is faster by": taken / ours[PEERS[peer][0]],
        }
    peers = pd.DataFrame(rows).T
    show("Peers", peers)
    return peers


def main(names: tuple[str, ...] = ()) -> bool:
    mne.set_log_level("error")
    threadpool_limits(1)
    print(machine())
    soz = [f"A{n + 1}" for n in range(8)]
    raw = mhs.simulate.intracranial(
        shafts=list("ABCDEFGH"), n_contacts=8, soz=soz, duration=600, random_state=1000
    ).raw
    # spike_ripple is for the scalp, and its time goes with the number of spikes.
    methods = mhs.list_methods().query("kind == 'detector' and name != 'spike_ripple'")
    ours = time_ours(raw, names or tuple(methods["name"]))
    claims = [
        (f"{name} {words}", ours[column][name], target)
        for words, column, targets in (
            ("over the baseline", "x baseline", OVER_BASELINE),
            (
                "on two threads over two processes",
                "threads over processes",
                THREADS_OVER_PROCESSES,
            ),
        )
        for name, target in targets.items()
        if name in ours.index
    ]
    if not names:
        faster = time_peers(raw, ours["seconds"])["ours is faster by"]
        claims += [
            (f"{name} over {peer}", faster[peer], target)
            for peer, (name, target, *_) in PEERS.items()
            if target
        ]
    print()
    met = [verdict(*claim) for claim in claims]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(tuple(sys.argv[1:])))
