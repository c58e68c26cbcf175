"""``scalp_spike``, on waves drawn here and on real people."""

from dataclasses import replace
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from mne_hfo_suite.detection._find_spikes import spike_finder
from mne_hfo_suite.plugin import Detector, get_registry
from mne_hfo_suite.plugin._registry import standing_in
from mne_hfo_suite.recording._montage import make_montage

NAMES = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"]
NAMES += ["P7", "P3", "Pz", "P4", "P8", "O1", "O2"]
RATE = 256.0
T = np.arange(-128, 129) / RATE
TIMES = np.array([2.3, 6.1, 8.9, 13.6, 17.2, 22.8, 26.4])


@cache
def places():
    known = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    return np.array([known[name] for name in NAMES])


def field(*names, reach=0.06):
    at = places()[[NAMES.index(name) for name in names]]
    away = np.linalg.norm(places() - at[:, None], axis=2)
    values = np.sum((1 + (away / reach) ** 2) ** -1.5, axis=0)
    return values / values.max()


def lobe(rise, fall, at=0.0):
    return 0.5 ** ((np.abs(T - at) / np.where(at > T, rise, fall)) ** 1.7)


SPIKE = -120e-6 * (lobe(0.012, 0.018) - 0.3 * lobe(0.02, 0.03, 0.045))
SPIKE -= 60e-6 * lobe(0.05, 0.06, 0.17)
BLINK = (field("Fp1", "Fp2", reach=0.04), 250e-6 * lobe(0.03, 0.07))
HEART = (-places()[:, 0] / 0.08, 40e-6 * lobe(0.009, 0.009))
BEATS = 0.7 + np.cumsum(np.random.default_rng(0).uniform(0.82, 0.88, 33))


def eeg(*sources, duration=30, seed=0, ecg=None):
    """Add each (field, wave, times) to 12 µV of background."""
    noise = np.random.default_rng(seed).normal(
        size=(len(NAMES), round(duration * RATE))
    )
    data = np.array([field(name) for name in NAMES]) @ signal.lfilter(
        [1], [1, -0.9], noise
    )
    data = 12e-6 * data / data.std() + 1e-6 * noise[::-1, ::-1]
    data = np.vstack([data, 1e-5 * noise[0, ::-1]])
    rows = [(np.append(where, 0), wave, times) for where, wave, times in sources]
    if ecg is not None:
        rows.append((np.eye(len(data))[-1], 25 * HEART[1], ecg))
    for where, wave, times in rows:
        for i in np.rint(np.asarray(times) * RATE).astype(int):
            data[:, i - 128 : i + 129] += np.outer(where, wave)
    raw = mne.io.RawArray(data, mne.create_info([*NAMES, "EKG"], RATE, "eeg"))
    return raw if ecg is not None else raw.drop_channels("EKG")


def scalp_with_spikes():
    return eeg((field("T7"), SPIKE, TIMES[:4]), duration=16)


def detect(raw, **options):
    found = raw.hfo.detect("scalp_spike", **options)
    return found.to_data_frame(), found


def hits(table, times, near=0.02):
    apart = np.abs(table["peak_time"].to_numpy()[:, None] - times)
    return int((apart < near).any(axis=0).sum())


@pytest.mark.parametrize(
    ("site", "sign"), [("T7", 1), ("T7", -1), ("Fp1", 1), ("Cz", 1), ("O2", 1)]
)
def test_each_spike_is_one_event_at_its_peak_among_blinks(site, sign):
    table, _ = detect(eeg((field(site), sign * SPIKE, TIMES), (*BLINK, TIMES + 1.2)))
    assert len(table) == hits(table, TIMES, 0.008) == len(TIMES)
    assert set(zip(table.channel, table.polarity, strict=True)) == {(site, -sign)}
    assert table.width.median() == pytest.approx(0.03, abs=0.006)
    assert table.after_wave.median() == pytest.approx(0.45, abs=0.15)


ARCHES = (np.abs(np.sin(8.5 * np.pi * T)) - 0.64) * np.cos(np.pi * T) ** 2
MIMICS = {
    "blink": (*BLINK, TIMES),
    "heartbeat": (*HEART, BEATS),
    "electrode pop": (np.eye(19)[8], SPIKE, TIMES),
    "eye movement": (
        field("F7", reach=0.04) - field("F8", reach=0.04),
        100e-6 * lobe(0.012, 0.25) * np.cos(np.pi * T),
        TIMES,
    ),
    "vertex wave or K-complex": (field("Cz"), -150e-6 * lobe(0.04, 0.04), TIMES),
    "lambda wave or POSTS": (field("O1", "O2"), 120e-6 * lobe(0.03, 0.04), TIMES),
    "part of a rhythm": (field("T8"), 150e-6 * ARCHES, TIMES),
}


@pytest.mark.parametrize("reason", MIMICS)
def test_a_mimic_is_rejected_by_its_name(reason):
    table, found = detect(eeg(MIMICS[reason]))
    assert table.empty
    assert found.tables["rejected"].reason.mode()[0] == reason
    assert found.notes[-1].startswith("No spikes") and reason in found.notes[-1]


def test_an_ecg_tells_irregular_beats_and_spares_a_spike_that_falls_on_one():
    beats = 0.7 + np.cumsum(np.random.default_rng(1).uniform(0.45, 1.3, 31))
    spikes = beats[::5]
    raw = eeg((*HEART, beats), (field("F4"), SPIKE, spikes), ecg=beats)
    table, found = detect(raw)
    assert len(table) == hits(table, spikes) == len(spikes)
    assert found.tables["rejected"].reason.mode()[0] == "heartbeat"


def test_runs_of_spike_and_wave_and_periodic_spikes_are_kept():
    run = np.concatenate([start + np.arange(9) / 3 for start in (4, 14, 24)])
    wave = 1.5 * SPIKE - 90e-6 * lobe(0.05, 0.06, 0.17)
    assert hits(detect(eeg((field("F3", "F4"), wave, run)))[0], run) >= 0.8 * len(run)
    steady = np.arange(1.0, 29)
    assert hits(detect(eeg((field("T7"), SPIKE, steady)))[0], steady) == len(steady)


def test_one_unmistakable_spike_in_a_short_clip():
    table, _ = detect(eeg((field("F8"), 1.5 * SPIKE, [4]), duration=10))
    assert len(table) == hits(table, [4]) == 1


def candidates(raw):
    """Give what the combine step would get, and that step."""
    detector, seen = get_registry().get(Detector, "scalp_spike"), []

    def combine(events, params, minutes):
        seen.append(events)
        return detector.combine(events, params, minutes)

    with standing_in(replace(detector, combine=combine)):
        raw.hfo.detect("scalp_spike")
    return seen[0]


def test_in_a_night_five_clear_spikes_are_enough_and_one_is_not():
    detector = get_registry().get(Detector, "scalp_spike")
    for count, kept in ((1, 0), (5, 5)):
        events = candidates(eeg((field("T7"), 2 * SPIKE, TIMES[:count])))
        night = detector.combine(events, detector.make_params({}), pd.Series([480.0]))
        assert len(night.events) == kept


def test_rate_reference_and_a_gap_in_one_channel_change_nothing():
    raw = eeg((field("C3"), SPIKE, TIMES)).set_eeg_reference(["Cz"])
    raw.set_annotations(mne.Annotations([5], [5], ["BAD"], ch_names=[["P8"]]))
    for rate in (128, 1000):
        table, _ = detect(raw.copy().resample(rate))
        assert len(table) == hits(table, TIMES) == len(TIMES)


def test_pairs_are_judged_by_shape_alone_and_it_says_so():
    raw = eeg((field("T7"), SPIKE, TIMES), (*BLINK, TIMES + 1.2))
    table, found = detect(raw, reference="bipolar")
    assert len(table) == hits(table, TIMES) == len(TIMES)
    assert set(table.channel) <= {"F7-T7", "T7-P7"}
    assert any("shape alone" in note for note in found.notes)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_given_spikes_are_all_kept_with_a_warning_only_of_artifacts():
    raw = eeg((field("T7"), SPIKE, TIMES), (*BLINK, TIMES + 1.2))
    assert set(detect(raw, spikes=TIMES + 0.03)[0].looks_like) == {""}
    with pytest.warns(RuntimeWarning, match=r"3 of the 10 given .*\(blink 3\)"):
        assert len(detect(raw, spikes=[*TIMES, *TIMES[:3] + 1.2])[0]) == 10


@pytest.mark.parametrize(
    ("names", "kind", "finder"),
    [
        (NAMES, "eeg", "scalp_spike"),
        (["Fp1-F7", "F7-T3", "T3-T5", "T5-O1"], "eeg", "scalp_spike"),
        ([f"{shaft}{n}" for shaft in "CFT" for n in range(1, 9)], "eeg", "janca"),
        (["C1-C2", "C2-C3", "C3-C4"], "eeg", "janca"),
        (NAMES, "ecog", "janca"),
    ],
)
def test_the_finder_suits_the_electrodes(names, kind, finder):
    info = mne.create_info(names, 500.0, kind)
    assert spike_finder(info, make_montage(info, None, None).channels) == finder


def test_a_healthy_person_has_no_spikes(data_dir):
    raw = mne.io.read_raw(data_dir / "scalp/healthy-blinks_raw.fif")
    for picks in (raw.ch_names, "eeg"):
        table, found = detect(raw.copy().pick(picks))
        blinks = found.tables["rejected"].query("reason == 'blink'")
        assert table.empty
        assert hits(blinks, [4.1, 24.9, 42.8, 73.15, 92.1], 0.1) == 5


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_real_spikes_are_found_in_real_background_and_not_warned_of(data_dir):
    from benchmarks._real_scalp import real_background
    from benchmarks.scalp_spikes import with_real_spikes

    raw, times = with_real_spikes(real_background(30), 0)
    table, _ = detect(raw)
    assert hits(table, times, 0.1) == 5 and len(table) <= 6
    epochs = mne.read_epochs(data_dir / "scalp/left-temporal-spikes-epo.fif")
    assert len(detect(epochs, spikes=[0])[0]) == 5
    with pytest.warns(RuntimeWarning, match="too little background"):
        detect(epochs)


def test_blinks_are_no_spikes_where_a_dense_cap_reaches_the_eyes():
    sim = mhs.simulate.clinical_scalp(
        electrodes=128, sfreq=250, foci=0, duration=50, mimics={"blink": 20}
    )
    spikes = sim.raw.hfo.detect("scalp_spike")
    assert len(spikes) == 0
    assert (spikes.tables["rejected"]["reason"] == "blink").sum() >= 10


@pytest.mark.parametrize(("hertz", "order"), [(2.0, 2), (5.3, 1), (1.0, 4)])
def test_real_blinks_behind_a_high_pass_are_no_spikes(data_dir, hertz, order):
    raw = mne.io.read_raw(data_dir / "scalp/healthy-blinks_raw.fif", preload=True)
    sos = signal.butter(order, hertz, "highpass", fs=raw.info["sfreq"], output="sos")
    raw.apply_function(lambda row: signal.sosfilt(sos, row - row[0]), picks="all")
    assert len(raw.hfo.detect("scalp_spike")) == 0


def test_a_run_of_slow_spike_and_wave_is_not_its_own_background():
    wave = (
        lobe(0.033, 0.033) - 0.5 * lobe(0.04, 0.04, 0.09) + 0.9 * lobe(0.08, 0.08, 0.27)
    )
    times = np.arange(10, 20, 0.5)
    found = detect(eeg((field("T7"), -300e-6 * wave, times), duration=50))[0]
    assert (np.abs(found.peak_time.values[:, None] - times) < 0.03).any(
        axis=0
    ).sum() >= 18


def test_a_faint_second_focus_is_kept_beside_a_clear_one():
    head = mhs.simulate.scalp_head(random_state=2)
    sim = mhs.simulate.scalp(head=head, random_state=2002)
    table = detect(sim.raw)[0]
    for _, focus in sim.events.query("kind == 'spike'").groupby("focus"):
        assert hits(table, focus.peak_time.to_numpy(), 0.05) >= 32
