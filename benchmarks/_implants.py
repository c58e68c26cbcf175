"""Simulated channels with real spectra, and the scoring of detections on them."""

from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy import ndimage, signal

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import Detector, get_registry

from ._common import DATA

SNRS = (0, 5, 10, 15)


@cache
def real_spectra() -> tuple[np.ndarray, np.ndarray]:
    """Give the smoothed spectra of the Zurich recording's neighbouring contacts."""
    path = next((DATA / "ieeg/zurich-bids").rglob("*.vhdr"))
    raw = mne.io.read_raw(path, verbose="error")
    shafts = np.array([name.rstrip("0123456789") for name in raw.ch_names])
    pairs = np.diff(raw.get_data(), axis=0)[shafts[1:] == shafts[:-1]]
    freqs, power = signal.welch(pairs, 2000, nperseg=500, average="median")
    smooth = np.exp(ndimage.median_filter(np.log(power), (1, 9), mode="nearest"))
    return freqs, np.where(freqs > 20, smooth, power)


def implant(seed: int, snr: float, **options: object) -> mhs.simulate.ImplantSimulation:
    """Simulate 8 channels for 2 min, each with 24 HFOs and 36 decoys."""
    freqs, power = real_spectra()
    return mhs.simulate.intracranial(
        **{
            "shafts": ["A"],
            "n_contacts": 8,
            "soz": [f"A{n + 1}" for n in range(8)],
            "hfo_rate": 12,
            "spike_rate": 8,
            "artifact_rate": 10,
            "snr": snr,
            "line_freq": (50.0, 60.0)[seed % 2],
            "spectra": (freqs, np.random.default_rng(seed).permutation(power)),
            "random_state": seed * 100 + int(snr),
            **options,
        }
    )


def hfo_detectors() -> list[str]:
    names = mhs.list_methods().query("kind == 'detector'")["name"]
    return [n for n in names if get_registry().get(Detector, n).kinds != ("spike",)]


def hfos_of(events: mhs.Detections) -> pd.DataFrame:
    """Give the events that their detector takes for ripples or fast ripples."""
    table = events.to_data_frame().replace({"kind": {"phfo": "ripple"}})
    return table[table["kind"].isin(["ripple", "fast_ripple"])]


def overlaps(found: pd.DataFrame, truth: pd.DataFrame, slack: float = 0) -> np.ndarray:
    """Tell which event overlaps which on one channel; (n_found, n_true)."""
    start, stop = (
        found["onset"].to_numpy()[:, None] - slack,
        (found["onset"] + found["duration"]).to_numpy()[:, None] + slack,
    )
    return (
        (found["channel"].to_numpy()[:, None] == truth["channel"].to_numpy())
        & (start < (truth["onset"] + truth["duration"]).to_numpy())
        & (stop > truth["onset"].to_numpy())
    )


def tally(found: pd.DataFrame, events: pd.DataFrame) -> np.ndarray:
    """Count hits, detections and true HFOs. A second detection of one HFO is false."""
    truth = events[events["kind"].isin(["ripple", "fast_ripple"])]
    meets = overlaps(found, truth)
    hits = min(meets.any(axis=0).sum(), meets.any(axis=1).sum())
    return np.array([hits, len(found), len(truth)])
