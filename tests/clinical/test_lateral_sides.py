import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest

from mne_hfo_suite.clinical import channel_sides


def letters(sides, names=None):
    return "".join(side[0].upper() for side in channel_sides(sides, names))


def montage(x, frame="mni_tal", **fiducials):
    places = {name: [mm / 1000, 0.01, 0.02] for name, mm in x.items()}
    return mne.channels.make_dig_montage(places, coord_frame=frame, **fiducials)


def test_the_most_specific_entry_of_a_mapping_wins():
    sides = {"a": "L", "A03": "Right", "B'": "lh", "B'1-2": "R", "RPF-B": "left"}
    names = ["EEG A 01-Ref", "A2", "A3", "A1-A2", "A1-2", "B'1-B'2", "B'2-B'3"]
    assert letters(sides, [*names, "RPF-B3", "RPF-B3-RPF-B4", "EKG1"]) == "LLRLLRLLL"


@pytest.mark.parametrize(
    "sides",
    [
        pd.Series({"A": "l", "B": "R"}),
        {"left": ["A"], "R": ["B1"]},
        pd.DataFrame({"name": ["A1", "B1"], "hemisphere": ["L", "R"]}),
    ],
)
def test_forms_of_a_mapping(sides):
    assert letters(sides, ["A1", "B1"]) == "LR"


def test_shafts_called_l_and_r_are_shafts():
    assert letters({"L": "right", "R": "left"}, ["L1", "R1"]) == "RL"


def test_channels_on_neither_side_are_left_out_aloud():
    with pytest.warns(RuntimeWarning, match="A1-B1, C1"):
        found = channel_sides({"A": "L", "B": "R", "C": None}, ["A1", "A1-B1", "C1"])
    assert found.to_dict() == {"A1": "left"}


@pytest.mark.parametrize(
    ("sides", "names", "message"),
    [
        ({"A": "L"}, ["A1", "B1"], "No side is known for B1"),
        ({"A": "links"}, ["A1"], "side of 'A' must be"),
        ({"A1": [0.1, 0, 0]}, ["A1"], "DigMontage"),
        (pd.Series(["L", "R"], ["A", "A"]), ["A1"], "two different sides"),
        ({"Ab": "L", "aB": "R"}, ["AB1"], "several ways"),
        ("left", ["A1"], "choices are: names"),
        ("names", ["LT1", "LT2", "RPF1", "RPF2"], "lateral"),
        ("names", ["L1", "L2", "R1", "R2"], "partner"),
        ("names", ["L'1", "R1"], "prime"),
        ("names", ["LA1", "RA1", "INS1"], "INS begin with neither"),
        ("names", ["LAR1", "RAR1"], "suffix"),
        ("names", [s + n for s in "CFP" for n in "1234"], "neither"),
        ("names", [s + n for s in "CFP" for n in "2345"], "neither"),
        ("prefix", ["LA1", "G1"], "No side is known for G1"),
        (montage({"A1": 30}, "ras"), ["A1"], "need not be the midline"),
        (montage({"A1": 30000}), ["A1"], "millimetres"),
        (montage({"A1": 30}), ["A1", "A2"], "A2. They have no position"),
        (mne.create_info(["A1"], 100, "seeg"), ["A1"], "No channel has a position"),
    ],
)
def test_nothing_is_guessed(sides, names, message):
    with pytest.raises(ValueError, match=message):
        channel_sides(sides, names)


@pytest.mark.parametrize(
    ("convention", "names", "expected"),
    [
        ("names", ["LA1", "RA1", "LOF2-LOF3", "EKG1"], "LRL"),
        ("names", ["Fp1-F7", "Fp2-F8", "C3-P3", "T10-P10"], "LRLR"),
        ("names", ["Fp1-A1", "C4-A1", "P3-A1", "O2-A1"], "LRLR"),
        ("10-20", ["C3", "FCC4h"], "LR"),
        ("prime", ["L'1", "L1", "R'1-R'2", "DC01"], "LRL"),
        ("prime", [s + n for s in "CFP" for n in "345"], "R" * 9),
        ("suffix", ["AL1", "PHR2"], "LR"),
        ("prefix", ["LT1", "RPF1"], "LR"),
    ],
)
def test_conventions(convention, names, expected):
    assert letters(convention, names) == expected


def test_names_and_positions_of_a_cap_agree():
    cap = mne.channels.make_standard_montage("easycap-M1")
    with pytest.warns(RuntimeWarning, match="Cz"):
        by_name, by_place = channel_sides("names", cap), channel_sides(cap)
    assert len(by_name) > 60
    pd.testing.assert_series_equal(by_name, by_place)


def test_near_the_midline_the_shaft_must_agree():
    x = {"A1": -4, "A2": 4, "A3": 30, "B1": -5, "B2": -6, "C1": -40}
    with pytest.warns(RuntimeWarning, match="A cross the midline"):
        assert letters(montage(x)) == "LRRLLL"
    with pytest.warns(RuntimeWarning, match="A1, B1, B2"):
        found = channel_sides(montage(x, "head"))
    assert found.to_dict() == {"A2": "right", "A3": "right", "C1": "left"}


def test_fiducials_overrule_the_axes():
    turned = {"lpa": [0.08, 0, 0], "rpa": [-0.08, 0, 0], "nasion": [0, -0.1, 0]}
    assert letters(montage({"A1": 40, "B1": -40}, "unknown", **turned)) == "LR"


def test_positions_that_contradict_the_names_are_reported():
    with pytest.warns(RuntimeWarning, match="LA, RA lie opposite"):
        assert letters(montage({"LA1": 40, "RA1": -40})) == "RL"


def test_a_real_implant_agrees_with_its_segmentation(data_dir):
    folder = data_dir / "anatomy" / "freesurfer"
    info = mne.io.read_info(folder / "sample_ecog_ieeg.fif")
    with pytest.warns(RuntimeWarning, match="midline"):
        found = channel_sides(info, info.ch_names)
    image = nib.load(folder / "sample_ecog" / "mri" / "aparc+aseg.mgz")
    to_mri = mne.coreg.estimate_head_mri_t("sample_ecog", folder)
    to_voxel = np.linalg.inv(image.header.get_vox2ras_tkr())
    points = [c["loc"][:3] for c in info["chs"] if c["ch_name"] in found]
    points = 1000 * mne.transforms.apply_trans(to_mri, points)
    voxels = np.rint(mne.transforms.apply_trans(to_voxel, points)).astype(int)
    label = np.asarray(image.dataobj)[tuple(voxels.T)]
    known = (label > 1000) | np.isin(label, [2, 41])
    right = (label > 2000) | (label == 41)
    assert known.sum() > 100
    assert ((found == "right") == right)[known].all()
    with pytest.raises(ValueError, match="do not settle"):
        channel_sides("names", info)  # its strip LT is on the right
