"""The events of several recordings as one Detections, and one recording's again."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..recording._clock import Clock
from ..recording._spans import NO_SPANS
from ._detections import Detections

_OWN = ("band", "line_freq", "spikes")  # the parameters that are a recording's own


def pool(found: Mapping[int, Detections]) -> Detections:
    """Join the Detections of numbered recordings, whose channels are spelt alike.

    The analysed spans are laid end to end, so that rates divide by all of them.
    """
    parts = list(found.values())
    sfreq = max(part._clock.sfreq for part in parts)
    spans: dict[str, list[np.ndarray]] = {}
    end = 0
    for part in parts:
        scale = sfreq / part._clock.sfreq
        for name, own in part._analysed.items():
            spans.setdefault(name, []).append(np.rint(own * scale).astype(int) + end)
        end += round(part._clock.n_times * scale)
    skipped = {name: why for part in parts for name, why in part.skipped.items()}
    used = {*spans}.union(*(part._contacts[n] for part in parts for n in part.ch_names))
    return Detections(
        _table=_join_tables({number: part._table for number, part in found.items()}),
        _analysed={name: np.vstack([NO_SPANS, *own]) for name, own in spans.items()},
        _contacts={name: (name,) for name in spans},
        _clock=Clock(sfreq=sfreq, n_times=end, meas_date=None, starts=(0.0,)),
        _kinds=tuple(dict.fromkeys(kind for part in parts for kind in part._kinds)),
        _spikes=np.empty(0, int),
        _recordings={
            n: replace(part, _table=pd.DataFrame()) for n, part in found.items()
        },
        skipped={name: why for name, why in skipped.items() if name not in used},
        provenance=parts[0]._with(**_pooled_parameters(parts)).provenance,
    )


def _join_tables(tables: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """Stack the tables of numbered recordings, with the column ``recording``."""
    numbered = [table.assign(recording=number) for number, table in tables.items()]
    # An empty table would turn the types of the others' columns.
    full = [table for table in numbered if len(table)]
    widest = max(numbered, key=lambda table: table.shape[1])
    return pd.concat(full or [widest], ignore_index=True)


def _pooled_parameters(parts: Sequence[Detections]) -> dict[str, Any]:
    each = {
        key: [part.provenance.parameters.get(key) for part in parts] for key in _OWN
    }
    bands = [band for band in each["band"] if band is not None]
    widest = (min(b[0] for b in bands), max(b[1] for b in bands)) if bands else None
    return {
        "band": widest,
        "picks": tuple(dict.fromkeys(n for part in parts for n in part._contacts)),
        "line_freq": tuple(each["line_freq"]),
        "spikes": tuple(each["spikes"]),
        "recordings": len(parts),
    }


def one_recording(events: Detections, number: int) -> Detections:
    """Give one recording's events, on its own clock and in its own spelling."""
    numbers = list(events._recordings) or [0]
    if not (isinstance(number, Integral) and number in numbers):
        raise ValueError(
            f"recording must be a number from 0 to {numbers[-1]}, in the order in "
            f"which the recordings were given, and not left out; got {number!r}."
        )
    if not events._recordings:
        return events
    part = events._recordings[number]
    own = {name: contact for name, (contact,) in part._contacts.items()}
    table = events._table[events._table["recording"] == number]
    table = table.drop(columns="recording").reset_index(drop=True)
    parameters = {key: part.provenance.parameters.get(key) for key in _OWN}
    return replace(
        part,
        _table=table.assign(channel=table["channel"].map(own).astype(str)),
        _tables={
            name: rows[rows["recording"] == number] if "recording" in rows else rows
            for name, rows in events._tables.items()
        },
        _analysed={
            own[n]: s for n, s in part._analysed.items() if n in events._analysed
        },
        _contacts={name: (name,) for name in own.values()},
        _kinds=events._kinds,
        skipped={own.get(name, name): why for name, why in part.skipped.items()},
        provenance=events._with(**parameters, picks=tuple(own.values())).provenance,
    )
