"""``clcd`` against a plain SciPy version: 128 channels, 2 min, 1000 Hz, one thread."""

import sys
import time

import mne
import numpy as np
import pandas as pd
from scipy.signal.windows import tukey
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
    # The plain version pads with zeros and ours with a mirror image. Faded ends leave
    # the first no step to ring at, so that the scores can be compared.
    raw.apply_function(lambda row: row * tukey(len(row), 0.01))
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
    error = np.abs(scores["clcd"] - scores["plain"]).max()
    return all(
        [
            verdict("times faster", seconds["plain"] / seconds["clcd"], 5),
            verdict("largest difference of a score", error, 0.01, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
