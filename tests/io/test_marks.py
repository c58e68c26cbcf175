import random
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from mne_hfo_suite._messages import Notes
from mne_hfo_suite.detection._spikes import _times
from mne_hfo_suite.io import find_onset, find_onsets, read_marks
from tests.results.events import make_events

pytestmark = pytest.mark.filterwarnings("error")

DATE = datetime(2020, 1, 2, 23, 59, 50, 250_000, UTC)
NAMES = ["EEG A01-Ref", "EEG A02-Ref", "EEG A03-Ref", "EEG A04-Ref"]


def ramp(date=None, names=NAMES):
    """Each sample holds its own number."""
    data = np.tile(np.arange(60_000.0), (len(names), 1))
    raw = mne.io.RawArray(data, mne.create_info(names, 1000.0, "seeg"))
    return raw.set_meas_date(date)


def landed(marks, raw):
    raw = raw.copy().set_annotations(marks)
    samples = mne.events_from_annotations(raw, regexp=None)[0][:, 0] - raw.first_samp
    return raw.get_data(0)[0, samples].tolist()


def brainstorm(path, times):
    tied = np.empty((1, len(times)), object)
    tied[0] = [np.array([["A1"]], object) for _ in times]
    event = {"label": "Spike", "epochs": np.ones(len(times)), "channels": tied}
    savemat(path, {"events": event | {"times": times}})
    return path


# A file's name, its header, and a row for the sample n at t seconds.
FORMATS = [
    ("x_events.tsv", "onset\tduration\ttrial_type", "{t}\tn/a\tspike"),
    ("ms.csv", "Marks\nTime (ms);Type", "{n};Spike"),
    ("samples.csv", "sample,label", "{n},IED"),
    ("ends.csv", "start_s,end_s,event", "{t},{t},spk"),
    ("p.lay", "[FileInfo]\nFile=p.dat\n[Comments]", "{t},0,0,65543,@Spike A1-Av12"),
    ("b.evt", "Tmu     \tCode\tTriNo\tComnt", "{n}000   \t11\t0\tSpike"),
    ("a.mrk", "// AnyWave Marker File ", "spike\t-1\t{t}\t0\t#ff0000\tA1,A2"),
]


@pytest.mark.parametrize("date", [None, DATE])
def test_every_format_lands_on_its_samples(write, tmp_path, date):
    rng, whole = random.Random(1000), ramp(date)
    for first in (0, 1, 7013, 30_000):
        raw = whole.copy().crop(first / 1000)
        samples = sorted({first, 59_999, *rng.sample(range(60_000), 20)})
        times = np.array(samples) / 1000
        paths = [brainstorm(tmp_path / "b.mat", times)]
        for name, header, row in FORMATS:
            rows = [
                row.format(n=n, t=n / 1000) for n in rng.sample(samples, len(times))
            ]
            paths.append(write("\n".join([header, *rows]), name))
        kept = [n for n in samples if n >= first]
        for path in paths:
            marks = read_marks(path, raw, kind="spike")
            assert landed(marks, raw) == kept, path.name
            imaged = _times(marks, raw, Notes())
            assert imaged == pytest.approx((np.array(kept) - first) / 1000, abs=1e-6)
            assert 0 <= imaged.min() <= imaged.max() <= raw.times[-1]


def test_damaged_files_are_read_or_refused(write):
    rng, outcomes = random.Random(1001), set()
    for name, header, row in FORMATS * 40:
        text = list("\n".join([header, *(row.format(n=n, t=n / 8) for n in (5, 1234))]))
        for _ in range(3):
            text[rng.randrange(len(text))] = rng.choice([*'\t\n,;:."-e9 [', ""])
        try:
            marks = read_marks(write("".join(text), name), sfreq=1000)
        except (ValueError, RuntimeWarning) as error:
            assert name in str(error)
            outcomes.add("refused")
        else:
            assert np.isfinite(marks.onset).all() and (marks.duration >= 0).all()
            outcomes.add("read")
    assert len(outcomes) == 2


@pytest.mark.parametrize("name", ["m-annot.fif", "m.csv", "m.txt", "m_raw.fif"])
@pytest.mark.parametrize("date", [None, DATE])
def test_files_that_mne_wrote(tmp_path, name, date):
    raw = ramp(date)
    raw.set_annotations(mne.Annotations([12.5, 40], 0, "spike", None, [NAMES[:2], []]))
    raw.crop(5)
    (raw if "raw" in name else raw.annotations).save(tmp_path / name)
    raw.crop(5)
    if date is None and "raw" not in name:
        with pytest.warns(RuntimeWarning, match="undated"):
            marks = read_marks(tmp_path / name, raw)
    else:
        marks = read_marks(tmp_path / name, raw)
    assert landed(marks, raw) == [12_500, 40_000]
    assert list(marks.ch_names) == [tuple(NAMES[:2]), ()]


@pytest.mark.parametrize("name", ["e.tsv", "e.edf", "e.mrk"])
def test_our_own_files(tmp_path, name):
    events = make_events([(2.5, "A1-A2")], ["A1-A2"], seconds=50, first=10.0)
    (events.save if name == "e.tsv" else events.export)(tmp_path / name)
    raw = ramp().crop(10)
    marks = read_marks(tmp_path / name, raw)
    assert (landed(marks, raw), marks.ch_names[0]) == ([12_500], tuple(NAMES[:2]))


def test_results_take_the_marks_as_they_are(write):
    pairs = ["A1-A2", "A2-A3", "A3-A4"]
    events = make_events([(2, name) for name in pairs], pairs, seconds=30, first=30.0)
    path = write('onset,kind,channel\n32.02,spike,"a1-2, a3-4"\n3,spike,A2-3')
    marks = read_marks(path, ramp(names=["A1", "A2", "A3", "A4"]).crop(30))
    assert events.mark_spikes(marks).to_data_frame()["on_spike"].tolist() == [1, 0, 1]
    agreement = events.agreement(marks)
    assert (agreement.recall, agreement.precision) == pytest.approx((1, 2 / 3))


def test_a_file_that_begins_inside_the_acquisition(write, tmp_path):
    ramp().crop(10).save(tmp_path / "r_raw.fif")
    raw = mne.io.read_raw(tmp_path / "r_raw.fif").crop(2)
    assert landed(read_marks(write("onset\n15", "x_events.tsv"), raw), raw) == [25_000]
    assert landed(read_marks(brainstorm(tmp_path / "b.mat", [15]), raw), raw) == [
        15_000
    ]
    path = write("onset\n15")
    with pytest.warns(RuntimeWarning, match="begins 10 s into"):
        read_marks(path, raw)
    for origin, sample in {
        "file": 25_000,
        "acquisition": 15_000,
        "raw": 27_000,
    }.items():
        assert landed(read_marks(path, raw, origin=origin), raw) == [sample]
    with pytest.raises(ValueError, match="resampled from 1000 to 500"):
        read_marks(write("sample\n15000"), raw.resample(500))


def test_times_by_the_clock(write):
    raw = ramp(DATE).crop(5)
    path = write("time\n23:59:59.250\n00:00:10.750")
    assert landed(read_marks(path, raw, origin="clock"), raw) == [9000, 20_500]
    assert landed(read_marks(write("time\n0:09.5"), raw, origin="file"), raw) == [9500]
    stamp = DATE + timedelta(seconds=9)
    assert landed(read_marks(write(f"time\n{stamp}"), raw), raw) == [9000]


@pytest.mark.parametrize(
    ("text", "options", "report"),
    [
        ("time\n12.5", {}, "does not state its unit"),
        ("onset\n1250\n3000", {}, "does not state its unit"),
        ("time\n0:00:12", {}, "elapsed or time of day"),
        ("time_ms\n12", {"unit": "s"}, "contradicts"),
        ("time_ms,duration\n12,5", {}, "durations of t.csv are taken to be in ms"),
        ("onset\n1250.5", {}, "1 of the 1 marks of t.csv lie outside"),
        ("onset\n1\n1250.5", {}, "1 of the 2 marks of t.csv lie outside"),
        ("onset,duration\n1,-2", {}, "ends before"),
        ("onset,kind\nn/a,spike", {}, "is no time"),
        ("onset,kind\n1,spike", {"kind": "spoke"}, "Did you mean 'spike'"),
        ("onset,channel\n1,Q7", {}, "marks on Q7, which the recording lacks"),
        ("onset,epoch\n1,0\n1,1", {}, "may count within each"),
    ],
)
def test_doubts_are_reported(write, text, options, report):
    with pytest.raises((ValueError, RuntimeWarning), match=report):
        read_marks(write(text), ramp(), **options)


def test_besa_codes(write):
    rows = ["Tms\tCode\tTriNo\tComnt", "1000\t21\t0", "1500\t12\t0", "3000\t22\t0"]
    marks = read_marks(write("\n".join(rows), "b.evt"))
    assert list(marks.description) == ["BAD_artifact", "pattern 2"]
    assert marks.duration.tolist() == [2, 0]


def test_real_marker_files(data_dir):
    def rows(marks):
        return sorted(zip(marks.onset, marks.duration, marks.description, strict=True))

    marks = read_marks(data_dir / "ieeg/spike-wave_line-length.tsv", kind="ripple")
    assert (len(marks), rows(marks)[0]) == (77, (2.6435546875, 0.015625, "ripple"))
    root = data_dir / "formats"
    path = next(root.glob("Brainstorm/*.mat"))
    assert rows(read_marks(path)) == rows(mne.read_annotations(path))
    path = next(root.glob("Persyst/*.lay"))
    assert rows(read_marks(path))[2:] == [
        (1, 0.5, "seizure"),
        (1, 0.5, "seizure1,2"),
        (3.73, 0.504, "Clip1"),
    ]
    marks = read_marks(root / "EDF/subsecond_starttime.edf", kind="xlspike")
    assert marks.onset == pytest.approx([1.951172])
    assert read_marks(root / "NihonKohden/MB0400FU.LOG").onset.tolist() == [0, 1.14]
    assert len(read_marks(root / "BrainVision/bv_dig_test.vmrk")) == 1
    for path in root.glob("*/*"):
        try:
            read_marks(path)
        except ValueError as error:
            assert "main file" in str(error)
            assert path.suffix not in (".edf", ".bdf", ".vhdr", ".set", ".EEG")


def test_zurich_marks_land_where_their_table_says(data_dir):
    path = next(data_dir.glob("ieeg/zurich-bids/*/*/*events.tsv"))
    raw = mne.io.read_raw(next(path.parent.glob("*.vhdr"))).crop(1)
    table = pd.read_csv(path, sep="\t").query("trial_type == 'ripple_HL2-3'")
    marks = read_marks(path, raw, kind="ripple")
    own = marks.onset[[names == ("HL2", "HL3") for names in marks.ch_names]]
    assert np.rint(own * 2000).tolist() == table.query("onset > 1")["sample"].tolist()
    assert len(own)


def test_every_real_events_table(data_dir):
    paths = list((data_dir / "bids-sidecars").rglob("*events.tsv"))
    assert len(paths) == 49
    for path in paths:
        table = pd.read_csv(path, sep="\t")
        assert read_marks(path).onset.tolist() == sorted(table["onset"])
        seizure = table["onset"][table["trial_type"].str.startswith("sz o")].tolist()
        for source in (path, table):
            found = find_onsets(source)[["onset", "end"]]
            assert found.to_numpy().ravel().tolist() == seizure


def seizure_raw(texts):
    marks = mne.Annotations(10 + 5 * np.arange(len(texts)), 0, texts)
    return ramp().set_annotations(marks).crop(4)


@pytest.mark.parametrize(
    "text", ["onset", "SZ ONSET", "Seizure #2", "szStart", "EEC", "sz onset, no aura"]
)
def test_an_onset_among_other_notes(text):
    others = ["interictal", "sleep onset", "no seizure", "post-ictal", "REC START"]
    raw = seizure_raw([text, *others, "sz end"])
    assert find_onset(raw) == find_onset(raw.annotations, raw) == 6
    assert find_onsets(raw)["end"].tolist() == [36]


def test_several_onsets_ask_for_a_choice():
    raw = seizure_raw(["EEG onset Jane Doe", "clinical onset", "AD1-4 fast"])
    listed = r"0: 'eeg onset \.\.\.' at 6 s, 1: 'clinical onset' at 11 s"
    with pytest.raises(ValueError, match=listed):
        find_onset(raw)
    choices = [0, "first", 1, "1", "Clinical", "AD1-4"]
    assert [find_onset(raw, choice=c) for c in choices] == [6, 6, 11, 11, 11, 16]
    for choice, cause in ((2, "no annotation"), ("onset", "several annotations")):
        with pytest.raises(ValueError, match=cause):
            find_onset(raw, choice=choice)
    with pytest.raises(ValueError, match="None of the 0 annotations"):
        find_onset(ramp())
    with pytest.warns(RuntimeWarning, match="may not be its onset in the EEG"):
        find_onset(seizure_raw(["clinical onset"]))


def test_an_end_belongs_to_its_own_seizure():
    texts = ["onset", "EEG onset", "clinical onset", "offset", "seizure"]
    marks = mne.Annotations([10, 500, 505, 560, 900], [1, 0, 0, 0, 30], texts)
    assert find_onsets(marks)["end"].fillna(0).tolist() == [0, 560, 560, 930]
