"""Every kernel against a plain SciPy or NumPy version."""

import numpy as np
import pytest
from scipy import ndimage, signal

from mne_hfo_suite import dsp
from mne_hfo_suite.dsp._flat import blank_flat
from mne_hfo_suite.dsp._mains import mirror


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


FILTERS = {
    "ripples": signal.butter(4, (80, 500), "bandpass", fs=2000, output="sos"),
    "near Nyquist": signal.butter(4, (80, 495), "bandpass", fs=1000, output="sos"),
    "microwire": signal.butter(4, (80, 250), "bandpass", fs=30000, output="sos"),
    "real poles": signal.butter(3, (1, 400), "bandpass", fs=2000, output="sos"),
    "first order": signal.butter(1, 0.1, output="sos"),
    "elliptic": signal.ellip(11, 0.5, 60, (80, 500), "bandpass", fs=2000, output="sos"),
    "FIR": np.array([[0.25, 0.5, 0.25, 1, 0, 0]]),
}


@pytest.mark.parametrize("name", FILTERS)
def test_float32_filter_is_within_a_thousandth_of_scipys(name):
    # Slow waves a hundred times the band's level are what strains float32.
    data = noise(17, 20000) + 100 * np.sin(np.arange(20000, dtype=np.float32) / 500)
    expected = signal.sosfiltfilt(FILTERS[name], data.astype(float), padtype=None)
    error = dsp.sosfiltfilt(FILTERS[name], data) - expected
    assert error.std() < 1e-3 * expected.std()


@pytest.mark.parametrize(
    "shape", [(1,), (15,), (1, 256), (16, 257), (33, 1000), (0, 9)]
)
def test_filter_takes_any_shape_and_rows_do_not_mix(shape):
    data, sos = noise(*shape), FILTERS["ripples"]
    out = dsp.sosfiltfilt(sos, data)
    np.testing.assert_allclose(
        out, signal.sosfiltfilt(sos, data, padtype=None), atol=1e-5
    )
    for row, filtered in zip(np.atleast_2d(data), np.atleast_2d(out), strict=True):
        np.testing.assert_array_equal(dsp.sosfiltfilt(sos, row), filtered)


def test_envelope():
    data = noise(3, 4000)
    np.testing.assert_allclose(dsp.envelope(data), abs(signal.hilbert(data)), atol=1e-5)


@pytest.mark.parametrize("length", [1, 7, 48, 201, 3001])
@pytest.mark.parametrize("n_times", [5, 2048, 9000])
def test_moving_windows(length, n_times):
    data = noise(2, n_times)

    def mean(values):
        return ndimage.uniform_filter1d(values.astype(float), length, mode="constant")

    np.testing.assert_allclose(dsp.moving_mean(data, length), mean(data), atol=1e-6)
    np.testing.assert_allclose(
        dsp.moving_rms(data, length) ** 2, mean(data**2), atol=1e-5
    )


@pytest.mark.parametrize("rectify", [False, True])
def test_mean_sd(rectify):
    data = noise(3, 1000)
    part = np.hstack([data[:, 10:300], data[:, 600:999]])
    part = abs(part) if rectify else part
    found = dsp.mean_sd(data, [[10, 300], [600, 999]], rectify=rectify)
    np.testing.assert_allclose(found, [part.mean(axis=1), part.std(axis=1)], atol=1e-6)


def test_runs_peaks_and_maxima():
    data = ndimage.gaussian_filter1d(noise(4, 3000), 3)
    data[1, :100] = data[2, -200:] = 1
    levels = [0.1, 0.2, 0.0, 9]
    runs = dsp.find_runs(data, levels, shortest=4)
    expected = [
        (row, found.start, found.stop)
        for row, level in enumerate(levels)
        for (found,) in ndimage.find_objects(ndimage.label(data[row] > level)[0])
        if found.stop - found.start >= 4
    ]
    assert list(zip(runs.row, runs.start, runs.stop, strict=True)) == expected
    tops = [
        start + abs(data[row, start:stop]).argmax() for row, start, stop in expected
    ]
    assert dsp.find_maxima(data, runs).tolist() == tops
    whole = dsp.Runs(*np.array([[0], [0], [3000]]))
    peaks = signal.find_peaks(abs(data[0]), height=0.3)[0]
    assert dsp.count_peaks(data, whole, 0.3) == [len(peaks)]
    with pytest.raises(ValueError, match="inside data"):
        dsp.find_maxima(data[:, :50], runs)


def test_merge_joins_only_near_runs_of_one_row():
    runs = dsp.Runs(*np.array([[0, 0, 0, 1], [0, 14, 25, 31], [10, 20, 30, 40]])).merge(
        5
    )
    assert (runs.start.tolist(), runs.stop.tolist()) == ([0, 25, 31], [20, 30, 40])


def test_strongest():
    keep = dsp.strongest([5, 0, 1, 2, 3], [0, 1, 2, 1, 1.5], apart=1)
    assert keep.tolist() == [True, False, True, False, True]


@pytest.mark.parametrize("sfreq", [256, 500, 1024, 2000, 1525.879, 30000])
def test_downsample_keeps_the_band_and_its_timing_without_aliases(sfreq):
    t = np.arange(round(4 * sfreq)) / sfreq
    alias = np.sin(2 * np.pi * 140 * t) * (sfreq > 280)
    out, rate = dsp.downsample(
        [np.sin(2 * np.pi * 60 * t) + alias], sfreq, 200, keep=70
    )
    assert rate == pytest.approx(200, rel=0.005)
    expected = np.sin(2 * np.pi * 60 * np.arange(out.shape[1]) / rate)
    np.testing.assert_allclose(out[0, 40:-40], expected[40:-40], atol=4e-4)


def test_mains_are_removed_and_continued_in_phase():
    t = np.arange(-500, 1000) / 1000
    hum = np.sin(2 * np.pi * 50 * t + 1) + 0.3 * np.sin(2 * np.pi * 150 * t + 2)
    slow = 20 * np.sin(2 * np.pi * 1.3 * t)
    np.testing.assert_allclose(
        dsp.remove_mains(hum + slow, 1000.0, 50.0), slow, atol=0.01
    )
    before = mirror(hum[None, 500:], 500, 1000.0, 50.0)
    np.testing.assert_allclose(before[0, -20:], hum[480:500], atol=0.01)


def test_blank_flat():
    rng = np.random.default_rng(0)
    lengths = rng.integers(1, 25, 400)
    row = np.repeat(np.arange(400) % 3, lengths).astype(np.float32)
    blank_flat(row, 15)
    np.testing.assert_array_equal(np.isnan(row), np.repeat(lengths >= 15, lengths))


def test_shortest_run_may_be_a_fraction_of_samples():
    row = np.array([0, 1, 1, 0, 1, 1, 1, 0], float)
    assert dsp.find_runs(row, 0.5, shortest=2.5).start.tolist() == [4]
    assert not len(dsp.find_runs(row, 0.5, shortest=np.inf))
