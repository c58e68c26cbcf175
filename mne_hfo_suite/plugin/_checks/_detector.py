"""The rules of a detector."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._messages import listing
from ._compare import Tables
from ._recordings import add_bursts, add_gap, as_epochs, copy_of, rate_for
from ._trial import Trial

_ONE_ROW = 1e-6  # megabytes in a block
_GAIN = 16  # a power of two, which changes no rounding
_NEAR = 0.05  # seconds between events that are taken for the same


class DetectorTrial(Trial):
    """Four channels: three with HFOs, spikes or bursts in the band, and a quiet one."""

    steps = ("function", "combine")
    endings = (".h5", ".tsv")

    def prepare(self, recording: mne.io.BaseRaw | None) -> mne.io.BaseRaw:
        if recording is not None:
            return recording
        from ...simulate import intracranial

        method = self.method
        band = self.band
        duration = max(16, 1.2 * method.min_data + 4 * method.edge, 80 / band[1])
        made = intracranial(
            shafts=["A"],
            n_contacts=4,
            soz=["A1", "A2"],
            duration=duration,
            sfreq=rate_for(band),
            hfo_rate=300 / duration,
            spike_rate=120 / duration,
            artifact_rate=0,
            snr=22,
        )
        raw, times = made.raw, duration * np.array([0.3, 0.55, 0.8])
        add_bursts(raw, band, {"A2": times[:2]})
        add_bursts(raw, band, {"A3": times}, on_spikes=True)
        add_gap(raw, 0.4 * duration)
        if method.needs_spikes:
            spikes = made.events.query("kind == 'spike'")["peak_time"]
            self.given.setdefault("spikes", np.sort([*spikes, *times]))
        return raw

    def calls(self) -> list[Callable[..., Any]]:
        return [self.data.hfo.detect]

    def call(self, data: Any, **options: Any) -> Any:
        return data.hfo.detect(self.method.name, **options)

    def tables(self, result: Any) -> Tables:
        return {"the events": result.to_data_frame(), **result.tables}

    def inspect(self, result: Any) -> None:
        events, end = result.to_data_frame(), self.data.times[-1]
        if not len(events):
            self.untried = "found no event"
        times, slack = events.filter(regex="^onset$|_time$"), 1 + self.method.margin
        for name, values in times.assign(end=times.onset + events.duration).items():
            if len(outside := values[(values < -slack) | (values > end + slack)]):
                self.fail(
                    "times",
                    f"An event's {name} is {outside.iloc[0]:g} s, in a recording of "
                    f"{end:.0f} s.",
                )
        limits = {
            "amplitude": (10 * np.nanmax(np.abs(self.data.get_data())), "V"),
            "frequency": (self.data.info["sfreq"] / 2, "Hz"),
        }
        for name, (limit, unit) in limits.items():
            if (largest := events[name].abs().max()) > limit:
                self.fail(
                    "units",
                    f"An event's {name} is {largest:g} {unit}, which the recording "
                    "cannot hold.",
                )
        if strange := sorted(set(events["kind"]) - set(self.method.kinds)):
            self.fail(
                "kinds",
                f"There are events of kind {listing(strange)}, and it declares "
                f"{listing(self.method.kinds)}.",
            )

    def vary(self, result: Any) -> None:
        when = "With one row in a block"
        alone = self.run(when, self.data, block_mb=_ONE_ROW)
        if not self.differs("rows", when, result, alone):
            when = "With two threads"
            both = self.run(when, self.data, block_mb=_ONE_ROW, n_jobs=2)
            self.differs("threads", when, result, both)
        self.run("On Epochs", as_epochs(self.data), spikes=None)
        self._try_rate(result.to_data_frame())
        if not self.method.absolute:
            self._try_scale(result.to_data_frame())

    def _try_rate(self, events: pd.DataFrame) -> None:
        when = "At half the sampling rate"
        result = self.run(when, copy_of(self.data, half=True))
        if result is None or not len(result) or not len(events):
            return
        others = result.to_data_frame()
        fewest = min(len(events), len(others))
        if (same := min(_shared(events, others), fewest)) < (fewest - 1) / 3:
            self.fail("times", f"{when}, only {same} of {fewest} events stay in place.")
        # So short a recording holds some durations that are in samples.
        whole = (events["duration"] >= 1) & (events["duration"] % 1 == 0)
        before, after = events["duration"].median(), others["duration"].median()
        if whole.any() and before > 1.5 * after:
            self.fail(
                "times", f"{when}, events last {after:g} s, and not {before:g} s."
            )

    def _try_scale(self, events: pd.DataFrame) -> None:
        when = f"With the signal {_GAIN} times as large"
        result = self.run(when, copy_of(self.data, gain=_GAIN))
        if result is None:
            return
        most, same = (
            max(len(events), len(result)),
            _shared(events, result.to_data_frame()),
        )
        if min(same, len(result)) < 0.9 * most - 1:
            self.fail(
                "scale",
                f"{when}, it finds {len(result)} events, and {same} of the "
                f"{len(events)} that it found before.",
            )


def _shared(events: pd.DataFrame, others: pd.DataFrame) -> int:
    """Count the events that touch one of the others on their channel."""
    count = 0
    for name, mine in events.groupby("channel"):
        theirs = others[others["channel"] == name]
        starts = np.sort(theirs["onset"])
        stops = np.sort(theirs["onset"] + theirs["duration"])
        begun = np.searchsorted(starts, mine["onset"] + mine["duration"] + _NEAR)
        count += int(np.sum(begun > np.searchsorted(stops, mine["onset"] - _NEAR)))
    return count
