"""spike_ripple on pointed spikes, behind SciPy's filters, which no header states."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite  # noqa: F401
from tests.signals import background, ripple

FAST, SLOW = 2000, 500
TIMES = 1.0 + 0.9 * np.arange(18)


def triangle(t, width):
    return np.interp(t, [-width, 0, 1.5 * width], [0, 1, 0])


def two_points(t, width):
    return triangle(t + 0.022, width) + 0.8 * triangle(t - 0.022, width)


def four_points(t, width):
    apart = 0.012 + width / 2
    peaks = enumerate((0.7, 1, 0.8, 0.6), -1)
    return sum(a * np.maximum(1 - np.abs(t - i * apart) / 0.011, 0) for i, a in peaks)


def cusp(t, width):
    return np.exp(-np.abs(t) / (0.6 * width))


def notched(x):
    for hertz in (50, 100, 150):
        x = signal.lfilter(*signal.iirnotch(hertz, 30, FAST), x)
    return FILTERS["butterworth"](x)


def causal(sos):
    return lambda x: signal.sosfilt(sos, x)


FILTERS = {
    "butterworth": causal(signal.butter(4, 150, fs=FAST, output="sos")),
    "chebyshev": causal(signal.cheby1(8, 0.5, 135, fs=FAST, output="sos")),
    "brick wall": lambda x: signal.convolve(
        x, [signal.firwin(801, 125, fs=FAST)], "same"
    ),
    "notched": notched,
}


def patient(shape, through, hertz=None, times=TIMES, n_channels=1, seed=0):
    """Give spikes of 200 to 400 µV, and ripples of 5 µV on every other one."""
    rng, t = np.random.default_rng(seed), np.arange(18 * FAST) / FAST
    source = np.zeros(len(t))
    for i, at in enumerate(times + rng.uniform(0, 0.002, len(times))):
        source += rng.uniform(200e-6, 400e-6) * shape(t - at, rng.uniform(0.014, 0.022))
        source += 60e-6 * np.exp(-(((t - at - 0.12) / 0.1) ** 2))
        if hertz and i % 2 == 0:
            source += 5e-6 * ripple(t - at + rng.uniform(0, 0.02), hertz, 0.1)
    data = 0.4 * background(n_channels, FAST, 18.0, seed) + source
    info = mne.create_info(n_channels, SLOW, "eeg")
    return mne.io.RawArray(FILTERS[through](data)[:, :: FAST // SLOW], info)


@pytest.mark.parametrize(
    ("shape", "through"),
    [
        (triangle, "butterworth"),
        (triangle, "chebyshev"),
        (two_points, "brick wall"),
        (two_points, "notched"),
        (four_points, "butterworth"),
    ],
)
def test_ringing_is_no_phfo(shape, through):
    raw = patient(shape, through)
    events = raw.hfo.detect("spike_ripple", spikes=TIMES)
    assert events.rates("phfo")["count"].sum() == 0
    assert any("ringing" in note for note in events.notes)
    untested = raw.hfo.detect("spike_ripple", spikes=TIMES, min_excess=0)
    assert untested.rates("phfo")["count"].sum() >= 2


@pytest.mark.parametrize(
    ("shape", "through", "hertz"),
    [(triangle, "butterworth", 135), (cusp, "chebyshev", 110), (cusp, "notched", 125)],
)
def test_a_ripple_smaller_than_the_ringing_is_found_and_measured(shape, through, hertz):
    events = patient(shape, through, hertz).hfo.detect("spike_ripple", spikes=TIMES)
    found = events.to_data_frame().query("kind == 'phfo'")
    spikes = np.abs(found.peak_time.to_numpy()[:, None] - TIMES).argmin(axis=1)
    assert len(found) >= 6
    assert not (spikes % 2).any()
    assert found.frequency.median() == pytest.approx(hertz, abs=4)
    assert found.amplitude.median() == pytest.approx(4.5e-6, abs=1.2e-6)


def test_one_pointed_spike_needs_no_others():
    for hertz, expected in ((None, 0), (135, 1)):
        raw = patient(triangle, "butterworth", hertz, TIMES[5:6])
        events = raw.hfo.detect("spike_ripple", spikes=TIMES[5:6])
        assert events.rates("phfo")["count"].sum() == expected


def smooth_spikes(rng, field, ripples):
    t = np.arange(18 * SLOW) / SLOW
    source = sum(150e-6 * np.exp(-(((t - at) / 0.02) ** 2)) for at in TIMES)
    source += sum(60e-6 * np.exp(-(((t - at - 0.12) / 0.1) ** 2)) for at in TIMES)
    source += sum(4e-6 * ripple(t - at, rng.uniform(125, 140), 0.09) for at in ripples)
    return np.outer(field, source) + 0.4 * background(len(field), SLOW, 18.0)


def test_the_channels_together_show_a_ripple_that_muscle_hides_on_each():
    rng, field = np.random.default_rng(0), np.linspace(1, -0.6, 12)
    data = smooth_spikes(rng, field, TIMES)
    data += np.outer(rng.uniform(0.7, 1, 12), rng.normal(0, 4e-6, data.shape[1]))
    raw = mne.io.RawArray(data, mne.create_info(12, SLOW, "eeg"))
    found = raw.hfo.detect("spike_ripple", spikes=TIMES).to_data_frame()
    found = found.query("kind == 'phfo'")
    assert len(found) >= 16
    assert found.combined.all()
    assert set(found.channel) <= {"0", "1"}
    assert found.amplitude.median() == pytest.approx(4e-6, rel=0.2)
    alone = raw.hfo.detect("spike_ripple", spikes=TIMES, combine_channels=False)
    assert alone.rates("phfo")["count"].sum() <= 2


def test_ripples_that_fall_on_spikes_by_chance_are_no_phfos():
    rng = np.random.default_rng(0)
    # One in four lies on a spike, which is about the share of the time that they take.
    ripples = np.concatenate([TIMES[::3], TIMES[:10] - 0.27, TIMES[8:] + 0.27])
    info = mne.create_info(1, SLOW, "eeg")
    raw = mne.io.RawArray(smooth_spikes(rng, [1.0], ripples[:4]), info)
    assert (
        raw.hfo.detect("spike_ripple", spikes=TIMES).rates("phfo")["count"].sum() == 4
    )
    ripples = np.delete(ripples, [4, 5])
    raw = mne.io.RawArray(smooth_spikes(rng, [1.0], ripples), info)
    events = raw.hfo.detect("spike_ripple", spikes=TIMES)
    assert events.rates("phfo")["count"].sum() == 0
    assert any("not tied to the spikes" in note for note in events.notes)


def test_real_ripples_on_real_spikes_are_not_taken_for_ringing(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg/ripples-on-spikes_raw.fif").pick("S1")
    raw.load_data().resample(SLOW)
    sos = signal.butter(4, 80, "highpass", fs=SLOW, output="sos")
    size = np.abs(signal.hilbert(signal.sosfiltfilt(sos, raw.get_data()[0])))
    bursts = signal.find_peaks(size, 12 * np.median(size), distance=50)[0] / SLOW
    table = raw.hfo.detect("spike_ripple", spikes=bursts).to_data_frame()
    ripples = table.query("rides and oscillates and prominence >= 15")
    assert len(ripples) >= 10
    assert ripples.passes.mean() >= 0.8
