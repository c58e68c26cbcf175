"""The Epileptogenicity Index (Bartolomei et al. 2008), for mne-hfo-suite."""

from dataclasses import dataclass

import numpy as np
import scipy

from mne_hfo_suite.plugin import Course, IctalMetric, Recruited, Traces, hookimpl, param

_MAINS_WIDTH = 2.5  # hertz to either side of a harmonic, in windows of one second


@dataclass(frozen=True)
class Params:
    """Parameters of ``ei``. The alarm level, lambda, is the core's ``thresholds``."""

    low_band: tuple[float, float] = param((3.5, 12.4), "Theta and alpha, in hertz.")
    bias: float = param(0.5, "The rise of the ratio that is ignored (nu).", at_least=0)
    tau: float = param(1.0, "Seconds added to each channel's delay.", above=0)
    duration: float = param(5.0, "Seconds over which the ratio is summed (H).", above=0)


def energy_ratio(traces: Traces, params: Params) -> np.ndarray:
    """Divide each window's fast energy by its slow energy."""
    freqs, power = scipy.signal.periodogram(
        traces.frames(traces.data), traces.sfreq, "hann"
    )
    if mains := traces.line_freq:
        away = np.abs(freqs - mains * np.maximum(np.round(freqs / mains), 1))
        power[..., away < _MAINS_WIDTH * freqs[1]] = 0
    fast, slow = (
        power[..., (freqs >= low) & (freqs < high)].sum(axis=-1)
        for low, high in (traces.band, params.low_band)
    )
    return np.divide(fast, slow, out=np.full_like(fast, np.nan), where=slow > 0)


def change_point(
    ratio: np.ndarray, first: int, alarm: float, bias: float
) -> int | None:
    """Give the window at which the Page-Hinkley sum was least before its alarm."""
    usable = np.flatnonzero(np.isfinite(ratio))
    mean = np.cumsum(ratio[usable]) / np.arange(1, len(usable) + 1)
    sought = usable >= first
    total = np.cumsum((ratio[usable] - mean - bias)[sought])
    alarms = np.flatnonzero(total - np.minimum.accumulate(total) > alarm)
    return usable[sought][total[: alarms[0]].argmin()] if len(alarms) else None


def index(course: Course, threshold: float, params: Params) -> Recruited:
    """Weigh each channel's fast activity by how soon after the first it begins."""
    times, energy = np.full(len(course.scores), np.nan), np.zeros(len(course.scores))
    for row, ratio in enumerate(course.scores):
        at = change_point(ratio, course.first, threshold, params.bias)
        if at is not None:
            times[row] = course.times[at]
            counted = course.times[at:] <= times[row] + params.duration + 1e-6
            energy[row] = np.nansum(ratio[at:][counted])
    ei = np.nan_to_num(energy / (times - np.fmin.reduce(times) + params.tau))
    ei /= ei.max() or 1
    return Recruited(times=times, strength=ei, metrics={"ei": ei})


@hookimpl
def hfo_ictal_metric() -> IctalMetric:
    """Offer ``ei``."""
    return IctalMetric(
        name="ei",
        summary="The Epileptogenicity Index: early and strong fast activity",
        citation="Bartolomei et al. 2008, Brain",
        function=energy_ratio,
        recruit=index,
        params=Params,
        band=(12.4, 140.0),
        other_bands=lambda params: {"low_band": params.low_band},
        margin=0.0,
        window=1.0,
        step=0.2,
        smoothing=1,
        scale="none",
        thresholds=(15.0,),
        lead=10.0,
        needs_baseline=False,
    )
