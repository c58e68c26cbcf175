"""Seizures, labels and pooling."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.cohort._recordings import Recording, in_data_set
from mne_hfo_suite.cohort._seizures import find_seizures
from tests.cohort.helpers import QUICK, edit, file_of, messages, run

ICTAL = QUICK | {"ictal": {"plhg": {}}}


def test_rates_are_counts_over_minutes_of_the_interictal_runs(patient):
    root, truth = patient
    path = file_of(root, "01", "events.tsv", number=2)
    path.write_text("onset\tduration\ttrial_type\n0\t6\tBAD_move\n")
    done = run(root, ICTAL)
    raws = [
        mhs.io.read_recording(file_of(root, "01", "ieeg.edf", number=n)) for n in (1, 2)
    ]
    first, second = (raw.hfo.detect("staba").rates() for raw in raws)
    both, metrics = first + second, done.metrics.loc["sub-01"]
    np.testing.assert_allclose(metrics["staba_rate"], both["count"] / both["minutes"])
    assert not np.allclose(metrics["staba_rate"], both["rate"] / 2)
    assert set(metrics["plhg_rank"].nsmallest(4).index) == set(truth["soz"])
    assert list(done.results["status"]) == ["not interictal", "done", "done", "done"]


def test_a_seizure_in_a_run_that_is_not_analysed_still_counts(patient):
    root, _ = patient
    times = ["00:00:00", "01:00:00", "01:00:30"]  # so the onset is 70 s into run 2
    edit(
        root / "sub-01" / "sub-01_scans.tsv",
        lambda t: t.assign(acq_time=[f"2000-01-01T{time}Z" for time in times]),
    )
    config = QUICK | {"tasks": ["interictal"]}
    done = run(root, config, seizure_margin=64)
    events = mhs.read(done.out / done.results["file"].iloc[1])
    assert events.rates()["minutes"].max() * 60 == pytest.approx(6, abs=0.05)
    assert events.to_data_frame()["onset"].max() < 6
    assert "in and near seizures" in events.notes[0]
    done = run(root, config)
    assert list(done.results["status"]) == ["done", "skipped"]
    assert "in another recording" in messages(done, "skipped")


def test_one_date_on_all_runs_is_not_believed(patient):
    root, _ = patient
    (root / "sub-01" / "sub-01_scans.tsv").unlink()
    done = run(root)
    assert list(done.results["status"]) == ["not interictal", "done", "done"]
    assert "no start time of their own" in messages(done, "warning")


TWO = {100: "sz onset", 130: "sz offset", 400: "sz onset"}
VAGUE = {100: "EEG onset Mary", 110: "clinical onset", 150: "sz end"}


@pytest.mark.parametrize(
    ("marks", "name", "choice", "onsets", "seizures"),
    [
        (TWO, "a", None, [100, 400], [[100, 130], [400, 700]]),
        (TWO, "a", 95, [95], [[100, 130], [400, 700], [95, 395]]),
        (VAGUE, "a", None, None, [[100, 150], [110, 150]]),
        (VAGUE, "a", "first", [100], [[100, 150], [110, 150]]),
        (VAGUE, "a", "clinical", [110], [[100, 150], [110, 150]]),
        (VAGUE, "a", "other", None, [[100, 150], [110, 150]]),
        ({50: "here"}, "a", "HERE", [50], [[50, 350]]),
        ({}, "night_ictal", None, None, [[0, 1000]]),
        ({}, "inter-ictal", "first", [], []),
    ],
)
def test_onsets(marks, name, choice, onsets, seizures, tmp_path):
    raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(1, 1.0), first_samp=7)
    raw.set_annotations(mne.Annotations(list(marks), 0, list(marks.values())))
    found = find_seizures(raw, Recording(tmp_path, "", name), choice)
    assert found["seizures"] == seizures
    assert found["onsets"] == (onsets or [])
    assert bool(found["doubt"]) == (onsets is None)
    if marks and onsets is None:
        assert "at 110 s" in found["doubt"].text and "Mary" not in found["doubt"].text


def test_a_soz_that_is_all_marked_bad_is_analysed_with_a_warning(data_dir, tmp_path):
    """The sidecars are those of ds004551, on noise."""
    source = data_dir / "bids-sidecars" / "ds004551" / "sub-001" / "ses-01" / "ieeg"
    folder = tmp_path / "sub-001" / "ses-01" / "ieeg"
    folder.mkdir(parents=True)
    (path,) = source.glob("*channels.tsv")
    shutil.copyfile(path, folder / path.name)
    table = pd.read_csv(path, sep="\t", index_col="name")
    info = mne.create_info(list(table.index), 1000.0, "ecog")
    noise = np.random.default_rng(0).normal(0, 3e-5, (len(table), 2000))
    edf = folder / path.name.replace("channels.tsv", "ieeg.edf")
    mne.io.RawArray(noise, info).export(edf)
    why = table["status_description"]
    soz = set(table.index[why == "seizure onset zone"])
    assert soz and (table.loc[list(soz), "status"] == "bad").all()

    done = run(tmp_path)
    metrics = done.metrics.loc["sub-001"]
    assert set(metrics.query("soz").index) == soz
    marked = why.isin(["seizure onset zone", "spiking"])
    assert set(metrics.index) == set(table.index[marked | (table["status"] == "good")])
    assert "analysed all the same" in messages(done, "warning")
    done = run(tmp_path, bad_soz="skip")
    assert not soz & set(done.metrics.loc["sub-001"].index)
    assert "SOZ channels are marked bad, and are left out" in messages(done, "warning")


def test_each_step_is_scored_on_its_own_channels_and_the_unfit_are_skipped(patient):
    root, truth = patient
    steps = {
        "staba": {"redact": False},
        "pairs": {"method": "staba", "reference": "bipolar", "redact": False},
        "fast": {"method": "staba", "band": [300, 900]},
    }
    done = run(root, QUICK | {"detect": steps, "tasks": ["interictal"]})
    assert done.ok and "300-900 Hz cannot be had" in messages(done, "skipped")
    metrics = done.metrics.loc["sub-01"]
    scores = done.read("resection").to_data_frame().set_index("metric")
    areas = done.read("separability").to_data_frame().set_index("metric")
    for column, count in (("staba_rate", 16), ("pairs_rate", 12)):
        rates = metrics[column].dropna()
        assert len(rates) == areas.loc[column, ["n_inside", "n_outside"]].sum() == count
        assert scores.loc[column, "crep30"] == mhs.clinical.crep(
            rates, truth["resected"], ties="share"
        )
    assert "has one class" in messages(done, "note")


def test_sessions_with_other_electrodes_are_not_pooled(pair, tmp_path):
    root = tmp_path / "sessions"
    for session, subject in (("a", "01"), ("b", "02")):
        folder = root / "sub-01" / f"ses-{session}" / "ieeg"
        folder.mkdir(parents=True)
        for file in (pair / f"sub-{subject}" / "ieeg").iterdir():
            shutil.copy(file, folder / f"sub-01_ses-{session}{file.name[6:]}")
    assert set(run(root).metrics["staba_recordings"]) == {2}
    edit(next(folder.glob("*electrodes.tsv")), lambda t: t.assign(z="0.01"))
    done = run(root)
    assert "Not pooled" in messages(done, "warning")
    own = run(pair).metrics["staba_rate"]
    assert done.metrics["staba_rate"]["sub-01"].equals(own["sub-01"])
    done = run(root, patients={"01": {"sessions": ["b"]}})
    assert done.metrics["staba_rate"]["sub-01"].equals(own["sub-02"])


def test_each_recording_is_found_once(tmp_path):
    folder = tmp_path / "sub-a" / "eeg"
    folder.mkdir(parents=True)
    names = ["run-1_eeg.vhdr", "run-1_eeg.eeg", "run-1_eeg.json", "run-2_eeg.EDF"]
    names += [f"run-3_split-{n:02d}_eeg.fif" for n in (1, 2, 10, 11)]
    for name in names:
        (folder / f"sub-a_{name}").touch()
    found = [recording.path.name[6:] for recording in in_data_set(tmp_path)]
    assert found == [names[0], names[3], names[4]]


def test_scalp_maps_are_compared_with_the_resection(data_dir, tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    focus = np.array([[58, -12, -18]]) / 1e3  # in the right temporal lobe
    sim = mhs.simulate.scalp(foci=focus, duration=30, n_spikes=12, n_muscle=0)
    sim.raw.export(folder / "sub-01_task-rest_eeg.edf")
    times = sim.events.query("kind == 'spike'")["peak_time"]
    times[:9].to_csv(tmp_path / "marks.csv", header=["onset (s)"], index=False)
    own = {
        "spikes": tmp_path / "marks.csv",
        "resection": data_dir / "scalp" / "right-temporal-resection-rh.label",
    }
    config = {"image": {"sloreta": {}}, "reports": QUICK["reports"]}
    done = run(tmp_path, config, patients={"01": own})
    assert done.ok and len(mhs.read(done.out / done.results["file"][0]).spikes) == 9
    assert done.read("concordance").set_index("map")["peak_distance"]["spike"] < 0.025
