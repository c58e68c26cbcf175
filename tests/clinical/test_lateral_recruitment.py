from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks._lateral_cases import implant, recruitment
from mne_hfo_suite.clinical import lateralize_recruitment

NAMES = implant(1, 1, 10)


def order(*channels):
    """Rank the channels with these numbers; those from 10 up are on the right."""
    ranks = np.full(20, np.nan)
    ranks[list(channels)] = 1 + np.arange(len(channels))
    return ranks


def lateralize(ranks, **options):
    return lateralize_recruitment(
        recruitment(NAMES, np.array(ranks)), "names", **options
    )


def test_thresholds_are_averaged_and_not_counted():
    six, eight = order(0, 1, 10, 2, 3, 11, 4, 5, 12, 13), order(*range(20))
    result = lateralize([[six, eight, six, eight]] * 2)
    assert result.estimate == 7 / 8
    assert result.counts == pytest.approx({"left": 14, "right": 2})
    paper = result.tests.loc["channel"]
    assert (paper["n"], paper["verdict"]) == (16, "left")
    assert paper["p_value"] == pytest.approx(stats.binomtest(14, 16).pvalue)
    assert result.verdict == "undecided"
    assert "at least 6 seizures" in repr(result)


def test_six_seizures_on_one_side_decide():
    each = [recruitment(NAMES, np.array([[order(*range(10, 20))]])) for _ in range(6)]
    result = lateralize_recruitment(each, "names")
    assert (result.verdict, result.p_value) == ("right", pytest.approx(2 / 2**6))
    assert len(result.tables["seizures"]) == 6


def test_ties_favour_no_side():
    assert lateralize([[np.ones(20)]]).estimate == pytest.approx(0.5)
    ranks = order(0, 1, 2, 10, 11)
    ranks[[2, 10, 11]] = 4
    assert lateralize([[ranks]], n=3).estimate == pytest.approx((2 + 1 / 3) / 3)


def test_short_lists_and_silent_seizures():
    with pytest.warns(RuntimeWarning, match="Nothing is recruited in seizure 1"):
        result = lateralize([[order(0, 1, 2, 10), order()], [order(), order()]])
    assert result.estimate == 0.75
    assert result.tests["n"].tolist() == [1, 2, 4]
    with pytest.warns(RuntimeWarning):
        assert lateralize([[order()]]).verdict == "undecided"


def test_the_first_channels_are_taken_after_the_lesion_has_gone():
    ranks = [[order(0, 1, 12, 13, 2, 10)]]
    assert lateralize(ranks, n=2).estimate == 1
    assert lateralize(ranks, n=2, lesion=["LA1", "LA2"]).estimate == 0
    assert lateralize(ranks, n=None, within=5).estimate == pytest.approx(0.6)


def test_a_side_that_turns_with_the_threshold_is_noted():
    assert "changes with the threshold" in repr(lateralize([[order(0), order(10)]]))


def test_different_metrics_are_not_pooled():
    both = [recruitment(NAMES, np.array([[order(0)]]), m) for m in ("hga", "plhg")]
    with pytest.raises(ValueError, match="hga, plhg"):
        lateralize_recruitment(both, "names")


def test_too_few_seizures_still_show_how_they_lean():
    right = [order(*range(10, 20))]
    for side in ("left", "right"):
        result = lateralize([right, right, [order(0)]], side=side)
        assert result.verdict == "undecided"
        assert "leaning: 2 of 3 seizures right" in repr(result)


def measured(scores, **fields):
    scores = np.array([scores])
    sz = recruitment(NAMES, np.array([[order(10, 11)]]))
    return replace(sz, times=np.arange(4.0), scores_by_seizure=scores, **fields)


def test_a_gap_on_one_side_and_the_seizures_own_doubts_are_passed_on():
    scores = np.ones((20, 4))
    scores[:5, :3] = np.nan
    with pytest.warns(RuntimeWarning, match="50% of the early signal on the left"):
        result = lateralize_recruitment(measured(scores, notes=("Late.",)), "names")
    assert "Late." in result.notes


def test_one_seizure_cannot_count_twice():
    scores = np.arange(80.0).reshape(20, 4)
    with pytest.raises(ValueError, match="Seizures 0 and 1 are the same data"):
        lateralize_recruitment([measured(scores), measured(scores)], "names")
