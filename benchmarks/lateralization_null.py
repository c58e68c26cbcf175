"""How often each lateralization test names a side when there is none, and its power.

python -m benchmarks.lateralization_null [patients per case]
"""

import sys
from functools import partial

import mne
import numpy as np
import pandas as pd
from scipy import stats

from mne_hfo_suite import clinical

from ._common import show, verdict
from ._lateral_cases import implant, rates, segments, seizures, spikes

EVEN, UNEVEN = implant(), implant(12, 4)
DISCHARGES = partial(clinical.lateralize_discharges, sides="names")
MIRRORED = partial(DISCHARGES, mirrored=True)
HFOS = partial(clinical.lateralize_hfos, sides="names")
RECRUITMENT = partial(clinical.lateralize_recruitment, sides="names")

# The analysis, the simulator, its options, and the test that must hold its level:
# "default", "shaft", or None where the result only warns.
CASES = {
    "discharges": {
        "independent": (DISCHARGES, spikes, {}, "default"),
        "independent, uneven": (DISCHARGES, spikes, {"names": UNEVEN}, "default"),
        "runs of 10": (DISCHARGES, spikes, {"run": 10}, "default"),
        "runs, uneven": (DISCHARGES, spikes, {"run": 10, "names": UNEVEN}, "default"),
        "rates renewed each 30 s": (DISCHARGES, spikes, {"drift": 30}, "default"),
        "rates renewed each 5 min": (DISCHARGES, spikes, {"drift": 300}, None),
        "the same, block=300": (
            partial(DISCHARGES, block=300),
            spikes,
            {"drift": 300},
            "default",
        ),
        "four segments that differ": (DISCHARGES, segments, {}, "default"),
        "shafts differ": (DISCHARGES, spikes, {"shafts": 1}, "shaft"),
        "shafts differ, uneven": (
            DISCHARGES,
            spikes,
            {"shafts": 1, "names": UNEVEN},
            "shaft",
        ),
        "all bilateral, uneven": (
            DISCHARGES,
            spikes,
            {"bilateral": 0.2, "names": UNEVEN},
            "default",
        ),
        "the same, mirrored": (
            MIRRORED,
            spikes,
            {"bilateral": 0.2, "names": UNEVEN},
            "default",
        ),
        "POWER 60% left": (DISCHARGES, spikes, {"left": 1.5}, None),
        "POWER 75% left, runs": (DISCHARGES, spikes, {"left": 3, "run": 10}, None),
        "POWER 80% left, four segments": (DISCHARGES, segments, {"left": 4}, None),
    },
    "high-HFO channels": {
        "overdispersed": (HFOS, rates, {"noise": 1}, "default"),
        "overdispersed, uneven": (
            HFOS,
            rates,
            {"noise": 1, "names": UNEVEN},
            "default",
        ),
        "channels differ": (HFOS, rates, {"channels": 1, "noise": 0.3}, "default"),
        "shafts differ": (HFOS, rates, {"shafts": 1, "noise": 0.3}, "default"),
        "all that, uneven": (
            HFOS,
            rates,
            {"shafts": 1, "channels": 0.5, "noise": 0.5, "names": UNEVEN},
            "default",
        ),
        "POWER left 3 times": (HFOS, rates, {"left": 3, "channels": 0.7}, None),
        "POWER the same, shafts differ": (
            HFOS,
            rates,
            {"left": 3, "shafts": 0.5, "channels": 0.5},
            None,
        ),
    },
    "recruitment": {
        "random order": (RECRUITMENT, seizures, {"focal": False}, "default"),
        "random shaft, 3 seizures": (RECRUITMENT, seizures, {"count": 3}, "default"),
        "random shaft, 12": (RECRUITMENT, seizures, {"count": 12}, "default"),
        "random shaft, 20, uneven": (
            RECRUITMENT,
            seizures,
            {"count": 20, "names": UNEVEN},
            "default",
        ),
        "shafts differ, 12": (
            RECRUITMENT,
            seizures,
            {"count": 12, "shafts": 2},
            "shaft",
        ),
        "POWER all left, 3": (RECRUITMENT, seizures, {"count": 3, "left": 1e9}, None),
        "POWER all left, 7": (RECRUITMENT, seizures, {"count": 7, "left": 1e9}, None),
    },
}


def rejections(case: tuple, seeds: range) -> pd.Series:
    """Give the share of simulated patients in whom each test names a side."""
    analyse, simulate, options, _ = case
    named = []
    with mne.use_log_level("error"):
        for seed in seeds:
            data = simulate(np.random.default_rng(seed), **{"names": EVEN, **options})
            said = analyse(data).tests["verdict"] != "undecided"
            named.append([said.iloc[0], said["shaft"], said.iloc[-1]])
    return pd.Series(np.mean(named, axis=0), ["default", "shaft", "Khuvis"])


def main(count: int = 400) -> bool:
    worst = 0.0
    for title, cases in CASES.items():
        rows = {
            k: rejections(case, range(1000, 1000 + count)) for k, case in cases.items()
        }
        show(f"{title}: % of {count} simulated patients", 100 * pd.DataFrame(rows).T, 1)
        worst = max(worst, *(rows[k][c[3]] for k, c in cases.items() if c[3]))
    # A test that is exactly at its level exceeds this in one run of a hundred.
    most = stats.binom.ppf(0.99, count, 0.05) / count
    return verdict("highest rate of false sides at alpha 0.05", worst, most, most=True)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
