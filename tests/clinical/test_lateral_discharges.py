from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks._lateral_cases import detections, implant, spikes
from mne_hfo_suite.clinical import lateralize_discharges

NAMES = implant(2, 2, 4)


def found(*groups, names=NAMES, lag=0.0):
    """Make each (channels, count) so many discharges, 2 s apart in a mixed order."""
    each = [channels.split() for channels, count in groups for _ in range(count)]
    order = np.random.default_rng(0).permutation(len(each))
    rows = [
        (name, 1 + 2.0 * place + lag * k)
        for place, i in enumerate(order)
        for k, name in enumerate(each[i])
    ]
    table = pd.DataFrame(rows, columns=["channel", "peak_time"])
    return detections(table.astype({"peak_time": float}), names, 2 * len(each) + 2)


def test_the_papers_test_is_the_exact_binomial():
    events = found(("LA1 LA2", 70), ("RB1", 30), ("LA1 RA1", 25))
    result = lateralize_discharges(events, "names", unit="discharge", alpha=0.05 / 3)
    exact = stats.binomtest(70, 100)
    assert result.counts == {"left": 70, "right": 30}
    assert result.statistics["bilateral"] == 25
    assert (result.estimate, result.chance, result.verdict) == (0.7, 0.5, "left")
    assert result.p_value == pytest.approx(exact.pvalue)
    assert result.interval == pytest.approx(exact.proportion_ci(1 - 0.05 / 3), abs=1e-6)
    assert "each discharge as independent" in repr(result)


@pytest.mark.parametrize(
    ("left", "chance", "verdict"),
    [
        (95, 0.75, "left"),
        (70, 0.75, "undecided"),
        (55, 0.5, "undecided"),
        (20, 0.5, "right"),
    ],
)
def test_a_side_must_beat_the_stricter_chance(left, chance, verdict):
    events = found(("LA1", left), ("RA1", 100 - left), names=implant(3, 1, 4))
    result = lateralize_discharges(events, "names")
    assert (result.chance, result.verdict) == (pytest.approx(chance), verdict)
    other = lateralize_discharges(events, "names", side="R")
    assert other.verdict == verdict
    assert other.p_value == pytest.approx(result.p_value)
    assert 1 - other.interval[0] == pytest.approx(result.interval[1], abs=1e-6)


def test_the_share_of_channels_is_by_time_analysed():
    events = found(("LA1", 49))
    spans = {n: s // (4 if n[0] == "R" else 1) for n, s in events._analysed.items()}
    assert lateralize_discharges(
        replace(events, _analysed=spans), "names"
    ).chance == pytest.approx(0.8)


def test_one_long_run_decides_nothing():
    table = pd.DataFrame({"channel": "LA1", "peak_time": 100 + 0.3 * np.arange(60)})
    result = lateralize_discharges(detections(table, NAMES, 1800), "names")
    assert result.tests["verdict"].tolist() == ["undecided", "undecided", "left"]
    assert "at least 6 blocks of time" in repr(result)


def test_a_focus_decides_and_the_result_says_what_it_rests_on():
    result = lateralize_discharges(found(("LA1", 90), ("RA1", 10)), "names")
    assert result.verdict == "left"
    assert "hemispheres differ as wholes" in repr(result)


def test_the_lesion_goes_with_its_mirror_and_so_does_a_bad_channel():
    names = NAMES[NAMES != "RB4"]
    events = found(
        ("LA1", 80), ("RA2", 5), ("LB4", 40), ("LB1", 9), ("RB1", 11), names=names
    )
    result = lateralize_discharges(events, "names", lesion="LA1-2")
    kept = result.tables["channels"].index
    assert set(names) - set(kept) == {"LA1", "LA2", "RA1", "RA2", "LB4"}
    assert (result.counts, result.verdict) == ({"left": 9, "right": 11}, "undecided")
    plain = lateralize_discharges(events, "names", lesion="LA1-2", mirrored=False)
    assert plain.counts == {"left": 49, "right": 16}


@pytest.mark.parametrize(
    ("left", "right", "mirrored"),
    [
        ("A'1-A'2", "A1-A2", True),
        ("EEG HL01-Ref", "EEG HR01-Ref", True),
        ("C3-P3", "C4-P4", True),
        ("A1", "F1", {"f": "a"}),
        ("A1", "F7", {"A1": "F7"}),
    ],
)
def test_mirrors_are_found(left, right, mirrored):
    names = np.array([left, right, "X1", "Y1"])
    events = detections(
        pd.DataFrame({"channel": names, "peak_time": range(4)}), names, 9
    )
    sides = dict(zip(names, "LRLR", strict=True))
    result = lateralize_discharges(events, sides, mirrored=mirrored)
    assert result.tables["channels"].index.tolist() == [left, right]


def test_a_lag_between_the_hemispheres_is_reported():
    events = found(("LA1 RA1", 30), ("LA1", 10), lag=0.02)
    with pytest.warns(RuntimeWarning, match="counted twice"):
        assert lateralize_discharges(events, "names").counts["right"] == 30
    wide = lateralize_discharges(events, "names", tolerance=0.05)
    assert wide.counts == {"left": 10, "right": 0}


def test_segments_add_up_and_redacted_spikes_do_not_count():
    wake, sleep = found(("LA1", 10), ("RA1", 3)), found(("LA1", 5), ("RA1", 7))
    marks = np.where(sleep._table["channel"] == "RA1", "muscle", "")
    sleep = replace(
        sleep, _table=sleep._table.assign(artifact=marks), _unredacted=sleep._analysed
    )
    result = lateralize_discharges({"wake": wake, "sleep": sleep}, "names")
    assert result.tables["segments"].loc["sleep"].tolist() == [5, 0, 0]
    assert result.counts == {"left": 15, "right": 3}


def test_no_discharges_is_an_undecided_result():
    with pytest.warns(RuntimeWarning, match="no unilateral discharges"):
        result = lateralize_discharges(found(), "names")
    assert (result.verdict, result.p_value, result.interval) == ("undecided", 1, (0, 1))
    assert "undecided" in result._repr_html_()


def test_blocks_grow_where_the_rates_drift():
    def block(**options):
        events = spikes(np.random.default_rng(1000), implant(), **options)
        return lateralize_discharges(events, "names").provenance.parameters["block"]

    assert block(drift=300) > block() == 45


@pytest.mark.parametrize("epoched", [False, True])
def test_janca_on_signals(epoched):
    rng, t = np.random.default_rng(1000), np.arange(-25, 26) / 250
    data = rng.normal(0, 1e-5, (4, 250 * 120))
    truth = [[0, 1], [0], [1], [0, 1], [0, 2], [2, 3]] * 9
    for i, rows in enumerate(truth):
        data[rows, 1200 + 500 * i : 1251 + 500 * i] -= 3e-4 * np.exp(-((t / 0.01) ** 2))
    info = mne.create_info(["LA1", "LA2", "RA1", "RA2"], 250, "seeg")
    inst = mne.io.RawArray(data, info)
    if epoched:
        inst = mne.make_fixed_length_epochs(inst, 20, preload=True)
    events = inst.hfo.detect("janca")
    for tolerance in (None, 0.02):
        result = lateralize_discharges(events, "names", tolerance=tolerance)
        assert (result.counts, result.verdict) == ({"left": 36, "right": 9}, "left")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sides": dict.fromkeys(["LA", "LB", "RA", "RB"], "L")}, "one-sided"),
        ({"lesion": "Q1"}, "Q1 match no channel"),
        ({"unit": "shafts"}, "Did you mean 'shaft'"),
        ({"alpha": 5}, "alpha"),
        ({"side": "up"}, "'left' or 'right'"),
        ({"tolerance": -1}, "tolerance"),
        ({"mirrored": {"LA": "LB", "RA": "RB"}}, "No channel has a mirror"),
        ({"spikes": [found(("LA1", 1))] * 2}, "twice"),
        ({"spikes": detections(found()._table, NAMES, 9, "ripple")}, "not spikes"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        lateralize_discharges(
            **{"spikes": found(("LA1", 3)), "sides": "names"} | options
        )


def test_four_segments_that_differ_but_all_lean_one_way_decide():
    rng = np.random.default_rng(1000)
    segments = [spikes(rng, implant(), left=odds) for odds in (3, 4, 8, 9)]
    result = lateralize_discharges(segments, "names", side="right")
    blocks = result.tables["blocks"] + 0.5
    student = stats.ttest_1samp(np.log(blocks["left"] / blocks["right"]), 0)
    assert (result.verdict, result.p_value) == ("left", pytest.approx(student.pvalue))
    assert "4 of 4 blocks of time left" in repr(result)
    segments[0] = spikes(rng, implant(), left=0.3)
    assert lateralize_discharges(segments, "names").verdict == "undecided"
