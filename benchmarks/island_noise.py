"""How often ``island`` fires on Gaussian noise, against the rate that it states."""

import sys

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

from ._common import machine, show, verdict

STATED = (0.05, 0.4, 2.0)
PARTS = 4  # of 300 min each, so that the lowest rate rests on 60 events
CASES = {
    "2000 Hz, 80-500 Hz": (2000.0, None, None),
    "2000 Hz, 80-500 Hz, mains": (2000.0, None, 50.0),
    "1024 Hz, 80-500 Hz": (1024.0, None, None),
    "512 Hz, 80-250 Hz": (512.0, (80, 250), None),
    "5000 Hz, 80-500 Hz": (5000.0, None, None),
    "2000 Hz, 80-250 Hz": (2000.0, (80, 250), None),
    "2000 Hz, 250-500 Hz": (2000.0, (250, 500), None),
}


def main(seed: int = 1000) -> bool:
    mne.set_log_level("error")
    print(machine())
    rows = {}
    for name, (sfreq, band, line_freq) in CASES.items():
        rates = []
        for part in range(PARTS):
            raw = mhs.simulate.intracranial(
                shafts=["A"],
                n_contacts=60,
                soz=[],
                artifact_rate=0,
                duration=300,
                sfreq=sfreq,
                line_freq=line_freq,
                random_state=seed + part,
            ).raw
            found = (raw.hfo.detect(band=band, false_alarms=each) for each in STATED)
            rates.append([events.rates()["rate"].mean() for events in found])
        rows[name] = dict(zip(STATED, np.mean(rates, axis=0), strict=True))
    table = pd.DataFrame(rows).T.rename_axis(columns="stated")
    show("Events a minute and channel in 1200 min of simulated noise", table, 3)
    worst = np.exp(np.abs(np.log(table.to_numpy() / STATED)).max())
    return verdict("largest factor between measured and stated", worst, 1.5, most=True)


if __name__ == "__main__":
    sys.exit(not main())
