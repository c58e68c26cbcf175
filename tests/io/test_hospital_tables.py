"""Tables as people write them give the right result, or say why not."""

import datetime

import mne
import numpy as np
import openpyxl
import pytest

import mne_hfo_suite as mhs

pytestmark = pytest.mark.filterwarnings("error")
CHANNELS = [f"{shaft}{n}" for shaft in ("A", "B", "NOT") for n in range(1, 9)]
DOUBT = ValueError, RuntimeWarning


def labelled(path, key="soz", **options):
    labels = mhs.read_channel_labels(path, channels=CHANNELS, **options)[key]
    return None if labels.isna().all() else " ".join(labels.index[labels])


@pytest.fixture
def raw():
    info = mne.create_info(["A1"], 10.0, "seeg")
    date = datetime.datetime(2024, 3, 1, tzinfo=datetime.UTC)
    return mne.io.RawArray(np.zeros((1, 9000)), info).set_meas_date(date)


@pytest.mark.parametrize(
    ("text", "patient", "soz"),
    [
        ('soz\n"A1-2-5, B 2-3-4"', None, "A1 A2 A5 B2 B3 B4"),
        ("soz\nNot 1-3", None, "NOT1 NOT2 NOT3"),
        ("MRN,soz\n1001,A1\n1002,B1", "1002", "B1"),
        ("ID,channel,soz\n1,A1,x\n1,A2,\n2,A1,\n2,A2,x", "2", "A2"),
        ("ID,channel,soz\n1,A1,x\n2,A2,", None, "A1"),
        ("Side,channel,soz\nL,A1,x\nR,B1,", None, "A1"),
        ("channel,SOZ (1=yes; 0=no)\nA1,1\nA2,0", None, "A1"),
        ("Page 1\nchannel,soz\nA1,1\nchannel,soz\nA2,0", None, "A1"),
        ("soz,resected\nunknown,A1", None, None),
    ],
)
def test_labels(write, text, patient, soz):
    assert labelled(write(text), patient=patient) == soz


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("soz\nA1-8 except A5", "'except'"),
        ('soz\n"A1, not B1, B2"', "'not'"),
        ("soz,resected\nA1,SOZ + B1", "'SOZ'"),
        ("channel,SOZ (0=yes 1=no)\nA1,1", "other way round"),
        ("Side,Electrode,Contact,SOZ\nL,A,1,x\nR,A,1,", "on both sides"),
        ("Case A\nchannel,soz\nA1,1\n\nCase B\nchannel,soz\nB1,1", "second table"),
        ("channel,soz\nPatient 1,\nA1,1\nPatient 2,\nB1,1", "another patient"),
        ("Study ID,soz\nE1,A1\nE2,B1", "several patients: E1, E2"),
        ("patient,implant,soz\nP1,2018,A1\nP1,2021,B1", "differ in 'implant'"),
    ],
)
def test_labels_that_could_mislead(write, text, cause):
    with pytest.raises(DOUBT, match=cause):
        labelled(write(text))


def test_a_resection_in_words_is_unknown_and_not_empty(write):
    assert labelled(write("soz,resected\nA1,not operated"), "resected") is None
    with pytest.warns(RuntimeWarning, match="'left ATL', which names no contact"):
        assert labelled(write("soz,resected\nA1,left ATL"), "resected") is None


def test_cells_that_are_struck_through(tmp_path):
    book = openpyxl.Workbook()
    for row in (["channel", "soz", "note"], ["A1", "x", "old"], ["A2", "x"]):
        book.active.append(row)
    for cell in ("C2", "B3"):
        book.active[cell].font = openpyxl.styles.Font(strike=True)
    book.save(path := tmp_path / "t.xlsx")
    with pytest.warns(RuntimeWarning, match=r"struck through .*\(line 3\)"):
        labelled(path)


def test_outcomes(write):
    def free(text, **options):
        return mhs.io.read_outcomes(write(text), **options)["seizure_free"].to_dict()

    rows = "\na,1\nb,3\nMedian,2\nMean (SD),2\nn = 2,"
    for heading in ("Engel (I-IV)", "Engel 1-4", "Engel at 1 y", "ILAE (1-6)"):
        assert free(f"MRN,{heading}{rows}") == {"a": True, "b": False}
    for heading in ("Engel II-IV", "Engel 2-4", "Engel >1", "Engel (1=good 2=poor)"):
        with pytest.raises(ValueError, match="seems to group classes"):
            free(f"patient,{heading}\na,1")
    named = {"seizure_free": "Engel I"}
    assert free("patient,Engel I\na,1\nb,0", columns=named) == {"a": True, "b": False}
    with pytest.warns(RuntimeWarning, match="empty cell is taken for unknown"):
        free("patient,seizure free\na,x\nb,")


def test_positions(write):
    text = "Electrode,Contact,MNI x (mm),MNI y (mm),MNI z (mm)\nA,1,-30,0,5"
    with pytest.warns(RuntimeWarning, match="The space"):
        found = mhs.io.read_positions(write(text))
    assert found == {"A1": pytest.approx([-0.03, 0, 0.005])}
    for text, cause in [
        ("# CoordinateSystem = LPS\nlabel,x,y,z\nA1,30,0,5", "in LPS"),
        ("name,x_lps,y_lps,z_lps\nA1,30,0,5", "in LPS"),
        ("patient,name,x,y,z\n1,A1,30,0,5\n2,B1,30,0,5", "several patients"),
    ]:
        with pytest.raises(ValueError, match=cause):
            mhs.io.read_positions(write(text), unit="mm")


@pytest.mark.parametrize(
    ("text", "origin", "cause"),
    [
        ("file,onset\na.edf,1\nb.edf,2", None, "column file whose values differ"),
        ("Patient,onset\n1,1\n2,2", None, "column Patient whose"),
        ("Date,Time\n1/3/24,00:01:00\n2/3/24,00:02:00", "clock", "column Date whose"),
        ("min,sec\n1,30", None, "spread each time"),
        ("Time\n13:05", "clock", "is no time"),
        ("Time (hh:mm)\n01:05", "file", "is no time"),
        ("onset,duration\n1,40", None, "last about 40 s"),
        ("onset,accepted\n1,yes\n2,no", None, "whatever its column 'accepted'"),
        ("onset,type\n1,spike\n2,sharp wave", None, "'sharp wave' are left out"),
    ],
)
def test_marks_that_could_mislead(write, raw, text, origin, cause):
    with pytest.raises(DOUBT, match=cause):
        mhs.io.read_marks(write(text), raw, kind="spike", origin=origin)


def test_marks(write, raw):
    path = write("File,Time (mm:ss),Type\na,01:30.5,spike\na,02:00,not spike")
    marks = mhs.io.read_marks(path, raw, kind="spike", origin="file")
    assert marks.onset.tolist() == [90.5]


def test_an_onset_with_other_words_is_doubted():
    assert mhs.io.find_onset(mne.Annotations(5, 0, "Sz #2 EEG onset LA1")) == 5
    for text in ("mid seizure", "Seizure generalizes", "tonic onset"):
        with pytest.warns(RuntimeWarning, match="may not be its onset"):
            mhs.io.find_onset(mne.Annotations(5, 0, text))


def test_a_seizure_whose_start_was_cropped_off(raw):
    raw.set_annotations(mne.Annotations(100, 60, "seizure")).crop(120)
    with pytest.warns(RuntimeWarning, match="may have begun earlier"):
        mhs.io.find_onset(raw)
