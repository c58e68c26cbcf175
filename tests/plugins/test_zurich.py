import mne
import numpy as np
import pytest
from scipy import signal, stats

import mne_hfo_suite as mhs
from mne_hfo_detectors._filters import equiripple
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


def test_ceiling_rejects_large_ripples_and_can_be_raised():
    x = bursts(10) + 80e-6 * ripple(np.arange(20000) / 2000 - 5)
    for options, count in (({}, 0), ({"ripple_ceiling": np.inf}, 1)):
        table = plain.as_raw(x, 2000).hfo.detect("zurich", **options).to_data_frame()
        assert len(table.query("kind == 'ripple' and 4.98 < peak_time < 5.02")) == count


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
