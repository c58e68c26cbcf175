"""Detections written by hand, so that the right answers are known."""

import numpy as np
import pandas as pd

from mne_hfo_suite.detection._table import STANDARD, tidy
from mne_hfo_suite.recording._clock import Clock
from mne_hfo_suite.results import Detections, Provenance

SFREQ = 1000.0


def make_events(rows, names=("A1", "A2"), *, seconds=60, spans=None, first=0.0):
    """Take rows of (onset, channel[, kind[, duration]]), and spans in seconds."""
    rows = [(*row, *("ripple", 0.05)[len(row) - 2 :]) for row in rows]
    table = pd.DataFrame(rows, columns=["onset", "channel", "kind", "duration"])
    table["peak_time"] = table["onset"] + table["duration"] / 2
    spans = dict.fromkeys(names, ((0, seconds),)) | (spans or {})
    return Detections(
        _table=tidy(table.assign(frequency=100.0, amplitude=1e-5)[STANDARD]),
        _analysed={n: np.rint(np.multiply(spans[n], SFREQ)).astype(int) for n in names},
        _contacts={name: tuple(name.split("-")) for name in names},
        _clock=Clock(
            sfreq=SFREQ, n_times=int(seconds * SFREQ), meas_date=None, starts=(first,)
        ),
        _kinds=("ripple", "fast_ripple"),
        _spikes=np.empty(0, int),
        skipped={},
        provenance=Provenance(method="test", parameters={}),
    )
