import mne
import numpy as np
import pytest
from scipy import signal, stats

import mne_hfo_suite as mhs
from mne_hfo_detectors._filters import equiripple
from mne_hfo_detectors.zurich import _baseline
from mne_hfo_detectors.zurich._entropy import entropy_above
from mne_hfo_detectors.zurich._params import Params, split_band
from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Signal
from tests import plain
from tests.signals import background, ripple

SETTINGS = {
    "ripple": ((80, 240), 25, 95, 40, 30e-6),
    "fast_ripple": ((250, 490), 9, 70, 20, 20e-6),
}


def plain_zurich(x, kind):
    (low, high), smoothing, percentile, shortest, ceiling = SETTINGS[kind]
    edges = [0, low - 10, low, high, high + 10, 1000]
    taps = signal.remez(
        405, edges, [0, 1, 0], weight=[57.5, 1, 57.5], maxiter=99, fs=2000
    )
    filtered = signal.filtfilt(taps, 1, x)
    envelope = np.convolve(abs(signal.hilbert(filtered)), np.ones(smoothing), "same")
    envelope /= smoothing
    baseline = []
    for first in range(0, len(x), 2000):
        power = abs(plain.stockwell(x[first : first + 2000], range(low + 1, 501))) ** 2
        for a, b in plain.runs(stats.entropy(power)[40:-40] > 0.9 * np.log(len(power))):
            samples = np.arange(a, b) + first + 40
            if b - a >= 20 and abs(filtered[samples]).max() <= 10e-6:
                baseline.extend(samples)
    level, large = (
        np.percentile(envelope[baseline], percentile),
        np.percentile(filtered[baseline], 99),
    )
    events = [
        (a, b)
        for a, b in plain.runs(envelope > 0.99 * level)
        if any(d - c >= shortest for c, d in plain.runs(envelope[a:b] >= level))
        and envelope[a:b].max() <= ceiling
        and any(
            d - c >= 6
            for c, d in plain.runs(plain.half_wave_peaks(filtered[a:b]) > large)
        )
    ]
    return [(a, b) for a, b in plain.merged(events, 40) if b - a <= 400]


def bursts(duration, ripples=(), fast=(), seed=0):
    t, x = np.arange(2000 * duration) / 2000, background(1, 2000, duration, seed)[0]
    x += sum(15e-6 * ripple(t - at) for at in ripples)
    return x + sum(8e-6 * ripple(t - at, 340, 0.04) for at in fast)


@pytest.mark.parametrize("kind", SETTINGS)
def test_equals_a_plain_scipy_version(kind):
    x = bursts(12, np.arange(0.7, 12), np.arange(0.3, 12))
    expected = plain_zurich(x, kind)
    table = plain.as_raw(x, 2000).hfo.detect("zurich").to_data_frame()
    assert len(expected) >= 12
    found = plain.bounds(table[table.kind == kind], 2000)
    assert plain.share_alike(found, expected, samples=1) == 1


@pytest.mark.parametrize("sfreq", [1000, 2000, 5000, 10000])
def test_filter_meets_the_authors_specification(sfreq):
    taps = equiripple(
        (250, 490), sfreq, widths=(10, 10), ripple=1, attenuations=(60, 60)
    )
    freqs, gain = signal.freqz(taps, worN=2**15, fs=sfreq)
    decibels = 20 * np.log10(abs(gain) + 1e-12)
    assert np.ptp(decibels[(freqs >= 250) & (freqs <= 490)]) < 1.3
    assert decibels[(freqs <= 240) | (freqs >= 500)].max() < -58


def test_co_occurrence_and_hfo_area():
    data = [bursts(20, seed=seed) for seed in range(12)]
    data[3] = bursts(20, [2, 4, 6, 8], [1.98, 2.04, 4, 6, 12], seed=3)
    data[5] = bursts(20, np.arange(1, 19), np.arange(1.5, 19), seed=5)  # never at once
    data[7] = bursts(20, [3], [3], seed=7)
    raw = plain.as_raw(data, 2000)
    raw.set_annotations(mne.Annotations([15], [5], ["BAD"], ch_names=[["A4"]]))
    events = raw.hfo.detect("zurich")
    both, area = events.tables["frandr"], events.tables["hfo_area"]
    assert both.channel.tolist() == ["A4", "A8", "A4", "A4"]
    assert set(both.kind) == {"ripple"}
    np.testing.assert_allclose(both.peak_time, [2, 3, 4, 6], atol=0.01)
    assert events.to_data_frame().frandr.sum() == 4
    np.testing.assert_allclose(area.frandr_rate[["A4", "A6", "A8"]], [12, 0, 3])
    np.testing.assert_allclose(area.ripple_rate, events.rates("ripple").rate)
    assert area.index[area.in_area].tolist() == ["A4"]

    few = raw.hfo.detect("zurich", picks=["A4", "A8"])
    assert not few.tables["hfo_area"].in_area.any()
    assert "too few channels" in few.notes[-1]


def with_losses():
    """On A2, 4 ripples are too large, 2 too long and 1 both; on A3, 3 fast ones."""
    t = np.arange(2000 * 40) / 2000
    data = [bursts(40, [5, 15], seed=seed) for seed in range(3)]
    data[0] += 45e-6 * ripple(t - 10.01)
    data[1] += sum(45e-6 * ripple(t - at) for at in (0.3, 9.99, 20.0, 33))
    data[1] += sum(15e-6 * ripple(t - at, duration=0.5) for at in (12, 25))
    data[1] += 45e-6 * ripple(t - 37, duration=0.5)
    data[2] += sum(30e-6 * ripple(t - at, 340, 0.04) for at in (8, 18, 28))
    return plain.as_raw(data, 2000)


def dropped(events):
    return [note for note in events.notes if "dropped" in note]


@pytest.mark.parametrize(
    "options", [{}, {"window": 10}, {"window": 10, "block_mb": 0.1, "n_jobs": 2}, None]
)
def test_events_that_are_too_large_or_too_long_are_counted(options):
    inst = with_losses()
    if options is None:
        inst = mne.make_fixed_length_epochs(inst, 40 / 3 - 0.001)
    with pytest.warns(RuntimeWarning, match="rates are far too low"):
        events = inst.hfo.detect("zurich", **options or {})
    assert dropped(events) == [
        "Some ripple rates are far too low. zurich dropped 8 ripples, on A2 (7), A1 "
        "(1): 5 over its amplitude ceiling of 30 µV, 2 longer than 200 ms, 1 both. To "
        "keep such events, set ripple_ceiling=np.inf and max_duration=np.inf.",
        "Some fast ripple rates are far too low. zurich dropped 3 fast ripples, on A3: "
        "over its amplitude ceiling of 20 µV. To keep such events, set "
        "fast_ceiling=np.inf.",
    ]
    table = events.to_data_frame()
    assert "dropped" not in table
    assert table.amplitude.max() < 20e-6
    assert table.duration.max() <= 0.2


@pytest.mark.filterwarnings("ignore:Some .* rates")
def test_lifting_the_limits_gives_as_many_events_as_were_counted():
    raw, keys = with_losses(), ["channel", "kind", "onset", "duration"]
    limits = dict.fromkeys(["ripple_ceiling", "fast_ceiling", "max_duration"], np.inf)
    usual, lifted = raw.hfo.detect("zurich"), raw.hfo.detect("zurich", **limits)
    both = lifted.to_data_frame().merge(
        usual.to_data_frame(), "left", keys, indicator=True
    )
    added = both[both._merge == "left_only"].kind.value_counts()
    assert added.to_dict() == {"ripple": 8, "fast_ripple": 3}
    assert not dropped(lifted)


@pytest.mark.filterwarnings("error")
def test_a_small_loss_is_a_note_even_if_no_event_is_left():
    x = bursts(6, seed=1) + 45e-6 * ripple(np.arange(12000) / 2000 - 3)
    events = plain.as_raw(x, 2000).hfo.detect("zurich")
    assert len(events) == 0
    assert dropped(events)[0].startswith("zurich dropped 1 ripple, on A1: over its")


def test_what_another_rule_rejects_is_not_counted_as_dropped():
    assert not dropped(with_losses().hfo.detect("zurich", min_peaks=500))


def test_noise_over_a_weak_baseline_is_not_called_a_rate_that_is_too_low():
    with pytest.warns(RuntimeWarning, match="quietest moments"):
        events = plain.as_raw(8 * bursts(30, seed=1), 2000).hfo.detect("zurich")
    assert dropped(events)
    for note in dropped(events):
        assert note.startswith("zurich dropped")
        assert "may be noise" in note


@pytest.mark.parametrize(("later_gain", "weak"), [(7, True), (1, False)])
def test_seeking_baseline_only_where_the_signal_is_small_changes_nothing(
    later_gain, weak, monkeypatch
):
    x = np.float32([bursts(200)])
    x[:, :130000] += 15e-6 * np.sin(2 * np.pi * 133 * np.arange(130000) / 2000)
    x[:, 130000:] *= later_gain
    spans = np.array([[0, 160001], [162000, 400000]])
    given = Signal(data=x, sfreq=2000, band=(80, 500), spans=spans)
    filtered = dsp.bandpass(x, 2000, (80, 240))[None]
    arguments = given, split_band((80, 240), Params()), filtered, Params()
    (quick,) = _baseline.find_baselines(*arguments)
    monkeypatch.setattr(_baseline, "_small_parts", lambda _, pieces, *rest: pieces)
    (full,) = _baseline.find_baselines(*arguments)
    np.testing.assert_array_equal(quick.samples, full.samples)
    assert np.sum(quick.samples > 130000) > 1000
    assert quick.weak == full.weak == weak


def test_entropy_equals_scipys():
    power = 10 ** np.random.default_rng(0).uniform(-16, -8, (7, 1500))
    widths = np.arange(1, 8)
    shares = entropy_above(np.float32(power), np.float32(widths), np.array([0, 3]))
    for share, first in zip(shares, (0, 3), strict=True):
        every_hertz = power[first:].repeat(widths[first:], axis=0)
        expected = stats.entropy(every_hertz) / np.log(len(every_hertz))
        np.testing.assert_allclose(share, expected, atol=2e-6)


def test_channel_without_baseline_is_warned_of_and_has_no_rate_in_the_area():
    tone = 15e-6 * np.sin(2 * np.pi * 133 * np.arange(20000) / 2000)
    raw = plain.as_raw([bursts(10, [5]), bursts(10) + tone], 2000)
    with pytest.warns(RuntimeWarning, match="no baseline on A2 for"):
        events = raw.hfo.detect("zurich")
    assert events.tables["hfo_area"].ripple_rate.isna().tolist() == [False, True]
    assert events.rates("ripple")["count"]["A2"] == 0
    assert "marked" not in events.to_data_frame()


@pytest.mark.parametrize("cause", ["large background", "mains harmonic"])
def test_noise_that_passes_for_want_of_baseline_is_warned_of(cause):
    x = bursts(30, seed=1)
    hum = 4e-6 * np.sin(2 * np.pi * 150 * np.arange(len(x)) / 2000)
    raw = plain.as_raw([x, 6 * x if cause == "large background" else x + hum], 2000)
    with pytest.warns(RuntimeWarning, match="quietest moments of A2 for"):
        events = raw.hfo.detect("zurich")
    ripples = events.to_data_frame().query("kind == 'ripple'")
    assert ripples.weak_baseline.tolist() == (ripples.channel == "A2").tolist()
    rates = events.rates("ripple").rate
    assert rates["A2"] > 30 > 6 > rates["A1"]
    np.testing.assert_allclose(events.tables["hfo_area"].ripple_rate, rates)


@pytest.mark.filterwarnings("error")
def test_without_the_baseline_ceiling_the_size_of_noise_does_not_matter():
    raw = plain.as_raw([gain * bursts(30, seed=1) for gain in (1, 4)], 2000)
    counts = raw.hfo.detect("zurich", baseline_ceiling=np.inf).rates()["count"]
    assert counts["A1"] == counts["A2"] <= 3


def test_time_without_baseline_does_not_count_in_the_area():
    x = bursts(40, [33, 36])
    x[:60000] += 15e-6 * np.sin(2 * np.pi * 133 * np.arange(60000) / 2000)
    raw = plain.as_raw(x, 2000).set_annotations(mne.Annotations(28, 3, "BAD"))
    with pytest.warns(RuntimeWarning, match="no baseline on A1"):
        events = raw.hfo.detect("zurich", window=10)
    count = events.rates("ripple")["count"]["A1"]
    assert count >= 2
    assert events.tables["hfo_area"].ripple_rate["A1"] == pytest.approx(count * 60 / 9)


def test_baseline_is_sought_further_on_if_the_first_minute_has_none():
    x = bursts(70, [66])
    x[:124000] += 15e-6 * np.sin(2 * np.pi * 133 * np.arange(124000) / 2000)
    with pytest.warns(RuntimeWarning, match="quietest moments"):
        table = plain.as_raw(x, 2000).hfo.detect("zurich").to_data_frame()
    assert table.peak_time.between(65.95, 66.05).any()


def test_without_a_fast_ripple_band_there_is_no_area():
    events = plain.as_raw(bursts(10, [5]), 2000).resample(500).hfo.detect("zurich")
    assert set(events.to_data_frame().kind) == {"ripple"}
    assert list(events.tables["hfo_area"]) == ["ripple_rate"]
    assert "no HFO area" in events.notes[-1]


def test_a_low_pass_that_narrows_the_fast_band_is_warned_of():
    raw = plain.as_raw(bursts(20), 2000).filter(None, 330)
    with pytest.warns(RuntimeWarning, match="only 250-330 Hz for the kind fast_ripple"):
        events = raw.hfo.detect("zurich")
    assert events.rates("fast_ripple").rate["A1"] > 30
    assert not any("noise" in n for n in raw.hfo.detect("zurich", band=(80, 250)).notes)


def test_noise_gives_about_as_many_events_at_every_rate():
    counts = [
        len(plain.as_raw(background(2, sfreq, 300, 1000), sfreq).hfo.detect("zurich"))
        for sfreq in (1000, 2000, 5000)
    ]
    print("events in 10 minutes of noise:", counts)
    np.testing.assert_allclose(counts, np.median(counts), rtol=0.25)


def test_a_kind_with_too_little_band_is_not_a_silent_zero():
    raw = mhs.simulate.intracranial(duration=20).raw.pick(["LA1"])
    with pytest.warns(RuntimeWarning, match="the other is not sought"):
        raw.hfo.detect("zurich", band=(80, 275))
