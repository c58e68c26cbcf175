"""How CLCD separates a simulated cluster of 4 among 24 channels, and what drives it."""

import sys

import mne
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks._common import show, verdict
from mne_hfo_suite import simulate

SEEDS = range(1000, 1008)
CASES = {
    "synchronous, 30 a minute against 3": {},
    "independent, 30 a minute against 3": {"synchrony": 0},
    "synchronous, 30 a minute everywhere": {"other_rate": 30},
    "independent, 30 a minute everywhere": {"synchrony": 0, "other_rate": 30},
}


def main() -> bool:
    mne.set_log_level("ERROR")
    rows = []
    for case, options in CASES.items():
        for seed in SEEDS:
            sim = simulate.synchronous_cluster(random_state=seed, **options)
            for diagonal in (True, False):
                clcd = sim.raw.hfo.connectivity("clcd", diagonal=diagonal).metrics[
                    "clcd"
                ]
                auc = roc_auc_score(clcd.index.isin(sim.cluster), -clcd)
                rows.append((case, diagonal, auc))
    table = pd.DataFrame(rows, columns=["cluster", "diagonal", "auc"])
    aucs = table.groupby(["cluster", "diagonal"], sort=False)["auc"]
    show("AUC, with low CLCD taken for the cluster", aucs.agg(["mean", "min", "max"]))
    return verdict("AUC of the synchronous cluster", aucs.mean().iloc[0], 0.9)


if __name__ == "__main__":
    sys.exit(not main())
