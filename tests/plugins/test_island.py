import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from tests.signals import background, ripple, spike

TIMES = np.arange(2.0, 59.0, 2.0)


def detect(wave, sfreq=2000.0, steady=lambda t: 0, seed=1000, **options):
    """Put a wave at each of TIMES into noise of about 1.2 µV in the ripple band."""
    data = background(1, sfreq, 60.0, seed)
    t = np.arange(data.shape[1]) / sfreq
    for time in TIMES:
        near = np.abs(t - time) < 0.9
        data[0, near] += 1e-6 * wave(t[near] - time)
    info = mne.create_info(["A1"], sfreq, "seeg")
    raw = mne.io.RawArray(data + 1e-6 * steady(t), info)
    return raw.hfo.detect("island", **options).to_data_frame()


def on_time(table):
    return table[np.abs(table.peak_time.values[:, None] - TIMES).min(axis=1) < 0.02]


def test_is_the_default():
    raw = mhs.simulate.intracranial(duration=10).raw
    assert raw.hfo.detect().provenance.method == "island"


@pytest.mark.parametrize("sfreq", [1024.0, 2000.0, 8000.0])
@pytest.mark.parametrize("frequency", [85, 147, 240, 272, 410])
def test_measures_a_gabor_atom(sfreq, frequency):
    sigma = 2 / frequency

    def atom(t):
        return 8 * np.exp(-0.5 * (t / sigma) ** 2) * np.cos(2 * np.pi * frequency * t)

    table = on_time(detect(atom, sfreq))
    np.testing.assert_allclose(table.peak_time, TIMES, atol=max(0.005, sigma / 2))
    assert table.frequency.median() == pytest.approx(frequency, rel=0.015)
    assert table.amplitude.median() == pytest.approx(8e-6, rel=0.12)
    assert table.duration.median() == pytest.approx(4.4 * sigma, rel=0.12)
    assert set(table.kind) == {"ripple" if frequency < 250 else "fast_ripple"}


def test_score_is_the_matched_filters_signal_to_noise_ratio():
    density = 200e-12 / (1 + (200 / 3) ** 2.6) + 0.002e-12
    energy = (3e-6) ** 2 / 2 * 0.06 * 3 / 8
    table = on_time(detect(lambda t: 3 * ripple(t, 200, 0.06)))
    assert table.score.median() == pytest.approx(energy / density, rel=0.2)


DECOYS = {
    "smooth spike": lambda t: 300 * spike(t),
    "sharp spike": lambda t: 300 * np.exp(-np.abs(t) / 0.006),
    "triangle": lambda t: 300 * np.maximum(1 - np.abs(t) / 0.015, 0),
    "step": lambda t: 100 * (t > 0) * np.exp(-np.abs(t) / 0.1),
    "pop": lambda t: 200.0 * (np.abs(t) < 0.0006),
    "two cycles": lambda t: 40 * ripple(t, 120, 0.025),
    "gamma": lambda t: 20 * ripple(t, 60, 0.2),
    "muscle": lambda t, rng=np.random.default_rng(0): (  # noqa: B008
        15 * rng.normal(size=len(t)) * np.exp(-((t / 0.1) ** 2))
    ),
}


@pytest.mark.parametrize("name", DECOYS)
def test_broad_things_are_not_hfos(name):
    assert len(detect(DECOYS[name])) <= 3  # of 29


@pytest.mark.parametrize("name", ["smooth spike", "sharp spike", "triangle"])
@pytest.mark.parametrize("frequency", [140, 330])
def test_hfos_that_ride_on_spikes_are_kept(name, frequency):
    table = detect(
        lambda t: DECOYS[name](t - 0.01) + 14 * ripple(t, frequency, 10 / frequency)
    )
    # At 140 Hz a sharp spike's ringing is larger than the ripple, and pulls it down.
    lowest = 0.8 if frequency == 140 and name != "smooth spike" else 0.9
    kept = on_time(table).frequency.between(lowest * frequency, 1.1 * frequency)
    assert kept.sum() >= 26  # of 29


def test_ripple_and_fast_ripple_at_once_are_both_found():
    table = on_time(
        detect(lambda t: 8 * ripple(t, 110, 0.09) + 5 * ripple(t, 380, 0.03))
    )
    assert table.kind.value_counts().min() >= 27
    assert set(table.kind) == {"ripple", "fast_ripple"}


@pytest.mark.parametrize("mains", [50, 60])
def test_strong_drifting_harmonics_hide_no_ripple_even_at_their_frequency(mains):
    def hum(t):
        phase = 2 * np.pi * (mains + 0.03) * t + 1.5 * np.sin(t / 7)
        return sum(40 / k * np.sin(k * phase) for k in range(1, 10))

    table = detect(lambda t: 5 * ripple(t, 3 * mains, 0.07), steady=hum)
    assert len(on_time(table)) == len(TIMES)
    assert len(table) <= len(TIMES) + 2
    assert len(detect(DECOYS["pop"], steady=hum)) <= 3


def test_steady_line_and_sharp_low_pass_make_no_events():
    assert len(detect(lambda t: 0, steady=lambda t: np.sin(2 * np.pi * 217 * t))) <= 3
    raw = mhs.simulate.intracranial(soz=[], artifact_rate=0, duration=30).raw
    data = mne.filter.filter_data(raw.get_data(), 2000, None, 400, h_trans_bandwidth=20)
    assert (
        mne.io.RawArray(data, raw.info).hfo.detect("island").rates().rate.mean() < 1.2
    )


def test_false_alarm_rate_is_as_stated():
    raw = mhs.simulate.intracranial(soz=[], artifact_rate=0, random_state=1000).raw
    for stated in (1.0, 5.0):
        rate = raw.hfo.detect("island", false_alarms=stated).rates().rate.mean()
        assert rate == pytest.approx(stated, rel=0.4)


def test_finds_the_clear_zurich_marks(data_dir):
    path = next((data_dir / "ieeg/zurich-bids").rglob("*.vhdr"))
    table = (
        mne.io.read_raw(path).hfo.detect("island", reference="bipolar").to_data_frame()
    )
    # Model-labelled: the marks with four or more plain cycles. AR1-AR2 has one more at
    # 0.33 s, at the band's very edge; its mark and AR2-AR3's at 3.53 s are two humps.
    clear = {
        "AR1-AR2": (2.19,),
        "AR2-AR3": (0.32, 2.19),
        "AHR1-AHR2": (3.53,),
        "AHR2-AHR3": (3.54,),
        "AHR3-AHR4": (3.53,),
    }
    reach = table.duration / 2 + 0.02
    found = [
        ((table.channel == channel) & ((table.peak_time - time).abs() < reach)).any()
        for channel, times in clear.items()
        for time in times
    ]
    assert all(found)
    assert table.onset.min() > 0.05  # the file starts with a transient


def test_most_real_sharp_spikes_are_not_taken_for_ripples(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg/seeg-spikes.edf")
    picks = ["L'1", "L'2", "L'3"]
    assert len(raw.hfo.detect("janca", picks=picks)) > 140
    assert len(raw.hfo.detect("island", picks=picks)) < 10


def test_high_harmonics_are_removed_when_the_low_ones_are_notched():
    def hum(t):
        return sum(40 / k * np.sin(2 * np.pi * 60 * k * t) for k in range(4, 9))

    assert len(on_time(detect(lambda t: 8 * ripple(t, 330, 0.04), steady=hum))) >= 28


def test_spikes_in_high_passed_data_are_not_ripples():
    data = background(1, 2000.0, 60.0)
    t = np.arange(data.shape[1]) / 2000
    data += sum(1.5e-3 * np.exp(-np.abs(t - time) / 0.008) for time in TIMES)
    raw = mne.io.RawArray(data, mne.create_info(["A1"], 2000.0, "seeg"))
    assert len(raw.filter(80, None).hfo.detect("island")) <= 3


def test_long_oscillation_is_one_event():
    def wave(t):
        return 20 * np.sin(2 * np.pi * 350 * t) * np.exp(-((t / 0.1) ** 8))

    table = detect(wave)
    assert len(on_time(table)) >= 27
    assert len(table) <= len(TIMES) + 2
    assert table.duration.median() == pytest.approx(0.2, rel=0.35)


def test_coarse_converter_makes_no_events():
    data = np.round(background(4, 2000.0, 60.0) / 20e-6) * 20e-6
    raw = mne.io.RawArray(data, mne.create_info(4, 2000.0, "seeg"))
    assert raw.hfo.detect("island").rates().rate.mean() < 1
