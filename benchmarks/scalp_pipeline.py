"""``raw.hfo.image()`` with no help from the user, on simulated patients.

Each patient has two spike foci, muscle bursts, and one of five generating heads.
The rules were tuned on seeds below 100.
"""

import argparse
import sys

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import count_hits, machine, show, verdict


def one_patient(seed: int, **options: float) -> dict[str, float]:
    generating = mhs.simulate.scalp_head(random_state=seed % 5)
    sim = mhs.simulate.scalp(head=generating, random_state=seed, **options)
    head = mhs.HeadModel.template(sim.raw.info)
    study = sim.raw.hfo.image(head)
    found = study.events.to_data_frame().query("kind == 'phfo'")
    ripples = sim.events.query("kind == 'ripple'")
    spikes = study.spikes.to_data_frame()["peak_time"]
    row: dict[str, float] = {
        "spikes": count_hits(spikes, sim.events.query("kind == 'spike'")),
        "ripples": len(ripples),
        "phfos": len(found),
        "hits": count_hits(found["peak_time"], ripples),
    }
    patch = sim.head.positions[sim.patches[0]]
    for name, source in study.maps.items():
        row[f"{name}_peak_mm"] = 1e3 * np.linalg.norm(patch - source.peak, axis=1).min()
        scores = source.compare(sim.zone(head))
        row[f"{name}_error_mm"] = 1e3 * scores["localization_error"]
        row[f"{name}_overlap"] = scores["overlap"]
    return row


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--ripple-uv", type=float, default=4.0)
    args = parser.parse_args()
    mne.set_log_level("error")
    print(machine())
    seeds = range(args.seed, args.seed + args.patients)
    amplitude = args.ripple_uv * 1e-6
    table = pd.DataFrame(
        {s: one_patient(s, ripple_amplitude=amplitude) for s in seeds}
    ).T
    none = pd.DataFrame({s: one_patient(s + 500, ripple_share=0) for s in seeds[::2]}).T
    show("Patients with ripples (simulated)", table)
    # A patient without a map counts as the worst, not as missing.
    worst = {key: 0 if "overlap" in key else np.inf for key in table}
    table = table.fillna(worst)
    show("Medians", table.median().to_frame("median"))
    hits = table["hits"].sum()
    better = table["phfo_error_mm"] < table["spike_error_mm"]
    print(f"\nThe pHFO map has the smaller error in {better.sum()} of {len(table)}.")
    errors = table[["phfo_error_mm", "spike_error_mm"]].median()
    return all(
        [
            verdict("pHFO precision", hits / table["phfos"].sum(), 0.9),
            verdict("pHFO recall", hits / table["ripples"].sum(), 0.7),
            verdict(
                "median peak distance, mm", table["phfo_peak_mm"].median(), 5, most=True
            ),
            verdict("all-spike over pHFO error", errors.iloc[1] / errors.iloc[0], 1),
            verdict("no ripples, no pHFO map", np.mean(none["phfos"] == 0), 0.9),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
