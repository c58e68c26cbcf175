"""From clips in volts to RMS envelopes."""

from typing import Any

import numpy as np
import scipy

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Channels

from ._params import Params

_ELLIPTIC = (4, 0.5, 40.0)  # order of each edge; ripple and stop band in dB
_HIGHEST_EDGE = 0.95  # of the Nyquist frequency; a higher one would only ring
# The factor by which each filter's start-up dies away within the margin. The
# band-pass is started by slow waves, which are far larger than the mains' harmonics.
_COMB_DECAY, _BAND_DECAY = 50.0, 1e4


def margin(params: Params, band: tuple[float, float]) -> float:
    """Give the seconds in which the filters settle."""
    edges = 2 * np.pi * np.array(band)
    poles = scipy.signal.ellip(
        *_ELLIPTIC, edges, "bandpass", analog=True, output="zpk"
    )[1]
    ringing = np.log(_BAND_DECAY) / np.abs(poles.real).min()
    comb = np.log(_COMB_DECAY) / (np.pi * params.comb_width)
    return float(max(ringing, comb) + params.rms_window / 2)


def design(
    sfreq: float, band: tuple[float, float], line_freq: float | None, width: float
) -> np.ndarray:
    """Give the sections of the band-pass, and of the comb's teeth that it lets by."""
    shape: tuple[Any, str] = (band, "bandpass")
    if band[1] > _HIGHEST_EDGE * sfreq / 2:
        shape = (band[0], "highpass")
    sections = scipy.signal.ellip(*_ELLIPTIC, *shape, fs=sfreq, output="sos")
    if line_freq is None:
        return sections
    teeth = np.arange(line_freq, sfreq / 2 - width, line_freq)
    gain = np.abs(scipy.signal.sosfreqz(sections, teeth, fs=sfreq)[1])
    # The fundamental is the largest by far, so it gets a tooth even in the stop band.
    wanted = (gain > 2 * 10 ** (-_ELLIPTIC[2] / 20)) | (teeth == line_freq)
    notches = [scipy.signal.iirnotch(f, f / width, fs=sfreq) for f in teeth[wanted]]
    return np.vstack([sections, *map(np.hstack, notches)])


class Envelopes:
    """Turns the clips of one recording into envelopes.

    Attributes
    ----------
    half : int
        Samples on each side of a clip's centre.
    """

    def __init__(self, channels: Channels, params: Params) -> None:
        sfreq = channels.sfreq
        self.half = round(params.half_window * sfreq)
        self._margin = channels.n_margin
        self._window = dsp.odd_length(params.rms_window, sfreq)
        self._sos = design(sfreq, channels.band, channels.line_freq, params.comb_width)

    def __call__(self, clips: list[np.ndarray]) -> np.ndarray:
        """Give envelopes of unit norm, shape (n_clips, n_channels, 2 * half + 1).

        A row that is NaN or flat comes back as zeros.
        """
        rows = clips[0] if len(clips) == 1 else np.concatenate(clips)
        more, size = self._window // 2, 2 * self.half + 1
        first = self._margin - more
        filtered = dsp.sosfiltfilt(self._sos, rows)[:, first : first + size + 2 * more]
        rms = dsp.moving_rms(filtered, self._window)[:, more : more + size]
        norms = np.sqrt(np.einsum("ij,ij->i", rms, rms))
        with np.errstate(divide="ignore", invalid="ignore"):
            envelopes = rms / norms[:, None]
        envelopes[~(norms > 0)] = 0
        return envelopes.reshape(len(clips), -1, size)
