import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite  # noqa: F401
from tests import plain_clcd as plain


def make(data=None, first_samp=0):
    if data is None:
        data = 1e-5 * np.random.default_rng(1000).standard_normal((4, 6000))
    info = mne.create_info(["A1", "A2", "A3", "A4"], 1000.0, "seeg")
    for i, channel in enumerate(info["chs"]):
        channel["loc"][:3] = (0.01 * i, 0.02, 0.03)
    return mne.io.RawArray(data, info, first_samp)


def marks(raw):
    found = raw.annotations
    times = np.round([found.onset - raw.first_time, found.duration], 6)
    return sorted(zip(*times, found.description, found.ch_names, strict=True))


@pytest.mark.parametrize(("output", "part"), [("real", np.real), ("envelope", np.abs)])
def test_it_matches_the_plain_version_and_leaves_the_input(output, part):
    raw, design = make(), {"order": 2, "cycles": 6, "sigma_wide": 0.004}
    before = raw.get_data()
    got = raw.hfo.mbm_filter(120, output=output, reference="bipolar", **design)
    pairs = -np.diff(before, axis=0)
    expected = [plain.mbm(x - x.mean(), 1000, 120, **design) for x in pairs]
    assert got.ch_names == ["A1-A2", "A2-A3", "A3-A4"]
    assert_allclose(
        got.get_data()[:, 110:-110], part(expected)[:, 110:-110], atol=1e-10
    )
    assert_allclose(got.info["chs"][1]["loc"][:3], (0.015, 0.02, 0.03))
    assert_array_equal(raw.get_data(), before)
    assert raw.ch_names[1] == "A2" and raw.info["chs"][1]["loc"][0] == 0.01


@pytest.mark.parametrize("date", [None, 1e9])
def test_lazy_agrees_and_the_header_carries_over(tmp_path, date):
    raw = make(first_samp=2500).set_meas_date(date)
    raw.annotations.append(
        [3.5, 4.5, 5.5], 0.5, ["seen", "BAD_pop", "gone"], [(), ("A2",), ("A4",)]
    )
    raw.save(tmp_path / "in_raw.fif")
    lazy, picks = mne.io.read_raw(tmp_path / "in_raw.fif"), ["A1", "A2", "A3"]
    got = lazy.hfo.mbm_filter(100, picks=picks, reference="bipolar")
    loaded = raw.hfo.mbm_filter(100, picks=picks, reference="bipolar")
    assert not lazy.preload
    assert_array_equal(got.get_data(), loaded.get_data())
    got.save(tmp_path / "out_raw.fif")
    for result in (got, loaded, mne.io.read_raw(tmp_path / "out_raw.fif")):
        assert (result.first_samp, result.info["meas_date"]) == (
            2500,
            raw.info["meas_date"],
        )
        assert marks(result) == [
            (1, 0.5, "seen", ()),
            (2, 0.5, "BAD_pop", ("A1-A2", "A2-A3")),
        ]
    assert not got.get_data()[:, 2000:2500].any()


def test_gaps_and_breaks_are_not_filtered_across():
    data = make().get_data()
    data[:, 1000:1200] += 1.0  # under a BAD annotation
    data[:, 3000:] += 1e-2  # a jump at a break
    data[1, 4000:4100] = np.nan
    data[:, 5000:5300] = 0
    raw = make(data, first_samp=700)
    raw.set_annotations(mne.Annotations([1, 3], [0.2, 0], ["BAD_pop", "EDGE boundary"]))
    got = raw.hfo.mbm_filter(100, output="envelope")
    envelope = got.get_data()
    assert envelope.max() < 2e-5
    unusable = np.isnan(data) | (data == 0) | (data > 0.5)
    assert_array_equal(envelope == 0, unusable)
    assert marks(got)[2:] == [
        (4, 0.1, "BAD_unusable", ("A2",)),
        (5, 0.3, "BAD_unusable", ()),
    ]


def test_flat_and_bad_channels_are_left_out_unless_named():
    data = make().get_data()
    data[0] = 0
    raw = make(data)
    raw.info["bads"] = ["A3"]
    got = raw.hfo.mbm_filter(100)
    named = raw.hfo.mbm_filter(100, picks=["A4", "A3", "A1"])
    assert got.ch_names == ["A2", "A4"]
    assert_array_equal(got.get_data("A4"), named.get_data("A4"))
    assert named.info["bads"] == ["A3"]
    assert marks(named) == [(0, 6, "BAD_unusable", ("A1",))]


def test_a_pending_projector_is_dropped():
    raw = make()
    raw.set_channel_types(dict.fromkeys(raw.ch_names, "eeg"))
    raw.set_eeg_reference(projection=True)
    assert not raw.hfo.mbm_filter(100, output="envelope").info["projs"]
    assert raw.info["projs"]


def test_bad_input_is_named():
    raw = make()
    with pytest.raises(ValueError, match="only 0 to 500 Hz"):
        raw.hfo.mbm_filter(490)
    with pytest.raises(ValueError, match="no output 'complex'"):
        raw.hfo.mbm_filter(100, output="complex")
    with pytest.raises(ValueError, match="filtered to 0-70 Hz"):
        raw.filter(None, 70).hfo.mbm_filter(100)
    with pytest.raises(ValueError, match=r"No channel is left.*flat"):
        make(np.zeros((4, 3000))).hfo.mbm_filter(100)
