"""``spike_ripple`` against ``chu`` on simulated scalp EEG, both with their defaults.

The SNR is the ripples' RMS over the background's from 80 to 240 Hz, at their strongest
electrode. The rate is 1000 Hz, which ``chu`` needs for its band, and there is no mains.
Its authors have a person review its events; here nobody does, for either method.
"""

import sys

import mne
import numpy as np
import pandas as pd
from scipy import signal

from mne_hfo_suite import dsp

from ._common import count_hits, machine, show, verdict
from ._scalp_patients import split_patient

SFREQ, SEEDS, DECIBELS = 1000.0, range(1000, 1005), (5, 10, 15, 20)


def one_patient(seed: int) -> list[dict]:
    options = {"n_spikes": 24, "n_muscle": 30, "duration": 90.0}
    sim, unit = split_patient(seed, sfreq=SFREQ, line_freq=None, **options)
    ripples, rest = sim.events.query("kind == 'ripple'"), sim.raw.get_data()
    best = np.abs(sim.patterns[0]).argmax()
    freqs, density = signal.welch(
        rest[best] - rest.mean(axis=0), SFREQ, average="median"
    )
    noise = 160 * density[(freqs >= 80) & (freqs <= 240)].mean()
    power = np.sum(unit[best] ** 2) / SFREQ / ripples["duration"].sum()
    rows = []
    for decibels in DECIBELS:
        microvolts = np.sqrt(10 ** (decibels / 10) * noise / power)
        raw = mne.io.RawArray(rest + microvolts * unit, sim.raw.info)
        cai, chu = (
            raw.hfo.detect(method, reference="average").to_data_frame()
            for method in ("spike_ripple", "chu")
        )
        found = {
            "spike_ripple": cai[cai["kind"] == "phfo"],
            # One event for each moment, as spike_ripple gives.
            "chu": chu[dsp.strongest(chu["peak_time"], chu["amplitude"], 0.1)],
            "chu, best electrode": chu[chu["channel"] == raw.ch_names[best]],
        }
        for method, events in found.items():
            hits = count_hits(events["peak_time"], ripples)
            case = {"dB": decibels, "method": method, "µV": microvolts}
            rows.append(
                case | {"true": len(ripples), "found": len(events), "hits": hits}
            )
    return rows


def main() -> bool:
    mne.set_log_level("error")
    print(machine())
    rows = pd.DataFrame([row for seed in SEEDS for row in one_patient(seed)])
    table = rows.groupby(["dB", "method"], sort=False).sum()
    table["µV"] /= len(SEEDS)
    table["precision"] = table["hits"] / table["found"]
    table["recall"] = table["hits"] / table["true"]
    table["f1"] = 2 * table["hits"] / (table["found"] + table["true"])
    show(f"{len(SEEDS)} patients (simulated)", table)
    f1 = table["f1"].unstack().mean()
    return verdict(
        "mean F1 of spike_ripple, beside chu's", f1["spike_ripple"], f1["chu"]
    )


if __name__ == "__main__":
    sys.exit(not main())
