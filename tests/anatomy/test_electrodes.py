from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from mne_hfo_suite import HeadModel
from tests.anatomy.heads import CAP, eeg_info, locations, template

CLINICAL = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
NUMBERS = [f"EEG {index:03}" for index in range(len(CAP))]
FIDUCIALS = {"nasion": [0, 0.1, 0], "lpa": [-0.08, 0, 0], "rpa": [0.08, 0, 0]}


def build(info):
    return HeadModel.template(info, spacing="ico3")


def errors(head, names=CAP):
    expected = locations(template().info)[[CAP.index(name) for name in names]]
    return np.linalg.norm(locations(head.info) - expected, axis=1)


@pytest.mark.parametrize("spell", [str.upper, "EEG {}-Ref".format, "{}-A1".format])
def test_names_in_any_spelling(spell):
    head = build(eeg_info([spell(name) for name in CLINICAL]))
    assert head.ch_names == [spell(name) for name in CLINICAL]
    assert errors(head, [MODERN.get(name, name) for name in CLINICAL]).max() < 1e-5


def test_odd_numbers_are_on_the_left():
    places = dict(zip(CAP, locations(template().info), strict=True))
    assert places["T7"][0] < -0.07 and places["T8"][0] > 0.07
    assert places["Fpz"][1] > 0.1 and places["Oz"][1] < -0.07


def test_what_cannot_be_placed_is_listed():
    shaft = [f"A{number}" for number in range(1, 7)]
    info = eeg_info([*CLINICAL, "X1", "EKG", "T7", "eye", *shaft])
    info.set_channel_types({"eye": "eog"})
    with pytest.warns(RuntimeWarning, match="cannot be placed.*X1"):
        head = build(info)
    assert set(head.skipped) == {"X1", "EKG", "T3", "eye", *shaft}
    assert "intracranial" in head.skipped["A1"]
    assert "T7" in head.skipped["T3"]


@pytest.mark.parametrize("names", [CAP, NUMBERS], ids=["named", "numbered"])
@pytest.mark.parametrize("scale", [0.75, (1.1, 0.9, 1.0), 1000])
@pytest.mark.filterwarnings("ignore:.*unusually large")
def test_heads_of_other_sizes_fit(names, scale):
    head = build(eeg_info(names, locations(template().info) * scale, **FIDUCIALS))
    assert errors(head).max() < 0.001


def test_digitised_positions_are_kept_and_not_snapped_to_their_names():
    turn = Rotation.from_euler("z", 6, degrees=True)
    points = turn.apply(locations(template().info))
    head = build(eeg_info(CAP, points))
    assert np.median(errors(head)) > 0.005
    assert np.median(np.linalg.norm(locations(head.info) - points, axis=1)) < 0.003


def test_a_turned_frame_is_aligned_by_name():
    turn = Rotation.from_euler("zx", [90, 30], degrees=True)
    points = turn.apply(locations(template().info)) + np.array([0.02, 0, -0.04])
    assert errors(build(eeg_info(CAP, points))).max() < 0.001


def test_a_frame_that_cannot_be_checked_warns():
    info = eeg_info(NUMBERS)
    for channel, point in zip(info["chs"], locations(template().info), strict=True):
        channel["loc"][:3] = point
    with pytest.warns(RuntimeWarning, match="orientation cannot be checked"):
        build(info)


def test_mirrored_positions_are_refused():
    with pytest.raises(ValueError, match="left and right"):
        build(eeg_info(CAP, locations(template().info) * [-1, 1, 1]))


def test_two_swapped_electrodes_are_left_out():
    points, pair = locations(template().info), [CAP.index("T7"), CAP.index("T8")]
    points[pair] = points[pair[::-1]]
    with pytest.warns(RuntimeWarning, match="T7, T8"):
        assert set(build(eeg_info(CAP, points)).skipped) == {"T7", "T8"}


@pytest.mark.parametrize("name", ["biosemi128", "GSN-HydroCel-257", "easycap-M1"])
def test_makers_montages_are_placed_whole(name):
    montage = mne.channels.make_standard_montage(name)
    assert not build(eeg_info(montage.ch_names).set_montage(montage)).skipped


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([f"{a}-{b}" for a, b in pairwise(CAP)], "bipolar"),
        (CLINICAL[:8], "at least 16.* 8 can"),
        ([f"{shaft}{n}" for shaft in "FTPC" for n in range(1, 7)], "intracranial"),
        ([n for n in CAP if n[-1] in "13579z"], "only a part"),
    ],
)
def test_refusals(names, message):
    with pytest.raises(ValueError, match=message):
        build(eeg_info(names))


@pytest.fixture
def implant(data_dir):
    return mne.io.read_info(data_dir / "anatomy/freesurfer/sample_ecog_ieeg.fif")


@pytest.mark.parametrize("contacts", [slice(None), slice(256), slice(320, None)])
def test_a_real_implant_typed_as_eeg_is_refused(implant, contacts):
    info = eeg_info(implant.ch_names[contacts], locations(implant)[contacts])
    with pytest.raises(ValueError, match="intracranial"):
        build(info)


@pytest.mark.parametrize("names", [CAP, NUMBERS], ids=["named", "numbered"])
def test_a_grid_under_a_cap_is_left_out(implant, names):
    points = np.vstack([locations(template().info), locations(implant)[:16]])
    with pytest.warns(RuntimeWarning, match="cannot be placed"):
        head = build(eeg_info([*names, *implant.ch_names[:16]], points, **FIDUCIALS))
    assert head.ch_names == names
    assert_allclose(errors(head), 0, atol=0.001)
