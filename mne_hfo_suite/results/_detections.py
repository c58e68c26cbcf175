"""Events that a detector found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import mne
import numpy as np
import pandas as pd

from .._messages import listing, suggest, warn
from ..recording._clock import Clock
from ._base import FrozenDict, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._agreement import Agreement

Kinds: TypeAlias = str | Sequence[str] | None
Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

_USUAL_KINDS = ("ripple", "fast_ripple", "spike")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Detections(Result):
    """Events, with the channels and the time in which they were sought.

    ``raw.hfo.detect()`` makes it. It is immutable; tables come as copies.

    Attributes
    ----------
    skipped : dict
        For each channel that was left out, the reason.
    provenance : Provenance
        The method, its version and every parameter in force.
    notes : tuple of str
        What the reader should know, such as a band that had to be cut.
    """

    skipped: Mapping[str, str]
    _table: pd.DataFrame
    _analysed: Mapping[str, np.ndarray]  # spans of samples, by channel
    _contacts: Mapping[str, tuple[str, ...]]  # recorded channels, by channel
    _clock: Clock
    _kinds: tuple[str, ...]
    _spikes: np.ndarray  # samples of the spikes that the detector looked round
    _tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "skipped", FrozenDict(self.skipped))

    def __len__(self) -> int:
        return len(self._table)

    @property
    def ch_names(self) -> list[str]:
        """The channels that were analysed, with or without events."""
        return list(self._analysed)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The method's further tables by name, such as ``"clusters"``."""
        return {name: table.copy() for name, table in self._tables.items()}

    def to_data_frame(self) -> pd.DataFrame:
        """Give one row for each event, in order of time.

        Returns
        -------
        events : pandas.DataFrame
            ``onset`` (s), ``duration`` (s), ``channel``, ``kind``, ``peak_time`` (s),
            ``frequency`` (Hz) and ``amplitude`` (V, in the event's own band); for
            Epochs, ``epoch``, the index into them; then the method's own columns.
            Times count as ``raw.times`` or ``epochs.times`` does.
        """
        return self._table.copy()

    def to_annotations(self, *, ch_names: Sequence[str] = ()) -> mne.Annotations:
        """Give the events as annotations, each tied to its channel.

        Parameters
        ----------
        ch_names : list of str
            The channels of the recording that they are meant for. An event on a
            bipolar pair is tied to the pair if it is among these, and otherwise to
            both its contacts.

        Returns
        -------
        annotations : mne.Annotations
            Described by their kind, and ready for ``set_annotations``.
        """
        clock, table = self._clock, self._table
        onset = table["onset"].to_numpy()
        if clock.tmin is not None:
            onset = onset - clock.tmin + np.array(clock.starts)[table["epoch"]]
        elif clock.meas_date is not None:
            onset = onset + clock.starts[0]
        ties = {**self._contacts, **{name: (name,) for name in ch_names}}
        return mne.Annotations(
            onset,
            table["duration"].to_numpy(),
            table["kind"].tolist(),
            orig_time=clock.meas_date,
            ch_names=[ties[name] for name in table["channel"].tolist()],
        )

    def rates(self, kind: str | Sequence[str] | None = None) -> pd.DataFrame:
        """Count each channel's events, and divide by the time really analysed.

        Parameters
        ----------
        kind : str | list of str | None
            The kinds to count; None counts all.

        Returns
        -------
        rates : pandas.DataFrame
            Indexed by channel: ``count``, ``minutes`` and ``rate`` (per minute).
        """
        index = pd.Index(self.ch_names, name="channel")
        channels = self._table["channel"][self._of_kind(kind)]
        count = channels.value_counts().reindex(index, fill_value=0)
        samples = [np.diff(spans).sum() for spans in self._analysed.values()]
        minutes = pd.Series(samples, index, float) / self._clock.sfreq / 60
        return pd.DataFrame(
            {"count": count, "minutes": minutes, "rate": count / minutes}
        )

    def agreement(
        self,
        other: Detections | mne.Annotations | Recording | pd.DataFrame,
        *,
        kind: Kinds = None,
        other_kind: Kinds = None,
        reviewed: str | Sequence[str] | None = None,
        tolerance: float = 0.0,
    ) -> Agreement:
        """Match the events one to one with marks that they overlap on their channel.

        Only the channels and times that both sides cover are compared.

        Parameters
        ----------
        other : Detections | mne.Annotations | Raw | Epochs | pandas.DataFrame
            The marks, which stand for the truth. Of a recording, its annotations are
            taken. A table needs ``onset`` (s, counted as in `to_data_frame`, with
            ``epoch`` for Epochs), and may have ``duration`` (s), ``channel`` and
            ``kind``. A pair may be spelt ``A1-A2`` or ``A1-2``.
        kind : str | list of str | None
            The kinds to compare. None takes all, and any kind matches any other.
        other_kind : str | list of str | None
            The marks' kinds or descriptions, if they differ from ``kind``.
        reviewed : list of str | "marked" | None
            The channels that the reviewer looked at. None is all; ``"marked"`` is
            those with a mark.
        tolerance : float
            Seconds by which an event and a mark may miss each other.

        Returns
        -------
        agreement : Agreement
            With ``precision``, ``recall``, ``f1``, ``by_channel()`` and
            ``to_data_frame()``.
        """
        from ._agreement import agreement

        return agreement(
            self,
            other,
            kind=kind,
            other_kind=other_kind,
            reviewed=reviewed,
            tolerance=tolerance,
        )

    def plot(self, **options: Any) -> Figure:
        """Draw each channel's rate; `mne_hfo_suite.viz.plot_rates` has the options."""
        from ..viz._rates import plot_rates

        return plot_rates(self, **options)

    @property
    def kinds(self) -> list[str]:
        """The kinds of event that were sought."""
        return list(dict.fromkeys([*self._kinds, *self._table["kind"].unique()]))

    def _of_kind(self, kind: str | Sequence[str] | None) -> np.ndarray:
        if kind is None:
            return np.ones(len(self), bool)
        wanted, sought = [kind] if isinstance(kind, str) else list(kind), self.kinds
        for name in wanted:
            if name in _USUAL_KINDS and name not in sought:
                warn(
                    f"No {name} was sought, only {listing(sought)}, so none is counted."
                )
            elif name not in sought:
                raise ValueError(f"There is no kind {name!r}. {suggest(name, sought)}")
        return self._table["kind"].isin(wanted).to_numpy()

    def _check_recording(self, clock: Clock) -> None:
        """Refuse a recording on which the events' times would mean something else."""
        own = self._clock
        if (
            own.epoched != clock.epoched
            or len(own.starts) != len(clock.starts)
            or not np.allclose(
                own.starts, clock.starts, 0, 1 / min(own.sfreq, clock.sfreq)
            )
            or abs(own.n_times / own.sfreq / (clock.n_times / clock.sfreq) - 1) > 0.01
        ):
            raise ValueError(
                "These events were detected on another recording, or on another crop "
                "of it. Detect again on this one."
            )

    def _summary(self) -> dict[str, str]:
        counts, rates = self._table["kind"].value_counts(), self.rates()
        busiest = rates["rate"][rates["count"] > 0].nlargest(3)
        rows = {
            "events": listing(f"{counts.get(kind, 0)} {kind}" for kind in self.kinds),
            "analysed": f"{len(rates)} channels, {rates['minutes'].max():.3g} min",
            "busiest": listing(f"{name} ({r:.3g}/min)" for name, r in busiest.items()),
            "skipped": listing(self.skipped),
        }
        return {name: text for name, text in rows.items() if text}
