"""``scalp_spike`` among mimics, on healthy people, on real spikes, and its speed."""

import re
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import Detector, get_registry
from mne_hfo_suite.plugin._registry import standing_in

from ._common import DATA, machine, show, verdict
from ._real_scalp import real_background

SEEDS = range(110, 116)  # the rules were made on lower seeds
NEAR = 0.1  # seconds between a spike and its mark
TEN_TWENTY = re.compile(r"FP[12Z]|F[3478Z]|T[78]|C[34Z]|P[3478Z]|O[12]", re.I)
CONDITIONS: dict[str, dict[str, Any]] = {
    "awake, 19": {"state": "awake", "electrodes": 19},
    "awake, 64": {"state": "awake", "electrodes": 64},
    "asleep, 19": {"state": "asleep", "electrodes": 19},
    "asleep, 64": {"state": "asleep", "electrodes": 64},
    "awake, real background": {"state": "awake"},
}


def peaks(raw: mne.io.BaseRaw) -> np.ndarray:
    return raw.hfo.detect("scalp_spike").to_data_frame()["peak_time"].to_numpy()


def score(found: np.ndarray, true: np.ndarray) -> dict[str, int]:
    close = np.abs(found[:, None] - true) <= NEAR
    hits = int(close.any(axis=0).sum())
    return {"true": len(true), "hits": hits, "false": len(found) - hits}


def simulate(name: str, seed: int, foci: int, minutes: float = 2) -> Any:
    """Make a person; half have EOG and ECG, and the rest a noisy electrode."""
    options, odd = dict(CONDITIONS[name]), seed % 2
    if "electrodes" not in options:
        options["background"] = real_background(60 * minutes, seed)
    asleep = options["state"] == "asleep"
    return mhs.simulate.clinical_scalp(
        foci=foci,
        n_spikes=20,
        mimics={"wicket": 2, "posts": 2 * asleep, "noisy_electrode": odd},
        eog=not odd,
        ecg=not odd,
        duration=60 * minutes,
        sfreq=250,
        random_state=seed,
        **options,
    )


def among_mimics() -> list[bool]:
    rows = []
    for name in CONDITIONS:
        for seed in SEEDS:
            sim = simulate(name, seed, foci=1)
            true = sim.events.query("kind == 'spike'")["peak_time"].to_numpy()
            healthy = peaks(simulate(name, seed + 100, foci=0).raw)
            row = score(peaks(sim.raw), true) | {
                "healthy with spikes": len(healthy) > 0
            }
            rows.append({"condition": name, **row})
    for seed in SEEDS:
        sim = mhs.simulate.scalp(duration=120, n_blinks=20, random_state=seed)
        true = sim.events.query("kind == 'spike'")["peak_time"].to_numpy()
        rows.append({"condition": "simulate.scalp", **score(peaks(sim.raw), true)})
    table = pd.DataFrame(rows).groupby("condition", sort=False).sum()
    table["sensitivity"] = table["hits"] / table["true"]
    table["false a minute"] = table["false"] / (2 * len(SEEDS))
    show(f"Simulated: {len(SEEDS)} patients and as many healthy people in each", table)
    met = []
    for name, part in (("our", table[:4]), ("real", table[4:5])):
        claim = f"on {name} background"
        sensitivity = part["hits"].sum() / part["true"].sum()
        met += [
            verdict(f"sensitivity {claim}", sensitivity, 0.9),
            verdict(
                f"false a minute {claim}", part["false a minute"].mean(), 1, most=True
            ),
        ]
    return met


def long_and_healthy() -> list[bool]:
    counts = {
        name: len(peaks(simulate(name, seed, foci=0, minutes=30).raw))
        for name, seed in (("awake, 19", 301), ("asleep, 19", 303))
    }
    show(
        "Simulated: spikes in 30 min of a healthy person", pd.Series(counts).to_frame()
    )
    return [
        verdict("spikes in long healthy recordings", sum(counts.values()), 0, most=True)
    ]


def ten_twenty(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    return raw.copy().pick(
        [name for name in raw.ch_names if TEN_TWENTY.fullmatch(name)]
    )


def healthy_blinks() -> mne.io.BaseRaw:
    return mne.io.read_raw(DATA / "scalp/healthy-blinks_raw.fif", preload=True)


def real_people() -> Iterator[tuple[str, mne.io.BaseRaw]]:
    raw = healthy_blinks()
    yield "healthy-blinks", raw
    yield "without EOG", raw.copy().pick("eeg")
    yield "10-20 electrodes only", ten_twenty(raw)
    fast = raw.copy().resample(500)
    noise = np.random.default_rng(100).normal(
        0, 2e-6, (len(raw.ch_names), fast.n_times)
    )
    yield "at 500 Hz, with noise", mne.io.RawArray(fast.get_data() + noise, fast.info)
    yield "background, repeated", real_background(120, 100)
    yield "its 10-20 electrodes", ten_twenty(real_background(120, 101))
    yield "Nihon Kohden", mne.io.read_raw(DATA / "formats/NihonKohden/MB0400FU.EEG")


def on_real_people() -> list[bool]:
    rates = {name: 60 * len(peaks(raw)) / raw.times[-1] for name, raw in real_people()}
    show("Real EEG with no known spikes", pd.Series(rates).to_frame("spikes a minute"))
    return [verdict("spikes a minute, at worst", max(rates.values()), 2, most=True)]


def with_real_spikes(
    raw: mne.io.BaseRaw, seed: int
) -> tuple[mne.io.BaseRaw, np.ndarray]:
    """Add the patient's five epochs, faded in and out, on the electrodes both have."""
    epochs = mne.read_epochs(DATA / "scalp/left-temporal-spikes-epo.fif")
    rows = {name.upper(): i for i, name in enumerate(epochs.ch_names)}
    raw = raw.copy().pick([n for n in raw.ch_names if n.upper() in rows]).resample(500)
    clips = epochs.get_data()[:, [rows[name.upper()] for name in raw.ch_names]]
    clips = (clips - clips.mean(axis=2, keepdims=True)) * signal.windows.tukey(501, 0.4)
    shares = (np.arange(5) + np.random.default_rng(seed).uniform(0.2, 0.8, 5)) / 5
    samples, data = np.rint(shares * raw.n_times).astype(int), raw.get_data()
    for clip, sample in zip(clips, samples, strict=True):
        data[:, sample - 250 : sample + 251] += clip
    return mne.io.RawArray(data, raw.info), samples / 500


def on_real_spikes() -> list[bool]:
    rows, blinks = [], healthy_blinks()
    for seed in SEEDS:
        for name, whole in (
            ("background", real_background(60, seed)),
            ("blinks", blinks),
        ):
            for cap, raw in (("all", whole), ("10-20", ten_twenty(whole))):
                raw, true = with_real_spikes(raw, seed)
                row = score(peaks(raw), true)
                rows.append(
                    {"set in": name, "cap": cap, "all five": row["hits"] == 5} | row
                )
    table = pd.DataFrame(rows).groupby(["set in", "cap"]).sum()
    show(f"Five real spikes, at {len(SEEDS)} sets of times", table)
    return [
        verdict(
            f"real spikes found in {name}", part["hits"].sum() / part["true"].sum(), 1
        )
        for name, part in table.groupby("set in")
    ]


def speed() -> list[bool]:
    """Time the search on 3 min, and the judgement on 8 h of such candidates."""
    raw = mhs.simulate.clinical_scalp(
        electrodes=128, sfreq=1000, duration=180, n_spikes=31, state="awake", ecg=True
    ).raw
    detector, seconds = get_registry().get(Detector, "scalp_spike"), {}

    def find(*given: Any) -> Any:
        start = time.process_time()
        found = detector.function(*given)
        seconds["search"] += 160 * (time.process_time() - start)
        return found

    def combine(events: pd.DataFrame, params: Any, minutes: pd.Series) -> Any:
        assert detector.combine is not None
        copies = [events.assign(time=events["time"] + 180 * i) for i in range(160)]
        night, start = pd.concat(copies, ignore_index=True), time.process_time()
        detector.combine(night, params, 160 * minutes)
        seconds["judgement"] = time.process_time() - start
        return detector.combine(events, params, minutes)

    peaks(raw.copy().crop(0, 5))
    seconds["search"] = 0.0
    with standing_in(replace(detector, function=find, combine=combine)):
        raw.hfo.detect("scalp_spike", n_jobs=1)
    title = f"CPU for 8 h of 128 channels at 1000 Hz, from 3 min; {machine()}"
    show(title, pd.Series(seconds).to_frame("seconds"), 0)
    return [verdict("seconds for a night", sum(seconds.values()), 150, most=True)]


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    parts = [among_mimics, long_and_healthy, on_real_people, on_real_spikes, speed]
    chosen = [part for part in parts if part.__name__ in sys.argv[1:]] or parts
    verdicts = [met for part in chosen for met in part()]
    sys.exit(not all(verdicts))
