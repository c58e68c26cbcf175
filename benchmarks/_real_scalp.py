"""The real scalp background, made as long as a benchmark needs."""

import mne
import numpy as np
from scipy import signal

from ._real_hfos import tense_scalp

_MARGIN = 0.05  # s left out on either side of a recording break
_FADE = 0.25  # s over which one piece gives way to the next


def real_background(duration: float = 120.0, random_state: int = 0) -> mne.io.BaseRaw:
    """Give 63 scalp channels of a person awake, at 1000 Hz, for ``background=``.

    There are only 11 s, in three stretches between recording breaks. Each is freed of
    its drift and high-passed at 0.5 Hz. Pieces of 1.5 to 3 s are then drawn from them,
    each with a random sign, and cross-faded at constant power. So every wave and every
    motor unit of the 11 s comes back about once in 11 s, on the same electrodes: a
    longer duration, or another seed, is no new evidence about real EEG.
    """
    raw, rng = tense_scalp(), np.random.default_rng(random_state)
    sfreq = raw.info["sfreq"]
    stretches = _stretches(raw)
    n_times, fade = round(duration * sfreq), round(_FADE * sfreq)
    rise = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade)
    data = np.zeros((len(raw.ch_names), n_times + round(4 * sfreq)))
    at, which = 0, 0
    while at < n_times + fade:
        # Never the same stretch twice running, which could overlap with itself.
        which = (which + rng.integers(1, len(stretches))) % len(stretches)
        length = round(rng.uniform(1.5, 3) * sfreq)
        start = rng.integers(stretches[which].shape[1] - length)
        piece = rng.choice([-1, 1]) * stretches[which][:, start : start + length]
        piece[:, :fade] *= rise
        piece[:, -fade:] *= rise[::-1]
        data[:, at : at + length] += piece
        at += length - fade
    info = mne.create_info(raw.ch_names, sfreq, "eeg")
    return mne.io.RawArray(data[:, fade : fade + n_times], info, verbose="error")


def _stretches(raw: mne.io.BaseRaw) -> list[np.ndarray]:
    sfreq, marks = raw.info["sfreq"], raw.annotations
    breaks = marks.onset[[text.startswith("New Segment") for text in marks.description]]
    edges = np.round(np.array([0, *breaks, raw.times[-1]]) * sfreq).astype(int)
    sos = signal.butter(2, 0.5, "highpass", fs=sfreq, output="sos")
    margin, stretches = round(_MARGIN * sfreq), []
    for start, stop in zip(edges[:-1] + margin, edges[1:] - margin, strict=True):
        data = signal.detrend(raw.get_data(start=start, stop=stop))
        stretches.append(
            signal.sosfiltfilt(sos, data, padtype="even", padlen=stop - start - 1)
        )
    return stretches
