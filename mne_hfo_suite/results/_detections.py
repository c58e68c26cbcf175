"""Events that a detector found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import mne
import numpy as np
import pandas as pd

from .._messages import listing, suggest, warn
from ..recording._clock import Clock
from ._base import FrozenDict, Provenance, Result

if TYPE_CHECKING:
    from os import PathLike
    from pathlib import Path

    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from ._agreement import Agreement

Kinds: TypeAlias = str | Sequence[str] | None
Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs

_USUAL_KINDS = ("ripple", "fast_ripple", "spike")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Detections(Result):
    """Events, with the channels and the time in which they were sought.

    ``raw.hfo.detect()`` makes it. It is immutable; tables come as copies, and
    methods that select or mark give new Detections.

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
    # What was analysed before redaction. While it is set, marked events do not count.
    _unredacted: Mapping[str, np.ndarray] | None = None
    # The notes that source maps must carry, each about the "spikes" or the "events".
    _doubts: Mapping[str, str] = field(default_factory=dict)
    # If the events are pooled, each recording's clock, spans and notes, by its number.
    _recordings: Mapping[int, Detections] = field(default_factory=dict)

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

    def to_data_frame(self, *, redacted: bool = True) -> pd.DataFrame:
        """Give one row for each event, in order of time.

        Parameters
        ----------
        redacted : bool
            Whether to list the events that `redact` has marked, with the reason in
            the column ``artifact``. They count nowhere else.

        Returns
        -------
        events : pandas.DataFrame
            ``onset`` (s), ``duration`` (s), ``channel``, ``kind``, ``peak_time`` (s),
            ``frequency`` (Hz) and ``amplitude`` (V, in the event's own band); for
            Epochs, ``epoch``, the index into them; if several recordings were pooled,
            ``recording``, the index into those; then the method's own columns.
            Times count as ``raw.times`` or ``epochs.times`` does.
        """
        return self._table.copy() if redacted else self._table[self._of_kind(None)]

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
        if self._clock.epoched and self._clock.meas_date is None:
            warn(
                "These Epochs have no meas_date, so on a Raw that was cropped the "
                "annotations would be late. Use raw.hfo.annotate(events) there."
            )
        *columns, ties = self._for_annotations(ch_names)
        return mne.Annotations(*columns, self._clock.meas_date, ties)

    def _for_annotations(
        self, ch_names: Sequence[str]
    ) -> tuple[np.ndarray, np.ndarray, list[str], list[tuple[str, ...]]]:
        """Give the onsets, durations, descriptions and ties of the annotations."""
        self._require_one_recording()
        clock, table = self._clock, self.to_data_frame(redacted=False)
        onset = table["onset"].to_numpy()
        if clock.tmin is not None:
            onset = onset - clock.tmin + np.array(clock.starts)[table["epoch"]]
        elif clock.meas_date is not None:
            onset = onset + clock.starts[0]
        ties = {**self._contacts, **{name: (name,) for name in ch_names}}
        return (
            onset,
            table["duration"].to_numpy(),
            table["kind"].tolist(),
            [ties[name] for name in table["channel"].tolist()],
        )

    def export(self, path: str | PathLike, *, overwrite: bool = False) -> Path:
        """Write the events as marks for another viewer, leaving out redacted ones.

        Times count from the start of the acquisition, so marks from a cropped Raw or
        from Epochs fit the original file. Only `save` keeps the whole result.

        Parameters
        ----------
        path : path-like
            Ending in ``.edf`` for an EDF+ file of annotations without signals, or in
            ``.mrk`` for AnyWave.
        overwrite : bool
            Whether to replace what is there. A recording is never replaced.

        Returns
        -------
        path : pathlib.Path
        """
        from ..io._export import export

        return export(self, path, overwrite=overwrite)

    def rates(self, kind: Kinds = None) -> pd.DataFrame:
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
        minutes, channels = self._minutes(), self._channel_numbers[self._of_kind(kind)]
        count = pd.Series(np.bincount(channels, minlength=len(minutes)), minutes.index)
        return pd.DataFrame(
            {"count": count, "minutes": minutes, "rate": count / minutes}
        )

    def _minutes(self) -> pd.Series:
        samples = [np.diff(spans).sum() for spans in self._analysed.values()]
        index = pd.Index(self.ch_names, name="channel")
        return pd.Series(samples, index, float) / self._clock.sfreq / 60

    def rates_over_time(
        self, width: float | str = 60.0, *, kind: Kinds = None
    ) -> pd.DataFrame:
        """Count events in bins of time, and divide by the time analysed in each.

        Parameters
        ----------
        width : float | "epoch"
            Seconds in a bin. Epochs are pooled, on ``epochs.times``; with ``"epoch"``
            each is one bin.
        kind : str | list of str | None
            The kinds to count; None counts all.

        Returns
        -------
        rates : pandas.DataFrame
            Indexed by ``channel`` and by the bin's start ``time`` (s) or ``epoch``:
            ``count``, ``minutes`` and ``rate`` (per minute; NaN if nothing was
            analysed). ``["rate"].unstack("channel")`` gives a column for each channel.
        """
        from ._rates import rates_over_time

        return rates_over_time(self, width, kind)

    def select(
        self,
        where: str | ArrayLike | None = None,
        *,
        kind: Kinds = None,
        channels: str | Sequence[str] | None = None,
        tmin: float | None = None,
        tmax: float | None = None,
        epochs: ArrayLike | slice | None = None,
        recording: int | None = None,
    ) -> Detections:
        """Keep some events. Channels, times and epochs also narrow what was analysed.

        Parameters
        ----------
        where : str | array of bool | None
            A query on the table, such as ``"frequency > 150"``, or a mask over its
            rows. It leaves the analysed time as it is.
        kind : str | list of str | None
            The kinds to keep.
        channels : str | list of str | None
            The channels to keep. A contact stands for the pairs made from it.
        tmin, tmax : float | None
            Keep what peaks from ``tmin`` to just before ``tmax``, in seconds as in
            the table. Times keep their origin.
        epochs : array of int | array of bool | slice | None
            The epochs to keep. They keep their numbers.
        recording : int | None
            Of pooled recordings, the one to keep, counted from 0. The result is that
            recording's own, as `to_epochs`, `export` and ``annotate`` need it.

        Returns
        -------
        events : Detections
        """
        from ._selection import select

        return select(self, where, kind, channels, (tmin, tmax), epochs, recording)

    def mark_spikes(
        self,
        spikes: Detections | Recording | mne.Annotations | pd.DataFrame,
        *,
        within: float = 0.05,
    ) -> Detections:
        """Mark the events that ride on a spike of their own channel.

        Parameters
        ----------
        spikes : Detections | Raw | Epochs | mne.Annotations | pandas.DataFrame
            The spikes, as `agreement` takes marks; one that names no channel holds
            for all. Given the recording, ``janca`` finds them in the same reference.
        within : float
            Most seconds from the spike's peak to the nearest part of the event.

        Returns
        -------
        events : Detections
            With the columns ``on_spike``, which is NA where no spikes were sought,
            and ``spike_lag``: seconds from the spike's peak to the event's.
        """
        from ..detection._riding import mark_spikes

        return mark_spikes(self, spikes, within)

    def redact(
        self,
        inst: Recording,
        *,
        rules: str | Sequence[str] | None = None,
        annotations: str | Sequence[str] | mne.Annotations | pd.DataFrame | None = None,
        n_jobs: int | None = None,
        block_mb: float = 320.0,
        verbose: bool | str | int | None = None,
    ) -> Detections:
        """Mark the events that overlap an artifact, and stop counting them.

        The artifacts' time no longer counts as analysed. `redacted` gives the events
        that went, and `restore` undoes it.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The recording in which the events were found. It is read in blocks.
        rules : str | list of str | None
            Of ``"annotation"``, ``"common_average"`` and ``"fast_transient"`` (both
            after Gliske et al. 2016) and ``"muscle"`` (our own). None takes all that
            suit the events. One that the recording cannot support is skipped with a
            warning.
        annotations : str | list of str | mne.Annotations | pandas.DataFrame | None
            Artifacts besides the recording's BAD annotations: descriptions of its
            other annotations, or the marks themselves.
        n_jobs : int | None
            Number of threads; -1 is all cores. It does not change the result.
        block_mb : float
            Megabytes of signal to hold at a time. It does not change the result.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        events : Detections
            With the column ``artifact``: the first rule above that applies, or
            ``""``. ``tables["artifacts"]`` lists the artifacts themselves.
        """
        from ..detection._redact import redact

        with mne.use_log_level(verbose):
            return redact(self, inst, rules, annotations, n_jobs, block_mb)

    def restore(self) -> Detections:
        """Count redacted events and time again. The column ``artifact`` stays."""
        if self._unredacted is None:
            return self
        return self._after("restore", {}, _analysed=self._unredacted, _unredacted=None)

    @property
    def redacted(self) -> Detections:
        """The events that `redact` marked, on their own, to count or to look at."""
        return self.restore().select(~self._of_kind(None))

    def to_epochs(
        self,
        inst: Recording,
        *,
        tmin: float = -0.25,
        tmax: float = 0.25,
        channels: str = "recorded",
    ) -> mne.BaseEpochs:
        """Cut epochs round the events' peaks, with the table as their metadata.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The recording. A Raw may since have been cropped, filtered or resampled.
        tmin, tmax : float
            Seconds from the peak to the first and last sample.
        channels : "recorded" | "analysed" | "own"
            All channels as recorded, which from a Raw are read only when needed; the
            analysed channels in the reference of the detection; or one channel,
            ``"event"``, that holds each event's own in that reference.

        Returns
        -------
        epochs : mne.Epochs
            Named by kind. MNE allows one epoch at a sample, so except with ``"own"``
            events that peak together share the largest one's; the metadata's
            ``n_events`` counts them. Those that reach into a gap are left out.
        """
        from ..detection._epochs import to_epochs

        return to_epochs(self, inst, tmin, tmax, channels)

    def from_annotations(
        self,
        inst: Recording,
        annotations: mne.Annotations | Recording | None = None,
        *,
        kind: Kinds = None,
    ) -> Detections:
        """Take over what was deleted, added, moved or renamed in the annotations.

        Untouched events keep their measurements; new and moved ones are measured.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The recording that was annotated and reviewed. Events at times or on
            channels that it no longer has are kept as they are.
        annotations : mne.Annotations | mne.io.Raw | None
            The edited annotations, if they are not the recording's own.
        kind : str | list of str | None
            Descriptions that stand for events, besides the events' own kinds.

        Returns
        -------
        events : Detections
            With the column ``edit``: ``added``, ``moved``, ``renamed`` or ``""``.
            ``tables["deleted"]`` holds the deleted events.
        """
        from ..detection._review import from_annotations

        return from_annotations(self, inst, annotations, kind)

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

    def plot_raster(self, **options: Any) -> Figure:
        """Draw the events over time; see `mne_hfo_suite.viz.plot_raster`."""
        from ..viz._raster import plot_raster

        return plot_raster(self, **options)

    def plot_events(self, inst: Recording, **options: Any) -> Figure:
        """Draw a page of single events; see `mne_hfo_suite.viz.plot_events`."""
        from ..viz._events import plot_events

        return plot_events(self, inst, **options)

    @property
    def kinds(self) -> list[str]:
        """The kinds of event that were sought."""
        return list(dict.fromkeys([*self._kinds, *self._kind_column.categories]))

    # Comparing a million strings is slow, so the two columns of text are coded once.
    @cached_property
    def _kind_column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(*pd.factorize(self._table["kind"]))

    @cached_property
    def _channel_numbers(self) -> np.ndarray:
        codes, names = pd.factorize(self._table["channel"])
        return pd.Index(self.ch_names).get_indexer(names)[codes]

    def _of_kind(self, kind: Kinds) -> np.ndarray:
        """Tell which rows are of these kinds, and are not redacted."""
        if self._unredacted is not None:
            return self._is_kind(kind) & (self._table["artifact"] == "").to_numpy()
        return self._is_kind(kind)

    def _is_kind(self, kind: Kinds) -> np.ndarray:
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
        return np.asarray(self._kind_column.isin(wanted))

    def _after(
        self,
        step: str,
        options: Mapping[str, Any],
        notes: Sequence[str] = (),
        **fields: Any,
    ) -> Detections:
        """Give a changed copy, with the step added to ``provenance["steps"]``."""
        steps = (*self.provenance.get("steps", ()), FrozenDict(step=step, **options))
        provenance = Provenance(self.provenance, steps=steps)
        notes = tuple(dict.fromkeys([*self.notes, *notes]))
        return replace(self, provenance=provenance, notes=notes, **fields)

    def _with(self, **parameters: Any) -> Detections:
        """Give a copy whose provenance has these parameters."""
        changed = FrozenDict(self.provenance.parameters, **parameters)
        return replace(self, provenance=Provenance(self.provenance, parameters=changed))

    def _require_one_recording(self) -> None:
        """Refuse pooled events, whose times do not lie on one clock."""
        if self._recordings:
            raise ValueError(
                f"These events come from {len(self._recordings)} recordings, each with "
                "its own times. Take one of them first, as with select(recording=0)."
            )

    def _check_date(self, new: Clock) -> None:
        """Refuse a recording that began at another time."""
        self._require_one_recording()
        own = self._clock
        if own.meas_date and new.meas_date and own.meas_date != new.meas_date:
            raise ValueError(
                f"The events come from a recording of {own.meas_date}, and this one is "
                f"of {new.meas_date}. Detect again on this one."
            )

    def _check_recording(self, clock: Clock) -> None:
        """Refuse a recording on which the events' times would mean something else."""
        self._require_one_recording()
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
        counted, rates = self._of_kind(None), self.rates()
        counts = self._kind_column[counted].value_counts()
        busiest = rates["rate"][rates["count"] > 0].nlargest(3)
        analysed = f"{len(rates)} channels, {rates['minutes'].max():.3g} min"
        if self._recordings:
            analysed += f" in {len(self._recordings)} recordings"
        rows = {
            "events": listing(f"{counts.get(kind, 0)} {kind}" for kind in self.kinds),
            "redacted": self._redaction(counted),
            "analysed": analysed,
            "busiest": listing(f"{name} ({r:.3g}/min)" for name, r in busiest.items()),
            "skipped": listing(self.skipped),
        }
        return {name: text for name, text in rows.items() if text}

    def _redaction(self, counted: np.ndarray) -> str:
        if self._unredacted is None:
            return ""
        reasons = self._table["artifact"][~counted].value_counts()
        why = listing(f"{count} {reason}" for reason, count in reasons.items())
        before, after = (
            sum(np.diff(spans).sum() for spans in by_channel.values())
            for by_channel in (self._unredacted, self._analysed)
        )
        events = f"{np.sum(~counted)} of {len(self)} events" + f" ({why})" * bool(why)
        return f"{events}, {(before - after) / max(before, 1):.1%} of the time"
