"""A first look at a recording: its labels, its seizures and its place in time."""

import re
from typing import Any

import mne
import numpy as np

from ..io import read, read_recording
from ..io._heard import heard
from ..io._onsets import public_label
from ..recording._names import is_scalp_name
from ..recording._picks import unusable_channels
from ..results import Study
from ._config import Patient
from ._fingerprints import digest
from ._labels import choose_bads, read_labels, stated_sides
from ._problems import Problem, scrub, unreadable
from ._recordings import Recording
from ._seizures import find_seizures
from ._store import Product


def survey(recording: Recording, patient: Patient, onset: Any) -> Product:
    """Give plain data on a recording; none if it cannot be opened."""
    try:
        with heard() as said:
            inst = (read if recording.saved else read_recording)(recording.path)
    except (ValueError, OSError, ImportError) as error:
        return Product(problems=[unreadable(error)])
    problems: list[Problem] = []
    if recording.saved:
        names = getattr(inst, "ch_names", None)
        data: dict[str, Any] = {
            "datatype": "eeg" if isinstance(inst, Study) else "ieeg",
            "labels": read_labels(recording, names, patient, problems) if names else {},
            "result": type(inst).__name__,
            "method": inst.provenance.method,
            "parameters": _parameters(inst),
        }
        return Product(data=data, problems=problems)
    datatype, is_raw = _datatype(inst, recording), isinstance(inst, mne.io.BaseRaw)
    labels = read_labels(recording, inst.ch_names, patient, problems)
    if datatype == "eeg":  # the labels may well be those of the patient's implant
        problems = [p._replace(level="warning") for p in problems]
    bads = list(dict.fromkeys([*inst.info["bads"], *labels.pop("bad", [])]))
    with heard() as doubts:
        data = find_seizures(inst, recording, onset)
    date = inst.info["meas_date"] if is_raw else None
    data |= {
        "datatype": datatype,
        "start": date and date.timestamp() + inst.first_time,
        "duration": inst.duration if is_raw else _seconds(inst),
        "labels": labels,
        "bads": choose_bads(
            recording,
            inst.ch_names,
            bads,
            labels.get("soz", []),
            patient.bad_soz,
            problems,
        ),
        "sides": stated_sides(recording),
        "electrodes": _electrodes(recording),
    }
    for text in said + doubts:
        text = " ".join(text.partition("The search strings were")[0].split())
        problems.append(Problem("warning", text, public(text, recording, inst)))
    return Product(data=data, problems=problems)


def public(text: str, recording: Recording, inst: Any) -> str:
    """Make a message about a recording fit for a report."""
    texts = set(() if inst.annotations is None else inst.annotations.description)
    return scrub(text, [recording.path], (t for t in texts if "..." in public_label(t)))


def _seconds(epochs: mne.BaseEpochs) -> float:
    return len(epochs.events) * len(epochs.times) / epochs.info["sfreq"]


def _datatype(inst: Any, recording: Recording) -> str:
    """Tell scalp EEG from an implant, which many files also type as EEG."""
    if recording.root:
        return recording.path.parent.name
    others = unusable_channels(inst.info, ("eeg",))
    eeg = [channel for channel in inst.info["chs"] if channel["ch_name"] not in others]
    if not eeg or {"seeg", "ecog", "dbs"} & set(inst.get_channel_types()):
        return "ieeg"
    named = np.mean([is_scalp_name(channel["ch_name"]) for channel in eeg]) > 0.7
    # Grids too may be called F, C or P, but not these.
    telling = any(re.search(r"(?i)z\b|fp", channel["ch_name"]) for channel in eeg)
    placed = all(np.nan_to_num(channel["loc"][:3]).any() for channel in eeg)
    return "eeg" if (named and telling) or placed else "ieeg"


def _electrodes(recording: Recording) -> str | None:
    """Hash the session's electrodes, which tell one implant from another."""
    files = sorted(recording.path.parent.glob("*_electrodes.tsv"))
    return digest(files) if files and recording.root else None


def _parameters(result: Any) -> str:
    """Hash the parameters that do not follow from the recording."""
    own = ["band", "picks", "line_freq", "spikes", "seizures", "events"]
    own += ["onset", "onsets", "baseline"]
    parameters = result.provenance.get("parameters", {})
    return digest({key: repr(parameters[key]) for key in parameters if key not in own})
