"""Simulated patches for the solver benchmarks, and their scores."""

import argparse
import warnings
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
from mne_hfo_suite.simulate._heads import cortical_patch

from ._common import machine, show
from ._solver_heads import CAPS, SKULLS, Patient, model, patient

_SFREQ = 1000.0
_RIPPLE_BAND = signal.butter(4, (80, 250), "bandpass", fs=_SFREQ, output="sos")
_TO_MM = ["localization_error", "peak_distance", "dispersion"]


@dataclass(frozen=True)
class Condition:
    """How patches are simulated and what the solver is told."""

    electrodes: int = 64
    snr: float = 15.0  # dB, over all channels and samples
    # "template": a person on the template. "own": that person on their own MRI.
    # "alike": a head with the template's very folds, on the template.
    anatomy: str = "template"
    cap: str = "named"  # see Patient.electrodes
    areas: tuple[float, float] = (5e-4, 25e-4)  # m2
    n_patches: int = 1
    in_step: bool = False  # Two patches share one time course.
    uneven: bool = False  # The current density varies within a patch.
    n_times: int = 100
    noise_cov: bool = False

    @property
    def head(self) -> mhs.HeadModel:
        """The model to invert with."""
        if self.cap != "digitised":
            return model(self.anatomy == "own")
        return model(self.anatomy == "own", True, self.anatomy != "alike")


@dataclass(frozen=True)
class Case:
    """Data, and the truth on the model."""

    data: np.ndarray
    noise_cov: mne.Covariance | None
    zone: mhs.Zone
    centres: np.ndarray
    depth: float


def cases(condition: Condition, count: int, seed: int) -> Iterator[Case]:
    """Simulate irregular patches anywhere on the cortex, each under another cap."""
    targets = condition.head.positions
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        who = patient(condition.anatomy != "alike", SKULLS[number % 2])
        positions = who.head.positions if condition.anatomy == "own" else who.in_mni
        masks = _patches(who, condition, rng)
        truth = masks.any(axis=0)
        density = np.ones(truth.sum())
        if condition.uneven:
            phases = positions[truth] @ rng.normal(0, 100, (3, 8))
            density = np.exp(0.25 * np.cos(phases + rng.uniform(0, 7, 8)).sum(axis=1))
        electrodes = who.electrodes(condition.cap, condition.electrodes, rng)
        patterns = electrodes @ (who.gain[:, truth] @ (masks[:, truth] * density).T)
        patterns *= rng.uniform(0.6, 1, len(masks)) / np.linalg.norm(patterns, axis=0)
        clean = patterns @ _ripples(condition, rng)
        background = electrodes @ rng.choice(who.gain, 300, axis=1)
        noise = _noise(background, condition.n_times + 2000 * condition.noise_cov, rng)
        noise *= clean.std() / noise.std() * 10 ** (-condition.snr / 20)
        noise, baseline = np.split(noise, [condition.n_times], axis=1)
        noise_cov = None
        if condition.noise_cov:
            names = CAPS[condition.electrodes]
            noise_cov = mne.Covariance(np.cov(1e-6 * baseline), names, [], [], 1999)
        inside = truth[_nearest(who, condition.head)]
        if not inside.any():
            inside[KDTree(targets).query(positions[truth])[1]] = True
        areas = masks * who.head.areas
        yield Case(
            data=1e-6 * (clean + noise),
            noise_cov=noise_cov,
            zone=mhs.Zone.from_mask(inside, condition.head),
            centres=areas @ positions / areas.sum(axis=1, keepdims=True),
            depth=who.depths[truth].mean(),
        )


@cache
def _nearest(who: Patient, head: mhs.HeadModel) -> np.ndarray:
    """Give the patient's source that is nearest to each of a model's."""
    positions = who.in_mni if head.is_template else who.head.positions
    return KDTree(positions).query(head.positions)[1]


def _patches(
    who: Patient, condition: Condition, rng: np.random.Generator
) -> np.ndarray:
    head = who.head
    masks, free = [], head.positions[who.cortex]
    for _ in range(condition.n_patches):
        centre, area = rng.choice(free), rng.uniform(*condition.areas)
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
    """Mix cortical sources with sensor noise of a fifth of the power."""
    sensors = 0.5 * np.eye(len(gain)) / np.sqrt(len(gain))
    mixing = np.hstack([gain / np.linalg.norm(gain), sensors])
    white = rng.normal(size=(len(gain), n_times + 50))
    noise = np.linalg.cholesky(mixing @ mixing.T) @ white
    noise = signal.sosfilt(_RIPPLE_BAND, noise)[:, 50:]
    return noise - noise.mean(axis=0)


def score(
    method: str, condition: Condition, simulated: list[Case], **params: object
) -> pd.DataFrame:
    """Image each case. Distances are in mm."""
    info = mne.create_info(CAPS[condition.electrodes], _SFREQ, "eeg")
    imager, rows = None, []
    for case in simulated:
        if imager is None or case.noise_cov is not None:
            options = {"method": method, "noise_cov": case.noise_cov} | params
            imager = Imager(info, condition.head, **options)
        source = imager.source([case.data])
        row = source.compare(case.zone).to_dict()
        row |= {name: 1e3 * row[name] for name in _TO_MM}
        row["area_cm2"] = 1e4 * condition.head.areas[source.extent].sum()
        row["depth"] = 1e3 * case.depth
        if source.radius is not None:
            miss = np.linalg.norm(case.centres - source.peak, axis=1).min()
            row |= {"radius": 1e3 * source.radius, "miss": 1e3 * miss}
            row["held"] = float(miss <= source.radius)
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
    warnings.simplefilter("ignore", RuntimeWarning)  # the doubts of single maps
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
