"""What each redaction rule removes, and what true HFOs it costs.

Simulated sEEG with steps, pops and muscle on single channels, to which this adds what
the simulator lacks: bursts in the reference, and muscle on many channels at once.
"""

import sys
import warnings

import mne
import numpy as np
import pandas as pd
from scipy import signal

from mne_hfo_suite import simulate

from ._common import DATA, show, verdict

RULES = ["common_average", "fast_transient", "muscle"]
HFOS = ["ripple", "fast_ripple"]
SEEDS = range(1000, 1006)


def recording(seed: int, sfreq: float) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    made = simulate.intracranial(
        sfreq=sfreq, snr=(10, 15, 25), artifact_rate=3.0, random_state=seed
    )
    rng, data, rows = np.random.default_rng(seed), made.raw.get_data(), []
    sos = signal.butter(2, (60, 450), "bandpass", fs=sfreq, output="sos")
    level = np.median(signal.sosfilt(sos, data).std(axis=1))
    for k, onset in enumerate(rng.uniform(2, 117, 6)):
        duration = rng.uniform(0.2, 1.0) if k % 2 else rng.uniform(0.04, 0.1)
        t = np.arange(round(duration * sfreq)) / sfreq
        if k % 2:
            kind, gains = "wide muscle", rng.uniform(0, 1, len(data)) ** 2
            wave = signal.sosfilt(sos, rng.standard_normal((len(data), len(t))))
            wave *= 2 * signal.windows.tukey(len(t))
        else:
            kind, gains = "reference", rng.uniform(0.7, 1.3, len(data))
            wave = np.sin(2 * np.pi * rng.uniform(90, 300) * t) * np.hanning(len(t))
        first = round(onset * sfreq)
        data[:, first : first + len(t)] += (
            rng.uniform(3, 8) * level * gains[:, None] * wave
        )
        rows += [(onset, duration, name, kind) for name in made.raw.ch_names]
    added = pd.DataFrame(rows, columns=["onset", "duration", "channel", "kind"])
    raw = mne.io.RawArray(data, made.raw.info)
    return raw, pd.concat([made.events, added], ignore_index=True)


def causes(table: pd.DataFrame, truth: pd.DataFrame) -> list[str]:
    """Name what lies under each detection."""
    found = []
    for event in table.itertuples():
        near = truth[
            (truth["channel"] == event.channel)
            & (truth["onset"] <= event.onset + event.duration + 0.01)
            & (truth["onset"] + truth["duration"] >= event.onset - 0.01)
        ]["kind"].tolist()
        if not set(near) & set(HFOS):
            found.append([*near, "noise"][0])
        else:
            clear = set(near) <= {*HFOS, "spike"}
            found.append("true HFO" if clear else "true HFO in an artifact")
    return found


def simulated(method: str, sfreq: float, seeds: range) -> pd.DataFrame:
    """Count the detections by cause, and how many each rule alone and all remove."""
    tables, minutes = [], []
    for seed in seeds:
        raw, truth = recording(seed, sfreq)
        events = raw.hfo.detect(method)
        table = pd.DataFrame(
            {"cause": causes(events.to_data_frame(), truth), "found": 1}
        )
        kept = {}
        for rule in [*RULES, None]:
            clean = events.redact(raw, rules=rule)
            table[rule or "all"] = clean.to_data_frame()["artifact"] != ""
            kept[rule or "all"] = clean.rates()["minutes"].sum()
        tables.append(table)
        minutes.append(100 * (1 - pd.Series(kept) / events.rates()["minutes"].sum()))
    counts = pd.concat(tables).groupby("cause").sum().astype(float)
    counts.loc["% of the time"] = pd.DataFrame(minutes).mean()
    return counts


def real() -> pd.DataFrame:
    """Count what goes from the real recordings, whose truth is not known."""
    zurich = next((DATA / "ieeg" / "zurich-bids").rglob("*.vhdr"))
    rows = {}
    for name, path, reference in [
        ("Zurich sleep", zurich, "bipolar"),
        ("sEEG with spikes", DATA / "ieeg" / "seeg-spikes.edf", "bipolar"),
        ("seizure", DATA / "ieeg" / "pt01-seizure-14ch-30s_raw.fif", None),
        ("spike and wave", DATA / "ieeg" / "spike-wave_raw.fif", None),
    ]:
        raw = mne.io.read_raw(path)
        events = raw.hfo.detect("staba", reference=reference, threshold=3, min_peaks=4)
        clean = events.redact(raw)
        reasons, run = clean.to_data_frame()["artifact"], clean.provenance.steps[-1]
        left = clean.rates()["minutes"].sum() / events.rates()["minutes"].sum()
        rows[name] = {
            "found": len(events),
            **{r: (reasons == r).sum() if r in run["rules"] else np.nan for r in RULES},
            "% of the time": 100 * (1 - left),
        }
    return pd.DataFrame(rows).T


def main(method: str = "staba") -> bool:
    mne.set_log_level("ERROR")
    warnings.filterwarnings("ignore", "The rule")
    met = True
    for sfreq in (2000.0, 1000.0):
        counts = simulated(method, sfreq, SEEDS)
        show(
            f"Simulated at {sfreq:g} Hz: {method}'s detections, and those removed",
            counts,
        )
        lost = 100 * counts.loc["true HFO", "all"] / counts.loc["true HFO", "found"]
        met &= verdict(
            "per cent of true HFOs lost, outside artifacts", lost, 5, most=True
        )
    if DATA.is_dir():
        show("Real recordings: a lenient staba's detections, and those removed", real())
    return met


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
