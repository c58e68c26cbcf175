"""A planted name must reach neither the page nor the text of its pictures."""

# ruff: noqa: F811
import datetime
import re
from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.results import Provenance, Result
from mne_hfo_suite.viz._report_privacy import Privacy
from tests.viz.reports import cohort, drawn, implant, text_of  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

PLANTED = re.compile("zeb|quill|4711|1987|2019", re.I)
NOTE = "Zebedee's mother. Says: he fell"
DATE = datetime.datetime(2019, 3, 7, 21, 30, tzinfo=datetime.UTC)


def leaks(report, drawn):
    text = "\n".join([report.title, text_of(report), *drawn])
    return [line for line in text.splitlines() if PLANTED.search(line)]


def refusal(function, *args, **options):
    with pytest.raises((ValueError, TypeError, OSError)) as caught:
        function(*args, **options)
    assert PLANTED.search(str(caught.value)), "this message no longer tests anything"
    return caught.value


@pytest.fixture(scope="module")
def named(tmp_path_factory):
    """A recording with the patient in its header, its path and its annotations."""
    raw = implant()[0].copy().set_meas_date(DATE)
    born = datetime.date(1987, 5, 4)
    raw.info["subject_info"] = dict(
        first_name="Zebedee", last_name="Quill", his_id="H4711", birthday=born
    )
    raw.set_annotations(mne.Annotations([2, 14], 0.5, [NOTE, "sz onset Quill"]))
    folder = tmp_path_factory.mktemp("Zebedee Quill")
    raw.export(folder / "Quill Zeb night.edf")
    return mne.io.read_raw(folder / "Quill Zeb night.edf").set_channel_types(
        dict.fromkeys(raw.ch_names, "seeg")
    )


@pytest.fixture(scope="module")
def tainted(named):
    """Results and refusals, made by every way in which annotations get into them."""
    events = named.hfo.detect()
    reviewed = named.copy()
    reviewed.hfo.annotate(events)
    reviewed.annotations.rename({"ripple": "Quill's own ripple"})
    renamed = events.from_annotations(reviewed)
    results = [
        events.redact(named, rules="annotation", annotations=NOTE),
        events.mark_spikes(named.annotations),
        renamed.select("kind != 'Zebedee'", kind="Quill's own ripple"),
        events.agreement(named),
        events.agreement(named, other_kind=NOTE),
        events.agreement(named, other_kind="Zeb"),
        named.hfo.connectivity("hfo_network", events=renamed),
        named.hfo.ictal("hga", onset="sz onset Quill"),
        mhs.clinical.lateralize_hfos(renamed, "names", kind="Quill's own ripple"),
    ]
    other = named.copy().set_meas_date(DATE + datetime.timedelta(1))
    path = named.filenames[0]
    errors = [
        refusal(named.hfo.ictal, "hga"),
        refusal(named.hfo.ictal, "hga", onset="Quill"),
        refusal(events.redact, named, annotations="mother"),
        refusal(renamed.rates, "Zeb"),
        refusal(other.hfo.annotate, events),
        refusal(mhs.io.find_onset, named, choice="Zebulon"),
        refusal(mhs.io.read_recording, path.with_name("Zeb Quill, day 2.edf")),
        refusal(mhs.read, path),
        refusal(mhs.read_channel_labels, path),
    ]
    return results, {f"step {k}": error for k, error in enumerate(errors)}


@pytest.mark.parametrize("with_recording", [True, False])
def test_nothing_of_the_patient_is_shown(named, tainted, drawn, with_recording):
    results, problems = tainted
    label = str(named.filenames[0])
    report = mhs.viz.patient_report(
        {label: results},
        recordings=named if with_recording else None,
        problems=problems | {label: "It is too short."},
    )
    assert leaks(report, drawn) == []
    page = text_of(report)
    assert "could not be shown" not in page and "recording 1" in page
    assert "reviewer's kind 1" in page and "reviewer's kind 1" in drawn
    assert "Give onset: the seizure's start" in page


def test_the_header_is_sought_in_free_text(named, drawn):
    events = replace(implant()[1], notes=(f"Seen by QUILL, {NOTE}, H4711.",))
    events = replace(events, skipped={"X1": "zebedee pulled it out"})
    with pytest.warns(RuntimeWarning, match="'ZebedeeQuill_1' is recording 1"):
        report = mhs.viz.patient_report(
            {"ZebedeeQuill_1": events.select("frequency < 0")},
            recordings=named,
            problems={"Quill Zeb night": "Mr Quill was born on 04-MAY-1987."},
            title="Zebedee Quill",
        )
    assert leaks(report, drawn) == []
    assert "[withheld] pulled it out" in text_of(report)


def test_text_typed_into_a_saved_table(tmp_path, drawn):
    raw, events = implant()
    path = events.redact(raw, rules="annotation").save(tmp_path / "a.tsv")
    path.write_text(path.read_text().replace("\tripple", "\tZebedee", 1))
    edited = mhs.read(path, edited=True)
    assert "Zebedee" in edited.kinds
    assert leaks(mhs.viz.patient_report(edited), drawn) == []


def test_a_plugin_s_picture_is_refused_if_it_names_the_patient(named, drawn):
    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Diary(Result):
        def _summary(self):
            return {"about": "Zebedee"}

        def plot(self):
            return plt.bar(["Quill"], [1])[0].figure

    result = Diary(provenance=Provenance(method="diary"))
    report = mhs.viz.patient_report(result, recordings=named)
    assert leaks(report, drawn) == [] and drawn == []
    assert "its text could identify the patient" in text_of(report)


def test_a_study_s_types_and_subject(drawn, monkeypatch):
    raw = mhs.simulate.scalp(
        duration=30.0, n_spikes=6, n_muscle=0, random_state=1000
    ).raw
    study = raw.hfo.image(mhs.HeadModel.template(raw.info))
    kinds = ["Zebedee awake", "Quill asleep"] * len(study.spikes)
    study = study.reimage(spike_types=kinds[: len(study.spikes)])
    assert PLANTED.search(" ".join(study.types))
    results = [study, study.type_view()]
    report = mhs.viz.patient_report(results)
    assert leaks(report, drawn) == []
    page = text_of(report)
    assert "The type spike type 2 alone" in page and "could not be shown" not in page
    source = study.maps["spike"]
    monkeypatch.setattr(mhs.HeadModel, "subject", "ZebQuill")
    source = replace(source, head=replace(source.head, is_template=False))
    assert "ZebQuill" in repr(source)
    assert leaks(mhs.viz.patient_report(source), drawn) == []


def test_a_cohort_s_names_dates_and_notes(drawn):
    names = [f"Zebedee Quill{letter}" for letter in "abcdefghijkl"]
    results, patients = cohort(names)
    patients = patients.rename_axis("Patient name").assign(
        DOB="x1987", operated=pd.Timestamp(DATE), Comments="Zeb", scan="/a/Zeb/t1.nii"
    )
    problems = {names[0]: f"{names[1]} has no labels."}
    report = mhs.viz.cohort_report(results, patients=patients, problems=problems)
    assert leaks(report, drawn) == []
    page = text_of(report)
    assert "patient 2 has no labels" in page and "could not be shown" not in page
    assert "DOB, operated, Comments" in page


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            "/data/John Smith/a b.edf is cut short: 3 of 6.",
            "[file] is cut short: 3 of 6.",
        ),
        (r"C:\EEG\Smith, J\x.EDF was not read.", "[file] was not read."),
        (
            "There is no folder ~/John Smith. Make it.",
            "There is no folder [file]. Make it.",
        ),
        ("John A. Smith.edf is cut short.", "[file] is cut short."),
        (
            "Could not read john smith.vhdr: bad header",
            "Could not read [file]: bad header",
        ),
        ("Smith in sleep.edf has no data.", "[file] has no data."),
        ("Smith/run1.eeg is missing.", "[file] is missing."),
        ("[Errno 2] No such file: 'Smith/x'", "[Errno 2] No such file: [withheld]"),
        ("It is of 2019-03-07 21:30:00+00:00.", "It is of [date]."),
        ("On 7.3.2019, 03/07/19 and March 7, 2019", "On [date], [date] and [date]"),
        ("ses-20190307T2130 and 7 Mar 2019", "ses-[date] and [date]"),
    ],
)
def test_paths_and_dates_are_known_by_their_form(text, shown):
    assert Privacy().message(text) == shown


@pytest.mark.parametrize(
    "text",
    [
        "The band 80-500 Hz is cut to 80-495 Hz: 1000 Hz allows at most 495 Hz.",
        "Their order decides the score (top 10/20/30/40%), at 12.5/min.",
        "L'1, L'2 and N/A are flat and/or marked bad; LA1-LA2 (3) is not.",
        "sub-01_ses-02_task-sleep_run-01",
        "The onset of the seizure is at 20.19 s, after 20 marks.",
    ],
)
def test_ordinary_text_stays(text):
    info = mne.create_info(["LA1", "LA1-LA2"], 100.0)
    info["subject_info"] = dict(his_id="sub-01", first_name="La", last_name="X")
    raw = mne.io.RawArray(np.zeros((2, 100)), info)
    raw.set_annotations(mne.Annotations([0, 0, 0], 0, ["onset", "seizure", "LA1"]))
    privacy = Privacy()
    privacy.learn(raw)
    assert privacy.message(text) == text
