import warnings

import numpy as np
import pandas as pd
import pytest

from mne_hfo_suite.clinical import assess_plan, crep, resection_scores, separability


def descending(count):
    return pd.Series(np.arange(count, 0, -1.0), [f"A{i + 1}" for i in range(count)])


@pytest.mark.parametrize(("percent", "top"), [(10, 2), (20, 4), (30, 6), (40, 8)])
def test_the_top_of_20_channels(percent, top):
    assert crep(descending(20), ["A1"], percent=percent) == 1 / top


def test_the_examples_of_the_paper():
    assert crep(descending(87), "A1-10", percent=20) == 10 / 18
    scores = resection_scores(descending(20), "A1-3, A6, A11-14").to_data_frame()
    assert list(scores.loc[0, ["crep10", "crep20", "crep30"]]) == [1, 3 / 4, 4 / 6]
    assert scores.loc[0, "chance"] == 8 / 20


def test_the_top_is_rounded_without_floating_point():
    assert crep(descending(100), ["A1"], percent=7) == 1 / 7  # 0.07 * 100 > 7
    assert crep(descending(3), ["A1"], percent=10) == 1


def test_missing_values_rank_last_either_way_and_count_as_channels():
    values = descending(10)
    values[["A1", "A2", "A9", "A10"]] = np.nan
    assert crep(values, "A1-4") == 2 / 3
    assert crep(values, "A8-10", low=True) == 1 / 3
    with pytest.warns(RuntimeWarning, match="say nothing"):
        assert np.isnan(crep(values * np.nan, "A1-4"))


def test_ties_at_the_edge_go_by_order_with_a_warning_or_are_shared():
    values = pd.Series([9, 0, 0, 0, 0, 0, 0, 0, 0, 0], descending(10).index)
    with pytest.warns(RuntimeWarning, match="their order decides"):
        assert crep(values, "A1-3") == 1
    for order in (values, values[::-1]):
        assert crep(order, "A1-3", ties="share") == pytest.approx((1 + 2 * 2 / 9) / 3)


def test_shapes_follow_the_input():
    table = pd.DataFrame({"up": descending(10), "down": -descending(10), "text": "x"})
    assert crep(table, "A1-3").to_dict() == {"up": 1, "down": 0}
    cohort = crep({"q": table, "p": table}, {"p": "A1", "q": "A1-3"}, low="down")
    np.testing.assert_allclose(cohort.loc[["q", "p"]], [[1, 1], [1 / 3, 1 / 3]])


def test_contacts_carry_over_to_pairs():
    values = descending(10).set_axis([f"A{i}-A{i + 1}" for i in range(1, 11)])
    assert crep(values, ["A1", "A2"]) == 2 / 3
    assert crep(values, ["A1", "A2"], pairs="both") == 1 / 3
    scores = resection_scores(values, "A1-4", soz="A1-5")
    assert scores.surgery["soz_resected"].item() == 4 / 5


def test_soz_scores_use_ranks_with_ties():
    values = pd.Series([1, 5, 5, 10, np.nan], descending(5).index)  # ranks 4, 2, 2, 1
    scores = resection_scores(values, soz="A1, A2, A4, A5").summary.iloc[0]
    expected = {"soz_all": 5 / 9, "soz50": 5 / 6, "soz10": 1, "soz_top": 1}
    assert scores.to_dict() == pytest.approx(expected)
    wide = resection_scores(descending(21), soz="A1-11").summary.iloc[0]
    assert list(wide) == pytest.approx([0.75, 0.875, 0.975, 1])


def test_surgery_is_definitive_from_80_percent_of_all_soz_contacts():
    cohort = dict.fromkeys("abcd", descending(20))
    soz = {"a": "A1-5", "b": "A1-5", "c": "A1-3, B1"}
    resected = {"a": "A2-9", "b": "A3-9", "c": "A1-9", "d": "A1-9"}
    with pytest.warns(RuntimeWarning) as said:
        scores = resection_scores(cohort, resected, soz=soz)
    assert len(said) == 2  # B1 was not analysed, and d has no zone
    np.testing.assert_allclose(scores.surgery["soz_resected"], [0.8, 0.6, 0.75, np.nan])
    kinds = ["definitive", "palliative", "palliative", "unknown"]
    assert list(scores.surgery["surgery"]) == kinds
    assert scores.features(surgery="definitive")["value"].to_dict() == {"a": 5 / 6}


def test_a_reference_that_all_share_is_no_soz_contact():
    values = descending(10).rename(lambda name: f"{name}-G2")
    scores = resection_scores(values, ["A1"], soz=["A1-G2", "A2-G2"])
    assert scores.surgery["soz_resected"].item() == 0.5


def test_bad_input_names_its_cause():
    values = descending(10)
    with pytest.raises(ValueError, match="such as 30"):
        crep(values, "A1", percent=0.3)
    with pytest.raises(ValueError, match="match no channel"):
        crep(values, ["B1"])
    with pytest.warns(RuntimeWarning, match="No channel is labelled as resected"):
        assert crep(values, []) == 0
    with pytest.raises(ValueError, match="needs both"):
        resection_scores(values, "A1").features(surgery="definitive")
    with pytest.raises(ValueError, match="Did you mean 'crep30'"):
        resection_scores(values, "A1").features("CReP30")


def test_a_plain_table_of_a_low_metric_is_warned_of():
    values = descending(10).rename("clcd")
    lowest = list(values.index[-3:])
    for function in (crep, resection_scores, separability, assess_plan):
        with pytest.warns(RuntimeWarning, match=r"highest values of clcd.*low=\['clcd"):
            function(values, lowest)
        with warnings.catch_warnings(action="error"):
            function(values, lowest, low=False)
    assert crep(values, lowest, low=["clcd"]) == 1
    with pytest.warns(RuntimeWarning, match="of plhg_recruitment_time rank first"):
        crep(values.rename("plhg_recruitment_time"), lowest)
