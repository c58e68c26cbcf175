import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.anatomy._channels import positions_by_name
from mne_hfo_suite.anatomy._standard_caps import is_placed_by_name
from mne_hfo_suite.recording._shafts import find_shafts, scalp_channels
from tests.anatomy.heads import CAP, eeg_info, locations, sample_inputs, template

OLD = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
NEW = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
NO_MIDLINE = [name for name in OLD if not name.endswith("z")]
LEFT = "T1 A1 M1 Zy1 Cb1 F9 FT9 T9 TP9 P9 F11 FT11 T11 TP11 P11".split()  # noqa: SIM905
RIGHT = "T2 A2 M2 Zy2 Cb2 F10 FT10 T10 TP10 P10 F12 FT12 T12 TP12 P12".split()  # noqa: SIM905


def test_the_electrodes_of_epilepsy_units_are_placed():
    sites = [*OLD, *LEFT, *RIGHT, "Nz"]
    info = eeg_info([f"EEG {name}-Ref" for name in [*sites, "Sp1"]])
    with pytest.warns(RuntimeWarning, match="left out: EEG Sp1-Ref"):
        head = mhs.HeadModel.template(info, spacing="ico3")
    assert "sphenoidal" in head.skipped["EEG Sp1-Ref"]
    at = dict(zip(sites, 1e3 * locations(head.info), strict=True))
    for left, right in zip(LEFT, RIGHT, strict=True):
        assert at[left][0] < -20
        assert np.linalg.norm(at[left] * [-1, 1, 1] - at[right]) < 8
    assert 2 < np.linalg.norm(at["T1"] - at["FT9"]) < 15
    assert at["T3"][1] < at["T1"][1] < at["F7"][1]
    assert at["FT11"][2] < at["Zy1"][2] < at["FT9"][2] < at["T1"][2] < at["T3"][2]
    assert abs(at["Nz"][[0, 2]]).max() < 2  # The head frame's y axis goes through it.


@pytest.mark.parametrize("cap", [OLD, NO_MIDLINE, CAP])
@pytest.mark.parametrize("added", [1, 8, len(LEFT)])
def test_they_count_as_scalp_and_have_sides(cap, added):
    left, right = LEFT[:added], RIGHT[:added]
    names = list(dict.fromkeys([*cap, *left, *right]))
    assert scalp_channels(eeg_info(names)) == names
    assert not find_shafts(eeg_info(names)) and not positions_by_name(names)[1]
    with pytest.warns(RuntimeWarning, match="neither side"):
        sides = mhs.clinical.channel_sides("names", [*names, "Nz"])
    assert {sides[n] for n in left} == {"left"}
    assert {sides[n] for n in right} == {"right"}


@pytest.mark.parametrize(("label", "length"), [("T", 8), ("T", 12), ("CB", 5)])
@pytest.mark.parametrize("cap", [[], NO_MIDLINE, CAP])
def test_a_shaft_is_not_taken_for_them(cap, label, length):
    shaft = [f"{label}{number + 1}" for number in range(length)]
    cap = [name for name in cap if not name.startswith("T") or "P" in name]
    info = eeg_info([*cap, *shaft])
    assert scalp_channels(info) == cap
    assert list(find_shafts(info)[label].values()) == shaft
    assert not set(shaft) & set(positions_by_name(info.ch_names)[0])


@pytest.mark.parametrize("kind", ["eeg", "seeg"])
@pytest.mark.parametrize(
    ("cap", "shaft"),
    [
        (CAP, "T1 T2 T3 T4"),
        (CAP, "T1 T3 T4"),
        (NEW, "T1 T2 T3 T4 T5 T6"),
        ([*NEW, "T9", "T10"], "T1 T2 T3 T4 T5 T6"),
        ([n for n in NEW if n[-1] != "z"], "T1 T2 T3 T4 T5 T6"),
        (NEW, "T01 T02 T03 T04 T05 T06 T07 T08"),
        (OLD, "T01 T02 T03 T04 T05 T06 T07 T08 T09 T10"),
    ],
)
def test_a_cap_keeps_its_temporal_electrodes_beside_a_shaft(cap, shaft, kind):
    shaft = shaft.split()
    for names in (cap + shaft, shaft + cap):
        kinds = [kind if name in shaft else "eeg" for name in names]
        info = mne.create_info(names, 500.0, kinds)
        assert scalp_channels(info) == cap
        assert list(find_shafts(info)["T"].values()) == shaft
        assert set(positions_by_name(names)[0]) == set(cap)


@pytest.mark.parametrize("label", ["T", "A"])
@pytest.mark.parametrize("dropped", range(1, 9))
def test_a_shaft_may_lack_a_contact(label, dropped):
    cap = [name for name in NEW if name[0] != "T"]
    names = cap + [f"{label}{n}" for n in range(1, 9) if n != dropped]
    assert scalp_channels(eeg_info(names)) == cap
    assert set(positions_by_name(names)[0]) == set(cap)


@pytest.mark.parametrize(
    "name",
    ["colin27_1020", "fsaverage_1005", "easycap-M1", "GSN-HydroCel-128", "mgh60"],
)
def test_a_standard_montage_is_not_digitised(name):
    montage = mne.channels.make_standard_montage(name, head_size=0.09)
    info = eeg_info(montage.ch_names[:60]).set_montage(montage)
    info.rename_channels("{}-Ref".format)
    assert is_placed_by_name(info, info.ch_names)
    moves = np.random.default_rng(0).normal(0, 0.002, (60, 3))
    measured = eeg_info(info.ch_names, locations(info) + moves)
    assert not is_placed_by_name(measured, info.ch_names)


def test_a_head_keeps_how_its_electrodes_were_placed(data_dir, tmp_path):
    assert template().placed_by_name
    assert mhs.HeadModel.from_forward(template().forward).placed_by_name
    head = mhs.HeadModel.template(sample_inputs(data_dir)[0], spacing="ico3")
    assert not head.placed_by_name
    mne.EvokedArray(head.gain[:, 0], head.info).hfo.localize(head).save(
        tmp_path / "map.h5"
    )
    assert not mhs.read(tmp_path / "map.h5").head.placed_by_name
