"""How often ``island`` fires on Gaussian noise, against the rate that it states."""

import sys

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import machine, show, verdict

STATED = (0.05, 0.4, 2.0)
CASES = {
    "2000 Hz, 80-500 Hz": (2000.0, None, None),
    "2000 Hz, 80-500 Hz, mains": (2000.0, None, 50.0),
    "1024 Hz, 80-500 Hz": (1024.0, None, None),
    "512 Hz, 80-250 Hz": (512.0, (80, 250), None),
    "2000 Hz, 250-500 Hz": (2000.0, (250, 500), None),
}


def main(seed: int = 1000) -> bool:
    mne.set_log_level("error")
    print(machine())
    rows = {}
    for name, (sfreq, band, line_freq) in CASES.items():
        raw = mhs.simulate.intracranial(
            shafts=["A"],
            n_contacts=60,
            soz=[],
            artifact_rate=0,
            duration=300,
            sfreq=sfreq,
            line_freq=line_freq,
            random_state=seed,
        ).raw
        rows[name] = {
            stated: raw.hfo.detect("island", band=band, false_alarms=stated)
            .rates()["rate"]
            .mean()
            for stated in STATED
        }
    table = pd.DataFrame(rows).T.rename_axis(columns="stated")
    show("Events a minute and channel in 300 min of simulated noise", table, 3)
    worst = np.max(table.to_numpy() / STATED)
    return verdict("largest measured over stated rate", worst, 2, most=True)


if __name__ == "__main__":
    sys.exit(not main())
