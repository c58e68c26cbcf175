"""Adding events to the traces through the amplifier, and noting their truth."""

from typing import Any

import numpy as np
import pandas as pd

from ._anti_alias import AntiAlias

_COLUMNS = {
    "onset": float,
    "duration": float,
    "channel": str,
    "kind": str,
    "peak_time": float,
    "frequency": float,
    "focus": int,
    "amplitude": float,
    "shape": str,
}


class Recorder:
    """Traces of the scalp electrodes, of the eyes and of the heart, and their events.

    ``eyes`` holds what the vertical and the horizontal EOG see beyond what the nearest
    electrodes do.
    """

    def __init__(
        self, ch_names: list[str], data: np.ndarray, amplifier: AntiAlias
    ) -> None:
        self.ch_names, self.data, self.amplifier = ch_names, data, amplifier
        self.eyes = np.zeros((2, data.shape[1]))
        self.heart = np.zeros((1, data.shape[1]))
        self.duration = data.shape[1] / amplifier.sfreq
        self._rows: list[dict[str, Any]] = []

    def times(self, half: float) -> np.ndarray:
        """Give the seconds, from ``-half`` to ``half``, at which to draw a wave."""
        count = int(np.ceil(half * self.amplifier.fine_rate))
        return np.arange(-count, count + 1) / self.amplifier.fine_rate

    def add(
        self,
        kind: str,
        time: float,
        field: np.ndarray,
        wave: np.ndarray,
        amplitude: float,
        *,
        core: np.ndarray | None = None,
        **columns: Any,
    ) -> None:
        """Record an event, with a peak of ``amplitude`` at its strongest electrode.

        ``wave`` is drawn at `times`. The event is listed as lasting while the wave, or
        its ``core`` if it has one, is above a tenth of its height behind the filter.
        """
        wave = self.amplifier.filter_fine(wave)
        size = np.abs(wave if core is None else self.amplifier.filter_fine(core))
        above = np.flatnonzero(size > 0.1 * size.max())
        peak = np.where(size > 0.5 * size.max(), np.abs(wave), 0).argmax()
        strongest = np.abs(field).argmax()
        field = field * amplitude / np.abs(field[strongest] * wave[peak])
        first = self._sample(self.data, time, field, wave)
        rate = self.amplifier.fine_rate
        self.note(
            kind,
            (first + above[0]) / rate,
            (above[-1] - above[0]) / rate,
            strongest,
            peak_time=(first + peak) / rate,
            amplitude=amplitude,
            **columns,
        )

    def add_unlisted(
        self, rows: np.ndarray, time: float, heights: np.ndarray, wave: np.ndarray
    ) -> None:
        """Record a wave on some traces, such as `eyes`, without listing it."""
        self._sample(rows, time, heights, self.amplifier.filter_fine(wave))

    def note(
        self, kind: str, onset: float, duration: float, channel: Any, **columns: Any
    ) -> None:
        """List an event, cut to the recording, unless its peak lies outside."""
        start, stop = max(onset, 0), min(onset + duration, self.duration)
        row = {"kind": kind, "onset": start, "duration": stop - start, "focus": -1}
        row |= {"channel": self.ch_names[channel], "shape": "", **columns}
        if 0 <= columns.get("peak_time", 0) <= self.duration:
            self._rows.append(row)

    def events(self) -> pd.DataFrame:
        """Give the truth, in order of onset."""
        table = pd.DataFrame(self._rows, columns=list(_COLUMNS)).astype(_COLUMNS)
        return table.sort_values("onset", kind="stable", ignore_index=True)

    def _sample(
        self, rows: np.ndarray, time: float, heights: np.ndarray, wave: np.ndarray
    ) -> int:
        """Add the samples of a filtered wave, and give its start at the fine rate."""
        factor = self.amplifier.factor
        first = round(time * self.amplifier.fine_rate) - len(wave) // 2
        start = max(-(-first // factor), 0)
        samples = wave[start * factor - first :: factor][
            : max(rows.shape[1] - start, 0)
        ]
        rows[:, start : start + len(samples)] += np.outer(heights, samples)
        return first
