import mne
import numpy as np
import pytest

from mne_hfo_suite.recording._blocks import large_averages, read_channels
from mne_hfo_suite.recording._montage import make_montage
from mne_hfo_suite.recording._names import holds_no_brain_signal, parse_contact
from mne_hfo_suite.recording._reader import Reader


def info_of(names, types="eeg"):
    return mne.create_info(names.split("|"), 1000.0, types)


def signals(raw, reference, picks=None):
    reader, montage = Reader(raw), make_montage(raw.info, picks, reference)
    averages = large_averages(reader, montage.channels, 0, raw.n_times, 7)
    rows = read_channels(reader, montage.channels, 0, raw.n_times, averages)
    return dict(zip(montage.names, rows, strict=True))


@pytest.mark.parametrize(
    ("name", "contact"),
    [
        ("L'1", ("L'", 1)),
        ("LD06", ("LD", 6)),
        ("EEG GRID 31-Ref", ("GRID", 31)),
        ("RPF-B3", ("RPF-B", 3)),
        ("POL G2A_10", ("G2A", 10)),
        ("EEG 001", None),
        ("-1", None),
        ("Cz", None),
    ],
)
def test_contact_names(name, contact):
    assert parse_contact(name) == contact


def test_names_without_brain_signal():
    others = "EKG1|EKGL|ECG|EEG EKG 02-Ref|POL DC03|MKR+|MKR2+|SaO2 X9|Status|LOC|$A2"
    assert all(map(holds_no_brain_signal, others.split("|")))
    brain = "LOC1|ROC2|HR3|PR1|DCA1|E1|ECOG1|EEG Fp1-Ref|RESPA1|ST1"
    assert not any(map(holds_no_brain_signal, brain.split("|")))


def test_bipolar_never_bridges_a_missing_or_bad_contact():
    info = info_of("A10|A9|A1|A2|A4|A5|A6|A7|B1|POL C01-Ref|POL C02-Ref|EKG1|EKG2")
    info["bads"] = ["A6"]
    montage = make_montage(info, None, "bipolar")
    assert montage.names == ["A1-A2", "A4-A5", "A9-A10", "C01-C02"]
    assert set(montage.skipped) == {"A6", "A5-A6", "A6-A7", "A7", "B1", "EKG1", "EKG2"}
    assert make_montage(info, ["A5-A6"], "bipolar").names == ["A5-A6"]


def test_scalp_electrodes_are_not_paired_by_number():
    info = info_of("Fp1|Fp2|F7|F3|F4|T3|C3|C4|Cz|Pz|O1|O2")
    pairs = "Fp1-F7 F7-T3 Fp1-F3 F3-C3 Fp2-F4 F4-C4 Cz-Pz"
    assert make_montage(info, None, "bipolar").names == pairs.split()
    with pytest.raises(ValueError, match="no other channel of its shaft"):
        make_montage(info, None, "shaft")
    mixed = make_montage(info_of("F1|F2|F3|LA1|LA2|C3|C4|CZ"), None, "bipolar")
    assert mixed.names == ["F1-F2", "F2-F3", "LA1-LA2"]


def test_grid_rows_are_not_joined_where_positions_are_known():
    info = info_of("|".join(f"G{n + 1}" for n in range(8)), "ecog")
    for n, channel in enumerate(info["chs"]):
        channel["loc"][:3] = [n % 4 * 0.01, n // 4 * 0.01, 0.05]
    names = make_montage(info, None, "bipolar").names
    assert len(names) == 6
    assert "G4-G5" not in names


def test_bipolar_data_are_not_referenced_again():
    with pytest.raises(ValueError, match="bipolar already"):
        make_montage(info_of("A1-A2|A2-A3|A3-A4"), None, "average")


@pytest.mark.parametrize("per_shaft", [3, 20])
def test_references_equal_plain_numpy(per_shaft):
    names = [f"{shaft}{n + 1}" for shaft in "XYG" for n in range(per_shaft)]
    types = np.repeat(["seeg", "seeg", "ecog"], per_shaft).tolist()
    data = np.random.default_rng(0).normal(size=(len(names), 2000))
    data -= data.mean(axis=1, keepdims=True)
    raw = mne.io.RawArray(data, mne.create_info(names, 1000.0, types))
    raw.info["bads"] = ["X1"]
    for reference, name, expected in (
        ("bipolar", "X2-X3", data[1] - data[2]),
        ("shaft", "X2", data[1] - data[1:per_shaft].mean(axis=0)),
        ("average", "X2", data[1] - data[1 : 2 * per_shaft].mean(axis=0)),
        ("average", "G1", data[-per_shaft] - data[-per_shaft:].mean(axis=0)),
    ):
        for picks in (None, [name]):
            found = signals(raw, reference, picks)[name]
            np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_contact_leaves_the_average_without_a_step():
    t = np.arange(4000) / 1000
    data = np.sin(2 * np.pi * np.outer([1, 1.3, 1.7], t) + 1) + np.c_[[0, 50, -80]]
    data[2, 1500:2500] = np.nan
    found = signals(mne.io.RawArray(data, info_of("A1|A2|A3", "seeg")), "average")
    assert np.isfinite(found["A1"]).all()
    assert np.abs(np.diff(found["A1"])).max() < 0.02
    assert np.isnan(found["A3"]).sum() == 1000


def test_a_picked_bad_channel_stays_out_of_the_average():
    info = info_of("A1|A2|A3|A4", "seeg")
    info["bads"] = ["A4"]
    channels = make_montage(info, ["A1", "A4"], "average").channels
    assert [channel.pool for channel in channels] == [(0, 1, 2)] * 2


@pytest.mark.parametrize("depth", ["seeg", "eeg"])
def test_cap_beside_an_implant_is_not_paired_across_the_head(depth):
    cap = "Fp1|Fp2|F7|F3|Fz|F4|F8|T3|C3|Cz|C4|T4|T5|P3|Pz|P4|T6|O1|O2|T1|T2|SP1|SP2"
    shaft = "".join(f"|LA{n}" for n in range(1, 9))
    info = info_of(cap + shaft, ["eeg"] * 23 + [depth] * 8)
    names = make_montage(info, None, "bipolar").names
    assert {"F7-T3", "T5-O1", "LA1-LA2"} <= set(names)
    assert not {"T1-T2", "T3-T4", "SP1-SP2"} & set(names)


def test_contact_that_is_spelt_like_a_sensor_is_kept_on_its_shaft():
    assert not make_montage(info_of("CO1|CO2|CO3"), None, None).skipped
    skipped = make_montage(info_of("A1|CO2|POL $A1"), None, None).skipped
    assert set(skipped) == {"CO2", "POL $A1"}
