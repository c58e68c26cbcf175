"""What SSD gains on bursts of 70 to 110 ms, with our bands and with the authors'.

The ripples are simulated and taken at their true times, those under muscle too. The
SNR is the band-passed true ripples' power over that of the error, on all channels.
The pattern error is the angle between the result's main scalp map and the true one.
"""

import sys
from itertools import product

import mne
import numpy as np
import pandas as pd
from scipy import linalg, signal

from mne_hfo_suite import dsp
from mne_hfo_suite.imaging import denoise_bursts

from ._common import machine, show, verdict
from ._scalp_patients import split_patient

SFREQ, SEEDS = 500.0, range(1000, 1020)
MICROVOLTS, COUNTS = (2, 4, 8), (3, 10, 20)
WINDOW = 0.6  # of a ripple's length, about what the detector marks


def ours(clips: np.ndarray, clean: np.ndarray, ripples: pd.DataFrame) -> dict:
    """Give (result, truth) for the band-pass alone and for our SSD."""
    about = (SFREQ, ripples["frequency"], WINDOW * ripples["duration"])
    truth = denoise_bursts(clean, *about, n_components=1).bursts
    whole = denoise_bursts(clips, *about, n_components=clips.shape[1] - 1)
    denoised = denoise_bursts(clips, *about)
    weights = np.repeat(np.sqrt(whole.weights), [burst.shape[1] for burst in truth])
    truth, passed = np.hstack(truth), np.hstack(whole.bursts)
    return {
        "band-pass": (passed, truth),
        "weights": (passed * weights, truth * weights),
        "our SSD": (np.hstack(denoised.bursts) * weights, truth * weights),
    }


def authors(clips: np.ndarray, clean: np.ndarray, ripples: pd.DataFrame) -> dict:
    """Run SSD at f0 ± 6 Hz with 2 Hz flanks, on segments of 256 ms end to end.

    Where a person would choose the components, the set nearest the truth is taken.
    """
    time = np.abs(np.arange(clips.shape[2]) - clips.shape[2] // 2) / SFREQ
    segment, f0 = time <= 0.128, ripples["frequency"].median()
    during = np.tile(
        time[segment] <= WINDOW * ripples["duration"].median() / 2, len(clips)
    )

    def band(data: np.ndarray, half: float, kind: str = "bandpass") -> np.ndarray:
        sos = signal.butter(2, (f0 - half, f0 + half), kind, fs=SFREQ, output="sos")
        return signal.sosfiltfilt(sos, data)

    data = np.hstack(clips[..., segment])
    passed, flanks = (
        band(data, 6)[:, during],
        band(band(data, 9), 7, "bandstop")[:, during],
    )
    truth = band(np.hstack(clean[..., segment]), 6)[:, during]
    own = passed @ passed.T
    variances, axes = linalg.eigh(own)
    basis = axes[:, variances > 1e-6 * variances[-1]]
    pair = (basis.T @ cov @ basis for cov in (own, own + flanks @ flanks.T))
    filters = basis @ linalg.eigh(*pair)[1]
    patterns = own @ filters / np.sum(filters * (own @ filters), axis=0)
    parts = [
        np.outer(a, w @ passed) for a, w in zip(patterns.T, filters.T, strict=True)
    ]
    # The parts are orthogonal, so each can be judged alone.
    gains = np.array([np.sum(truth**2 - (part - truth) ** 2) for part in parts])
    best = np.sum(np.array(parts)[gains >= min(gains.max(), 0)], axis=0)
    return {"authors' band": (passed, truth), "authors' SSD": (best, truth)}


def one_patient(seed: int) -> list[dict]:
    options = {"n_spikes": 20, "ripple_share": 1, "n_muscle": 20, "duration": 60.0}
    sim, unit = split_patient(seed, **options)
    ripples = sim.events.query("kind == 'ripple'")
    samples = np.rint(ripples["peak_time"].to_numpy() * SFREQ).astype(int)
    cut = samples[:, None] + np.arange(-250, 251)
    rest, unit = (data[:, cut].swapaxes(0, 1) for data in (sim.raw.get_data(), unit))
    pattern, rows = sim.patterns[0] / np.linalg.norm(sim.patterns[0]), []
    for microvolts, count in product(MICROVOLTS, COUNTS):
        clean = microvolts * unit[:count]
        clips = dsp.remove_mains(rest[:count] + clean, SFREQ, 60.0)
        given = (clips - clips.mean(axis=1, keepdims=True), clean, ripples[:count])
        for name, (found, truth) in (ours(*given) | authors(*given)).items():
            main_map = linalg.eigh(found @ found.T)[1][:, -1]
            snr = 10 * np.log10(np.sum(truth**2) / np.sum((found - truth) ** 2))
            error = np.degrees(np.arccos(min(abs(main_map @ pattern), 1)))
            case = {"µV": microvolts, "events": count, "method": name}
            rows.append(case | {"snr": snr, "error": error})
    return rows


def main() -> bool:
    mne.set_log_level("error")
    print(machine())
    table = pd.DataFrame([row for seed in SEEDS for row in one_patient(seed)])
    cases = table.groupby(["µV", "events", "method"], sort=False)
    snr = cases["snr"].median().unstack(sort=False)
    show("Median SNR in dB (simulated)", snr, 1)
    for name, q in (("Median", 0.5), ("90th percentile of the", 0.9)):
        errors = cases["error"].quantile(q).unstack(sort=False)
        show(f"{name} pattern error in degrees (simulated)", errors, 1)
    gains = [
        (snr["our SSD"] - snr[other]).min() for other in ("weights", "authors' SSD")
    ]
    return all(
        [
            verdict("least gain over no SSD, dB", gains[0], 0),
            verdict("least gain over the authors' SSD, dB", gains[1], 0),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
