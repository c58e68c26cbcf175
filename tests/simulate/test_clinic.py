from functools import cache

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from benchmarks._real_scalp import real_background
from mne_hfo_suite.simulate._clinic._caps import cap_names
from tests.scalp import FOCI, generating_head

LEFT_TEMPORAL = {"T7", "FT7", "FT9", "TP7", "TP9", "C5"}


def simulate(**options):
    usual = {"foci": FOCI[:1], "n_spikes": 8, "duration": 12.0}
    return mhs.simulate.clinical_scalp(head=generating_head(), **usual | options)


def as_raw(data, sfreq):
    info = mne.create_info(generating_head().ch_names, sfreq, "eeg")
    return mne.io.RawArray(np.tile(data, (64, 1)), info, first_samp=700)


def faint(sfreq=500.0, duration=12):
    """A background in which only the events can be seen."""
    noise = np.random.default_rng(0).normal(0, 1e-10, round(duration * sfreq))
    return as_raw(noise, sfreq)


def alone(kind, amount, **options):
    return simulate(foci=0, background=faint(), mimics={kind: amount}, **options)


def at_peak(sim, event):
    """Give every channel at an event's peak."""
    column = sim.raw.get_data()[:, round(event.peak_time * sim.raw.info["sfreq"])]
    return dict(zip(sim.raw.ch_names, column, strict=True))


@cache
def impulse_response(design, causal):
    pulse = as_raw(signal.unit_impulse(4000, 2000) * 1e-4, 1000.0)
    options = {"anti_alias": 0.3, "filter_design": design, "causal": causal}
    sim = simulate(foci=0, background=pulse, duration=None, **options)
    return sim.raw.get_data()[0] / 1e-4


def response(design, causal=True):
    """Give the response at every quarter of a hertz."""
    return np.fft.rfft(np.fft.ifftshift(impulse_response(design, causal)))


@pytest.mark.parametrize(
    ("design", "make"),
    [
        ("butterworth", lambda: signal.butter(4, 300, analog=True)),
        ("bessel", lambda: signal.bessel(4, 300, analog=True, norm="mag")),
    ],
)
def test_the_filter_is_scipys_in_gain_and_phase(design, make):
    expected = signal.freqs(*make(), np.arange(1800) / 4)[1]
    np.testing.assert_allclose(response(design)[:1800], expected, atol=0.01)


@pytest.mark.parametrize("design", ["butterworth", "chebyshev", "elliptic", "fir"])
def test_every_filter_is_3_db_down_at_its_corner_and_causal_if_asked(design):
    gain = np.abs(response(design))
    assert gain[4 * 300] == pytest.approx(0.707, abs=0.015)
    assert gain[4 * 100] == pytest.approx(1, abs=0.06)
    assert gain[4 * 480] < 0.16
    assert np.sum(impulse_response(design, True)[:2000] ** 2) < 0.005
    np.testing.assert_allclose(response(design, False)[:1900], gain[:1900], atol=0.01)


def test_spikes_are_filtered_before_sampling_and_their_times_allow_for_it():
    options = {"spike_shape": "triangle", "n_spikes": 6}
    fine = simulate(background=faint(8000.0), anti_alias=None, **options)
    sim = simulate(background=faint(), anti_alias=0.25, **options)
    row = [sim.events.channel[0]]
    sharp = fine.raw.get_data(row)[0]
    sos = signal.butter(4, 125, fs=8000, output="sos")
    expected, recorded = signal.sosfilt(sos, sharp), sim.raw.get_data(row)[0]
    for before, after in zip(
        *(s.events.itertuples() for s in (fine, sim)), strict=True
    ):
        first = round(before.peak_time * 500) - 50
        near = expected[16 * first :][:1600]
        peak = np.abs(near).argmax()
        assert after.peak_time == pytest.approx(first / 500 + peak / 8000, abs=3e-4)
        assert after.peak_time - before.peak_time > 0.003
        np.testing.assert_allclose(
            recorded[first:][:100] / after.amplitude,
            near[::16] / np.abs(near[peak]),
            atol=0.006,
        )
    assert np.ptp(fine.events.peak_time * 500 % 1) > 0.3  # off the grid


@pytest.mark.parametrize("shape", ["pointed", "blunt", "steep", "polyspike"])
def test_spikes_have_their_stated_height_and_are_negative_over_the_focus(shape):
    sim = simulate(background=faint(2000.0), spike_shape=shape)
    assert sim.events.amplitude.between(50e-6, 400e-6).all()
    assert sim.events.amplitude.nunique() == 8
    for event in sim.events.itertuples():
        field = at_peak(sim, event)
        assert min(field, key=field.get) == event.channel in LEFT_TEMPORAL
        assert field[event.channel] == pytest.approx(-event.amplitude, rel=0.03)


def test_pointed_spikes_ring_in_the_ripple_band_and_blunt_ones_do_not():
    sos = signal.butter(4, (80, 200), "bandpass", fs=500, output="sos")
    ringing = {}
    for shape in ("pointed", "blunt"):
        sim = simulate(background=faint(), spike_shape=shape, spike_amplitude=300e-6)
        ringing[shape] = signal.sosfiltfilt(sos, sim.raw.get_data()).std()
    assert ringing["pointed"] > 5 * ringing["blunt"]


def test_ripples_are_all_that_their_amplitude_changes():
    options = {"ripple_share": 0.5, "anti_alias": 0.25, "state": "awake", "ecg": True}
    sim, without = simulate(**options), simulate(ripple_amplitude=0, **options)
    difference = sim.raw.get_data() - without.raw.get_data()
    ripples = sim.events.query("kind == 'ripple'")
    assert len(ripples) == 4 == len(sim.events) - len(without.events)
    for event in ripples.itertuples():
        near = slice(round(event.onset * 500) - 30, round(event.onset * 500) + 80)
        wave = difference[sim.raw.ch_names.index(event.channel), near]
        assert 3e-6 <= event.amplitude <= 5e-6
        peak = np.abs(signal.resample(wave, 2200)).max()
        assert peak == pytest.approx(event.amplitude, rel=0.01)
        frequency = np.abs(np.fft.rfft(wave, 500)).argmax()
        assert 80 < frequency < 125
        assert frequency == pytest.approx(event.frequency, abs=4)
        difference[:, near] = 0
    assert np.abs(difference).max() < 1e-9


def test_a_spike_spreads_to_a_second_patch_after_its_delay():
    sim, still = simulate(spread=0.03), simulate()
    first, second = (sim.events.query("focus == @i") for i in (0, 1))
    assert set(second.kind) == {"spread"}
    delays = second.peak_time.to_numpy() - first.peak_time.to_numpy()
    np.testing.assert_allclose(delays, 0.03, atol=0.0032)
    origin, destination = (sim.head.positions[p].mean(axis=0) for p in sim.patches)
    assert 0.02 < np.linalg.norm(origin - destination) < 0.06
    assert destination[0] < 0
    added = sim.raw.get_data() - still.raw.get_data()
    field = added[:, round(second.peak_time.iloc[0] * 500)]
    assert np.corrcoef(field, sim.patterns[1])[0, 1] > 0.999


@pytest.mark.parametrize(
    ("kind", "sites", "sign"),
    [
        ("blink", "Fp1 Fpz Fp2", 1),
        ("vertex", "Cz", -1),
        ("k_complex", "Fz F1 F2 FC1 FC2", -1),
        ("posts", "O1 O2", 1),
        ("mu", "C3 C4 C5 C6 CP3 CP4 FC3 FC4", -1),
        ("wicket", "T7 T8 TP7 TP8 FT7 FT8 C5 C6", -1),
        ("alpha", "O1 O2 PO3 PO4 PO7 PO8", 0),
        ("spindle", "Cz Fz F1 F2 FC1 FC2 CP1 CP2 C1 C2", 0),
        ("eye_movement", "F7 F8 F9 F10 AF7 AF8", 0),
        ("heartbeat", "TP9 TP10 FT9 FT10 P9 P10 F9 F10", 0),
    ],
)
def test_mimics_peak_where_and_as_the_atlases_say(kind, sites, sign):
    sim = alone(kind, 40 if kind == "heartbeat" else 10)
    events = sim.events.query("kind == @kind")
    assert len(events) >= 2
    for event in events.itertuples():
        field = at_peak(sim, event)
        assert max(field, key=lambda name: abs(field[name])) in sites.split()
        assert abs(field[event.channel]) == pytest.approx(event.amplitude, rel=0.25)
        assert sign * field[event.channel] >= 0


def test_mu_is_arched_and_spindles_are_at_sigma():
    for kind, low, high in (("mu", 8, 12), ("spindle", 10.5, 15.5)):
        sim = alone(kind, 5)
        wave = sim.raw.get_data([sim.events.channel[0]])[0]
        assert low < np.abs(np.fft.rfft(wave)).argmax() / 12 < high
        assert (-wave.min() > 1.6 * wave.max()) == (kind == "mu")


def test_a_pop_and_a_noisy_electrode_touch_one_channel():
    for kind, amount in (("pop", 5), ("noisy_electrode", 1)):
        sim = alone(kind, amount)
        [row] = np.flatnonzero(np.ptp(sim.raw.get_data(), axis=1) > 1e-8)
        assert sim.events.channel.tolist() == [sim.raw.ch_names[row]]


def test_eog_and_ecg_show_the_eyes_and_the_heart():
    mimics = {"blink": 10, "eye_movement": 5, "heartbeat": 60}
    sim = simulate(foci=0, background=faint(), mimics=mimics, eog=True, ecg=True)
    assert sim.raw.get_channel_types()[-3:] == ["eog", "eog", "ecg"]
    beats = signal.find_peaks(sim.raw.get_data(["ECG"])[0], height=6e-4)[0] / 500
    truth = sim.events.query("kind == 'heartbeat'").peak_time
    np.testing.assert_allclose(beats, truth, atol=0.003)
    for event in sim.events.query("kind == 'blink'").itertuples():
        assert at_peak(sim, event)["VEOG"] > event.amplitude
    glance = at_peak(sim, next(sim.events.query("kind == 'eye_movement'").itertuples()))
    assert glance["F7"] * glance["F8"] < 0 < glance["F7"] * glance["HEOG"]
    assert (sim.events.kind == "lateral_rectus").sum() == 2


def ripple_band_levels(raw):
    data = raw.get_data()
    freqs, power = signal.welch(
        data - data.mean(axis=0), raw.info["sfreq"], nperseg=500, average="median"
    )
    return np.sqrt(power[:, (freqs >= 80) & (freqs < 240)].sum(axis=1) * freqs[1])


def test_awake_is_as_noisy_in_the_ripple_band_as_a_real_person(data_dir):
    real = ripple_band_levels(real_background(12))
    awake, quiet = (
        ripple_band_levels(simulate(foci=0, state=state, sfreq=1000.0).raw)
        for state in ("awake", "quiet")
    )
    assert 0.85 < np.median(awake) / np.median(real) < 1.5
    assert np.median(quiet) < 0.7 * np.median(real)
    names = generating_head().ch_names
    assert awake[names.index("T7")] > 2 * awake[names.index("Cz")]


def test_the_real_background_is_extended_without_steps(data_dir):
    data = real_background(40).get_data()
    assert data.shape == (63, 40000)
    steps = np.median(np.abs(np.diff(data)), axis=0)
    assert steps.max() < 6e-6  # The recording's breaks jump by over 50 µV.


def test_a_background_is_kept_and_spikes_avoid_its_gaps():
    raw = faint(duration=30)
    raw[:, 12000:12500] = np.nan
    raw[:, 14000:] = raw.get_data(start=14000) + 1e-3
    extra = mne.create_info(["Pulse"], 500.0, "misc")
    pulse = np.random.default_rng(1).random((1, 15000))
    raw.add_channels([mne.io.RawArray(pulse, extra, first_samp=700)])
    raw.set_annotations(mne.Annotations([2, 28], [12, 0], ["BAD_move", "boundary"]))
    raw.info["bads"] = ["Cz"]
    before = raw.get_data()
    sim = simulate(background=raw, duration=None, stated=True)
    np.testing.assert_array_equal(raw.get_data(), before)
    after = sim.raw.get_data()
    np.testing.assert_array_equal(after[-1], pulse[0])
    np.testing.assert_array_equal(np.isnan(after), np.isnan(before))
    np.testing.assert_allclose(after[:, 13950:14050], before[:, 13950:14050], atol=1e-8)
    np.testing.assert_array_equal(sim.raw.annotations.onset, raw.annotations.onset)
    assert (sim.raw.info["bads"], sim.raw.info["lowpass"]) == (["Cz"], 200)
    assert raw.info["lowpass"] == 250
    times = sim.events.peak_time
    assert (times.between(15, 23.01) | times.between(26, 27.01)).all()


def test_a_seed_gives_one_recording_and_the_header_is_silent():
    first, again, other = (simulate(state="asleep", random_state=s) for s in (1, 1, 2))
    np.testing.assert_array_equal(first.raw.get_data(), again.raw.get_data())
    assert first.events.equals(again.events)
    assert not np.allclose(first.raw.get_data(), other.raw.get_data(), atol=1e-6)
    assert first.raw.info["lowpass"] == 250
    assert simulate(foci=0).events.empty


@pytest.mark.parametrize("count", [19, 21, 25, 32, 47, 64, 128, 256])
def test_caps_have_distinct_standard_positions(count):
    places = mne.channels.make_standard_montage("colin27_1005").get_positions()
    points = np.array([places["ch_pos"][name] for name in cap_names(count)])
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    assert len(points) == count
    assert np.sort(distances)[:, 1].min() > 0.005


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"anti_alias": 150}, "share of the sampling rate"),
        ({"filter_design": "eliptic"}, "Did you mean 'elliptic'"),
        ({"spike_shape": "sharp"}, "no spike_shape"),
        ({"spike_amplitude": (50, 400)}, "in volts"),
        ({"state": "REM"}, "no state"),
        ({"mimics": {"blinks": 3}}, "Did you mean 'blink'"),
        ({"mimics": {"blink": -1}}, "0 or more"),
        ({"mimics": {"noisy_electrode": 65}}, "only 64"),
        ({"ripple_share": 1, "ripple_frequency": 220}, "pass band"),
        ({"ripple_share": 1, "sfreq": 200.0}, "pass band"),
        ({"ripple_share": 1, "ripple_foci": 2}, "ripple_foci"),
        ({"spread": 20}, "spread must be"),
        ({"foci": [[-58, -12, -18]]}, "in metres"),
        ({"n_spikes": 50}, "do not fit"),
        ({"duration": np.nan}, "duration must be"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**options)


def test_bad_caps_and_backgrounds_are_refused():
    with pytest.raises(ValueError, match="19 to 256"):
        mhs.simulate.clinical_scalp(electrodes=8)
    with pytest.raises(ValueError, match="would have to repeat"):
        simulate(background=faint(), duration=13)
    with pytest.raises(ValueError, match=r"lacks these electrodes.*Cz"):
        simulate(background=faint().drop_channels("Cz"))
    with pytest.raises(TypeError, match="must be an mne"):
        simulate(background="night.edf")


def test_a_head_can_have_other_folds():
    usual, other = generating_head(), mhs.simulate.scalp_head(folds="other")
    np.testing.assert_array_equal(other.positions, usual.positions)
    tilts = np.degrees(np.arccos(np.sum(other.normals * usual.normals, axis=1)))
    assert np.median(tilts) == pytest.approx(35, abs=5)
    with pytest.raises(ValueError, match="slide must be"):
        mhs.simulate.scalp_head(slide=8)
