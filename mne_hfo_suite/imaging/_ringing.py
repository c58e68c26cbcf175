"""Taking a spike's ringing out of a pHFO, whose map it would pull towards the spike."""

import numpy as np

from .. import dsp

# The detector's column: seconds from the event's peak and volts, or None.
RINGING = "_ringing"

_BELOW_RIPPLES = (45.0, 75.0)


def without_ringing(
    clip: np.ndarray, sfreq: float, peak: float, ringing: np.ndarray | None
) -> np.ndarray:
    """Subtract the spike's sharp part from each channel, as much as that one has of it.

    The amounts are read below the ripple band, so a ripple from the spike's own source
    is spared. ``peak`` is the event's, in seconds from the middle of the clip.
    """
    if not isinstance(ringing, np.ndarray):
        return clip
    times = (np.arange(clip.shape[1]) - clip.shape[1] // 2) / sfreq - peak
    wave = np.interp(times, ringing[0], ringing[1], left=0, right=0)
    below = dsp.bandpass(np.vstack([wave, clip]), sfreq, _BELOW_RIPPLES).astype(float)
    power = below[0] @ below[0]
    return clip - np.outer(below[1:] @ below[0] / power, wave) if power else clip
