"""The real recordings of HFOs, and the rule on size that picks their bursts."""

import mne
import numpy as np
import pandas as pd
from scipy import signal

from ._common import DATA

RECORDINGS = {"ripples-on-spikes": ["S1", "S2"], "irregular-ripples": ["S1"]}
# Seconds. Model-labelled: bursts in irregular-ripples that are one glitch or one step.
ARTIFACTS = (6.33, 25.12, 43.91, 62.70, 81.54, 85.08, 100.31, 104.65, 119.12)
SPIKING_PAIRS = [f"L'{n}-L'{n + 1}" for n in range(1, 6)]


def read(name: str) -> mne.io.BaseRaw:
    raw = mne.io.read_raw(DATA / f"ieeg/{name}_raw.fif", verbose="error")
    return raw.pick(RECORDINGS[name]).load_data(verbose="error")


def tense_scalp() -> mne.io.BaseRaw:
    """Read 11 s of 63 scalp channels, from a person whose muscles are not relaxed."""
    raw = mne.io.read_raw(next(DATA.glob("scalp/background/*.vhdr")), verbose="error")
    return raw.drop_channels([n for n in raw.ch_names if n.startswith(("BIP", "EOG"))])


def ripple_band(row: np.ndarray, sfreq: float) -> np.ndarray:
    """Give the analytic signal at 80-250 Hz."""
    sos = signal.butter(4, (80, 250), "bandpass", fs=sfreq, output="sos")
    return signal.hilbert(signal.sosfiltfilt(sos, row))


def large_bursts(raw: mne.io.BaseRaw, times: float = 12.0) -> pd.DataFrame:
    """List the envelope's peaks, 0.1 s apart, that are so many times its median."""
    sfreq, rows = raw.info["sfreq"], []
    for name, row in zip(raw.ch_names, raw.get_data(), strict=True):
        envelope = np.abs(ripple_band(row, sfreq))
        height = times * np.median(envelope)
        peaks = signal.find_peaks(envelope, height, distance=int(0.1 * sfreq))[0]
        rows += [(name, peak / sfreq) for peak in peaks]
    return pd.DataFrame(rows, columns=["channel", "time"])


def is_artifact(bursts: pd.DataFrame) -> np.ndarray:
    return np.abs(bursts["time"].to_numpy()[:, None] - ARTIFACTS).min(axis=1) < 0.03


def marked(bursts: pd.DataFrame, found: pd.DataFrame) -> np.ndarray:
    """Tell which bursts have an event within 20 ms."""
    time, onset = bursts["time"].to_numpy()[:, None], found["onset"].to_numpy()
    near = (onset < time + 0.02) & (onset + found["duration"].to_numpy() > time - 0.02)
    same = bursts["channel"].to_numpy()[:, None] == found["channel"].to_numpy()
    return (near & same).any(axis=1)
