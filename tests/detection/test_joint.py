"""A detector that sees all channels at once."""

import mne
import numpy as np
import pytest

from mne_hfo_suite.plugin import Findings

from .test_engine import install  # noqa: F401

NAMES = ["Fp1", "EEG T3-Ref", "Cz", "X9", "O2", "EKG", "left eye"]


def recording():
    data = np.random.default_rng(0).normal(0, 1e-6, (7, 20000))
    data[:5] += 1e-2 * np.arange(5)[:, None]
    for row, time in ((0, 3), (1, 12), (2, 12), (2, 25), (1, 31)):
        data[row, time * 500] += 1e-4
    data[6, 5 * 500] += 1e-3
    info = mne.create_info(NAMES, 500.0, ["eeg"] * 6 + ["eog"])
    return mne.io.RawArray(data, info)


def peaks(seen):
    def find(signal, params):
        seen.append(signal)
        row, sample = np.nonzero(signal.data > 5e-5)
        return {
            "channel": row,
            "onset": sample / signal.sfreq,
            "peak_time": sample / signal.sfreq,
            "duration": 0.0,
            "_field": signal.data[:, sample].T,
        }

    return find


def count_channels(events, params):
    width = [(field > 5e-5).sum() for field in events["_field"]]
    return Findings(events=events.assign(width=width))


@pytest.mark.parametrize("options", [{}, {"n_jobs": 2, "block_mb": 1e-6}])
def test_it_gets_the_whole_head_and_the_monitors(install, options):  # noqa: F811
    seen = []
    install(peaks(seen), joint=True, window=20, combine=count_channels, band=(1, 70))
    table = recording().hfo.detect("mine", **options).to_data_frame()
    assert table.peak_time.tolist() == [3, 12, 12, 25, 31]
    assert table.width.tolist() == [1, 2, 2, 1, 1]
    assert "_field" not in table
    assert [signal.ch_names for signal in seen] == [tuple(NAMES[:5])] * 2
    assert (len(seen[0].eog), len(seen[0].ecg)) == (1, 1)
    assert max(signal.eog.max() for signal in seen) == pytest.approx(1e-3, rel=0.01)
    fp1, t3, cz, unknown, o2 = seen[0].positions
    assert np.isnan(unknown).all()
    assert t3[0] < fp1[0] < 0 < o2[0]
    assert o2[1] < cz[1] < fp1[1]
    assert cz[2] > 0.12  # the head frame's origin lies between the ears


@pytest.mark.parametrize(
    ("frame", "kept"),
    [
        (np.eye(3), True),
        (0.8 * np.eye(3), True),  # a child
        (np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]), False),  # x towards the nose
        (1e3 * np.eye(3), False),
    ],
)
def test_names_outrank_positions_in_another_frame(install, frame, kept):  # noqa: F811
    seen, raw = [], recording()
    install(peaks(seen), joint=True, band=(1, 70))
    raw.hfo.detect("mine")
    named = seen[0].positions
    given = (np.nan_to_num(named, nan=0.05) + 0.003) @ frame.T
    for channel, place in zip(raw.info["chs"], given, strict=False):
        channel["loc"][:3] = place
    raw.hfo.detect("mine")
    np.testing.assert_allclose(seen[1].positions, given if kept else named)


def test_one_channels_gap_costs_only_that_channel(install):  # noqa: F811
    seen, raw = [], recording()
    install(peaks(seen), joint=True, band=(1, 70))
    raw[3, :] = 0
    raw.set_annotations(mne.Annotations([10, 30], [4, 2], "BAD", ch_names=[["Cz"], []]))
    events = raw.hfo.detect("mine")
    table = events.to_data_frame()
    assert list(zip(table.channel, table.peak_time, strict=True)) == [
        ("Fp1", 3),
        ("EEG T3-Ref", 12),
        ("Cz", 25),
    ]
    np.testing.assert_allclose(events.rates().minutes * 60, [38, 38, 34, 38])
    assert "flat" in events.skipped["X9"]
    (signal,) = seen
    assert (signal.usable.sum(axis=1) / 500).tolist() == [38, 38, 34, 0, 38]
    # No step of Cz's offset is left at the ends of its gap.
    assert np.sort(np.abs(signal.data[2]))[-2] < 2e-5


def test_given_spikes_reach_a_detector_that_checks_them(install):  # noqa: F811
    seen = []
    install(peaks(seen), checks_spikes=True, joint=True, window=20, band=(1, 70))
    recording().hfo.detect("mine", spikes=[3.0])
    recording().hfo.detect("mine")
    assert [(s.spikes_given, len(s.spikes)) for s in seen] == (
        [(True, 1), (True, 0), (False, 0), (False, 0)]
    )


def test_other_detectors_keep_columns_of_any_name(install):  # noqa: F811
    own = {"_mine": 1.5, "recording": "night"}
    install(lambda *_: {"channel": [0], "onset": [3.0], "duration": [0.1], **own})
    (row,) = recording().hfo.detect("mine", picks=["Cz"]).to_data_frame()[[*own]].values
    assert row.tolist() == [*own.values()]
