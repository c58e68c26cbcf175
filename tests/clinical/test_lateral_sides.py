import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from mne.io.constants import FIFF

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


def placed(xs, frame=FIFF.FIFFV_COORD_HEAD):
    info = mne.create_info(list(xs), 100.0, "seeg")
    for channel, x in zip(info["chs"], xs.values(), strict=True):
        channel["loc"][:3], channel["coord_frame"] = (x, 0.01, 0.02), frame
    return info


def test_a_pair_that_mne_made_does_not_take_its_first_contacts_side():
    xs = {"F3-F4": -0.05, "F4-C4": 0.05, "C3-O1": -0.06, "C4-C3": 0.06, "Fz-Cz": 0.0}
    with pytest.warns(RuntimeWarning, match="tell: F3-F4, C4-C3, Fz-Cz"):
        assert channel_sides(placed(xs)).to_dict() == {
            "F4-C4": "right",
            "C3-O1": "left",
        }
    xs = {"A1-A2": -0.02, "A2-A3": -0.03, "B1-B2": 0.03}
    assert channel_sides(placed(xs)).tolist() == ["left", "left", "right"]
    with pytest.raises(ValueError, match="No side is known for A1-G7"):
        channel_sides(placed(xs | {"A1-G7": -0.02}))


def test_the_frame_of_an_info_is_read_and_not_assumed():
    xs = {"A1": -0.005, "B1": 0.03}
    assert channel_sides(placed(xs, FIFF.FIFFV_MNE_COORD_MNI_TAL))["A1"] == "left"
    with pytest.raises(ValueError, match="'ras' frame"):
        channel_sides(placed(xs, FIFF.FIFFV_MNE_COORD_RAS))
    with pytest.raises(ValueError, match="may be voxels"):
        channel_sides(placed({"A1": 0.09, "B1": 0.16}))


def test_sides_by_typed_ranges():
    names = ["A5", "A6", "A8", "B1"]
    for sides in ({"A, B": "L", "A6-8": "R"}, {"left": "A5, B", "right": "A6-8"}):
        assert channel_sides(sides, names).tolist() == [
            "left",
            "right",
            "right",
            "left",
        ]


def test_names_that_only_seem_to_give_sides():
    with pytest.warns(RuntimeWarning, match="No shaft is primed"):
        channel_sides("prime", ["A1", "Ap1"])
    with pytest.raises(ValueError, match="do not settle"):
        channel_sides("names", ["A1", "A2", "C1", "C2", "F1", "F2"])


def test_meg_sensors_are_moved_to_the_head_frame():
    info = mne.create_info(["Ma", "Mb"], 100.0, "mag")
    for channel, x in zip(info["chs"], (0.01, 0.16), strict=True):
        channel["loc"][:3] = x, 0, 0.1
    shift = mne.transforms.translation(-0.03, 0, 0)
    info["dev_head_t"] = mne.Transform("meg", "head", shift)
    assert channel_sides(info, info.ch_names).tolist() == ["left", "right"]
