"""A simulated cohort, written as a BIDS data set."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from . import _waveforms as waves
from ._network import PropagationSimulation, propagation
from ._seizure import seizure

_SHAFTS = ("LA", "LH", "RA", "RH")
_CONTACTS = 4  # on each shaft
_SFREQ, _LINE_FREQ = 1000.0, 50.0
_SPIKE_RATE = 10.0  # a minute


@dataclass(frozen=True)
class CohortSimulation:
    """A simulated BIDS data set, and its truth.

    Attributes
    ----------
    root : pathlib.Path
        The data set.
    patients : pandas.DataFrame
        By ``participant_id``: the ``source`` contact and its ``side``, the tuples
        ``soz`` and ``resected``, ``source_resected``, and the ``engel`` class.
    events : pandas.DataFrame
        Every ripple, as in `PropagationSimulation`, with its ``participant_id`` and
        ``run``.
    """

    root: Path
    patients: pd.DataFrame
    events: pd.DataFrame


def cohort(
    root: str | PathLike,
    n_patients: int = 12,
    *,
    n_runs: int = 1,
    duration: float = 40.0,
    seizures: bool = True,
    random_state: int | np.random.Generator | None = 0,
) -> CohortSimulation:
    """Write a small sEEG data set whose outcomes follow from what was resected.

    Each patient has four shafts of four contacts, at 1000 Hz. Ripples spread from one
    contact, the source, along its shaft. That shaft is the seizure-onset zone, and has
    the spikes. In every other patient it is resected, and the outcome is Engel I. In
    the rest the surgeon takes the shaft beside it and at most two contacts of the zone,
    never the source, and the outcome is Engel III or IV. Real cohorts are less tidy.

    Parameters
    ----------
    root : path-like
        A folder that is new or empty.
    n_patients : int
        They are called ``sub-01`` and so on.
    n_runs : int
        Interictal recordings of each, an hour apart.
    duration : float
        Seconds in each of those, cut to whole ones.
    seizures : bool
        Add a recording of one seizure, on the next day.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : CohortSimulation
    """
    root = Path(root).expanduser().absolute()
    if min(n_patients, n_runs) < 1 or not duration >= 5:
        raise ValueError(
            "n_patients and n_runs must be at least 1, and duration 5 s; got "
            f"{n_patients}, {n_runs} and {duration}."
        )
    if root.exists() and any(root.iterdir()):
        raise FileExistsError(f"{root} is not empty. Choose a new folder.")
    rows, events = {}, []
    for number, rng in enumerate(np.random.default_rng(random_state).spawn(n_patients)):
        name = f"sub-{number + 1:0{max(len(str(n_patients)), 2)}d}"
        rows[name] = truth = _truth(number % 2 == 0, rng)
        runs = [_interictal(truth, int(duration), rng) for _ in range(n_runs)]
        raws = {
            f"task-interictal_run-{k + 1:02d}": (run.raw, pd.Timedelta(hours=k))
            for k, run in enumerate(runs)
        }
        if seizures:
            later = pd.Timedelta(hours=n_runs + 23)
            raws["task-ictal_run-01"] = _ictal(truth, rng), later
        _write_patient(root / name, raws, truth, runs[0].positions)
        events += [
            run.events.assign(participant_id=name, run=k + 1)
            for k, run in enumerate(runs)
        ]
    patients = pd.DataFrame.from_dict(rows, orient="index").rename_axis(
        "participant_id"
    )
    _write(root / "participants.tsv", patients[["engel"]].reset_index())
    about = {"Name": "Simulated cohort", "BIDSVersion": "1.10.0", "DatasetType": "raw"}
    _write(root / "dataset_description.json", about)
    return CohortSimulation(root, patients, pd.concat(events, ignore_index=True))


def _truth(cured: bool, rng: np.random.Generator) -> dict:
    shaft = str(rng.choice(_SHAFTS))
    beside = next(other for other in _SHAFTS if other[0] == shaft[0] and other != shaft)
    zone, others = ([f"{s}{n + 1}" for n in range(_CONTACTS)] for s in (shaft, beside))
    source = zone[rng.integers(2)]
    if cured:
        resected = zone + others[: rng.integers(3)]
    else:
        resected = zone[_CONTACTS - rng.integers(3) :] + others
    return {
        "source": source,
        "side": "left" if shaft[0] == "L" else "right",
        "soz": tuple(zone),
        "resected": tuple(resected),
        "source_resected": cured,
        "engel": 1 if cured else int(rng.integers(3, 5)),
    }


def _interictal(
    truth: dict, duration: int, rng: np.random.Generator
) -> PropagationSimulation:
    sim = propagation(
        grid=(0, 0),
        shafts=_SHAFTS,
        n_contacts=_CONTACTS,
        source=truth["source"],
        n_followers=_CONTACTS - 1,
        delays=(0.003, 0.008),
        duration=duration,
        sfreq=_SFREQ,
        line_freq=_LINE_FREQ,
        random_state=rng,
    )
    spikes = np.zeros(sim.raw.n_times)
    for time in waves.spread_out(round(_SPIKE_RATE * duration / 60), duration, rng):
        waves.add(spikes, waves.spike(0.025, _SFREQ, rng), time, _SFREQ)
    sim.raw.apply_function(
        lambda row: row + 8 * row.std() * spikes, list(truth["soz"]), verbose="error"
    )
    return sim


def _ictal(truth: dict, rng: np.random.Generator) -> mne.io.BaseRaw:
    sim = seizure(
        n_contacts=_CONTACTS,
        n_coupled=_CONTACTS,
        n_uncoupled=0,
        onset=40,
        duration=60,
        line_freq=_LINE_FREQ,
        random_state=rng,
    )
    # Hand the seizure's first contacts to the source and the rest of its shaft.
    names = sim.raw.ch_names
    zone = sorted(truth["soz"], key=lambda name: name != truth["source"])
    old, new = ([*z, *(n for n in names if n not in z)] for z in (sim.soz, zone))
    order = list(names)
    sim.raw.rename_channels(dict(zip(old, new, strict=True)))
    return sim.raw.reorder_channels(order)


def _write_patient(
    folder: Path,
    raws: dict[str, tuple[mne.io.BaseRaw, pd.Timedelta]],
    truth: dict,
    positions: dict[str, np.ndarray],
) -> None:
    place, names = folder / "ieeg", pd.Index(list(positions))
    place.mkdir(parents=True)
    zones = {
        zone: np.where(names.isin(truth[zone]), "yes", "no")
        for zone in ("soz", "resected")
    }
    channels = {"name": names, "type": "SEEG", "units": "uV", "low_cutoff": "n/a"}
    channels |= {"high_cutoff": "n/a", "status": "good", **zones}
    scans = []
    for entities, (raw, later) in raws.items():
        stem = f"{folder.name}_{entities}"
        raw.export(place / f"{stem}_ieeg.edf", verbose="error")
        _write(place / f"{stem}_channels.tsv", pd.DataFrame(channels))
        sidecar = {
            "TaskName": entities.split("_")[0].removeprefix("task-"),
            "SamplingFrequency": raw.info["sfreq"],
            "PowerLineFrequency": _LINE_FREQ,
            "SoftwareFilters": "n/a",
            "iEEGReference": "simulated",
            "RecordingDuration": raw.duration,
        }
        _write(place / f"{stem}_ieeg.json", sidecar)
        if len(marks := raw.annotations):
            events = {"onset": marks.onset, "duration": 0.0, "trial_type": "sz onset"}
            _write(place / f"{stem}_events.tsv", pd.DataFrame(events))
        start = (pd.Timestamp("2000-01-01") + later).isoformat() + "Z"
        scans.append({"filename": f"ieeg/{stem}_ieeg.edf", "acq_time": start})
    _write(folder / f"{folder.name}_scans.tsv", pd.DataFrame(scans))
    electrodes = pd.DataFrame(
        np.round(list(positions.values()), 4), columns=list("xyz")
    )
    electrodes.insert(0, "name", names)
    electrodes = electrodes.assign(size="n/a", hemisphere=names.str[0])
    stem = f"{folder.name}_space-fsaverage"
    _write(place / f"{stem}_electrodes.tsv", electrodes)
    space = {"iEEGCoordinateSystem": "fsaverage", "iEEGCoordinateUnits": "m"}
    _write(place / f"{stem}_coordsystem.json", space)


def _write(path: Path, content: pd.DataFrame | dict) -> None:
    if isinstance(content, dict):
        path.write_text(json.dumps(content, indent=2) + "\n")
    else:
        content.to_csv(path, sep="\t", index=False)
