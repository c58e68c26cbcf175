"""Slow, plain versions of the steps that the published detectors share."""

import mne
import numpy as np
from scipy import ndimage, signal


def as_raw(data, sfreq, names=None):
    data = np.atleast_2d(data)
    names = names or [f"A{i + 1}" for i in range(len(data))]
    return mne.io.RawArray(data, mne.create_info(list(names), sfreq, "seeg"))


def butterworth(x, sfreq, band=(80, 500)):
    sos = signal.butter(8, band, "bandpass", fs=sfreq, output="sos")
    return signal.sosfiltfilt(sos, x)


def runs(mask):
    return [(r.start, r.stop) for (r,) in ndimage.find_objects(ndimage.label(mask)[0])]


def merged(spans, gap):
    out = []
    for start, stop in spans:
        if out and start - out[-1][1] < gap:
            start = out.pop()[0]
        out.append((start, stop))
    return out


def half_wave_peaks(x):
    return np.array(
        [abs(w).max() for w in np.split(x, np.flatnonzero(np.diff(x > 0)) + 1)]
    )


def stockwell(x, freqs):
    """Stockwell's own recipe, for one second of signal; frequencies by samples."""
    n, spectrum = len(x), np.fft.fft(x)
    offsets, freqs = np.fft.fftfreq(n, 1 / n).astype(int), np.array(freqs)[:, None]
    window = np.exp(-2 * (np.pi * offsets / freqs) ** 2)
    return np.fft.ifft(spectrum[(offsets + freqs) % n] * window)


def bounds(table, sfreq):
    times = np.column_stack([table.onset, table.onset + table.duration])
    return np.rint(times * sfreq).astype(int)


def share_alike(found, expected, samples=1):
    """Give the share of the longer list whose bounds the other has, nearly."""
    apart = np.abs(np.array(found)[:, None] - np.array(expected)).max(axis=2)
    return (apart.min(axis=0) <= samples).sum() / max(len(found), len(expected))
