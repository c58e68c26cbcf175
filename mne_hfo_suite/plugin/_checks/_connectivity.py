"""The rules of a connectivity method."""

import re
from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._detector import Detector, Signal
from .._registry import standing_in
from ._compare import Tables, difference
from ._recordings import add_bursts, add_gap, as_epochs, copy_of, rate_for
from ._trial import Trial

_A_TIME = re.compile(r"(^|[\W_])(lag|delay|latency|time|duration)s?($|[\W_])", re.I)


class ConnectivityTrial(Trial):
    """Eight channels, of which the first leads three others with ripples and bursts."""

    def prepare(self, recording: mne.io.BaseRaw | None) -> mne.io.BaseRaw:
        if "events" in self.given:
            raise TypeError("The check finds events of its own. Leave events out.")
        if recording is not None:
            return recording
        from ...simulate import propagation

        band = self.band
        duration = max(12, 80 / band[1])
        raw = propagation(
            grid=(0, 0),
            source="LA1",
            n_followers=3,
            duration=duration,
            sfreq=rate_for(band),
            rate=480 / duration,
            lone_rate=60 / duration,
        ).raw
        times = duration * np.array([0.25, 0.75])
        add_bursts(raw, band, {f"LA{k + 1}": times + 0.004 * k for k in range(3)})
        add_gap(raw, 0.4 * duration)
        return raw

    def calls(self) -> list[Callable[..., Any]]:
        return [self.data.hfo.connectivity]

    def call(self, data: Any, **options: Any) -> Any:
        if self.method.needs_events:
            band = self.band
            with standing_in(Detector(name="bursts", function=_bursts, band=band)):
                reference = options.get("reference")
                options["events"] = data.hfo.detect("bursts", reference=reference)
        return data.hfo.connectivity(self.method.name, **options)

    def tables(self, result: Any) -> Tables:
        own = {f"the table {name}": table for name, table in result.tables.items()}
        return {**_by_channel(result), **own}

    def inspect(self, result: Any) -> None:
        if result.metrics.isna().all(axis=None):
            self.untried = "gave only NaN"
        for name, matrix in result.matrices.items():
            values = matrix.to_numpy()
            flipped = [{name: pd.DataFrame(v.ravel())} for v in (values, values.T)]
            if name not in result.directed and difference(*flipped):
                self.fail(
                    "shapes",
                    f"The matrix {name!r} is not symmetric, and is not listed in "
                    "Coupling(directed=...).",
                )

    def vary(self, result: Any) -> None:
        when = "With two threads"
        self.differs("threads", when, result, self.run(when, self.data, n_jobs=2))
        self.try_order(result, _by_channel)
        self.run("On Epochs", as_epochs(self.data))
        if before := _sizes_of_times(result):
            when = "At half the sampling rate"
            after = _sizes_of_times(
                self.run(when, copy_of(self.data, half=True)) or result
            )
            for name in before.keys() & after.keys():
                # No lag in seconds is a whole second here, and also halves.
                if before[name] > max(1.5 * after[name], 1):
                    self.fail(
                        "times",
                        f"{when}, {name!r} is about {after[name]:.3g}, and not "
                        f"{before[name]:.3g}.",
                    )


def _bursts(signal: Signal, params: Any) -> dict[str, np.ndarray]:
    from ... import dsp

    envelope = dsp.envelope(dsp.bandpass(signal.data, signal.sfreq, signal.band))
    runs = dsp.find_runs(envelope, 4 * np.median(envelope, axis=1))
    return runs.merge(0.02 * signal.sfreq).to_events(signal.sfreq)


def _by_channel(result: Any) -> Tables:
    """Give the metrics, matrices and statistics, with the channels in one order."""
    names = sorted(result.ch_names)
    matrices = {
        f"the matrix {name}": matrix.loc[names, names].stack().to_frame(name)
        for name, matrix in result.matrices.items()
    }
    statistics = {"the statistics": pd.DataFrame([dict(result.statistics)])}
    return {"the metrics": result.metrics.loc[names], **matrices, **statistics}


def _sizes_of_times(result: Any) -> dict[str, float]:
    """Give the usual size of each value whose name says that it is a time."""
    named = {**result.statistics, **result.metrics, **result.matrices}
    sizes = {k: np.abs(np.ravel(v)) for k, v in named.items() if _A_TIME.search(str(k))}
    return {k: float(np.mean(v[v > 0])) for k, v in sizes.items() if (v > 0).any()}
