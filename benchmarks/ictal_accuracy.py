"""Recruitment on simulated seizures: coupled against uncoupled, and quiet channels."""

from collections import defaultdict

import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import show, verdict

CASES = {
    "plhg": {"method": "plhg"},
    "plhg, Weiss": {"method": "plhg", "variant": "weiss"},
    "hga": {"method": "hga"},
    "lfll": {"method": "lfll"},
    "plhg, robust": {"method": "plhg", "scale": "robust"},
    "plhg, smoothed": {"method": "plhg", "scale": "smoothed"},
}


def main() -> bool:
    rows = defaultdict(list)
    for seed in range(1000, 1025):
        sim = mhs.simulate.seizure(n_coupled=4, random_state=seed)
        coupled, truth = list(sim.soz), sim.channels["time"]
        for name, options in CASES.items():
            sz = sim.raw.hfo.ictal(onset=sim.onset, verbose="error", **options)
            rank, time = sz.metrics["rank"], sz.metrics["recruitment_time"]
            before = rank[coupled].to_numpy() < rank[list(sim.uncoupled)].to_numpy()
            rows[name].append(
                {
                    "coupled before its twin (%)": 100 * before.mean(),
                    "coupled recruited (%)": 100 * time[coupled].notna().mean(),
                    "their delay (s)": (time - truth)[coupled].mean(),
                    "quiet recruited (%)": 100
                    * np.mean(sz.metrics["recruited"][truth.isna()]),
                }
            )
    table = pd.DataFrame({name: pd.DataFrame(r).mean() for name, r in rows.items()}).T
    show("25 simulated seizures, with 36 s of baseline", table, 1)
    return verdict("plhg, coupled before its twin (%)", table.iloc[0, 0], 95)


if __name__ == "__main__":
    raise SystemExit(not main())
