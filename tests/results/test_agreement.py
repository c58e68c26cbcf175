from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from tests.results.events import make_events
from tests.signals import make_raw

RAW, TRUTH = make_raw(1000.0, 30.0)
PAIRS = ("A1-A2", "A2-A3", "B1-B2")


def counts(result):
    return result.n_matched, result.n_events, result.n_marks


def table(*rows):
    return pd.DataFrame(rows, columns=["onset", "duration", "channel"])


def test_figures_by_hand():
    events = make_events([(1, "A1"), (1.06, "A1"), (5, "A1"), (9, "A2")])
    result = events.agreement(table((1, 0.2, "A1"), (9, 0.1, "A1"), (9.02, 0, "A2")))
    assert (result.precision, result.recall, result.f1) == (2 / 4, 2 / 3, 4 / 7)
    figures = result.by_channel()[["matched", "extra", "missed"]]
    assert figures.to_numpy().tolist() == [[1, 2, 1], [1, 0, 0]]
    bars = result.plot().axes[0].patches
    assert [bar.get_height() for bar in bars] == [1, 1, 2, 0, 1, 0]
    rows = result.to_data_frame()
    assert rows[["event", "mark"]].to_numpy().tolist() == [
        [0, -1], [1, 0], [2, -1], [3, 2], [-1, 1]
    ]  # fmt: skip
    assert "2 of 3 marks" in repr(result)


@pytest.mark.parametrize("seed", range(4))
def test_matching_is_as_large_as_the_hungarian_method_finds(seed):
    rng = np.random.default_rng(seed)
    a, b = (
        make_events(
            [
                (rng.uniform(0, 8), rng.choice(["A1", "A2"]), "ripple", length)
                for length in rng.exponential(0.1, 120)
            ]
        )
        for _ in range(2)
    )
    x, y = (
        {key: column.to_numpy() for key, column in side.to_data_frame().items()}
        for side in (a, b)
    )
    touch = (
        (x["onset"][:, None] <= y["onset"] + y["duration"])
        & (y["onset"] <= (x["onset"] + x["duration"])[:, None])
        & (x["channel"][:, None] == y["channel"])
    )
    best = touch[linear_sum_assignment(touch, maximize=True)].sum()
    assert a.agreement(b).n_matched == b.agreement(a).n_matched == best
    pairs = a.agreement(b).to_data_frame().query("outcome == 'matched'")
    assert touch[pairs["event"], pairs["mark"]].all()
    assert pairs["mark"].is_unique


def test_only_what_both_cover_is_compared():
    a = make_events([(1, "A1"), (15, "A1"), (30, "A1"), (3, "A2")])
    b = make_events(
        [(1, "A1"), (40, "A1"), (4, "B1")],
        ("A1", "B1"),
        spans={"A1": [(0, 10), (20, 60)]},
    )
    result = a.agreement(b)
    assert counts(result) == (1, 2, 2)
    assert result.by_channel()["minutes"].to_dict() == pytest.approx({"A1": 50 / 60})
    with pytest.raises(ValueError, match="no channel at the same time"):
        a.agreement(make_events([], ("C1",)))


def test_reviewed_channels_bad_spans_and_tolerance():
    events = make_events([(1, "A1"), (20, "A1"), (3, "A2")])
    marks = mne.Annotations([1.1, 19], [0, 2], ["hfo", "BAD"], ch_names=[["A1"], []])
    assert counts(events.agreement(marks)) == (0, 2, 1)
    assert "reviewed=" in repr(events.agreement(marks))
    for reviewed in ("marked", ["a01"]):
        result = events.agreement(marks, reviewed=reviewed, tolerance=0.06)
        assert counts(result) == (1, 1, 1)


@pytest.mark.parametrize(
    ("tie", "expected"),
    [
        (["A2", "A3"], (1, 1, 1)),
        (["A2-3"], (1, 1, 1)),
        (["EEG A03-A02"], (1, 1, 1)),
        (["A1", "A2"], (0, 1, 1)),
        (["A1", "A2", "A3"], (1, 1, 2)),
        (["A2"], (1, 1, 1)),
        (["A1"], (0, 1, 1)),
        ([], (1, 1, 1)),
    ],
)
def test_marks_on_pairs(tie, expected):
    events = make_events([(1, "A2-A3")], PAIRS)
    marks = mne.Annotations([1], [0.1], ["ripple"], ch_names=[tie])
    assert counts(events.agreement(marks)) == expected


def test_a_missing_channel_in_a_table_is_any_channel():
    events = make_events([(1, "A1"), (2, "A2"), (3, "A2")])
    marks = table((1, 0.1, "A1"), (2, 0.1, None), (3, 0.1, "A1"))
    assert counts(events.agreement(marks)) == (2, 3, 3)


def test_kinds():
    events = make_events([(1, "A1"), (2, "A1", "fast_ripple")])
    marks = mne.Annotations([1, 2], 0.1, ["FR", "ripple"])
    assert counts(events.agreement(marks)) == (2, 2, 2)
    assert counts(events.agreement(marks, kind="ripple")) == (0, 1, 1)
    assert counts(events.agreement(marks, kind="ripple", other_kind="FR")) == (1, 1, 1)
    with pytest.warns(RuntimeWarning, match="other_kind"):
        events.agreement(marks, kind="fast_ripple")


def test_empty_sides_and_bad_marks():
    events, none = make_events([(1, "A1")]), make_events([])
    assert np.isnan(none.agreement(none).f1)
    assert none.agreement(events).recall == events.agreement(table()).precision == 0
    with pytest.raises(ValueError, match="Name them alike"):
        events.agreement(table((1, 0.1, "X1")))
    with pytest.raises(ValueError, match="needs the column onset"):
        events.agreement(pd.DataFrame({"time": [1]}))
    with pytest.raises(ValueError, match="must hold numbers"):
        events.agreement(events.to_annotations().to_data_frame())
    with pytest.raises(TypeError, match="must be Detections"):
        events.agreement([1.0])


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 1, tzinfo=UTC)])
def test_crops_rates_and_epochs_of_one_recording_agree(date):
    raw = RAW.copy().set_meas_date(date)
    whole = raw.hfo.detect("staba", band=(80, 250))
    crop = raw.copy().crop(10.6).resample(800)
    part = crop.hfo.detect("staba", band=(80, 250))
    cut = mne.make_fixed_length_epochs(raw, 10, overlap=5, preload=True)
    epoched = cut.hfo.detect("staba", band=(80, 250))
    fewer = cut[1:].hfo.detect("staba", band=(80, 250))
    for a, b in [(whole, part), (whole, epoched), (epoched, fewer)]:
        assert counts(a.agreement(b)) == counts(b.agreement(a))
        assert a.agreement(b).f1 > 0.95
    assert whole.agreement(part).n_events == np.sum(TRUTH["time"] > 10.6)
    crop.hfo.annotate(part)
    for marks in (crop, crop.annotations, part.to_annotations(), part.to_data_frame()):
        assert counts(part.agreement(marks)) == (len(part),) * 3
    assert epoched.agreement(epoched.to_data_frame()).f1 == 1
    assert epoched.agreement(whole.to_annotations()).f1 > 0.95


def test_an_ambiguous_time_origin_is_not_passed_over():
    events = make_events([(20, "A1")], first=5.0)
    with pytest.warns(RuntimeWarning, match="pass raw itself"):
        assert events.agreement(mne.Annotations([20], [0.1], ["ripple"])).f1 == 1
