"""``raw.hfo.image()`` with no help from the user, on simulated patients.

Each patient has two spike foci, muscle bursts, and one of five generating heads.
The rules were tuned on seeds below 100. Each patient's events are then imaged again
with other choices, to show what each step adds.
"""

import argparse
import sys

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import count_hits, machine, show, verdict

VARIANTS = {
    "no SSD": {"ssd": False},
    "white noise": {"whiten": False},
    "variance map": {"pooling": "variance"},
}
MEASURES = {"localization_error": 1e3, "peak_distance": 1e3, "overlap": 1}


def variants(study: mhs.Study, zone: mhs.Zone, methods: list[str]) -> pd.DataFrame:
    """Score each solver's three maps, and its pHFO map under each other choice."""
    rows = {}
    for method in methods:
        pooled = study.reimage(method=method, spike_types=1, phfo_types=1)
        for name, scores in pooled.compare(zone).iterrows():
            rows[method, name] = scores
        for name, options in VARIANTS.items() if "phfo" in study.maps else ():
            source = pooled.reimage(**options).maps["phfo"]
            rows[method, f"phfo, {name}"] = source.compare(zone)
    return pd.DataFrame(rows).T[list(MEASURES)] * pd.Series(MEASURES)


def one_patient(
    seed: int, methods: list[str], **options: float
) -> tuple[dict[str, float], pd.DataFrame | None]:
    generating = mhs.simulate.scalp_head(random_state=seed % 5)
    sim = mhs.simulate.scalp(head=generating, random_state=seed, **options)
    head = mhs.HeadModel.template(sim.raw.info)
    study = sim.raw.hfo.image(head)
    found = study.events.to_data_frame().query("kind == 'phfo'")
    ripples = sim.events.query("kind == 'ripple'")
    spikes = study.spikes.to_data_frame()["peak_time"]
    row: dict[str, float] = {
        "spikes": count_hits(spikes, sim.events.query("kind == 'spike'")),
        "spike_types": sum(name.startswith("spike") for name in study.types),
        "phfo_types": sum(name.startswith("phfo") for name in study.types),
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
    return row, variants(study, sim.zone(head), methods) if methods else None


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=20)
    parser.add_argument("--seed", type=int, default=2000)
    parser.add_argument("--ripple-uv", type=float, default=4.0)
    parser.add_argument("--methods", nargs="*", default=["sloreta", "patch"])
    args = parser.parse_args()
    mne.set_log_level("error")
    print(machine())
    seeds = range(args.seed, args.seed + args.patients)
    amplitude = args.ripple_uv * 1e-6
    rows, scores = zip(
        *(one_patient(s, args.methods, ripple_amplitude=amplitude) for s in seeds),
        strict=True,
    )
    table = pd.DataFrame(rows, seeds)
    none = pd.DataFrame(one_patient(s + 500, [], ripple_share=0)[0] for s in seeds[::2])
    show("Patients with ripples (simulated)", table)
    if args.methods:
        by_map = pd.concat(scores).groupby(level=[0, 1], sort=False)
        summary = by_map.agg(["median", "mean"])
        summary["patients", ""] = by_map.size()
        show("Maps against the true patch, in mm (simulated)", summary)
        print(
            "Cai et al., in patients and against resections: 3.5 mm and 0.74 (means)."
        )
    both = pd.concat([table, none])
    print(f"Two spike types in {np.sum(both['spike_types'] == 2)} of {len(both)}.")
    print(f"One pHFO type in {np.sum(table['phfo_types'] == 1)} of {len(table)}.")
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
