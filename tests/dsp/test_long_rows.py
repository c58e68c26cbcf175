"""The kernels that work along a single row, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import signal

from mne_hfo_suite import dsp
from tests import plain


def noise(*shape):
    return np.random.default_rng(0).normal(0, 1e-5, shape).astype(np.float32)


def one_row(*spans):
    return dsp.Runs(np.zeros(len(spans), int), *np.array(spans).T.copy())


@pytest.mark.parametrize("n_times", [3, 2049, 70001, 2 * 32 * 3296])
@pytest.mark.parametrize("n_taps", [1, 5, 127, 129, 511, 801, 2049])
def test_convolve(n_times, n_taps):
    data, taps = noise(2, n_times), np.random.default_rng(1).normal(size=n_taps)
    expected = signal.convolve(data.astype(float), taps[None], "same")
    atol = 1e-5 * np.abs(expected).max()
    np.testing.assert_allclose(dsp.convolve(data, taps), expected, atol=atol)


@pytest.mark.parametrize("n_taps", [5, 801])
def test_convolve_with_several_filters(n_taps):
    data, taps = noise(2, 120001), np.random.default_rng(1).normal(size=(3, n_taps))
    expected = [dsp.convolve(data, row) for row in taps]
    np.testing.assert_array_equal(dsp.convolve(data, taps), expected)


@pytest.mark.parametrize("shortest", [0, 1, 2, 7, 64, 150])
def test_find_runs_misses_none_between_its_probes(shortest):
    lengths = np.random.default_rng(0).geometric(np.tile([0.02, 0.3, 0.5], 999))
    above = (np.arange(len(lengths)) % 2 == 0).repeat(lengths)
    runs = dsp.find_runs(above, 0.5, shortest=shortest)
    expected = [(a, b) for a, b in plain.runs(above) if b - a >= shortest]
    assert list(zip(runs.start, runs.stop, strict=True)) == expected


@pytest.mark.parametrize("n_times", [5, 4097, 200003])
@pytest.mark.parametrize("design", ["butter", "ellip"])
def test_sosfiltfilt_long_shows_no_seams(n_times, design):
    sos = signal.iirdesign((80, 500), (70, 510), 0.5, 40, output="sos", fs=2000)
    if design == "butter":
        sos = signal.butter(3, (80, 495), "bandpass", fs=1000, output="sos")
    data = noise(2, n_times)
    padded = np.pad(data.astype(float), ((0, 0), (30000, 30000)))
    expected = signal.sosfiltfilt(sos, padded, padtype=None)[:, 30000:-30000]
    np.testing.assert_allclose(dsp.sosfiltfilt_long(sos, data), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("sfreq", "band"),
    [(2000, (80, 500)), (1000, (80, 495)), (500, (100, 247.5)), (2000, (2, 40))],
)
def test_band_envelope(sfreq, band):
    data = plain.butterworth(noise(40000), sfreq, band) * signal.windows.tukey(40000)
    expected = np.abs(signal.hilbert(data))
    error = dsp.band_envelope(data, sfreq, band) - expected
    assert np.abs(error).max() < 0.005 * expected.mean()


@pytest.mark.parametrize("q", [0, 0.01, 50, 85, 97.5, 99.999, 100])
@pytest.mark.parametrize("kind", ["one", "few", "many", "ties", "periodic"])
def test_percentile(kind, q):
    values = noise({"one": 1, "few": 7}.get(kind, 100001))
    if kind == "ties":
        values = np.round(values * 1e5)
    if kind == "periodic":  # in step with the values that are sampled
        values[::25] += 1
    expected = np.percentile(values.astype(float), q, method="hazen")
    assert dsp.percentile(values, q) == pytest.approx(expected, rel=1e-9, abs=1e-18)


@pytest.mark.parametrize("sfreq", [512, 1000, 2048])
@pytest.mark.parametrize("frequency", [10, 60, 140])
def test_stockwell_gives_half_the_amplitude_of_a_sine(sfreq, frequency):
    sine = 8 * np.sin(2 * np.pi * frequency * np.arange(3 * sfreq) / sfreq + 1)
    power = dsp.stockwell_power(sine, one_row((sfreq, sfreq + 40)), sfreq, [frequency])
    np.testing.assert_allclose(np.sqrt(power), 4, rtol=1e-4)


@pytest.mark.parametrize("step", [1, 3])
def test_stockwell_equals_the_transform_of_the_second_round_each_sample(step):
    data, freqs = noise(3000) + np.float32(1e-5), np.arange(1, 403)
    spans = [(3, 5), (1000, 1053), (2990, 3000)]
    power = dsp.stockwell_power(data, one_row(*spans), 1000, freqs, step=step)
    samples = np.concatenate([np.arange(*span, step) for span in spans])
    assert power.shape == (len(freqs), len(samples))
    for column in (0, 2, 18, -1):
        second = np.pad(data.astype(float), 500)[samples[column] :][:1000]
        expected = np.abs(plain.stockwell(second, freqs)[:, 500])
        # At the lowest frequencies the sample half a second away is shared by two.
        np.testing.assert_allclose(np.sqrt(power[:2, column]), expected[:2], atol=3e-8)
        np.testing.assert_allclose(
            np.sqrt(power[9:350, column]), expected[9:350], atol=1e-9
        )


def test_widen_runs_and_count_half_waves():
    filtered = plain.butterworth(noise(20000), 2000).astype(np.float32)
    envelope = np.abs(signal.hilbert(filtered))
    wide = dsp.widen_runs(envelope, dsp.find_runs(envelope, 1.5e-5), 5e-6)
    expected = [
        r for r in plain.runs(envelope > 5e-6) if max(envelope[slice(*r)]) > 1.5e-5
    ]
    assert len(expected) > 50
    assert list(zip(wide.start, wide.stop, strict=True)) == expected
    large = [plain.half_wave_peaks(filtered[slice(*r)]) > 8e-6 for r in expected]
    assert dsp.count_half_waves(filtered, wide, 8e-6).tolist() == list(map(sum, large))
    longest = [max((b - a for a, b in plain.runs(m)), default=0) for m in large]
    assert (
        dsp.count_half_waves(filtered, wide, 8e-6, consecutive=True).tolist() == longest
    )


def test_bad_input_is_refused():
    data, run = noise(100), one_row((0, 10))
    with pytest.raises(ValueError, match="odd length"):
        dsp.convolve(data, np.ones(4))
    with pytest.raises(ValueError, match="must be stable"):
        dsp.sosfiltfilt_long([[1, 0, 0, 1, -2.5, 1]], data)
    with pytest.raises(ValueError, match="from 0 to 100"):
        dsp.percentile(data, 101)
    with pytest.raises(ValueError, match="from 1 to 50 Hz"):
        dsp.stockwell_power(data, run, 100, [60])
    with pytest.raises(ValueError, match="inside data"):
        dsp.stockwell_power(data, one_row((90, 101)), 100, [20])
