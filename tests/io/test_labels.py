import json
import warnings

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.io._outcomes import parse_engel

pytestmark = pytest.mark.filterwarnings("error")


def having(labels, key):
    return None if labels[key].isna().all() else " ".join(labels.index[labels[key]])


def plain(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def test_every_real_table_of_channels(data_dir):
    root = data_dir / "bids-sidecars"
    paths = [*root.rglob("*channels.tsv"), *root.rglob("*electrodes.tsv")]
    assert len(paths) == 102
    warnings.filterwarnings("ignore", ".*(marked bad|says nothing)")
    for path in paths:
        labels, table = mhs.read_channel_labels(path), plain(path)
        assert labels.index.tolist() == table["name"].tolist()
        table = table.reindex(
            columns=["soz", "rz", "resected", "status", "status_description"],
            fill_value="",
        )
        words = table["status_description"].str
        truth = {
            "soz": (table["soz"] == "yes") | words.contains("soz|seizure onset zone"),
            "resected": (table[["rz", "resected"]] == "yes").any(axis=1)
            | words.contains("resect"),
            "bad": table["status"] == "bad",
        }
        assert labels.fillna(False).to_dict("list") == pd.DataFrame(truth).to_dict(
            "list"
        )


def test_a_real_patient_on_bipolar_pairs(data_dir):
    path = data_dir / "ieeg" / "pt01_channels.tsv"
    soz = having(mhs.read_channel_labels(path), "soz")
    assert soz == "ATT1 ATT2 AD1 AD2 AD3 AD4 PD1 PD2 PD3 PD4"
    pairs = ["ATT1-ATT2", "ATT2-ATT3", "ATT3-ATT4"]
    for rule, count in (("either", 2), ("both", 1)):
        with pytest.warns(RuntimeWarning, match="but on no channel"):
            labels = mhs.read_channel_labels(path, channels=pairs, pairs=rule)
        assert having(labels, "soz") == " ".join(pairs[:count])
        assert {"AD1", "PD4"} <= set(labels.attrs["unmatched"])


def test_bad_soz_channels_are_kept_and_reported(data_dir, write):
    path = next((data_dir / "bids-sidecars/ds004551").glob("sub-001/*/*/*channels.tsv"))
    with pytest.warns(RuntimeWarning, match=r"(\d+) of \1 SOZ channels are marked bad"):
        assert mhs.read_channel_labels(path)["soz"].any()
    info = mne.create_info(["A1", "A2"], 1000.0, "seeg")
    info["bads"] = ["A1"]
    with pytest.warns(RuntimeWarning, match="1 of 1 SOZ"):
        mhs.read_channel_labels(write("soz\nA1"), channels=info)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"name;soz\nA1;{yes}\nA2;{yes}\nA3;{no}"
            for yes, no in [("1", "0"), ("1.0", "0,0"), ("TRUE", "false"), ("x", "")]
        ),
        "Label,is_SOZ\nA1,Yes\nA2,y\nA3,n/a",
        "Channel,SOZ (y/n),Name\nA1,SOZ,X\nA2,SOZ,X\nA3,non-SOZ,X",
        "contact,zone\nA1,Seizure onset zone\nA2,soz + spiking\nA3,not SOZ",
        "name,group,status_description\nA1,RZ,soz\nA2,RA,soz\nA3,SOZ,n-SOZ",
        "soz,resected\nA1-2,a01-04",
        "channel,label\nA1,soz\nA2,SOZ\nA3,nSOZ",
        "electrode,contact,soz\nA,1,1\n,2,1\n,3,0",
        "channels,soz\nA1-2,1\nA3-6,0",
        "electrode,soz\nA,1-2\nB,",
        "SOZ contacts\nA1,2",
        "SOZ,Bad channels\nA1,B3\nA2,",
        "Patient,Name,SOZ,Resection\nP1,Some One,A1-2,A1-6",
    ],
)
def test_layouts_and_spellings(write, text):
    assert having(mhs.read_channel_labels(write(text)), "soz") == "A1 A2"


def test_names_stay_text(write):
    names = ["NA", "N/A", "-1", "1E3", "MAR1", "F3-F7", "$A1"]
    labels = mhs.read_channel_labels(write("name,soz\n" + ",1\n".join([*names, ""])))
    assert having(labels, "soz") == " ".join(names)


def test_saying_nothing_differs_from_saying_no(write):
    labels = mhs.read_channel_labels(write("name,soz,rz\nA1,no,n/a"), channels=["A1"])
    assert [having(labels, key) for key in labels] == ["", None, None]
    labels = mhs.read_channel_labels(write("soz,resected\nnone,A1"))
    assert [having(labels, key) for key in labels] == ["", "A1", None]


def test_two_spellings_in_lists_are_one_contact(write):
    labels = mhs.read_channel_labels(write("soz,resected\nLA01,la1-2"))
    assert [having(labels, key) for key in labels] == ["LA01", "LA01 la2", None]


def test_a_sheet_of_many_patients(write, tmp_path):
    path = write('patient,soz\nP01,"AD1-3, ATT1,2"\nP02,B1\n,B5\n')
    assert having(mhs.read_channel_labels(path, patient="sub-p2"), "soz") == "B1 B5"
    with pytest.raises(ValueError, match="several patients: P01, P02"):
        mhs.read_channel_labels(path)
    with pytest.raises(ValueError, match="no patient 'P3'"):
        mhs.read_channel_labels(path, patient="P3")
    path = write("Who,soz\nP01,A1\nP02,B1")
    with pytest.raises(ValueError, match="about 'P01'"):
        mhs.read_channel_labels(path, patient="P01")
    with pytest.warns(RuntimeWarning, match="tells patients apart"):
        mhs.read_channel_labels(path)
    labels = mhs.read_channel_labels(path, patient="P01", columns={"patient": "who"})
    assert having(labels, "soz") == "A1"
    with pd.ExcelWriter(path := tmp_path / "t.xlsx") as book:
        for patient, soz in (("P01", "A1"), ("P02", "B1")):
            pd.DataFrame({"soz": [soz]}).to_excel(book, sheet_name=patient, index=False)
    assert having(mhs.read_channel_labels(path, patient="P02"), "soz") == "B1"


def test_files_are_joined_across_spellings(write):
    first = write("name,status\nEEG A01-Ref,good\nEEG A02-Ref,bad")
    labels = mhs.read_channel_labels([first, write("name,rz\nA1,1\nA2,0", "e.csv")])
    assert [having(labels, key) for key in labels] == [
        None,
        "EEG A01-Ref",
        "EEG A02-Ref",
    ]


@pytest.mark.parametrize(
    ("text", "report"),
    [
        ("name,soz\nA1,maybe", "line 2, column 'soz': 'maybe' is neither"),
        ("name,soz\nQ1,1", "None of the table's channels"),
        ("Kanal,soz\nA1,1", "no column names the channels"),
        ("A1,soz\nA2,soz", "lists no contacts"),
        ("name,soz\nA1,1\nA1,0", "both yes and no"),
        ("name,zone\nA1,possible soz", "'possible soz' is not taken"),
        ("name,zone\nA1,SOZ: no", "'SOZ: no' is not taken"),
        ("name,soz_reader2\nA1,1", "'soz_reader2' of t.csv was not read"),
        ("name,soz\n" + "A1,1\n" * 20_001, "limit for a table is 20,000"),
    ],
    ids=range(9),
)
def test_doubts_are_reported(write, text, report):
    with pytest.raises((ValueError, RuntimeWarning), match=report):
        mhs.read_channel_labels(write(text), channels=["A1"])


def test_engel_classes():
    spelt = ["Ia", "Engel IIb", "3A", 4.0, "class iv", "\u2161", "1,0", np.int64(2)]
    assert list(map(parse_engel, spelt)) == [1, 2, 3, 4, 4, 2, 1, 2]
    assert set(map(parse_engel, [None, np.nan, pd.NA, "n/a", "", -1])) == {None}
    for wrong in ("I-II", "I I", 0, 5, 1.5, -2, "S", True):
        with pytest.raises(ValueError, match="no Engel class"):
            parse_engel(wrong)


def test_real_outcomes(data_dir):
    root = data_dir / "bids-sidecars"
    outcomes = mhs.io.read_outcomes(root / "ds004100/participants.tsv")
    assert outcomes["engel"].value_counts().to_dict() == {1: 36, 2: 7, 3: 13, 4: 2}
    assert outcomes["seizure_free"].sum() == 36
    with pytest.warns(RuntimeWarning, match="contradict"):
        outcomes = mhs.io.read_outcomes(root / "ds003876/participants.tsv")
    assert outcomes.attrs["contradictions"] == ["sub-kumc11", "sub-umf002"]
    assert outcomes.loc["sub-jh103"].tolist() == [4, 6, False]
    for name in ("ds003844", "ds004551"):
        with pytest.raises(ValueError, match="one of engel, ilae"):
            mhs.io.read_outcomes(root / name / "participants.tsv")


def test_outcomes_are_derived_but_not_guessed(write):
    text = "ID;Outcome\n01;Engel IB\n02;ILAE 2\n03;IIa\n04;not seizure-free\n05;NR"
    outcomes = mhs.io.read_outcomes(write(text))
    assert outcomes.index[0] == "01"
    assert outcomes["seizure_free"].tolist() == [True, True, False, False, pd.NA]
    with pytest.warns(RuntimeWarning, match="contradict each other for a"):
        outcomes = mhs.io.read_outcomes(write("patient,engel,ilae\na,I,5"))
    assert outcomes["seizure_free"].isna().all()
    with pytest.warns(RuntimeWarning, match="Only the other columns"):
        outcomes = mhs.io.read_outcomes(write("patient,engel,outcome\na,II,good"))
    assert outcomes["seizure_free"].tolist() == [False]
    for text, cause in [
        ("patient,outcome\na,1", "name the column's scale"),
        ("patient,engel\na,1\na,2", "two different outcomes"),
        ("patient,engel 1y,engel 2y\na,1,2", "several columns for engel"),
    ]:
        with pytest.raises(ValueError, match=cause):
            mhs.io.read_outcomes(write(text))
    outcomes = mhs.io.read_outcomes(write(text), columns={"engel": "Engel 2y"})
    assert outcomes["engel"].tolist() == [2]


def test_positions(data_dir, write):
    root = data_dir / "bids-sidecars"
    path = next(root.glob("ds004100/sub-HUP123/*/*/*electrodes.tsv"))
    with pytest.raises(ValueError, match=r"is not in m: .* give unit='mm'"):
        mhs.io.read_positions(path)  # its sidecar is wrong
    position = mhs.io.read_positions(path, unit="mm")["DNET11"]
    assert position == pytest.approx([0.0437052, -0.0545369, 0.02059946476])
    with pytest.raises(ValueError, match="no positions"):
        mhs.io.read_positions(next(root.glob("ds003844/*/*/*/*electrodes.tsv")))
    sidecar = {"iEEGCoordinateUnits": "cm", "iEEGCoordinateSystem": "ACPC"}
    write(json.dumps(sidecar), "s_coordsystem.json")
    path = write("name\tx\ty\tz\nA1\t3,5\t0\t0\nA2\tn/a\tn/a\tn/a", "s_electrodes.tsv")
    with pytest.warns(RuntimeWarning, match="is ACPC"):
        assert mhs.io.read_positions(path) == {"A1": pytest.approx([0.035, 0, 0])}
