import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_detectors._filters import boxcar
from tests import plain


def plain_line_length(x, sfreq, whiten):
    """At 1024 Hz, where the window is 5 samples."""
    freqs = np.fft.rfftfreq(len(x), 1 / sfreq)
    inside = (freqs >= 80) & (freqs <= 500)
    spectrum = np.fft.rfft(x)
    slope = np.polyfit(np.log(freqs[inside]), np.log(abs(spectrum[inside])), 1)[0]
    x = np.fft.irfft(spectrum * np.clip(freqs, 80, 500) ** (-slope * whiten), len(x))
    steps = abs(np.diff(plain.butterworth(x, sfreq), prepend=0))
    length = np.convolve(steps, np.ones(5), "same")
    return [
        r for r in plain.runs(length >= np.percentile(length, 97.5)) if r[1] - r[0] > 12
    ]


@pytest.mark.parametrize("whiten", [False, True])
def test_equals_a_plain_scipy_version(whiten):
    options = {"shafts": ["A"], "n_contacts": 3, "snr": [12, 20], "sfreq": 1024.0}
    raw = mhs.simulate.intracranial(**options).raw
    expected = [r for x in raw.get_data() for r in plain_line_length(x, 1024, whiten)]
    assert len(expected) > 40
    five = np.sqrt(24) / 1024  # the window that smooths as 5 samples do
    table = raw.hfo.detect(
        "line_length", whiten=whiten, length_window=five
    ).to_data_frame()
    # The slope is fitted to a mean of short spectra, and there to one long one.
    share = plain.share_alike(plain.bounds(table, 1024), expected, 4 if whiten else 1)
    assert share >= (0.9 if whiten else 1)


@pytest.mark.parametrize("sfreq", [256, 1000, 1525.879, 2000, 30000])
def test_window_has_the_same_spread_at_every_rate(sfreq):
    taps = boxcar(0.005, sfreq)
    times = (np.arange(len(taps)) - len(taps) // 2) / sfreq
    assert taps.min() > 0
    assert taps.sum() == pytest.approx(1)
    assert taps @ times**2 == pytest.approx(0.005**2 / 12)


def test_finds_the_events_of_ripplelab(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg/spike-wave_raw.fif")
    marks = pd.read_csv(data_dir / "ieeg/spike-wave_line-length.tsv", sep="\t")
    events = raw.hfo.detect("line_length", picks=["S1"], band=(80, 506.88))
    agreement = events.agreement(marks)
    assert (agreement.n_marks, agreement.n_matched) == (77, 77)
    assert agreement.precision > 0.9
    # What RIPPLELAB lacks is barely longer than 12 samples, or lies where it tapers.
    extra = agreement.to_data_frame().query("outcome == 'extra'")["event"]
    extra = events.to_data_frame().iloc[extra]
    assert ((extra.duration * 1024 < 17.5) | (extra.onset > 298.5)).all()
