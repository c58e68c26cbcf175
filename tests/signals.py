"""Test recordings, made without the package's own simulator."""

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

DETECTORS = mhs.list_methods().query("kind == 'detector'")["name"].tolist()
CHANNELS = ["A1", "A2", "A3", "A4", "B1", "B2"]
RIPPLE_HZ = 140.0


def background(n_channels, sfreq, duration, seed=0):
    """Noise that is the same below 500 Hz at every sampling rate."""
    rng = np.random.default_rng(seed)
    n_times = round(duration * sfreq)
    freqs = np.arange(1, int(500 * duration)) / duration
    density = 200e-12 / (1 + (freqs / 3) ** 2.6) + 0.002e-12
    spectrum = rng.normal(size=(n_channels, len(freqs), 2)) @ [1, 1j]
    spectrum *= np.sqrt(density / duration) * n_times / 2
    return np.fft.irfft(np.pad(spectrum, ((0, 0), (1, 0))), n_times)


def ripple(t, frequency=RIPPLE_HZ, duration=0.08):
    taper = np.cos(np.pi * t / duration) ** 2 * (np.abs(t) < duration / 2)
    return taper * np.cos(2 * np.pi * frequency * t)


def spike(t):
    return np.exp(-((t / 0.012) ** 2)) - 0.3 * np.exp(-(((t - 0.1) / 0.07) ** 2))


def make_raw(
    sfreq=2000.0, duration=40.0, *, names=CHANNELS, mains=None, seed=0, volts=14e-6
):
    """Give a recording with clear ripples on spikes, and their channels and times."""
    data = background(len(names), sfreq, duration, seed)
    t = np.arange(data.shape[1]) / sfreq
    rows = []
    for i, name in enumerate(names):
        for time in np.arange(1.5 + 0.8 * (i % 6), duration - 1, 5.0):
            near = np.abs(t - time) < 0.4
            data[i, near] += 200e-6 * spike(t[near] - time - 0.01)
            data[i, near] += volts * ripple(t[near] - time)
            data[i, near] += 80e-6 * np.exp(-(((t[near] - time - 0.04) / 0.09) ** 2))
            rows.append((name, time))
    if mains:
        for k, hum in ((1, 40e-6), (2, 0.3e-6), (3, 0.6e-6)):
            data += hum * np.sin(2 * np.pi * k * mains * t + k)
    raw = mne.io.RawArray(data, mne.create_info(list(names), sfreq, "seeg"))
    return raw, pd.DataFrame(rows, columns=["channel", "time"])


def offsets(events, truth):
    """Give for each true event the seconds to the nearest middle of one found."""
    table = events.to_data_frame()
    middle = table["onset"] + table["duration"] / 2
    return np.array(
        [
            np.min(
                np.abs(middle[table["channel"] == name] - time).values, initial=np.inf
            )
            for name, time in zip(truth["channel"], truth["time"], strict=True)
        ]
    )


def recall(events, truth):
    return np.mean(offsets(events, truth) < 0.04)
