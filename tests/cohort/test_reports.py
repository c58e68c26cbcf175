"""From files to a report."""

import json
import shutil

import joblib
import mne
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.cli import main
from mne_hfo_suite.cohort._problems import scrub
from tests.cohort.helpers import QUICK, file_of, messages, run


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with joblib.parallel_config(backend="sequential"):
        yield


@pytest.fixture
def handed(monkeypatch):
    """Keep what a patient's report is given, and draw nothing."""
    calls = []

    def keep(results, **options):
        calls.append(options | {"results": results})
        return mne.Report()

    monkeypatch.setattr(mhs.viz, "patient_report", keep)
    return calls


def test_zurich_goes_to_a_report_in_one_command(data_dir, tmp_path, capsys):
    root = data_dir / "ieeg" / "zurich-bids"
    assert main(["report", str(root), "--quiet"]) == 0
    assert "4 done" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text()
    assert "AHR3" in page and "too short to trust" in page
    assert "zurich-bids" not in page and "interictalsleep" not in page
    about = json.loads(
        (tmp_path / "report_results/dataset_description.json").read_text()
    )
    assert about["DatasetType"] == "derivative"
    assert main(["report", str(root)]) == 1
    assert "--overwrite" in capsys.readouterr().err


def test_twelve_patients_go_to_the_cohorts_report(twelve, tmp_path):
    config = {
        "detect": {"island": {"redact": False}},
        "connectivity": {"hfo_network": {"n_surrogates": 10, "n_bootstrap": 20}},
        "reports": {"patients": False},
        "statistics": {"n_resamples": 199},
    }
    done = run(twelve.root, config, out=tmp_path / "out")
    truth = twelve.patients
    assert done.ok and (truth["source_resected"] == (truth["engel"] == 1)).all()
    leading = done.metrics["hfo_network_flan_out"].groupby("participant_id").idxmax()
    assert (leading.str[1] == truth["source"]).sum() >= 10
    assert done.read("separability").summary.loc["island_rate", "auc"] > 0.95
    model = done.read("validation")
    assert (model.n_good, model.n_poor) == (6, 6) and model.p_value < 0.05
    page = done.report.read_text()
    assert "sub-12" in page and "too small to trust" in page
    assert "warnings for 12 of the 12 patients" in page
    assert str(twelve.root) not in page


def test_no_name_is_handed_to_a_report(patient, tmp_path, handed, capsys):
    root, _ = patient
    folder = tmp_path / "Jane Doe"
    folder.mkdir()
    raw = mne.io.read_raw(file_of(root, "01", "ieeg.edf"))
    raw.set_annotations(mne.Annotations([1, 3], 0, ["Jane's sz onset", "onset Doe?"]))
    raw.save(folder / "Doe a_raw.fif")
    whole = file_of(root, "01", "ieeg.edf", number=2).read_bytes()
    (folder / "Doe b.edf").write_bytes(whole)
    (folder / "Doe c.edf").write_bytes(whole[:-999])
    (folder / "Doe.csv").write_text("contact,soz\nLA1,x\nLA2,x\nJane Doe 12,x\nLA3,\n")
    words = ["report", str(folder), "--labels", str(folder / "Doe.csv")]
    assert main([*words, "--resected", "LA1-4"]) == 1
    assert "Doe c.edf is cut short" in capsys.readouterr().err
    (given,) = handed
    shown = str([given["problems"], given["title"], *given["results"], given["labels"]])
    shown += str(given["labels"].attrs)
    assert "Doe" not in shown and "Jane" not in shown and str(tmp_path) not in shown
    for words in ("cut short", "2 annotations could be", "match no channel"):
        assert words in shown
    assert given["labels"].sum().to_dict() == {"soz": 2, "resected": 4}
    assert (tmp_path / "report.html").exists()


def test_subjects_that_may_be_names_are_numbered(pair, handed):
    shutil.rmtree(pair / "sub-02")
    for path in sorted(pair.glob("sub-01/**/*.*")):
        path.write_bytes(path.read_bytes().replace(b"sub-01_", b"sub-Doe_"))
        path.rename(path.with_name(path.name.replace("01_", "Doe_", 1)))
    (pair / "sub-01").rename(pair / "sub-Doe")
    done = run(pair, reports={"cohort": False})
    assert handed[-1]["title"] == "Patient"
    assert set(done.read("resection").to_data_frame()["patient"]) == {"patient 1"}
    assert "sub-Doe\tpatient 1" in (done.out / "participants.tsv").read_text()
    run(pair, reports={"cohort": False, "show_ids": True})
    assert handed[-1]["title"] == "Patient sub-Doe"


def test_saved_results_give_the_report_of_their_recordings(patient, tmp_path, handed):
    root, truth = patient
    files = [file_of(root, "01", "ieeg.edf", number=n) for n in (1, 2)]
    first = mhs.cohort.report(files, QUICK, out="a.html")
    assert set(first.metrics.query("soz").index) == set(truth["soz"])
    saved = [first.out / name for name in first.results["file"]]
    again = mhs.cohort.report(saved, out="b.html", soz=truth["soz"])
    assert again.ok and again.metrics["staba_rate"].equals(first.metrics["staba_rate"])
    assert not handed[-1]["recordings"]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"soz": "LA3"}, {"LA3", "LA2-LA3", "LA3-LA4"}),
        ({"labels": "soz.csv"}, {"LA3", "LA2-LA3", "LA3-LA4"}),
        (
            {"soz": "LA2-4", "statistics": {"pairs": "both"}},
            {"LA2", "LA3", "LA4", "LA2-LA3", "LA3-LA4"},
        ),
    ],
)
def test_a_bipolar_result_does_not_widen_the_zone(tmp_path, handed, given, expected):
    raw = mhs.simulate.intracranial(shafts=["LA"], duration=5).raw
    saved = [
        raw.hfo.detect("staba").save("a.h5"),
        raw.hfo.detect("hilbert", reference="bipolar").save("b.h5"),
    ]
    (tmp_path / "soz.csv").write_text("contact,soz\nLA3,x\nLA4,\n")
    done = mhs.cohort.report(saved, **given)
    assert set(done.metrics.query("soz").index) == expected


def test_pairs_that_are_named_stay_pairs(handed):
    raw = mhs.simulate.intracranial(shafts=["LA"], duration=5).raw
    saved = raw.hfo.detect("staba", reference="bipolar").save("a.h5")
    done = mhs.cohort.report(saved, soz="LA2-LA3")
    assert list(done.metrics.query("soz").index) == ["LA2-LA3"]


def test_files_that_are_not_pooled_are_named_outside_the_report(handed):
    implant = mhs.simulate.intracranial(shafts=["LA"], duration=5).raw
    implant.save("smith_raw.fif")
    info = mne.create_info(["Fp1", "Fp2", "Cz", "Pz"], implant.info["sfreq"], "eeg")
    mne.io.RawArray(implant.get_data()[:4], info).save("jones_raw.fif")
    done = mhs.cohort.report(["smith_raw.fif", "jones_raw.fif"], QUICK)
    assert "those of smith_raw.fif: jones_raw.fif" in messages(done, "warning")
    shown = f"{handed[-1]['problems']} {handed[-1]['labels'].attrs}"
    assert "Not pooled" in shown and "jones" not in shown


def test_labels_that_suit_nothing_and_mixed_patients_are_refused(pair, tmp_path):
    files = [file_of(pair, subject, "ieeg.edf") for subject in ("01", "02")]
    with pytest.raises(ValueError, match="of 2 subjects"):
        mhs.cohort.report(files)
    with pytest.raises(ValueError, match="soz match no channel: they are X1-4"):
        mhs.cohort.report(files[0], soz="X1-4")
    assert not list(tmp_path.glob("report_results/*.tsv"))


def test_a_cohort_too_small_gets_a_report_that_says_so(pair, monkeypatch):
    said = {}

    def keep(results, *, patients, problems):
        said.update(problems)
        return mne.Report()

    monkeypatch.setattr(mhs.viz, "cohort_report", keep)
    done = run(pair, reports={"patients": False})
    assert done.ok and done.report.exists()
    assert "too small: 1 good outcomes and 1 poor" in " ".join(said.values())
    assert "too small" in messages(done, "note")
    assert run(pair, subjects=["01"]).report is None
    assert not done.report.exists()  # it would be of another cohort than the tables


def test_scrub(tmp_path):
    file = tmp_path / "Jane Doe" / "doe 1.vhdr"
    text = f"{file} lacks {file.parent}/x.eeg; doe 1.vmrk has 'Mary woke' at 3/min."
    assert scrub(text, [file], ["Mary woke"]) == (
        "[file] lacks [file] [file].vmrk has '[annotation]' at 3/min."
    )
