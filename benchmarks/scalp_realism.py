"""The clinical scalp simulator beside two real people awake, and its speed."""

import time

import mne
import numpy as np
import pandas as pd
from scipy import signal

import mne_hfo_suite as mhs

from ._common import DATA, machine, show
from ._real_scalp import real_background

BANDS = [(1, 4), (4, 8), (8, 13), (13, 30), (80, 240)]
SEEDS = range(100, 105)


def describe(raw: mne.io.BaseRaw) -> dict[str, float]:
    """Give levels in µV RMS, and the correlation of neighbours, against the average."""
    raw = raw.copy().set_montage("colin27_1005", match_case=False)
    data, sfreq = 1e6 * raw.get_data(), raw.info["sfreq"]
    data -= data.mean(axis=0)
    freqs, power = signal.welch(data, sfreq, nperseg=round(sfreq), average="median")
    places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    near, row = (apart > 0.04) & (apart < 0.06), {}
    for low, high in BANDS:
        if high < sfreq / 2:
            levels = np.sqrt(power[:, (freqs >= low) & (freqs < high)].sum(axis=1))
            row[f"{low}-{high} Hz"] = np.median(levels)
            if low == 80:
                row["80-240 Hz, 90th percentile"] = np.percentile(levels, 90)
    for low, high in ((2, 30), (80, 240)):
        if high < sfreq / 2:
            sos = signal.butter(4, (low, high), "bandpass", fs=sfreq, output="sos")
            correlation = np.corrcoef(signal.sosfiltfilt(sos, data))
            row[f"r, {low}-{high} Hz"] = correlation[near].mean()
    return row


def main() -> None:
    """Print the table, and the time that two minutes of 32 channels take."""
    mne.set_log_level("error")
    print(machine())
    tense = real_background(60)
    task = mne.io.read_raw(DATA / "scalp/healthy-blinks_raw.fif").pick("eeg")
    columns = {"real, tense": describe(tense), "real, in a task": describe(task)}
    cap = {"electrodes": tense.ch_names, "foci": 0, "duration": 60, "sfreq": 1000}
    for state in ("awake", "quiet", "asleep"):
        people = (
            mhs.simulate.clinical_scalp(state=state, random_state=seed, **cap).raw
            for seed in SEEDS
        )
        columns[state] = pd.DataFrame(map(describe, people)).median()
    show("Medians over electrodes", pd.DataFrame(columns.values(), columns).T)

    mhs.simulate.clinical_scalp()  # builds the head
    for state in ("awake", "quiet", "asleep"):
        start = time.process_time()
        mhs.simulate.clinical_scalp(state=state)
        print(f"{state}: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    main()
