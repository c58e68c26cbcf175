"""The band that a recording can give."""

import mne
import numpy as np

from .._messages import Notes

_NYQUIST_SHARE = 0.99
_NARROWEST = 1.25  # a band that is cut to a smaller ratio of its edges is refused


class NoBandError(ValueError):
    """The recording does not hold a band. ``cause`` says why, as a clause."""

    cause = ""


def resolve_band(
    info: mne.Info,
    band: tuple[float, float] | None,
    default: tuple[float, float],
    notes: Notes,
) -> tuple[float, float]:
    """Check the user's band, or cut the method's own to what the recording holds."""
    low, high = default if band is None else as_band(band)
    sfreq, floor = info["sfreq"], info["highpass"] or 0.0
    ceiling = _NYQUIST_SHARE * sfreq / 2
    above = f"the sampling rate of {sfreq:g} Hz allows at most {ceiling:g} Hz"
    remedy = "a recording that was sampled faster"
    if 0 < info["lowpass"] < ceiling:
        ceiling = info["lowpass"]
        above = f"the recording is low-passed at {ceiling:g} Hz (info['lowpass'])"
        remedy = "the recording as it was before filtering"
    below = f"the recording is high-passed at {floor:g} Hz (info['highpass'])"
    cut = (float(max(low, floor)), float(min(high, ceiling)))
    if cut == (low, high):
        return cut
    cause = above if high > ceiling else below
    if high <= ceiling:
        remedy = "the recording as it was before filtering"
    wide = cut[1] >= _NARROWEST * cut[0]
    if band is None and wide:
        notes.info(
            f"The band {low:g}-{high:g} Hz is cut to {cut[0]:g}-{cut[1]:g} Hz: {cause}."
        )
        return cut
    other = f"band=({cut[0]:g}, {cut[1]:g})" if wide else "a band within that limit"
    error = NoBandError(
        f"The band {low:g}-{high:g} Hz cannot be had: {cause}. Use {remedy}, "
        f"or {other}."
    )
    error.cause = cause
    raise error


def as_band(band: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = np.array(band, float)
        if 0 < low < high < np.inf:
            return float(low), float(high)
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"band must be (low, high) in hertz with 0 < low < high, got {band!r}. "
        "None gives the method's own."
    )
