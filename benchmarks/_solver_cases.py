"""Simulated patches for the solver benchmarks, and their scores.

Signals are made on one head model and inverted on another. On "right" anatomy the first
has the template's folds, with four times the sources, another skull and electrodes
moved 3 mm. On "wrong" anatomy it is another person's head.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy import signal
from scipy.spatial import KDTree

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._imager import Imager
from mne_hfo_suite.simulate._heads import CAP, cortical_patch

from ._common import DATA, machine, show

_SPARSE = (
    "Fp1 Fp2 F9 F7 F3 Fz F4 F8 F10 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 "
    "TP10 P7 P3 Pz P4 P8 POz O1 O2"
)
_DENSE = (
    "AFz FCz CPz POz Oz Iz I1 I2 T9 T10 PO9 PO10 AF9 AF10 AFp1 AFp2 AFF1h AFF2h AFF5h "
    "AFF6h FFT9h FFT7h FFC5h FFC3h FFC1h FFC2h FFC4h FFC6h FFT8h FFT10h FTT9h FTT7h "
    "FCC5h FCC3h FCC1h FCC2h FCC4h FCC6h FTT8h FTT10h TTP7h CCP5h CCP3h CCP1h CCP2h "
    "CCP4h CCP6h TTP8h TPP9h TPP7h CPP5h CPP3h CPP1h CPP2h CPP4h CPP6h TPP8h TPP10h "
    "PPO5h PPO1h PPO2h PPO6h POO1 POO2"
)
CAPS = {32: _SPARSE.split(), 64: CAP, 128: CAP + _DENSE.split()}
_SFREQ = 1000.0
_RIPPLE_BAND = signal.butter(4, (80, 250), "bandpass", fs=_SFREQ, output="sos")
_TO_MM = ["localization_error", "peak_distance", "dispersion"]


@dataclass(frozen=True)
class Condition:
    """How patches are simulated and what the solver is told."""

    electrodes: int = 64
    snr: float = 15.0  # dB, over all channels and samples
    anatomy: str = "right"
    n_patches: int = 1
    in_step: bool = False  # Two patches share one time course.
    uneven: bool = False  # The current density varies within a patch.
    n_times: int = 100
    noise_cov: bool = False


@dataclass(frozen=True)
class Case:
    """Data, and the truth on the template."""

    data: np.ndarray
    noise_cov: mne.Covariance | None
    zone: mhs.Zone
    centres: np.ndarray
    depth: float


@cache
def template() -> mhs.HeadModel:
    return mhs.HeadModel.template(mne.create_info(CAPS[128], _SFREQ, "eeg"))


@cache
def generator(anatomy: str, seed: int) -> tuple[mhs.HeadModel, np.ndarray]:
    """Give a head to generate with, and its sources in MNI space."""
    if anatomy == "right":
        head = mhs.simulate.scalp_head(CAPS[128], random_state=seed)
        return head, head.positions
    folder = DATA / "anatomy" / "freesurfer"
    info = mne.create_info(CAPS[128], _SFREQ, "eeg")
    head = mhs.HeadModel.from_freesurfer(info, "sample_ecog", folder, ico=3)
    to_mni = mne.read_talxfm("sample_ecog", folder)
    return head, mne.transforms.apply_trans(to_mni, head.positions)


def cases(condition: Condition, count: int, seed: int) -> Iterator[Case]:
    """Simulate irregular patches of 5 to 25 cm2, anywhere on the cortex."""
    head, in_mni = generator(condition.anatomy, seed * (condition.anatomy == "right"))
    rows = [head.ch_names.index(name) for name in CAPS[condition.electrodes]]
    gain = np.einsum("csk,sk->cs", head.gain[rows], head.normals) * head.areas
    gain -= gain.mean(axis=0)
    nearest = KDTree(in_mni).query(template().positions)[1]
    # Sources far from the template's are on the medial wall, which is no cortex.
    places = np.flatnonzero(KDTree(template().positions).query(in_mni)[0] < 0.006)
    electrodes = np.array([channel["loc"][:3] for channel in head.info["chs"]])
    depths = KDTree(electrodes).query(head.forward["source_rr"])[0]
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        masks = _patches(head, places, condition.n_patches, rng)
        density = np.ones(len(in_mni))
        if condition.uneven:
            waves = np.cos(in_mni @ rng.normal(0, 100, (3, 8)) + rng.uniform(0, 7, 8))
            density = np.exp(0.25 * waves.sum(axis=1))
        patterns = gain @ (masks * density).T
        patterns *= rng.uniform(0.6, 1, len(masks)) / np.linalg.norm(patterns, axis=0)
        clean = patterns @ _ripples(condition, rng)
        noise = _noise(gain, condition.n_times + 2000 * condition.noise_cov, rng)
        noise *= clean.std() / noise.std() * 10 ** (-condition.snr / 20)
        noise, baseline = np.split(noise, [condition.n_times], axis=1)
        noise_cov = None
        if condition.noise_cov:
            names = CAPS[condition.electrodes]
            noise_cov = mne.Covariance(np.cov(baseline), names, [], [], 1999)
        truth = masks.any(axis=0)
        inside = truth[nearest]
        if not inside.any():
            inside[KDTree(template().positions).query(in_mni[truth])[1]] = True
        yield Case(
            data=1e-6 * (clean + noise),
            noise_cov=noise_cov,
            zone=mhs.Zone.from_mask(inside, template()),
            centres=np.array([np.average(in_mni, 0, m * head.areas) for m in masks]),
            depth=depths[truth].mean(),
        )


def _patches(
    head: mhs.HeadModel, places: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    masks, free = [], head.positions[places]
    for _ in range(count):
        centre, area = rng.choice(free), rng.uniform(5e-4, 25e-4)
        masks.append(cortical_patch(head, centre, area, random_state=rng))
        free = free[np.linalg.norm(free - centre, axis=1) > 0.05]
    return np.array(masks)


def _ripples(condition: Condition, rng: np.random.Generator) -> np.ndarray:
    n_times = condition.n_times
    times = (np.arange(n_times) - n_times // 2) / _SFREQ
    frequencies = rng.uniform(90, 130) + 40 * np.arange(condition.n_patches)
    if condition.in_step:
        frequencies[:] = frequencies[0]
    taper = np.hanning(n_times + 2)[1:-1]
    return np.cos(2 * np.pi * frequencies[:, None] * times) * taper


def _noise(gain: np.ndarray, n_times: int, rng: np.random.Generator) -> np.ndarray:
    """Mix 300 cortical sources with sensor noise of a fifth of the power."""
    mixing = rng.choice(gain, 300, axis=1)
    mixing = np.hstack([mixing / np.linalg.norm(mixing), np.eye(len(gain))])
    mixing[:, 300:] *= 0.5 / np.sqrt(len(gain))
    white = rng.normal(size=(len(gain), n_times + 50))
    noise = np.linalg.cholesky(mixing @ mixing.T) @ white
    noise = signal.sosfilt(_RIPPLE_BAND, noise)[:, 50:]
    return noise - noise.mean(axis=0)


def score(
    method: str, condition: Condition, simulated: list[Case], **params: object
) -> pd.DataFrame:
    """Image each case on the template. Distances are in mm."""
    info = mne.create_info(CAPS[condition.electrodes], _SFREQ, "eeg")
    imager, rows = None, []
    for case in simulated:
        if imager is None or case.noise_cov is not None:
            options = {"method": method, "noise_cov": case.noise_cov} | params
            imager = Imager(info, template(), **options)
        source = imager.source([case.data])
        row = source.compare(case.zone).to_dict()
        row |= {name: 1e3 * row[name] for name in _TO_MM}
        row["area_cm2"] = 1e4 * template().areas[source.extent].sum()
        row["depth"] = 1e3 * case.depth
        if source.radius is not None:
            miss = np.linalg.norm(case.centres - source.peak, axis=1).min()
            row |= {"radius": 1e3 * source.radius, "held": float(miss <= source.radius)}
        rows.append(row)
    return pd.DataFrame(rows)


def compare(
    conditions: dict[str, Condition], methods: tuple[str, ...], description: str | None
) -> dict[tuple[str, str], pd.DataFrame]:
    """Read the command line, score the methods, and print the medians."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--patches", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    mne.set_log_level("error")
    print(machine())
    scores = {}
    for name, condition in conditions.items():
        simulated = list(cases(condition, args.patches, args.seed))
        for method in methods:
            scores[name, method] = score(method, condition, simulated)
    show(f"Medians of {args.patches} simulated cases", medians(scores))
    return scores


def medians(scores: dict[tuple[str, str], pd.DataFrame]) -> pd.DataFrame:
    """Give a row for each table: its medians, and the share that the radius held."""
    rows = {key: table.median() for key, table in scores.items()}
    for key, table in scores.items():
        if "held" in table:
            rows[key]["held"] = table["held"].mean()
    return pd.DataFrame(rows).T.drop(columns="depth")
