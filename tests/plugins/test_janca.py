import mne
import numpy as np
import pytest
from scipy import interpolate, signal

import mne_hfo_suite  # noqa: F401
from tests.signals import background, spike


def recording(spikes, duration=60.0, n_channels=3, rhythm=0.0):
    """Spikes are (row, time, microvolts)."""
    data = background(n_channels, 1000.0, duration)
    t = np.arange(data.shape[1]) / 1000
    for row, time, height in spikes:
        data[row] += height * 1e-6 * spike(t - time)
    data[0] += rhythm * np.sin(2 * np.pi * 20 * t)
    return mne.io.RawArray(data, mne.create_info(n_channels, 1000.0, "seeg"))


def plain_janca(x):
    """Give the envelope over mode plus median, at 200 Hz from 1000 Hz."""
    x = signal.resample_poly(
        x, 1, 5, window=signal.firwin(1001, 0.2, window=("kaiser", 5))
    )
    c = np.cos(2 * np.pi * 60 / 200)
    x = signal.filtfilt([1, -2 * c, 1], [1, -2 * 0.985 * c, 0.985**2], x)
    x = signal.sosfiltfilt(signal.cheby2(6, 60, 5, "high", fs=200, output="sos"), x)
    x = signal.sosfiltfilt(signal.cheby2(8, 60, 70, fs=200, output="sos"), x)
    envelope = abs(signal.hilbert(x))
    starts = np.arange(0, len(x) - 999, 200)
    logs = np.log([envelope[start : start + 1000] for start in starts])
    at = np.clip(np.arange(len(x)), 500, starts[-1] + 500)
    mu, sd = (
        interpolate.CubicSpline(
            starts + 500,
            signal.filtfilt(np.ones(5) / 5, 1, v, padtype="constant", padlen=10),
        )(at)
        for v in (logs.mean(axis=1), logs.std(axis=1, ddof=1))
    )
    return envelope / (np.exp(mu - sd**2) + np.exp(mu))


def test_equals_a_plain_scipy_version_on_real_spikes(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg/seeg-spikes.edf")
    table = raw.hfo.detect("janca", picks=["L'2"]).to_data_frame()
    table = table[table.peak_time.between(2, 18)]
    score = plain_janca(raw.get_data(["L'2"])[0])
    samples = np.rint(table.peak_time * 200).astype(int)
    np.testing.assert_allclose(table.score, score[samples], rtol=0.03)
    peaks = signal.find_peaks(score, height=3.75, distance=25)[0]
    peaks = peaks[(peaks > 400) & (peaks < 3600)]
    assert len(peaks) > 30
    assert set(peaks) <= set(samples)


def test_threshold_on_gaussian_noise_is_6_43_sd():
    raw = recording([], duration=300, n_channels=1)
    assert len(raw.hfo.detect("janca")) == 0
    # At k1 = 3.65 / 2, a Rayleigh envelope is over the threshold for this share.
    expected = np.exp(-((6.43 / 2) ** 2) / 2)
    score = plain_janca(raw.get_data()[0])
    assert np.mean(score > 3.65 / 2) == pytest.approx(expected, rel=0.35)


def test_markers_close_in_time_make_one_discharge():
    raw = recording(
        [(0, 10, 200), (1, 10.01, -300), (2, 10.02, 200), (0, 20, 200), (1, 20.03, 200)]
    )
    events = raw.hfo.detect("janca")
    assert events.to_data_frame().discharge.tolist() == [0, 0, 0, 1, 2]
    assert np.sign(events.to_data_frame().deflection).tolist() == [1, -1, 1, 1, 1]
    first = events.tables["discharges"].iloc[0]
    assert (first.channel, first.n_channels) == ("1", 3)
    wide = raw.hfo.detect("janca", tolerance=0.03)
    assert wide.tables["discharges"].n_channels.tolist() == [3, 2]


def test_polyspike_gets_one_marker():
    table = recording([(0, 10, 200), (0, 10.08, 300), (0, 10.16, 200)]).hfo.detect(
        "janca"
    )
    assert table.to_data_frame().peak_time.tolist() == pytest.approx([10.08], abs=0.006)


def test_ambiguous_spike_needs_an_obvious_one_beside_it():
    raw = recording([(0, 10, 900), (1, 10, 200), (1, 20, 200)])
    table = raw.hfo.detect("janca", k1=20, k2=3.65).to_data_frame()
    assert table.ambiguous.tolist() == [False, True]
    assert table.peak_time.tolist() == pytest.approx([10, 10], abs=0.006)
    with pytest.raises(ValueError, match="k2 must be at most k1"):
        raw.hfo.detect("janca", k2=5)


def test_beta_rejection_drops_only_spikes_under_the_rhythm():
    raw = recording([(0, 30, 500), (1, 30, 200)], rhythm=15e-6)
    assert raw.hfo.detect("janca").to_data_frame().channel.tolist() == ["0", "1"]
    assert raw.hfo.detect("janca", beta=15).to_data_frame().channel.tolist() == ["1"]
