"""A million events, on 128 channels over a day, through every method of Detections.

The events are drawn at random, and the recording is noise that is made as it is read.
"""

import io
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_hfo_suite import Detections
from mne_hfo_suite.detection._table import tidy

from ._common import machine, show, verdict

SFREQ = 1000.0
NAMES = [f"{side}{shaft}{n}" for side in "LR" for shaft in "ABCH" for n in range(1, 17)]


class Noise(mne.io.BaseRaw):
    """A recording of any length that takes no memory."""

    def __init__(self, seconds: float) -> None:
        info = mne.create_info(NAMES, SFREQ, "seeg")
        super().__init__(info, False, last_samps=[round(seconds * SFREQ) - 1])

    def _read_segment_file(self, data: np.ndarray, *_: Any) -> None:
        data[:] = 1e-5 * np.random.default_rng(0).standard_normal(data.shape)


def draw(raw: Noise, count: int, kinds: tuple[str, ...], seed: int) -> Detections:
    """Make events whose rate differs by channel and waxes and wanes, round gaps."""
    rng, seconds = np.random.default_rng(seed), raw.n_times / SFREQ
    like = Noise(3).hfo.detect("staba")
    phase = rng.uniform(0, 20, count)
    phase += 0.13 * np.sin(2 * np.pi * phase / 2)
    phase += phase > 12
    onset = np.round(1 + phase / 21 * (seconds - 2), 3)
    weights = np.random.default_rng(0).lognormal(0, 1, len(NAMES))
    table = {
        "onset": onset,
        "duration": 0.04,
        "channel": rng.choice(NAMES, count, p=weights / weights.sum()),
        "kind": rng.choice(kinds, count),
        "peak_time": onset + 0.02,
        "frequency": rng.uniform(80, 500, count),
        "amplitude": rng.lognormal(-11, 0.5, count),
    }
    spans = np.array([[0, 12.01], [12.99, 21]]) / 21 * raw.n_times
    return replace(
        like,
        _table=tidy(pd.DataFrame(table)),
        _analysed=dict.fromkeys(NAMES, spans.round().astype(int)),
        _clock=replace(like._clock, n_times=int(raw.n_times)),
        _kinds=kinds,
    )


def saved(figure: plt.Figure) -> None:
    figure.savefig(io.BytesIO())
    plt.close(figure)


def measure(count: int) -> pd.Series:
    """Give each step's CPU seconds, with as many events an hour at any count."""
    raw = Noise(86400 * count / 1e6)
    events = draw(raw, count, ("ripple", "fast_ripple"), 1000)
    other, spikes = (
        draw(raw, count, ("ripple",), 1001),
        draw(raw, count, ("spike",), 1002),
    )
    table = events.to_data_frame()
    artifacts = table[::100][["onset", "duration", "channel"]]
    columns = table["onset"], table["duration"], table["kind"].tolist()
    ties = [(name,) for name in table["channel"].tolist()]
    seconds = {}

    def timed(name: str, step: Callable[[], Any]) -> Any:
        start = time.process_time()
        result = step()
        seconds[name] = time.process_time() - start
        print(f"{count} events, {name}: {seconds[name]:.2f} s", flush=True)
        return result

    timed("summary", lambda: repr(events))
    timed(
        "select", lambda: events.select("frequency > 150", channels=NAMES[:64], tmin=99)
    )
    timed("rates_over_time", events.rates_over_time)
    timed("mark_spikes", lambda: events.mark_spikes(spikes))
    timed("agreement", lambda: events.agreement(other))
    timed(
        "redact, by marks", lambda: events.redact(raw, rules=[], annotations=artifacts)
    )
    timed("to_epochs", lambda: events.to_epochs(raw))
    timed("plot", lambda: saved(events.plot()))
    timed("plot_raster", lambda: saved(events.plot_raster()))
    timed("plot_events", lambda: saved(events.plot_events(raw, sort="amplitude")))
    timed("mne.Annotations alone", lambda: mne.Annotations(*columns, ch_names=ties))
    timed("to_annotations", events.to_annotations)
    timed("annotate", lambda: raw.hfo.annotate(events))
    if timed("agreement, Annotations", lambda: events.agreement(raw)).f1 != 1:
        raise RuntimeError("The events do not agree with their own annotations.")
    raw.annotations.delete(np.arange(0, count, 1000))
    raw.annotations.duration[::1000] += 0.02
    edited = timed("from_annotations", lambda: events.from_annotations(raw))
    print(count, edited.notes[-1])
    return pd.Series(seconds)


def main() -> bool:
    mne.set_log_level("ERROR")
    plt.switch_backend("Agg")
    measure(2000)  # to import and compile
    table = pd.DataFrame({"100,000": measure(10**5), "1,000,000": measure(10**6)})
    million = table["1,000,000"]
    table["growth"] = million / table["100,000"]
    table["over MNE"] = million / million["mne.Annotations alone"]
    show(f"CPU seconds by number of events ({machine()})", table)
    ratios = table["over MNE"]
    claim = "slowest step, over making the Annotations in MNE alone"
    return verdict(claim, ratios.max(), 5, most=True) & verdict(
        "to_annotations, over MNE alone", ratios["to_annotations"], 1.5, most=True
    )


if __name__ == "__main__":
    sys.exit(not main())
