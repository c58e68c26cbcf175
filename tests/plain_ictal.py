"""The ictal metrics in plain SciPy, straight from the equations.

They take the whole recording at once, in float64.
"""

import numpy as np
from scipy import signal

THRESHOLDS = np.linspace(2, 5, 21)


def notch(x, sfreq, line_freq, top):
    """Stop only the harmonics that come near the band, which is in SciPy's favour."""
    if line_freq is None:
        return x
    sections = [
        signal.butter(4, (f - 2, f + 2), "bandstop", fs=sfreq, output="sos")
        for f in np.arange(line_freq, max(top + 20, line_freq + 1), line_freq)
    ]
    return signal.sosfiltfilt(np.vstack(sections), x)


def khuvis_filter(x, sfreq, band):
    order = 2 * round(250 * sfreq / 512)
    taps = signal.firwin(order + 1, band, pass_zero=False, fs=sfreq)
    return signal.oaconvolve(x, taps[None], "same", axes=-1)


def weiss_filter(x, sfreq, band):
    edges = [0, 0.9 * band[0], *band, 1.1 * band[1], sfreq / 2]
    taps = signal.firls(2 * round(sfreq / 4) + 1, edges, [0, 0, 1, 1, 0, 0], fs=sfreq)
    return signal.oaconvolve(x, np.convolve(taps, taps)[None], "same", axes=-1)


def series(method, x, sfreq, line_freq=None, variant="khuvis", low_band=(4, 30)):
    """Give the amplitude at each sample and, for plhg, the unit phasor."""
    if method == "lfll":
        low = khuvis_filter(notch(x, sfreq, line_freq, 25), sfreq, (2, 25))
        return np.abs(np.diff(low, prepend=low[:, :1])), None
    bandpass = weiss_filter if variant == "weiss" else khuvis_filter
    if variant == "khuvis":
        x = notch(x, sfreq, line_freq, 150)
    envelope = np.abs(signal.hilbert(bandpass(x, sfreq, (80, 150))))
    if method == "hga":
        return envelope, None
    slow = np.angle(signal.hilbert(bandpass(x, sfreq, low_band)))
    carrier = envelope if variant == "weiss" else bandpass(envelope, sfreq, low_band)
    return envelope, np.exp(1j * (slow - np.angle(signal.hilbert(carrier))))


def windows(amplitude, phasor, starts, size, inside=False):
    columns = []
    for start in starts:
        a = amplitude[:, start : start + size]
        if phasor is None:
            columns.append(a.mean(axis=1))
            continue
        z = phasor[:, start : start + size]
        locked = (a * z).mean(axis=1) if inside else z.mean(axis=1) * a.mean(axis=1)
        columns.append(np.abs(locked))
    return np.column_stack(columns)


def khuvis(method, x, sfreq, onset, baseline, span, *, inside=False, **options):
    """Give times, values, scores and, by threshold, the times of recruitment.

    ``span`` is in seconds from the onset. It must lie 3 s within the recording.
    """
    amplitude, phasor = series(method, x, sfreq, **options)
    size = round(0.3 * sfreq)
    first, last = round(baseline[0] * sfreq), round(baseline[1] * sfreq)
    level = np.sqrt(np.mean(amplitude[:, first:last] ** 2, axis=1, keepdims=True))
    starts = np.rint(np.arange(first, last - size + 0.25, 0.3 * sfreq)).astype(int)
    quiet = windows(amplitude, phasor, starts, size, inside) / level
    numbers = np.arange(round(span[0] / 0.3) - 10, round(span[1] / 0.3) + 9)
    starts = round(onset * sfreq) + np.rint(numbers * 0.3 * sfreq).astype(int)
    rough = windows(amplitude, phasor, starts, size, inside) / level
    boxcar = np.ones(20) / 20
    values = np.array([np.convolve(row, boxcar, "valid") for row in rough])
    times = np.convolve(numbers * 0.3 + 0.15, boxcar, "valid")
    scores = (values - quiet.mean(axis=1)[:, None]) / quiet.std(axis=1)[:, None]
    recruited = np.full((len(THRESHOLDS), len(x)), np.nan)
    for t, threshold in enumerate(THRESHOLDS):
        for c, row in enumerate(scores):
            if len(above := np.flatnonzero((row > threshold) & (times > -2.9))):
                recruited[t, c] = times[above[0]]
    return times, values, scores, recruited


def weiss(x, sfreq, onset, baseline, span, reach=None):
    """Give times, values and scores of Weiss's PLHG.

    ``reach`` limits the Hilbert transform of the envelope, in seconds.
    """
    amplitude, phasor = series("plhg", x, sfreq, variant="weiss")
    if reach:
        n = np.arange(-round(reach * sfreq), round(reach * sfreq) + 1)
        taps = np.sin(np.pi * n / 2) * np.sinc(n / 2) * np.hanning(len(n))
        near = signal.oaconvolve(amplitude, taps[None], "same", axes=-1)
        turn = np.angle(signal.hilbert(amplitude)) - np.arctan2(near, amplitude)
        phasor = phasor * np.exp(1j * turn)
    first, last = round(baseline[0] * sfreq), round(baseline[1] * sfreq)
    lefts = np.arange(3 * span[0], 3 * (span[1] - 3) + 1) / 3
    starts = round(onset * sfreq) + np.rint(lefts * sfreq).astype(int)
    values = windows(amplitude, phasor, starts, round(3 * sfreq))
    values /= amplitude[:, first:last].mean(axis=1, keepdims=True)
    return lefts + 1.5, values, (values - values.mean()) / values.std()
