"""Recall and precision by class on ``simulate.varied``, for every detector and peer.

One set of channels holds only the families of shapes that ``island``'s judge was never
shown, and the other only those that it was.
"""

import sys

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_hfo_suite as mhs
from mne_hfo_detectors.island._examples import HELD_OUT
from mne_hfo_suite.simulate import SHAPES, ImplantSimulation

from ._common import machine, show, verdict
from ._implants import hfo_detectors, hfos_of, overlaps
from ._peers import run_peers
from .detector_accuracy import PEERS

RATES = (1024.0, 2000.0, 2000.0, 2048.0)
SEEN = [
    n
    for group in ("hfo", "spike", "artifact")
    for n in SHAPES[group]
    if n not in HELD_OUT
]
SETS = {"held out": SEEN, "trained on": HELD_OUT}  # and what each leaves out


def kinds_by_power(found: pd.DataFrame, raw: mne.io.BaseRaw) -> np.ndarray:
    """Class a peer's events, which have no kind, by the band that rises most."""
    sfreq, rises = raw.info["sfreq"], []
    rows = pd.Index(raw.ch_names).get_indexer(found["channel"])
    start = np.clip(found["onset"] * sfreq, 0, raw.n_times - 1).astype(int)
    stop = np.clip(start + found["duration"] * sfreq, start + 1, raw.n_times).astype(
        int
    )
    for band in ((80, 250), (250, 500)):
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
        power = signal.sosfiltfilt(sos, raw.get_data()) ** 2
        sums = np.cumsum(power / np.median(power, axis=1, keepdims=True), axis=1)
        rises.append(sums[rows, stop - 1] - sums[rows, start])
    return np.where(rises[1] > rises[0], "fast_ripple", "ripple")


def score(
    results: list[tuple[pd.DataFrame, ImplantSimulation]],
) -> tuple[dict, pd.Series]:
    """Give the figures by class, and the share of each family that is marked."""
    truths, founds = [], []
    for found, sim in results:
        truth = sim.events.copy()
        hfo = truth["snr"].notna().to_numpy()
        meets = overlaps(found, truth)
        true = meets[:, hfo].any(axis=1)
        # A decoy counts as marked only by an event that no HFO accounts for.
        truth["marked"] = np.where(hfo, meets.any(axis=0), meets[~true].any(axis=0))
        carries = overlaps(truth, truth[hfo], slack=0.1).any(axis=1)
        in_band = truth["frequency"].between(80, 500).to_numpy()
        truths.append(truth[np.where(hfo, in_band, ~carries)])
        founds.append(found.assign(true=true))
    truth, found = pd.concat(truths), pd.concat(founds)
    row = {}
    for kind, short in (("ripple", "R"), ("fast_ripple", "FR")):
        own = truth[truth["kind"] == kind]
        row[f"{short} alone"] = own[~own["on_spike"]]["marked"].mean()
        row[f"{short} on spike"] = own[own["on_spike"]]["marked"].mean()
        row[f"{short} precision"] = found[found["kind"] == kind]["true"].mean()
    for kind in ("spike", "artifact"):
        row[f"{kind}s marked"] = truth[truth["kind"] == kind]["marked"].mean()
    row["recall"] = truth[truth["snr"].notna()]["marked"].mean()
    row["precision"] = found["true"].mean()
    return row, truth.groupby(["shape"])["marked"].agg(["mean", "size"])


def main(peers: bool = True) -> bool:
    mne.set_log_level("error")
    print(machine())
    met = []
    for title, exclude in SETS.items():
        sims = [
            mhs.simulate.varied(
                n_channels=24,
                sfreq=sfreq,
                snr=(5, 25),
                exclude=exclude,
                random_state=seed,
            )
            for seed, sfreq in enumerate(RATES, 2000)
        ]
        results = {
            name: [(hfos_of(sim.raw.hfo.detect(name)), sim) for sim in sims]
            for name in (hfo_detectors() if peers else ["island"])
        }
        for name in PEERS if peers else ():
            done = run_peers([(name, sim.raw) for sim in sims])
            results[name] = [
                (found.assign(kind=kinds_by_power(found, sim.raw)), sim)
                for (_, found), sim in zip(done, sims, strict=True)
            ]
        scores = {name: score(result) for name, result in results.items()}
        table = pd.DataFrame({name: row for name, (row, _) in scores.items()}).T
        table["F1"] = 2 / (1 / table["recall"] + 1 / table["precision"])
        show(f"Shapes {title}", table.sort_values("F1", ascending=False))
        show("Share of each family that island marks", scores["island"][1])
        found = pd.concat(
            found.assign(
                true=overlaps(found, sim.events.dropna(subset="snr")).any(axis=1)
            )
            for found, sim in results["island"]
        )
        bins = found.groupby(
            pd.cut(found["probability"], [0, 0.5, 0.7, 0.9, 0.99, 1]), observed=True
        )
        show("Calibration", bins[["probability", "true"]].mean().assign(n=bins.size()))
        lead = table["F1"]["island"] - table["F1"].drop("island").max()
        met.append(not peers or verdict(f"island's lead in F1, {title}", lead, 0))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(peers=sys.argv[1:] != ["island"]))
