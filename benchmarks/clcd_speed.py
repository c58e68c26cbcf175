"""``clcd`` against a plain SciPy version: 128 channels, 2 min, 1000 Hz, one thread."""

import sys
import time

import mne
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks._common import machine, show, verdict
from mne_hfo_suite import simulate
from tests import plain_clcd


def main() -> bool:
    mne.set_log_level("ERROR")
    shafts = [side + letter for side in "LR" for letter in "ABFGHIJK"]
    # Without mains, so that both versions do the same work.
    raw = simulate.synchronous_cluster(
        shafts=shafts, n_contacts=8, line_freq=None, random_state=1000
    ).raw
    data = raw.get_data()
    raw.copy().crop(0, 5).hfo.connectivity("clcd")  # compiles, or loads, the kernels
    versions = {
        "clcd": lambda: raw.hfo.connectivity("clcd", n_jobs=1).metrics["clcd"],
        "plain": lambda: plain_clcd.clcd(data, raw.info["sfreq"])[0],
    }
    seconds, scores = {}, {}
    with threadpool_limits(1):
        for name, run in versions.items():
            start = time.process_time()
            scores[name] = np.asarray(run())
            seconds[name] = time.process_time() - start
    show(f"{data.shape}; {machine()}", pd.Series(seconds).to_frame("CPU seconds"))
    agreement = np.corrcoef(scores["clcd"], scores["plain"])[0, 1]
    # The plain version takes the signal as zero beyond its ends; ours mirrors it.
    return all(
        [
            verdict("times faster", seconds["plain"] / seconds["clcd"], 5),
            verdict("correlation of the scores", agreement, 0.99),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
