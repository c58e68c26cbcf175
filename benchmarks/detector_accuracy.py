"""F1 of every intracranial HFO detector, and of peers, on simulated channels.

``island``'s judge learned from another simulator; seeds below 100 served to check it.
"""

import sys
from collections import defaultdict

import mne
import numpy as np
import pandas as pd

from ._common import machine, show, verdict
from ._implants import SNRS, hfos_of, implant, tally
from ._peers import run_peers

SEEDS = range(2000, 2008)
OURS = ("island", "staba", "burnos", "line_length", "hilbert", "mni", "zurich")
PEERS = (
    "mne-hfo rms",
    "mne-hfo line_length",
    "epycom rms",
    "epycom line_length",
    "brainmaze ripple",
)


def main() -> bool:
    mne.set_log_level("error")
    print(machine())
    counts: dict = defaultdict(lambda: defaultdict(int))
    for snr in SNRS:
        sims = [implant(seed, snr) for seed in SEEDS]
        for sim in sims:
            for name in OURS:
                found = hfos_of(sim.raw.hfo.detect(name))
                counts[name][snr] += tally(found, sim.events)
        # The peers are slow, and far enough behind for a quarter of the data to do.
        jobs = [(name, sim) for name in PEERS for sim in sims[:2]]
        results = run_peers([(name, sim.raw) for name, sim in jobs])
        for (name, sim), (_, found) in zip(jobs, results, strict=True):
            counts[name][snr] += tally(found, sim.events)

    rows = {}
    for name, by_snr in counts.items():
        hits, found, true = np.array(list(by_snr.values())).T
        f1 = 2 * hits / (found + true)
        rows[name] = {f"{snr} dB": value for snr, value in zip(SNRS, f1, strict=True)}
        rows[name] |= {"mean": f1.mean(), "precision": hits.sum() / max(found.sum(), 1)}
        rows[name]["recall"] = hits.sum() / true.sum()
    table = pd.DataFrame(rows).T
    show(f"F1 on {counts['island'][0][2]} simulated HFOs at each SNR", table, 3)
    island = table.loc["island"]
    return all(
        [
            verdict("island, mean F1", island["mean"], 0.82),
            verdict("island, F1 at 10 dB", island["10 dB"], 0.95),
            verdict("island, F1 at 15 dB", island["15 dB"], 0.95),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
