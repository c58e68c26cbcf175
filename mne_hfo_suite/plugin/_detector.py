"""The contract of a detector."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ._method import Method

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One window of a few channels, ready to be filtered from end to end.

    The core has cut out what is unusable. It has laid the remaining pieces in a row,
    each with its mean removed and with a margin on both sides: the neighbouring
    signal where there is some, and otherwise a mirror image. So there is no NaN and
    no step in `data`. Events that peak in a margin are discarded.

    Attributes
    ----------
    data : ndarray of float32, shape (n_channels, n_times)
        Volts; read-only. Unless the detector is `joint`, which channels come together
        is not fixed, so what is found in one row must not depend on the others.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        The band to analyse, in hertz. It lies below the Nyquist frequency.
    spans : ndarray of int, shape (n_spans, 2)
        Start and stop samples of the pieces, without their margins. Take statistics
        from these; `valid` is the same as a mask.
    line_freq : float | None
        The mains frequency in hertz, or None if none is stated or seen.
    spikes : ndarray, shape (n_spikes,)
        Times of spikes in seconds from ``data[:, 0]``, if the detector asks for them.
    spikes_given : bool
        Whether there are spikes to look at or to check, in this window or another.
    ch_names : tuple of str
        The rows' names. This and what follows are only for a `joint` detector.
    positions : ndarray, shape (n_channels, 3) | None
        Metres in MNE's head frame, from the montage or else from the names. NaN for a
        row that is no referential scalp electrode, or whose place is unknown.
    usable : ndarray of bool, shape (n_channels, n_times) | None
        Where each row is real. In a gap of its own it fades to zero, and events that
        peak there are discarded. `spans` are where half of the channels are usable.
    eog, ecg : ndarray of float32, shape (n, n_times) | None
        The channels that record the eyes and the heart, by type or name; n may be 0.
    """

    data: np.ndarray
    sfreq: float
    band: tuple[float, float]
    spans: np.ndarray
    line_freq: float | None = None
    spikes: np.ndarray = field(default_factory=lambda: np.empty(0))
    spikes_given: bool = False
    ch_names: tuple[str, ...] = ()
    positions: np.ndarray | None = None
    usable: np.ndarray | None = None
    eog: np.ndarray | None = None
    ecg: np.ndarray | None = None

    @property
    def valid(self) -> np.ndarray:
        """Mask of shape (n_times,), true in `spans`."""
        mask = np.zeros(self.data.shape[1], bool)
        for start, stop in self.spans:
            mask[start:stop] = True
        return mask


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What a detector's `combine` step returns.

    Attributes
    ----------
    events : pandas.DataFrame
        The table it was given, with rows dropped and columns added or changed.
    tables : dict of DataFrame
        Further tables for the user, by name.
    notes : tuple of str
        What the user should know. They are logged and kept with the result.
    warnings : tuple of str
        Notes without which the result would mislead. They are also issued as warnings.
    doubts : tuple of str
        Notes that every picture of a source map of these events must carry, as it
        does the warnings.
    """

    events: pd.DataFrame
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Detector(Method):
    """A method that finds events: ``function(signal, params)``.

    The function gets a `Signal` and may be called from several threads at once. It
    returns a dict of equally long arrays, one item for each event:

    - ``channel``, the row of ``signal.data``;
    - ``onset`` and ``duration`` in seconds, counted from ``signal.data[:, 0]``;
    - optionally ``peak_time`` (s), ``frequency`` (Hz), ``amplitude`` (V) and ``kind``.
      The core measures those that are missing on the band-passed signal;
    - any columns of its own. Those named ``*_time`` are times like ``onset``, and the
      core moves them to the recording's clock. A `joint` detector's that are named
      ``_*`` are for `combine` alone, and may hold an array for each event.

    Attributes
    ----------
    band : tuple of float
        The method's own band in hertz.
    window : float | callable
        Seconds of recording in one call, and so the stretch from which thresholds are
        taken; or a function of the parameters that gives it. A remainder of less than
        half a window joins the last one.
    margin : float
        Seconds that filters need to settle.
    context : float
        Seconds of the neighbouring windows to add, if the margin is not enough.
    edge : float
        Seconds next to a gap or an end of the recording in which the method cannot
        judge. They do not count as analysed.
    min_data : float
        A window with fewer usable seconds than this is not analysed.
    batch : int
        The most channels in one call. The core's filters take 16 in the time of one;
        a method that goes row by row shares out better between threads with fewer.
    kinds : tuple of str
        The kinds of event that it can give. Without a ``kind`` column, all events are
        of the only one, or are ripples and fast ripples by their frequency. Any other
        kinds need the column, from the function or from `combine`.
    absolute : bool
        Whether a threshold is in volts, so that implausible amplitudes need a warning.
    needs_spikes : bool
        Whether it looks round spikes. The core then fills ``signal.spikes``.
    checks_spikes : bool
        Whether it can judge spikes that the user gives, in place of searching.
    joint : bool
        Whether it needs all channels in one call, as for a field on the scalp. Memory
        then follows `window`, so keep that short.
    combine : callable | None
        ``combine(events, params)`` returns `Findings`. It is called once, with the
        table of all channels in order of time, for what needs them all. Its ``channel``
        column holds names, and ``time`` is ``peak_time`` on one clock on which epochs
        lie far apart. If it has an argument named ``minutes``, it also gets the minutes
        analysed, as a Series by channel; and if one named ``band``, the band in hertz.
    """

    kind: ClassVar[str] = "detector"

    band: tuple[float, float] = (80.0, 500.0)
    window: float | Callable[[Any], float] = 300.0
    margin: float = 0.5
    context: float = 0.0
    edge: float = 0.0
    min_data: float = 1.0
    batch: int = 16
    kinds: tuple[str, ...] = ("ripple", "fast_ripple")
    absolute: bool = False
    needs_spikes: bool = False
    checks_spikes: bool = False
    joint: bool = False
    combine: Callable[..., Findings] | None = None
