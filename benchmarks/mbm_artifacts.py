"""Fig. 4 of Pinto-Orellana and Lopour (2024): a simulated burst, then an artifact.

The score is the milliseconds marked inside the 50 ms burst less those marked outside
it. The paper gives neither its threshold nor its waveforms, so those here are ours.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
from scipy import signal

from benchmarks._common import show, verdict
from mne_hfo_suite.dsp import MBM, Gabor

SFREQ = 1000.0
BURST, ARTIFACT_AT = slice(350, 400), 600  # samples, in one block of 1 s
ARTIFACTS = {
    "1 ms": np.ones(1),
    "3 ms": np.ones(3),
    "spike": signal.windows.triang(39),
}
PAPER = ["MBM", "S-transform", "FIR", "Butterworth"]


def envelopes(x: np.ndarray, freq: float) -> dict[str, np.ndarray]:
    band = (freq - 50, freq + 50)
    fir = signal.firwin(101, band, pass_zero=False, fs=SFREQ)
    sos = signal.butter(3, band, "bandpass", fs=SFREQ, output="sos")
    # At one frequency, the S-transform is a Gabor filter with an SD of one cycle.
    stockwell = Gabor(freq, 1 / freq).kernel(SFREQ)
    analytic = {
        "MBM": MBM(freq).apply(x, SFREQ),
        "S-transform": np.convolve(x, stockwell, "same"),
        "FIR": signal.hilbert(np.convolve(x, fir, "same")),
        "Butterworth": signal.hilbert(signal.sosfiltfilt(sos, x)),
        # Not in the paper: the other reading of its bandwidth, and no minimum at all.
        "MBM, 3.75 ms": MBM(freq, sigma_wide=0.00375).apply(x, SFREQ),
        "Gabor x 3": MBM(freq, sigma_wide=1 / freq).apply(x, SFREQ),
    }
    return {name: np.abs(values) for name, values in analytic.items()}


def scores() -> pd.DataFrame:
    rows = []
    for (artifact, wave), freq, size in product(
        ARTIFACTS.items(), (100, 200), range(11)
    ):
        x = np.zeros(round(SFREQ))
        x[BURST] = np.sin(2 * np.pi * freq * np.arange(50) / SFREQ)
        x[ARTIFACT_AT : ARTIFACT_AT + len(wave)] = size * wave
        for (name, envelope), alpha in product(envelopes(x, freq).items(), (0.8, 0.5)):
            on = envelope >= alpha * envelope.max()
            rows.append(
                (alpha, artifact, freq, size, name, 2 * on[BURST].sum() - on.sum())
            )
    columns = ["threshold", "artifact", "Hz", "size", "filter", "ms"]
    table = pd.DataFrame(rows, columns=columns).set_index(columns[:-1])["ms"]
    return table.unstack(sort=False)


def main() -> bool:
    table = scores()
    cases = ["threshold", "artifact", "Hz"]
    clean = table.xs(0, level="size")
    show("Score without an artifact (ms)", clean.xs("spike", level="artifact"))
    show("Score with an artifact 10 times the burst (ms)", table.xs(10, level="size"))
    show("Mean score over sizes 0 to 10 (ms)", table.groupby(cases).mean(), 0)
    held = (table > 0).groupby(cases).cummin().groupby(cases).sum() - 1
    show("Largest size up to which the score stays positive", held)
    means = table[PAPER].groupby(cases).mean()
    best = means["MBM"] >= means.max(axis=1)
    print(f"\nMBM has the best mean score in {best.sum()} of {len(best)} cases.")
    # Agreeing with the paper is no target. This only checks the experiment itself.
    return verdict("least score without an artifact, ms", clean.min(axis=None), 25)


if __name__ == "__main__":
    sys.exit(not main())
