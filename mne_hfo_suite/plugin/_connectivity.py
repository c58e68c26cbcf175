"""The contract of a connectivity method."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ._method import Method

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike


@dataclass(frozen=True, kw_only=True)
class Window:
    """One stretch of all channels: an epoch, or a piece of a Raw.

    Attributes
    ----------
    data : ndarray of float32, shape (n_channels, n_times)
        Volts, without the mean; read-only. It has a margin on both sides, and its
        gaps are filled with mirror images, so it can be filtered from end to end.
    usable : ndarray of bool, shape (n_channels, n_times)
        Where each channel counts. It is false in the margins and gaps, and within a
        margin of a break in the recording. A row may be false throughout.
    index : int
        The number of the epoch, or of the piece.
    """

    data: np.ndarray
    usable: np.ndarray
    index: int


@dataclass(frozen=True, kw_only=True)
class Channels:
    """All channels of a recording, to be read in windows or in clips.

    Samples count from the first of the recording, with epochs laid end to end.

    Attributes
    ----------
    names : tuple of str
        The channels, in the order of the rows.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        The band to analyse, in hertz. It lies below the Nyquist frequency.
    line_freq : float | None
        The mains frequency in hertz, or None if none is stated or seen.
    windows : callable
        ``windows()`` yields each `Window` in order of time, read when it is asked for.
    clips : callable
        ``clips(samples, half)`` yields, for each sample in turn, the volts from
        ``sample - half`` to ``sample + half`` with the margin added on both sides, as
        float32 of shape (n_channels, 2 * (half + n_margin) + 1). A row is NaN unless
        it is usable within ``half``. Sorted samples are read fastest.
    n_margin : int
        The method's margin in samples.
    map : callable
        ``map(function, items)`` is Python's ``map`` on the user's ``n_jobs`` threads.
        It keeps the order, and takes only a few items ahead.
    events : pandas.DataFrame | None
        If the method needs events: ``channel`` (the row), and the samples ``start``,
        ``stop`` and ``peak``, in order of time.
    minutes : ndarray, shape (n_channels,) | None
        If the method needs events: the time in which they were sought.
    quiet : callable | None
        If the method needs events: ``quiet(n, half, random_state)`` draws up to ``n``
        sorted samples whose clips overlap no event, no artifact and no other clip.
    """

    names: tuple[str, ...]
    sfreq: float
    band: tuple[float, float]
    line_freq: float | None
    windows: Callable[[], Iterator[Window]]
    clips: Callable[[ArrayLike, int], Iterator[np.ndarray]]
    n_margin: int
    map: Callable[..., Iterator[Any]]
    events: pd.DataFrame | None = None
    minutes: np.ndarray | None = None
    quiet: Callable[[int, int, Any], np.ndarray] | None = None


@dataclass(frozen=True, kw_only=True)
class Coupling:
    """What a connectivity method returns. NaN stands for what could not be measured.

    Attributes
    ----------
    metrics : dict of ndarray, shape (n_channels,)
        Values by name. The first is the one that pictures show unless told otherwise.
    matrices : dict of ndarray, shape (n_channels, n_channels)
        By name. In a directed one, the row is the source and the column the target.
    directed : tuple of str
        The matrices that have a direction.
    low : tuple of str
        The metrics that are expected to be lower in the seizure-onset zone.
    statistics : dict of float
        Numbers that describe the whole recording.
    tables : dict of DataFrame
        Further tables for the user, by name.
    notes : tuple of str
        What the user should know. They are logged and kept with the result.
    warnings : tuple of str
        Notes without which the result would mislead. They are also issued as warnings.
    """

    metrics: Mapping[str, ArrayLike]
    matrices: Mapping[str, ArrayLike] = field(default_factory=dict)
    directed: tuple[str, ...] = ()
    low: tuple[str, ...] = ()
    statistics: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Connectivity(Method):
    """A measure of coupling between channels: ``function(channels, params)``.

    The function gets `Channels`, reads what it needs, and returns a `Coupling`.

    Attributes
    ----------
    band : tuple of float
        The method's own band in hertz.
    window : float | callable
        Seconds of a Raw in one `Window`, or a function of the parameters that gives
        them. A remainder of less than half a window joins the last one. Of Epochs,
        each is one window.
    margin : float | callable
        Seconds that filters need to settle, or a function of the parameters and the
        band that gives them.
    needs_events : bool
        Whether it works from a detector's events. The core then fills
        ``channels.events``.
    """

    kind: ClassVar[str] = "connectivity"

    band: tuple[float, float] = (80.0, 500.0)
    window: float | Callable[[Any], float] = 60.0
    margin: float | Callable[[Any, tuple[float, float]], float] = 0.5
    needs_events: bool = False
