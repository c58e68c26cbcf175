"""pHFOs in clinical scalp EEG: pointed spikes that ring, and ripples in tense muscle.

The spikes are found, not given, and no header states the filter. Each setting runs on
the simulated background and on a real one. The rules were tuned on seeds below 100.
"""

import argparse
import sys
import warnings
from typing import Any

import mne
import pandas as pd
from joblib import Parallel, delayed

import mne_hfo_suite as mhs

from ._common import count_hits, machine, show, verdict
from ._real_scalp import real_background

DURATION = 40.0
POINTED = {"spike_shape": "pointed", "spike_amplitude": (200e-6, 400e-6)}
ORDINARY = {"spike_shape": "blunt", "spike_amplitude": (80e-6, 160e-6)}
# The -3 dB point as a share of 500 Hz, the design, and whether it is causal.
FILTERS = (
    (0.25, "butterworth", True),
    (0.25, "elliptic", True),
    (0.25, "fir", False),
    (0.3, "butterworth", True),
    (0.3, "chebyshev", False),
    (0.35, "fir", True),
    (0.45, "elliptic", True),
)


def one_patient(seed: int, real: bool, options: dict[str, Any]) -> dict[str, int]:
    """Count what `image` would map; it makes a pHFO map if there is any pHFO."""
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)
    sim = mhs.simulate.clinical_scalp(
        background=real_background(DURATION, seed) if real else None,
        duration=DURATION,
        sfreq=500.0,
        random_state=seed,
        **{"n_spikes": 30} | options,
    )
    events = sim.raw.hfo.detect("spike_ripple", reference="average")
    found = events.to_data_frame().query("kind == 'phfo'")["peak_time"]
    ripples = sim.events.query("kind == 'ripple'")
    return {
        "patients": 1,
        "maps": int(len(found) > 0),
        "ripples": len(ripples),
        "phfos": len(found),
        "hits": count_hits(found, ripples),
    }


def run(settings: dict[tuple, tuple[bool, dict]], seed: int, n: int) -> pd.DataFrame:
    """Sum so many patients, each with a seed of their own, for each setting."""
    jobs = [(key, *setting) for key, setting in settings.items() for _ in range(n)]
    rows = Parallel(n_jobs=-1)(
        delayed(one_patient)(seed + i, *job[1:]) for i, job in enumerate(jobs)
    )
    index = pd.MultiIndex.from_tuples([job[0] for job in jobs])
    return pd.DataFrame(rows, index).groupby(level=[0, 1], sort=False).sum()


def scored(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        precision=table["hits"] / table["phfos"],
        recall=table["hits"] / table["ripples"],
    )


def pointed(share: float) -> dict[tuple, tuple[bool, dict]]:
    return {
        (name, f"{cut} {design}{', causal' * causal}"): (
            name == "real",
            POINTED
            | {"anti_alias": cut, "filter_design": design, "causal": causal}
            | {"ripple_share": share},
        )
        for name in ("ours", "real")
        for cut, design, causal in FILTERS
    }


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--seed", type=int, default=3000)
    args = parser.parse_args()
    print(machine())
    few = POINTED | {"anti_alias": 0.3, "n_spikes": 5}
    settings = pointed(0) | {("real", "0.3 butterworth, 5 spikes"): (True, few)}
    none = run(settings, args.seed, args.patients)
    show("Pointed spikes, no ripples (simulated)", none[["patients", "maps", "phfos"]])
    some = run(pointed(0.5), args.seed + 1000, max(args.patients // 5, 1))
    show("Pointed spikes, half with a ripple of 4 µV (simulated)", scored(some))
    rippling = ORDINARY | {"ripple_share": 0.5}
    states = {
        ("ours", "quiet"): (False, rippling),
        ("ours", "awake"): (False, rippling | {"state": "awake"}),
        ("real", "awake"): (True, rippling),
        ("ours", "quiet, no sharp waves"): (
            False,
            rippling | {"spike_shape": "smooth"},
        ),
        ("ours", "awake, no ripples"): (False, ORDINARY | {"state": "awake"}),
    }
    plain = scored(run(states, args.seed + 2000, args.patients))
    show("Blunt spikes, half with a ripple of 4 µV (simulated)", plain)
    worst = (20 * none["maps"] / none["patients"]).max()
    met = [verdict("false maps in 20, at the worst filter", worst, 1, most=True)]
    for name, row in scored(some.groupby(level=0).sum()).iterrows():
        met.append(verdict(f"pointed, {name}: precision", row["precision"], 0.9))
        met.append(verdict(f"pointed, {name}: recall", row["recall"], 0.5))
    for key, target in zip(states, (0.9, 0.6, 0.6), strict=False):
        met.append(verdict(f"{', '.join(key)}: recall", plain["recall"][key], target))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
