"""How often the 90% radius of ``patch`` holds the true centre, by cap and anatomy."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._imager import Imager

from ._common import DATA, machine, show, verdict
from ._solver_cases import Condition, cases, score
from ._solver_heads import SKULLS, patient

CELLS = list(product(("named", "digitised"), (19, 32, 64)))
SPIKE = {"n_times": 1, "snr": 30}  # the peak of an average
OTHERS = {
    "fsaverage_1005, 9 mm off": {"cap": "fsaverage_1005"},
    "easycap-M1, 12 mm off": {"cap": "easycap-M1"},
    "spherical_1005, 5 mm off": {"cap": "spherical_1005"},
    "just where named": {"cap": "exact"},
    "5 dB": {"snr": 5},
    "one sample, 60 dB": {"n_times": 1, "snr": 60},
    "2 to 5 cm2": {"areas": (2e-4, 5e-4)},
    "25 to 40 cm2": {"areas": (25e-4, 40e-4)},
    "noise_cov": {"noise_cov": True},
}


def summary(table: pd.DataFrame) -> pd.Series:
    medians = table[["radius", "miss", "overlap"]].median()
    return pd.Series({"held": table["held"].mean(), **medians})


def measure(condition: Condition, count: int, seed: int, **params: str) -> pd.DataFrame:
    return score("patch", condition, list(cases(condition, count, seed)), **params)


def cells(anatomy: str, count: int, seed: int, **params: str) -> pd.DataFrame:
    """Score each cap on ripples and on averaged spikes, half of each."""
    rows = {}
    for number, (cap, electrodes) in enumerate(CELLS):
        ripple = Condition(anatomy=anatomy, cap=cap, electrodes=electrodes)
        tables = [
            measure(condition, count // 2, seed + 2 * number + half, **params)
            for half, condition in enumerate((ripple, replace(ripple, **SPIKE)))
        ]
        rows[cap, electrodes] = summary(pd.concat(tables))
    return pd.DataFrame(rows).T


def others(count: int, seed: int) -> pd.DataFrame:
    """Change one thing at a time, at 32 electrodes placed by name."""
    rows = {}
    for anatomy, name in product(("template", "own"), OTHERS):
        condition = Condition(anatomy=anatomy, electrodes=32, **OTHERS[name])
        rows[anatomy, name] = summary(measure(condition, count, seed))
    return pd.DataFrame(rows).T


def recordings(count: int, seed: int) -> pd.DataFrame:
    """Image whole recordings of 40 spikes, at 32 electrodes placed by name."""
    rows = []
    for anatomy, number in product(("template", "own"), range(count)):
        rng = np.random.default_rng([seed, number])
        who = patient(True, SKULLS[number % 2])
        sim = mhs.simulate.scalp(
            head=who.wearing("named", 32, rng),
            foci=1,
            n_muscle=0,
            duration=60,
            random_state=rng,
        )
        spikes = sim.events.query("kind == 'spike'")["peak_time"].to_numpy()
        head = Condition(anatomy=anatomy).head
        study = sim.raw.hfo.image(head, spikes=spikes, method="patch")
        places = who.in_mni if head.is_template else who.head.positions
        centre = np.average(places, 0, sim.patches[0] * who.head.areas)
        for name in {"spike", "phfo"} & study.maps.keys():
            source = study.maps[name]
            miss = np.linalg.norm(source.peak - centre)
            rows.append((anatomy, name, 1e3 * source.radius, 1e3 * miss))
    table = pd.DataFrame(rows, columns=["anatomy", "map", "radius", "miss"])
    table["held"] = table["miss"] <= table["radius"]
    return table.groupby(["anatomy", "map"]).agg(
        maps=("held", "size"),
        held=("held", "mean"),
        radius=("radius", "median"),
        miss=("miss", "median"),
    )


def real_cap(count: int, seed: int, cap_errors: Sequence[float | None]) -> pd.DataFrame:
    """Image on the template what a second person's head and digitised cap record.

    That head has no cortex, so it is given the template's, through talairach.xfm.
    """
    folder = DATA / "anatomy" / "mne-sample"
    info = mne.read_evokeds(folder / "test-ave.fif.gz", 0, proj=False).pick("eeg").info
    info = mne.create_info(info.ch_names, 1000.0, "eeg").set_montage(info.get_montage())
    head = mhs.HeadModel.template(info)
    from_mni = np.linalg.inv(mne.read_talxfm("sample", folder / "subjects")["trans"])
    cortex = {
        "rr": mne.transforms.apply_trans(from_mni, head.positions),
        "nn": head.normals @ from_mni[:3, :3].T,
    }
    layers = folder / "subjects" / "sample" / "bem" / "sample-1280-1280-1280-bem.fif"
    forward = mne.make_forward_solution(
        info,
        folder / "sample_audvis_trunc-trans.fif",
        mne.setup_volume_source_space(pos=cortex),
        mne.make_bem_solution(mne.read_bem_surfaces(layers)),
        mindist=3,
    )
    kept = forward["src"][0]["vertno"]
    moments = forward["src"][0]["nn"][kept] * head.areas[kept, None]
    gain = forward["sol"]["data"].reshape(len(info.ch_names), -1, 3)
    gain = np.einsum("csk,sk->cs", gain, moments)
    rng, centres = np.random.default_rng(seed), []
    fields: list[np.ndarray] = []
    while len(fields) < count:
        point = rng.choice(head.positions)
        mask = np.linalg.norm(head.positions - point, axis=1) < 0.015
        mask &= head.positions[:, 0] * point[0] > 0
        if mask[kept].sum() >= 0.8 * mask.sum():  # The rest is outside that skull.
            field = gain @ mask[kept]
            fields.append(1e-5 * rng.normal(field / field.std(), 0.03)[:, None])
            centres.append(
                np.average(head.positions[kept], 0, (mask * head.areas)[kept])
            )
    rows = {}
    for cap_error in cap_errors:
        imager = Imager(info, head, method="patch", cap_error=cap_error)
        maps = [imager.source([field]) for field in fields]
        radii = 1e3 * np.array([source.radius for source in maps])
        misses = 1e3 * np.linalg.norm(
            np.array([m.peak for m in maps]) - centres, axis=1
        )
        rows[f"cap_error={cap_error}"] = {
            "held": np.mean(misses <= radii),
            "radius": np.median(radii),
            "miss": np.median(misses),
        }
    return pd.DataFrame(rows).T


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patches", type=int, default=200, help="in each main cell")
    parser.add_argument("--patients", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    mne.set_log_level("error")
    warnings.simplefilter("ignore", RuntimeWarning)  # the doubts of single maps
    print(machine())
    table = pd.concat(
        {name: cells(name, args.patches, args.seed) for name in ("template", "own")}
    )
    show(f"{args.patches} simulated cases each; distances in mm", table, 3)
    fewer = args.patches // 2
    show("The template's own folds", cells("alike", fewer, args.seed))
    show("and with folds='right'", cells("alike", fewer, args.seed, folds="right"))
    show(f"Other conditions, {fewer} cases each", others(fewer, args.seed + 100))
    show("Through image()", recordings(args.patients, args.seed))
    show("A real digitised cap", real_cap(args.patches, args.seed, (None, 0.025)), 3)
    return all(
        [
            verdict("held, in the lowest cell", table["held"].min(), 0.85),
            verdict("held, in the highest cell", table["held"].max(), 0.97, most=True),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
