"""What the judge learns from: candidates in simulated channels, with their truth."""

from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import Signal
from mne_hfo_suite.simulate import ImplantSimulation

from ._candidates import find_candidates
from ._clips import Channels
from ._describe import describe, glance
from ._events import HALF_LENGTH
from ._fit import Fits
from ._judge import DECOY, HFO, NOISE, UNITS

# The judge never sees these families, so that they can test it.
HELD_OUT = (
    "sawtooth",
    "resonance",
    "lorentzian",
    "half_sine",
    "heartbeat",
    "staircase",
)
LEAST = 9.0  # the lowest score of an example
_RATES = (500, 512, 1000, 1000, 1024, 1024, 2000, 2000, 2000, 2048, 2048, 2500, 5000)
_SNRS = ((-4, 12), (-3, 30), (0, 30), (8, 36))
_SEEN = 14.0  # cycles either side, beyond which a candidate cannot see its HFO's ends
_MOST_DECOYS = 110  # away from a channel's spikes, for a tense muscle gives thousands


class Examples(NamedTuple):
    """What the judge sees of candidates, and should say. Only HFOs have corrections."""

    glances: np.ndarray
    inputs: np.ndarray
    classes: np.ndarray
    corrections: np.ndarray


def simulate(seed: int) -> ImplantSimulation:
    """Simulate four channels, at a sampling rate that the seed decides."""
    rng = np.random.default_rng(seed)
    return mhs.simulate.varied(
        n_channels=4,
        sfreq=float(rng.choice(_RATES)),
        hfo_rate=26,
        spike_rate=28,
        artifact_rate=18,
        snr=_SNRS[rng.integers(len(_SNRS))],
        exclude=HELD_OUT,
        line_freq=float(rng.choice([50, 60])),
        random_state=rng,
    )


def simulate_noise(seed: int) -> mne.io.BaseRaw:
    """Simulate five minutes of Gaussian noise and mains."""
    rng = np.random.default_rng(seed)
    return mhs.simulate.intracranial(
        shafts=["A"],
        n_contacts=8,
        soz=[],
        artifact_rate=0,
        duration=300,
        sfreq=float(rng.choice(_RATES)),
        line_freq=float(rng.choice([50, 60])),
        random_state=rng,
    ).raw


def as_signal(raw: mne.io.BaseRaw) -> Signal:
    """Hand a whole recording over as the core would, with its ends as margins."""
    sfreq, margin = raw.info["sfreq"], round(raw.info["sfreq"] / 4)
    return Signal(
        data=raw.get_data().astype(np.float32),
        sfreq=sfreq,
        band=(80.0, min(500.0, 0.495 * sfreq)),
        spans=np.array([[margin, raw.n_times - margin]]),
        line_freq=raw.info["line_freq"],
    )


def match(
    simulation: ImplantSimulation,
    row: np.ndarray,
    time: np.ndarray,
    frequency: np.ndarray,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Give each candidate's nearest HFO, and its distance: within 1, it is that HFO."""
    hfos = simulation.events.dropna(subset="frequency")
    rows = pd.Index(simulation.raw.ch_names).get_indexer(hfos["channel"])
    centre, duration, own = hfos[["peak_time", "duration", "frequency"]].to_numpy().T
    late = np.abs(time[:, None] - centre) / (0.36 * duration + 0.6 / own)
    octaves = np.abs(np.log2(frequency[:, None] / own)) / 0.5
    distance = np.where(row[:, None] == rows, np.maximum(late, octaves), np.inf)
    return hfos.iloc[distance.argmin(axis=1)], distance.min(axis=1)


def draw_examples(seeds: range) -> Examples:
    """Give the candidates of one recording for each seed."""
    parts = Parallel(2)(delayed(_examples)(seed) for seed in seeds)
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _examples(seed: int) -> Examples:
    simulation, rng = simulate(seed), np.random.default_rng(seed)
    channels, fits = find_candidates(as_signal(simulation.raw), LEAST)
    hfos, distance = match(simulation, fits.row, fits.centre, fits.frequency)
    is_hfo = distance < 1
    disturbed = _disturbed(fits, simulation)
    classes = np.select([is_hfo, disturbed], [HFO, DECOY], NOISE)
    # Nothing is taught on an HFO's outskirts, or on one too faint to be seen.
    taught = (distance > 1.4) | is_hfo & (_visibility(hfos, fits, channels) > 6)
    events = simulation.events
    on_brain = _near(fits, events[events["kind"] != "artifact"], simulation)
    others = (classes == DECOY) & ~on_brain
    counts = np.bincount(fits.row, others)[fits.row]
    taught &= ~others | (rng.random(len(counts)) * counts < _MOST_DECOYS)
    # Faint ones are many; thinning all classes alike leaves their odds as they are.
    taught &= rng.random(len(taught)) < np.exp(0.7 * (fits.score - 13).clip(max=0))
    corrections = np.where(is_hfo[:, None], _corrections(hfos, fits), np.nan)
    fits, corrections = fits.where(taught), corrections[taught].astype(np.float32)
    seen = glance(channels, fits), describe(channels, fits)
    return Examples(*seen, classes[taught], corrections)


def _near(
    fits: Fits, events: pd.DataFrame, simulation: ImplantSimulation
) -> np.ndarray:
    """Tell which candidates lie in or beside one of these events."""
    rows = pd.Index(simulation.raw.ch_names).get_indexer(events["channel"])
    lag = np.abs(fits.centre[:, None] - events["peak_time"].to_numpy())
    near = lag < events["duration"].to_numpy() / 2 + 0.04
    return (near & (fits.row[:, None] == rows)).any(axis=1)


def _disturbed(fits: Fits, simulation: ImplantSimulation) -> np.ndarray:
    """Tell which candidates lie in anything but plain noise."""
    events = simulation.events
    states = events.groupby("channel")["background"].first()[simulation.raw.ch_names]
    quiet = (states == "quiet").to_numpy()[fits.row]
    return ~quiet | _near(fits, events, simulation) | (fits.score > 25)


def _visibility(hfos: pd.DataFrame, fits: Fits, channels: Channels) -> np.ndarray:
    """Give the score that each HFO would have by itself."""
    amplitude, duration, own = hfos[["amplitude", "duration", "frequency"]].to_numpy().T
    last = channels.rms.shape[1] - 1
    at = np.minimum(np.rint(2 * last * own / channels.sfreq).astype(int), last)
    energy = amplitude**2 * duration / (2 * HALF_LENGTH) * np.sqrt(np.pi) / 2
    usual = channels.rms[fits.row, at].astype(float) ** 2
    return energy * channels.sfreq / 2 / (usual * fits.level)


def _corrections(hfos: pd.DataFrame, fits: Fits) -> np.ndarray:
    """Give what would turn each fit into its HFO, in the judge's units."""
    reach, onset = _SEEN / fits.frequency, hfos["onset"].to_numpy()
    start = np.maximum(onset, fits.centre - reach)
    stop = np.minimum(onset + hfos["duration"].to_numpy(), fits.centre + reach)
    stop = np.maximum(stop, start + 1e-3)
    corrections = [
        ((start + stop) / 2 - fits.centre) * fits.frequency,
        np.log((stop - start) / (2 * HALF_LENGTH * fits.sigma)),
        np.log(hfos["frequency"].to_numpy() / fits.frequency),
        np.log(hfos["amplitude"].to_numpy() / fits.amplitude),
    ]
    return np.transpose(corrections) / UNITS
