"""The rules of an ictal metric."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._ictal import Course, Recruited
from ._compare import Tables, difference
from ._recordings import add_bursts, add_gap, rate_for
from ._trial import Trial

_NUDGE = 1e-3  # seconds


class IctalTrial(Trial):
    """Four channels, of which three join a seizure that has bursts in the band."""

    steps = ("function", "recruit")

    def prepare(self, recording: mne.io.BaseRaw | None) -> mne.io.BaseRaw:
        if recording is not None:
            return recording
        from ...simulate import seizure

        band, more = self.band, self.method.other_bands
        bands = [band, *(more(self.params).values() if more else ())]
        made = seizure(
            shafts=["A"],
            n_contacts=2,
            n_coupled=2,
            n_uncoupled=1,
            onset=45.0,
            duration=70.0,
            spread=2.0,
            sfreq=max(map(rate_for, bands)),
        )
        add_bursts(made.raw, band, {made.soz[0]: np.arange(46.0, 69)})
        add_gap(made.raw, 62.0)
        usual = {"onset": made.onset, "baseline": (0, 30), "before": 12, "after": 24}
        self.given = usual | self.given
        return made.raw

    def calls(self) -> list[Callable[..., Any]]:
        return [self.data.hfo.ictal]

    def call(self, data: Any, **options: Any) -> Any:
        return data.hfo.ictal(self.method.name, **options)

    def tables(self, result: Any) -> Tables:
        return {"the values": _values(result), "the metrics": result.metrics}

    def inspect(self, result: Any) -> None:
        if not len(result.recruitment()):
            self.untried = "recruited no channel"

    def vary(self, result: Any) -> None:
        when, values = "With two threads", _values(result)
        probed = replace(self.method, recruit=self._recruit)
        both = self.run(when, self.data, probed, n_jobs=2)
        self.differs("threads", when, result, both)

        # Its own recruit step may need all channels, and the whole seizure.
        plain = replace(self.method, recruit=_nobody, low=())
        when = "With fewer rows in a block"
        for picks in (values.columns[:1], values.columns[1:]):
            if some := self.run(when, self.data, plain, picks=list(picks)):
                self._agree("rows", when, values, _values(some))
        if "rows" in self.failures:
            return
        settings = result.provenance.parameters
        when = "With a shorter stretch round the onset"
        shorter = {"before": settings["before"] / 2, "after": settings["after"] / 4}
        if part := self.run(when, self.data, plain, **shorter):
            self._agree(
                "blocks", when, values, _values(part), tolerance=0.02, share=0.02
            )

    def _agree(
        self,
        rule: str,
        when: str,
        whole: pd.DataFrame,
        part: pd.DataFrame,
        **limits: float,
    ) -> None:
        whole, part = whole.align(part, join="inner")
        if seen := difference({"the values": whole}, {"the values": part}, **limits):
            self.fail_once(rule, f"{when}, {seen}.")

    def _recruit(self, course: Course, threshold: float, params: Any) -> Recruited:
        """Recruit as the method does, and see that its times come from the course."""
        found = self.method.recruit(course, threshold, params)
        times = np.asarray(found.times, float)
        finite = times[np.isfinite(times)]
        slack = 1 + np.diff(course.times).max(initial=0)
        first, last = course.times[[course.first, -1]]
        if len(outside := finite[(finite < first - slack) | (finite > last + slack)]):
            seen = f"A channel is recruited at {outside[0]:g} s, and the windows to "
            self.fail_once("times", f"{seen}search lie from {first:g} to {last:g} s.")
        elif finite.any() and not (finite % 1).any():
            later = replace(course, times=course.times + _NUDGE)
            moved = self.method.recruit(later, threshold, params).times
            if np.array_equal(moved, times, equal_nan=True):
                seen = f"It recruits at {finite.max():g}, whatever course.times is."
                self.fail_once("times", seen)
        return found


def _nobody(course: Course, threshold: float, params: Any) -> Recruited:
    never = np.full(len(course.scores), np.nan)
    return Recruited(times=never, strength=never)


def _values(result: Any) -> pd.DataFrame:
    return pd.DataFrame(result.values.T, result.times, result.ch_names)
