"""The contract of an ictal metric."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ._method import Method

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_THRESHOLDS = tuple(round(2 + 0.15 * k, 2) for k in range(21))
_TAKEN = {
    *("method", "onset", "baseline", "before", "after", "lead", "band", "picks"),
    *("reference", "window", "step", "smoothing", "scale", "thresholds"),
    *("line_freq", "n_jobs", "verbose"),
}


@dataclass(frozen=True, kw_only=True)
class Traces:
    """A block of a few channels, from a seizure or a baseline, and its windows.

    Attributes
    ----------
    data : ndarray of float32, shape (n_channels, n_times)
        Volts, without the mean; read-only. It has a margin on both sides and round
        each gap, so it can be filtered from end to end. Which channels come together
        is not fixed, so one row's result must not depend on the others.
    sfreq : float
        Sampling rate in hertz.
    band : tuple of float
        The band to analyse, in hertz. It lies below the Nyquist frequency.
    line_freq : float | None
        The mains frequency in hertz, or None if none is stated or seen.
    starts : ndarray of int, shape (n_windows,)
        The first sample of each window. No window reaches into a margin.
    size : int
        Samples in a window.
    """

    data: np.ndarray
    sfreq: float
    band: tuple[float, float]
    line_freq: float | None
    starts: np.ndarray
    size: int

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Average (..., n_times) over each window, which gives (..., n_windows)."""
        edges = np.column_stack([self.starts, self.starts + self.size]).ravel()
        return np.add.reduceat(values, edges, axis=-1)[..., ::2] / self.size

    def frames(self, values: np.ndarray) -> np.ndarray:
        """Cut (..., n_times) into the windows, which gives (..., n_windows, size)."""
        view = np.lib.stride_tricks.sliding_window_view(values, self.size, axis=-1)
        return view[..., self.starts, :]


@dataclass(frozen=True, kw_only=True)
class Measure:
    """Values that the core is to divide by the baseline's level of some amplitude.

    Give one of `rms` and `mean`. All shapes are (n_channels, n_windows).

    Attributes
    ----------
    values : ndarray
        The metric in each window.
    rms : ndarray | None
        The amplitude's RMS in each window. The level is its RMS over the baseline.
    mean : ndarray | None
        The amplitude's mean in each window. The level is its mean over the baseline.
    """

    values: np.ndarray
    rms: np.ndarray | None = None
    mean: np.ndarray | None = None

    def __post_init__(self) -> None:
        if (self.rms is None) == (self.mean is None):
            raise TypeError("Give a Measure either rms or mean.")


@dataclass(frozen=True, kw_only=True)
class Course:
    """One seizure on all channels, as a metric's `recruit` step gets it.

    Attributes
    ----------
    scores : ndarray, shape (n_channels, n_windows)
        The values, smoothed and scaled; read-only. NaN where a channel is unusable.
    times : ndarray, shape (n_windows,)
        The windows' centres, in seconds after the seizure's onset.
    first : int
        The first window in which a channel may be recruited.
    """

    scores: np.ndarray
    times: np.ndarray
    first: int


@dataclass(frozen=True, kw_only=True)
class Recruited:
    """What a metric's `recruit` step returns. All shapes are (n_channels,).

    Attributes
    ----------
    times : ndarray
        Seconds after the seizure's onset; NaN for a channel that is not recruited.
    strength : ndarray
        Of channels with the same time, the stronger ranks first.
    metrics : dict of ndarray
        Further columns of the result's ``metrics``, by name. The core averages them
        over seizures and thresholds.
    """

    times: ArrayLike
    strength: ArrayLike
    metrics: Mapping[str, ArrayLike] = field(default_factory=dict)


def first_crossing(course: Course, threshold: float, params: Any) -> Recruited:
    """Recruit each channel at its first window above the threshold."""
    scores = course.scores[:, course.first :]
    above = scores > threshold
    at = above.argmax(axis=1)
    return Recruited(
        times=np.where(above.any(axis=1), course.times[course.first + at], np.nan),
        strength=scores[np.arange(len(at)), at],
    )


@dataclass(frozen=True, kw_only=True)
class IctalMetric(Method):
    """A per-channel marker of a seizure: ``function(traces, params)``.

    The function gets `Traces`, block by block, of the seizure and of the baseline
    alike, and may be called from several threads at once. It returns one value for
    each channel and window, as an array of shape (n_channels, n_windows), or as a
    `Measure` if they are to be relative to the baseline. NaN stands for what could not
    be measured. The core then smooths the values, scales them, recruits the channels
    at each threshold, and ranks them.

    `window`, `step`, `smoothing`, `scale`, `thresholds` and `lead` are defaults, which
    the user overrides with keywords of the same names, so no parameter can be named
    like them. They and `margin` may each be a function of the parameters.

    Attributes
    ----------
    band : tuple of float
        The method's own band in hertz.
    other_bands : callable | None
        ``other_bands(params)`` gives further bands that the recording must hold, as a
        dict by the name of their parameter.
    margin : float
        Seconds that filters need to settle.
    window : float
        Seconds in a window.
    step : float | None
        Seconds from one window to the next; None is the window's length.
    smoothing : int
        Windows in the centred moving mean; 1 is none.
    scale : "channel" | "robust" | "smoothed" | "pooled" | "seizure" | "none"
        The unit of the thresholds, as in ``raw.hfo.ictal``.
    thresholds : tuple of float
        The default is the 21 of Khuvis et al. (2021), from 2 to 5.
    lead : float
        Seconds before the marked onset from which recruitment is sought.
    needs_baseline : bool
        If false, no baseline is read. The function must then return a plain array,
        and `scale` be "none" or "seizure".
    recruit : callable
        ``recruit(course, threshold, params)`` gets a `Course` and returns `Recruited`,
        once for each seizure and threshold. The default takes the first window above
        the threshold. Give your own for another rule, or for an index that needs all
        channels.
    low : tuple of str
        Those of `recruit`'s metrics that are expected to be lower in the onset zone.

    Examples
    --------
    A whole plugin, which recruits channels by their beta amplitude::

        from mne_hfo_suite import dsp
        from mne_hfo_suite.plugin import IctalMetric, Measure, hookimpl

        def beta(traces, params):
            filtered = dsp.bandpass(traces.data, traces.sfreq, traces.band)
            rms = traces.mean(filtered**2) ** 0.5
            return Measure(values=rms, rms=rms)

        @hookimpl
        def hfo_ictal_metric():
            return IctalMetric(name="beta", function=beta, band=(13, 30))
    """

    kind: ClassVar[str] = "ictal"

    band: tuple[float, float] = (80.0, 150.0)
    other_bands: Callable[[Any], Mapping[str, tuple[float, float]]] | None = None
    margin: float | Callable[[Any], float] = 1.0
    window: float | Callable[[Any], float] = 0.3
    step: float | Callable[[Any], float | None] | None = None
    smoothing: int | Callable[[Any], int] = 20
    scale: str | Callable[[Any], str] = "channel"
    thresholds: Sequence[float] | Callable[[Any], Sequence[float]] = _THRESHOLDS
    lead: float | Callable[[Any], float] = 0.0
    needs_baseline: bool = True
    recruit: Callable[[Course, float, Any], Recruited] = first_crossing
    low: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if taken := sorted(_TAKEN & {item.name for item in fields(self.params)}):
            raise TypeError(
                f"{self.name!r} cannot have a parameter named {taken[0]!r}, which is "
                "an option of every ictal metric. Remove or rename it."
            )
