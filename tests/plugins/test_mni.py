import numpy as np
import pytest
from scipy import signal, stats

import mne_hfo_suite  # noqa: F401
from mne_hfo_detectors.mni._entropy import wavelet_entropy, white_entropy
from tests import plain
from tests.signals import background, make_raw

FIVE = np.sqrt(24) / 2000  # the window that smooths as 5 samples do
WHITE = np.random.default_rng(1).uniform(-1, 1, (100, 250))


def plain_entropy(segments):
    """Convolve each autocorrelation with each wavelet, in time."""
    lags = signal.fftconvolve(segments, segments[:, ::-1], axes=1)
    power = []
    for f in range(80, 501, 5):
        t = np.arange(-round(12 / f * 2000), round(12 / f * 2000) + 1) / 2000
        wavelet = np.exp(-0.5 * (t * f / 3) ** 2 + 2j * np.pi * f * t)
        wavelet *= np.sqrt(f / 3) / np.linalg.norm(wavelet)
        out = signal.fftconvolve(lags, wavelet[None], "same", axes=1)
        power.append(np.mean(abs(out) ** 2, axis=1))
    return stats.entropy(power)


def quantile(values, level):
    return stats.gamma(*stats.gamma.fit(values, floc=0)).ppf(level)


def long_runs(mask):
    return [(a, b) for a, b in plain.runs(mask) if b - a > 20]


def filtered_and_rms(raw):
    filtered = plain.butterworth(raw.get_data()[0], 2000)
    return filtered, np.sqrt(np.convolve(filtered**2, np.ones(5) / 5, "same"))


def found(raw):
    return raw.hfo.detect("mni", rms_window=FIVE).to_data_frame()


def test_entropy_is_high_for_noise_and_low_for_a_sine():
    white = white_entropy(250, 2000.0, (80.0, 500.0), 0)
    assert white == pytest.approx(np.median(plain_entropy(WHITE)), abs=0.02)
    sine = np.sin(2 * np.pi * 200 * np.arange(250) / 2000)
    segments = np.vstack(
        [sine, plain.butterworth(background(8, 2000, 1), 2000)[:, 500:750]]
    )
    entropy = wavelet_entropy(segments, 2000.0, (80.0, 500.0))
    np.testing.assert_allclose(entropy, plain_entropy(segments), atol=0.02)
    assert entropy[0] < 0.67 * white < entropy[1:].min()


def test_equals_a_plain_scipy_version_with_baseline():
    raw, _ = make_raw(duration=22.0, names=["A1"], volts=25e-6)
    raw.apply_function(lambda x: x * np.linspace(1, 3, len(x)))  # so blocks differ
    filtered, rms = filtered_and_rms(raw)
    starts = np.arange(0, len(rms) - 249, 125)
    baseline = np.ones(len(rms), bool)
    entropy = plain_entropy(filtered[starts[:, None] + np.arange(250)])
    for start in starts[entropy <= 0.67 * np.median(plain_entropy(WHITE))]:
        baseline[start : start + 250] = False
    first, second = np.split(np.flatnonzero(baseline), [20000])
    threshold = np.full(len(rms), quantile(rms[first], 0.999999))
    threshold[second[0] :] = quantile(rms[second], 0.999999)
    expected = plain.merged(long_runs(rms >= threshold), 20)
    table = found(raw)
    assert len(expected) >= 4
    assert not table.continuous.any()
    assert plain.share_alike(plain.bounds(table, 2000), expected) == 1


def test_equals_a_plain_scipy_version_in_continuous_activity():
    raw, _ = make_raw(names=["A1"], volts=40e-6)
    raw.apply_function(lambda x: x * np.geomspace(0.15, 3, len(x)))  # to peel in steps
    raw.apply_function(lambda x: x + 4e-6 * np.sin(2 * np.pi * 333 * raw.times))
    rms = filtered_and_rms(raw)[1]
    left, thresholds = np.ones(len(rms), bool), []
    while events := long_runs(left & (rms >= (level := quantile(rms[left], 0.95)))):
        thresholds.append(level)
        for start, stop in events:
            left[start:stop] = False
    expected = plain.merged(long_runs(rms >= thresholds[-1]), 20)
    with pytest.warns(RuntimeWarning, match="too little baseline on A1 for"):
        table = found(raw)
    assert len(thresholds) > 1
    assert table.continuous.all()
    assert plain.share_alike(plain.bounds(table, 2000), expected) == 1


def test_noise_is_baseline_and_has_no_events():
    assert len(plain.as_raw(background(2, 2000, 67), 2000).hfo.detect("mni")) == 0
