"""HFO lateralization over a range of the detector's thresholds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._messages import Notes, listing, progress_bar
from ..detection._detect import detect
from ..recording._matching import Names
from ..recording._sides import SIDES
from ..results import Lateralization
from ..results._detections import Kinds, Recording
from ._lateral_channels import Mirrored
from ._lateral_hfos import UNITS, channel_values, high_channels
from ._lateral_verdict import UNDECIDED, Question, as_segments


def sweep_hfo_lateralization(
    raw: Recording | Sequence[Recording] | Mapping[Any, Recording],
    sides: Any,
    *,
    thresholds: Iterable[float] = (3, 4, 5, 6, 7, 8, 9, 10),
    method: str = "burnos",
    parameter: str = "threshold",
    kind: Kinds = None,
    min_segments: int = 1,
    lesion: Names | None = None,
    mirrored: Mirrored = None,
    unit: str = "shaft",
    side: str = "left",
    alpha: float = 0.05,
    **options: Any,
) -> Lateralization:
    """Detect HFOs and lateralize them at each threshold, to see if the side holds.

    Khuvis et al. (2021) found that the threshold alone could make the wrong side
    significant. So the sweep names a side only if every threshold with events does.

    Parameters
    ----------
    raw : Raw | Epochs | list | dict
        One segment, or several of one patient.
    sides : dict | Series | Raw | Info | DigMontage | str
        The channels' hemispheres, as `channel_sides` takes them.
    thresholds : list of float
        The values to try. The default is the paper's range, in SDs.
    method : str
        The detector. ``"burnos"`` runs with ``preset="khuvis"`` unless told otherwise.
    parameter : str
        The detector's parameter that takes the thresholds.
    kind, min_segments, lesion, mirrored, unit, side, alpha : optional
        As in `lateralize_hfos`.
    **options
        For ``raw.hfo.detect()``, such as ``reference``, ``band`` or ``n_jobs``.

    Returns
    -------
    result : Lateralization
        With the median estimate, the interval that spans all others, and the largest
        p-value. ``parts`` has each threshold's own result, and ``tables["sweep"]``
        a row for each.
    """
    question = Question("hfo_sweep", UNITS, unit, side, alpha, lesion, mirrored)
    segments = as_segments(raw, mne.io.BaseRaw | mne.BaseEpochs, "a Raw or Epochs")
    levels = list(dict.fromkeys(thresholds)) if np.iterable(thresholds) else []
    if not levels or np.array(levels).dtype.kind not in "iuf":
        raise ValueError(f"thresholds must be a list of numbers, got {thresholds!r}.")
    if parameter in options:
        raise TypeError(f"The sweep sets {parameter!r}. Give its values as thresholds.")
    if method == "burnos":
        options = {"preset": "khuvis", **options}
    parts, channels = {}, None
    for level in _counted(levels):
        given: dict[str, Any] = {**options, parameter: level}
        found = {
            label: detect(inst, method, **given) for label, inst in segments.items()
        }
        values = channel_values(found, kind)
        if channels is None:
            channels = question.channels(list(values.index), sides)
        told = dict.fromkeys(note for events in found.values() for note in events.notes)
        kept = [note for note in told if "tables[" not in note]  # those tables go
        own = replace(question, name="hfos", notes=Notes(kept))
        with mne.use_log_level("error"):  # each part keeps its notes
            part = high_channels(own, found, values, channels, kind, min_segments)
        parts[level] = part
    settings = next(iter(found.values())).provenance.parameters
    parameters = {
        "thresholds": tuple(map(float, levels)),
        "method": method,
        "parameter": parameter,
        "detector": {k: v for k, v in settings.items() if k != parameter},
        "kind": kind,
        "min_segments": min_segments,
    }
    return _summarise(question, parts, parameters)


def _counted(levels: list[float]) -> Iterable[float]:
    with progress_bar(len(levels), "Thresholds") as bar:
        for level in levels:
            yield level
            bar.update()


def _summarise(
    question: Question, parts: dict[float, Lateralization], parameters: dict[str, Any]
) -> Lateralization:
    name, notes = parameters["parameter"], question.notes
    sweep = pd.DataFrame(
        [
            {"estimate": part.estimate, **part.counts}
            | part.tests.loc[question.unit].to_dict()
            | part.statistics
            for part in parts.values()
        ],
        pd.Index(list(parts), name=name),
    )
    empty = sweep["estimate"].isna()
    if empty.any():
        notes.warn(f"No channel is high at {name} {listing(sweep.index[empty])}.")
    used = [parts[level] for level in sweep.index[~empty | empty.all()]]
    rows = pd.concat(part.tests for part in used)
    tests = pd.DataFrame.from_dict({u: _weakest(rows.loc[[u]]) for u in UNITS}, "index")
    beyond = np.sign(sweep["estimate"] - used[0].channel_share)
    if {-1, 1} <= set(beyond):
        notes.info(f"The side that leads changes with the {name}.")
    for unit in UNITS:
        said = pd.Series({k: p.tests["verdict"][unit] for k, p in parts.items()})[
            ~empty
        ]
        if said.nunique() > 1:
            told = (
                f"{v} at {listing(k)}" for v, k in said.groupby(said).groups.items()
            )
            notes.info(
                f"By {unit}, the verdict depends on the {name}: {'; '.join(told)}."
            )
    for note in dict.fromkeys(note for part in used for note in part.notes):
        if all(note in part.notes for part in used):
            notes.append(note)
    if few := [k for k, p in parts.items() if any("busiest" in n for n in p.notes)]:
        notes.warn(f"At {name} {listing(few)}, too few events decide what is high.")
    return replace(
        used[0],
        provenance=question.provenance(parameters),
        notes=tuple(notes),
        estimate=float(sweep["estimate"][~empty].median()),
        counts={s: float(np.median([p.counts[s] for p in used])) for s in SIDES},
        statistics={},
        parts={f"{name} {level:g}": part for level, part in parts.items()},
        _tests=tests.rename_axis("unit"),
        _tables={"sweep": sweep},
    )


def _weakest(rows: pd.DataFrame) -> dict[str, Any]:
    """Give a test that decides only if all do, and so needs no correction."""
    row = rows.iloc[rows["p_value"].argmax()].to_dict()
    row |= {"low": rows["low"].min(), "high": rows["high"].max()}
    if set(SIDES) <= set(rows["verdict"]):
        row |= {"p_value": 1.0, "verdict": UNDECIDED}
    return row
