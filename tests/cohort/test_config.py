import re
from pathlib import Path

import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.cohort._config import read_config

WRONG = {
    "subject = ['01']": "Did you mean 'subjects'",
    "subjects = [1]": "text in quotes",
    "subjects = ['03']": "subject '03', which no recording has",
    "tasks = ['interictl']": "Did you mean 'interictal'",
    "sessions = ['a']": "session 'a'",
    "seizure_margin = -1": "0 or more",
    "[detect.islnd]": "Did you mean 'island'",
    "[detect]\nmethod = 'island'": r"as in \[detect.island\]",
    "[detect.island]\nfalse_alarm = 1": r"\[detect.island\].*mean 'false_alarms'",
    "[detect.island]\nfalse_alarms = -1": "must be above",
    "[detect.island]\nrefrence = 'bipolar'": "Did you mean 'reference'",
    "[detect.island]\nreference = 'bipolr'": "'bipolar'",
    "[detect.island]\nband = [250, 80]": "low < high",
    "[detect.island]\nredact = ['musle']": "Did you mean 'muscle'",
    "[detect.island]\nspikes = 'island'": "takes no events or spikes",
    "[detect.a_b]\nmethod = 'staba'\n[detect.AB]\nmethod = 'mni'": "Another step",
    "[detect.'../up']\nmethod = 'staba'": "letters, digits",
    "[connectivity.hfo_network]": "0 steps detect HFOs",
    "[detect.mni]\n[connectivity.hfo_network]\nevents = 'mnj'": "Did you mean 'mni'",
    "[ictal.plhg]\nafter = -3": "must be above",
    "[image.patch]\ndetector_params = {nope = 1}": "no parameter 'nope'",
    "[statistics]\nscore = 'crep35'": "crep30",
    "[reports]\npatients = ['07']": "subject '07'",
    "[patients.07]": "subject '07'",
    "[patients.01]\nonsett = 3": r"\[patients.01\].*Did you mean 'onset'",
    "[patients.01]\nonset = {run-09 = 3}": "names the recording 'run-09'",
    "[patients.01]\nsides = {LA = 'up'}": "side of 'LA'",
    "[patients.01]\nresection = 'none.nii'": "There is no file",
    "[patients.01]\nhead = {subject = 'x'}": "needs subject and subjects_dir",
    "soz = 'LA1-4'": "one patient's, and there are several",
    "onset = 3": "would hold for 2 recordings",
    "subjects = ": "not TOML.*line 1",
}


@pytest.mark.parametrize("text", WRONG)
def test_a_wrong_configuration_is_refused_before_any_work(text, _pair, tmp_path):
    (tmp_path / "run.toml").write_text(text + "\n")
    with pytest.raises((ValueError, TypeError, OSError), match=WRONG[text]):
        mhs.cohort.run(_pair, tmp_path / "run.toml", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_paths_count_from_the_file_and_keywords_from_here(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    for name in ("in/a.csv", "b.csv"):
        (tmp_path / name).touch()
    (tmp_path / "in/run.toml").write_text("labels = 'a.csv'\n[patients.sub-01]\n")
    monkeypatch.chdir(tmp_path)
    config = read_config("in/run.toml", {"outcomes": "b.csv"})
    assert config.of("01").labels == {"path": tmp_path / "in/a.csv"}
    assert config.outcomes == {"path": tmp_path / "b.csv"}


def test_a_mask_s_options_are_refused_for_a_label(tmp_path):
    (path := tmp_path / "lh.cut.label").touch()
    assert read_config({"resection": path}).everyone.resection == {"path": path}
    with pytest.raises(ValueError, match="margin would have no effect"):
        read_config({"resection": {"path": path, "margin": 0.005}})


def test_none_is_spelt_as_text_unless_it_is_a_choice():
    config = {
        "detect": {"staba": {"reference": "none"}},
        "connectivity": {"hfo_network": {"fence": "none"}},
        "ictal": {"hga": {"scale": "none"}},
    }
    assert [step.options for step in read_config(config).steps] == [
        {"reference": None},
        {"fence": None},
        {"scale": "none"},
    ]


def test_the_manual_shows_configurations_that_hold(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "cohorts.md").read_text()
    examples = re.findall(r"```toml\n(.*?)```", page, re.S)
    assert len(examples) >= 2
    for text in examples:
        for name in re.findall(r'"([\w/.-]+\.(?:xlsx|csv|evt|fif|nii\.gz))"', text):
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).touch()
        (tmp_path / "freesurfer" / "sub-07").mkdir(parents=True, exist_ok=True)
        (tmp_path / "run.toml").write_text(text)
        assert read_config(tmp_path / "run.toml").steps
