import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from mne_hfo_suite.detection._artifacts import _transients
from mne_hfo_suite.plugin import Signal
from tests.signals import background, make_raw, ripple

NAMES = [f"{shaft}{n}" for shaft in "AB" for n in range(1, 6)]
SFREQ = 2000.0
POP, COMMON, MUSCLE = 15.9, 20.9, 24.0


def make():
    """Give clear ripples, with a pop on A1, a burst on all, and muscle on B2."""
    raw, truth = make_raw(SFREQ, 30.0, names=NAMES, mains=50)
    data, t = raw.get_data(), raw.times
    data += 14e-6 * ripple(t - COMMON, 200)
    data[0] += 14e-6 * ripple(t - POP)
    data[0, round(POP * SFREQ)] += 60e-6
    noise = np.random.default_rng(0).standard_normal(len(t))
    data[6] += 8e-6 * noise * (np.abs(t - MUSCLE - 0.3) < 0.3)
    data = signal.sosfiltfilt(signal.butter(2, 950, fs=SFREQ, output="sos"), data)
    data += 0.05e-6 * np.random.default_rng(1).standard_normal(data.shape)
    return mne.io.RawArray(data, raw.info), truth


RAW, TRUTH = make()
EVENTS = RAW.hfo.detect("staba", threshold=3)
CLEAN = EVENTS.redact(RAW)


def near(events, time, reach=0.1):
    table = events.to_data_frame()
    return table[np.abs(table["peak_time"] - time) < reach]


@pytest.mark.parametrize(
    ("rule", "time", "reach"),
    [
        ("fast_transient", POP, 0.1),
        ("common_average", COMMON, 0.1),
        ("muscle", 24.3, 0.35),
    ],
)
def test_each_rule_takes_its_artifact_and_no_true_ripple(rule, time, reach):
    clean = EVENTS.redact(RAW, rules=rule)
    assert set(near(clean, time, reach)["artifact"]) == {rule}
    marks = TRUTH.rename(columns={"time": "onset"})
    found = EVENTS.agreement(marks).n_matched
    assert clean.agreement(marks).n_matched == found > 0.9 * len(TRUTH)


def test_marked_events_do_not_count_unless_asked_for():
    table = CLEAN.to_data_frame()
    kept = np.sum(table["artifact"] == "")
    assert len(table) == len(EVENTS) > kept
    assert CLEAN.rates()["count"].sum() == len(CLEAN.to_annotations()) == kept
    assert CLEAN.rates_over_time(5)["count"].sum() == kept
    assert len(CLEAN.to_data_frame(redacted=False)) == kept
    assert CLEAN.agreement(EVENTS).n_events == EVENTS.agreement(CLEAN).n_marks == kept
    assert CLEAN.redacted.rates()["count"].sum() == len(table) - kept
    assert f"{len(table) - kept} of {len(table)} events (" in repr(CLEAN)
    assert CLEAN.restore().rates().equals(EVENTS.rates())
    part = CLEAN.select(tmin=20, channels="A1")
    assert part.restore().rates().equals(EVENTS.select(tmin=20, channels="A1").rates())


def test_annotations_take_their_time_from_their_channels_and_pairs():
    raw = RAW.copy().crop(1)
    events = raw.hfo.detect("staba", reference="bipolar")
    marks = mne.Annotations(
        [0, 10], [6, 3], ["BAD_pop", "chewing"], ch_names=[["A2"], []]
    )
    raw.set_annotations(marks)
    clean = events.redact(raw, rules="annotation", annotations="chewing")
    lost = 60 * (events.rates() - clean.rates())["minutes"]
    np.testing.assert_allclose(lost, [9, 9, 3, 3, 3, 3, 3, 3])
    table = events.to_data_frame()
    tied = table["channel"].str.contains("A2") & (table["onset"] < 6)
    expected = tied | table["onset"].between(10, 13)
    assert (clean.to_data_frame()["artifact"] == "annotation").equals(expected)


def test_any_overlap_redacts_and_touching_does_not():
    event = next(EVENTS.to_data_frame().itertuples())
    start, stop = event.onset, event.onset + event.duration
    for onset, duration, gone in [
        (start - 0.1, 0.3, 1),
        (start + 0.005, 0, 1),
        (stop - 0.0005, 0.1, 1),
        (stop, 0.1, 0),
        (start - 0.1, 0.1, 0),
    ]:
        mark = pd.DataFrame(
            {"onset": [onset], "duration": duration, "channel": event.channel}
        )
        assert len(EVENTS.redact(RAW, rules=[], annotations=mark).redacted) == gone


def test_rules_add_up():
    stepwise = EVENTS
    for rule in ("common_average", "fast_transient", "muscle"):
        stepwise = stepwise.redact(RAW, rules=rule)
    assert stepwise.to_data_frame().equals(CLEAN.to_data_frame())
    assert stepwise.rates().equals(CLEAN.rates())


def test_a_large_true_hfo_does_not_delete_itself():
    data = background(10, SFREQ, 20.0)
    data[:3] += np.outer([300e-6, 150e-6, 50e-6], ripple(np.arange(40000) / SFREQ - 9))
    info = mne.create_info(["mean"], SFREQ, "seeg")
    average = mne.io.RawArray(data.mean(axis=0, keepdims=True), info)
    assert len(near(average.hfo.detect("staba"), 9)) == 1  # so the trap is set
    raw = mne.io.RawArray(data, RAW.info)
    clean = raw.hfo.detect("staba").redact(raw, rules=["common_average", "muscle"])
    assert near(clean, 9)["artifact"].tolist() == [""] * 3


@pytest.mark.parametrize("reference", ["average", "bipolar"])
def test_the_average_is_formed_before_referencing_and_picking(reference):
    events = RAW.hfo.detect("staba", reference=reference, picks=["A1", "A2"])
    spans = events.redact(RAW, rules="common_average").tables["artifacts"]
    assert len(spans) == len(events.ch_names)
    np.testing.assert_allclose(
        spans["onset"] + spans["duration"] / 2, COMMON, atol=0.01
    )
    assert spans["duration"].between(0.22, 0.28).all()


@pytest.mark.parametrize(
    ("change", "rule", "message"),
    [
        (lambda raw: raw.resample(1000), "fast_transient", "needs 2000 Hz"),
        (lambda raw: raw.filter(None, 600), "fast_transient", "low-passed at 600"),
        (lambda raw: raw.filter(None, 150), "muscle", "too narrow"),
        (lambda raw: raw.pick(NAMES[:5]), "common_average", "needs 8 contacts"),
        (lambda raw: raw.set_eeg_reference(), "common_average", "already been"),
    ],
)
def test_a_rule_that_the_data_cannot_support_is_skipped_aloud(change, rule, message):
    raw = change(RAW.copy().crop(0, 5))
    with pytest.warns(RuntimeWarning, match=message):
        clean = raw.hfo.detect("staba").redact(raw, rules=rule)
    assert message in repr(clean)
    assert clean.provenance.steps[-1]["rules"] == ()


def test_reading_and_threads_change_nothing(tmp_path):
    RAW.save(tmp_path / "a_raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "a_raw.fif")
    other = EVENTS.redact(lazy, n_jobs=2, block_mb=1)
    assert other.tables["artifacts"].equals(CLEAN.tables["artifacts"])
    assert not lazy.preload


def test_a_gap_is_no_artifact_and_is_not_taken_twice():
    data = RAW.get_data()[:, :30000]
    data[:, 10000:12000] = np.nan
    data[:, 12000:] += 1e-3
    raw = mne.io.RawArray(data, RAW.info)
    raw.set_annotations(mne.Annotations(2, 1, "BAD"))
    events = raw.hfo.detect("staba")
    assert events.redact(raw).rates().equals(events.rates())


def test_muscle_across_two_windows_is_taken_whole_and_much_of_it_warns():
    data = background(1, 1000.0, 460.0)
    data[0, 270_000:330_000] += 1e-5 * np.random.default_rng(0).standard_normal(60_000)
    raw = mne.io.RawArray(data, mne.create_info(["A1"], 1000.0, "seeg"))
    with pytest.warns(RuntimeWarning, match="over 10% of the time on A1"):
        clean = raw.hfo.detect("staba").redact(raw, rules="muscle")
    spans = clean.tables["artifacts"][["onset", "duration"]]
    np.testing.assert_allclose(spans, [[270, 60]], atol=0.1)


def test_epochs():
    epochs = mne.make_fixed_length_epochs(RAW, 5)
    clean = epochs.hfo.detect("staba", threshold=3).redact(epochs)
    gone = clean.redacted.to_data_frame()
    assert gone.query("artifact == 'common_average'")["epoch"].unique().tolist() == [4]
    assert gone.query("channel == 'A1' and epoch == 3")["artifact"].tolist() == [
        "fast_transient"
    ]


def test_fast_transients_against_a_plain_version():
    rng = np.random.default_rng(0)
    data = 1e-6 * rng.standard_normal(60400)
    data[rng.integers(20000, 60000, 12)] += rng.uniform(10e-6, 80e-6, 12)
    sos = signal.butter(4, (850, 990), "bandpass", fs=SFREQ, output="sos")
    steps = np.abs(np.diff(signal.sosfiltfilt(sos, data, padtype=None)))
    length = steps[200:60200].reshape(-1, 200).sum(axis=1)
    past = [length[k - 100 : k - 50] for k in range(100, 300)]
    expected = length[100:] > np.mean(past, axis=1) + 5 * np.std(past, axis=1)
    given = Signal(
        data=data[None].astype(np.float32),
        sfreq=SFREQ,
        band=(80, 500),
        spans=np.array([[200, 60200]]),
    )
    assert expected.any()
    np.testing.assert_array_equal(_transients(given)[0][0, 100:], expected)


def test_refusals():
    with pytest.raises(ValueError, match="Did you mean 'muscle'"):
        EVENTS.redact(RAW, rules="muscles")
    with pytest.raises(ValueError, match="another crop"):
        EVENTS.redact(RAW.copy().crop(5))
    with pytest.raises(ValueError, match="would redact themselves"):
        EVENTS.redact(RAW, annotations=EVENTS.to_annotations())
    with pytest.raises(ValueError, match="No annotation is described"):
        EVENTS.redact(RAW, annotations="chewing")


def test_real_spike_and_wave_is_not_taken_for_muscle(data_dir):
    raw = mne.io.read_raw(data_dir / "ieeg" / "spike-wave_raw.fif")
    events = raw.hfo.detect("staba")
    clean = events.redact(raw, rules="muscle")
    assert len(clean.redacted) == 0 < len(events)
    assert clean.rates()["minutes"].min() > 0.99 * 5
