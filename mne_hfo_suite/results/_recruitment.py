"""When each channel joins a seizure."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._messages import listing
from ._base import FrozenDict, Result, read_only

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Recruitment(Result):
    """What an ictal metric measured. ``raw.hfo.ictal()`` makes it.

    **Every time counts from the seizure's onset**, except `onsets` itself. So
    ``sz.onsets[0] + sz.times`` is on the clock of ``raw.times``. The result is
    immutable, and tables come as copies. NaN stands for what could not be measured.

    Attributes
    ----------
    times : ndarray, shape (n_windows,)
        The windows' centres, in seconds after the onset.
    onsets : tuple of float
        Each seizure's onset, in seconds as ``raw.times`` or ``epochs.times`` counts.
    values_by_seizure : ndarray, shape (n_seizures, n_channels, n_windows)
        The smoothed metric; for the built-in ones, as a multiple of the baseline.
    scores_by_seizure : ndarray, shape (n_seizures, n_channels, n_windows)
        The same in the unit of the thresholds.
    thresholds : ndarray, shape (n_thresholds,)
        In ascending order.
    unit : str
        The unit of the scores and the thresholds, in words.
    low : tuple of str
        The metrics that are expected to be lower in the seizure-onset zone.
    skipped : dict
        For each channel that was left out, the reason.
    provenance : Provenance
        The method, its version and every parameter in force.
    notes : tuple of str
        What the reader should know, such as a baseline too short to trust.
    """

    times: np.ndarray
    onsets: tuple[float, ...]
    values_by_seizure: np.ndarray
    scores_by_seizure: np.ndarray
    thresholds: np.ndarray
    unit: str
    low: tuple[str, ...]
    skipped: Mapping[str, str]
    _metrics: pd.DataFrame
    _recruitment: pd.DataFrame
    _contacts: Mapping[str, tuple[str, ...]]  # recorded channels, by channel

    def __post_init__(self) -> None:
        for name in ("times", "values_by_seizure", "scores_by_seizure", "thresholds"):
            object.__setattr__(self, name, read_only(getattr(self, name)))
        object.__setattr__(self, "skipped", FrozenDict(self.skipped))

    @property
    def n_seizures(self) -> int:
        """The number of seizures. They are numbered from 0, in the order given."""
        return len(self.onsets)

    @property
    def values(self) -> np.ndarray:
        """The smoothed metric, shape (n_channels, n_windows); a mean over seizures."""
        mean = np.ma.masked_invalid(self.values_by_seizure).mean(axis=0)
        return read_only(mean.filled(np.nan))

    @property
    def metrics(self) -> pd.DataFrame:
        """One row for each channel, over all seizures and thresholds.

        - ``recruitment_time``: the median, in seconds after the onset. NaN if the
          channel is recruited in fewer than half of the cases.
        - ``rank``: 1 for the earliest. Channels that are never recruited share the
          last places.
        - ``recruited``: the share of the cases in which it is recruited.
        - ``peak``: its largest value in the seizure; a mean over seizures.

        A method's own metrics come before these.
        """
        return self._metrics.copy()

    @property
    def ch_names(self) -> list[str]:
        """The channels that were analysed, in the order of the rows."""
        return self._metrics.index.tolist()

    def recruitment(self) -> pd.DataFrame:
        """Tabulate the recruited channels, for each seizure and threshold.

        Returns
        -------
        table : pandas.DataFrame
            ``seizure``, ``threshold``, ``channel``, ``time`` (seconds after the onset)
            and ``rank`` (from 1). Of channels with the same time, the one with the
            larger score ranks first. If that is equal too, they share a rank.
        """
        return self._recruitment.copy()

    def early_channels(
        self, n: int | None = 8, *, within: float | None = None
    ) -> pd.DataFrame:
        """Give the first channels, for each seizure and threshold.

        Parameters
        ----------
        n : int | None
            How many; where fewer are recruited, those are given. None is no limit.
        within : float | None
            Only those recruited up to this many seconds after the onset.

        Returns
        -------
        table : pandas.DataFrame
            Those rows of `recruitment`.
        """
        table = self._recruitment
        if n is not None:
            if not (isinstance(n, Integral) and n >= 1):
                raise ValueError(f"n must be a whole number from 1 up, got {n!r}.")
            table = table[table["rank"] <= n]
        if within is not None:
            if not isinstance(within, Real) or np.isnan(within):
                raise ValueError(f"within must be in seconds, got {within!r}.")
            table = table[table["time"] <= within]
        return table.reset_index(drop=True).copy()

    def plot(self, **options: Any) -> Figure:
        """Draw heat maps; `mne_hfo_suite.viz.plot_recruitment` has the options."""
        from ..viz._recruitment import plot_recruitment

        return plot_recruitment(self, **options)

    def _summary(self) -> dict[str, str]:
        times = self._metrics.sort_values("rank")["recruitment_time"].dropna()
        low, high = self.thresholds[[0, -1]]
        several = f"{len(self.thresholds)}, from {low:g} to {high:g}"
        rows = {
            "onset": listing(f"{onset:g} s" for onset in self.onsets),
            "analysed": f"{self.times[0]:+.1f} to {self.times[-1]:+.1f} s from onset",
            "channels": f"{len(self._metrics)}, of which {len(times)} are recruited",
            "thresholds": f"{several if high > low else f'{low:g}'} ({self.unit})",
            "first, in s from onset": listing(
                (f"{name} ({time:+.1f})" for name, time in times.items()), 6
            ),
            "metrics": listing(self._metrics.columns),
            "skipped": listing(self.skipped),
        }
        return {name: text for name, text in rows.items() if text}
