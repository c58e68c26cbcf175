from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from statsmodels.stats.multitest import multipletests

from mne_hfo_suite.clinical import separability

NAMES = [f"A{i}" for i in range(1, 31)]
INSIDE = np.arange(30) < 6


def metric(seed, shift=1.5):
    noise = np.random.default_rng(seed).normal(size=30)
    return pd.Series(np.round(noise + shift * INSIDE, 1), NAMES, name="m")


def test_one_patient_agrees_with_scipy_and_scikit_learn():
    values = metric(1000)
    row = separability(values, "A1-6").summary.loc["m"]
    a, b = values[INSIDE], values[~INSIDE]
    assert row["auc"] == pytest.approx(roc_auc_score(INSIDE, values))
    assert row["p_value"] == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    t = stats.ttest_ind(a, b).statistic
    assert row["cohens_d"] == pytest.approx(t * np.sqrt(1 / 6 + 1 / 24))
    assert row["difference"] == pytest.approx(a.mean() - b.mean())


def test_one_event_in_the_zone_is_no_more_than_chance_allows():
    rates = pd.Series(0.0, [f"A{i}" for i in range(1, 89)], name="rate")
    rates["A2"] = 1.0
    row = separability(rates, "A1-3", one_sided=True).summary.loc["rate"]
    assert row["p_value"] == pytest.approx(3 / 88)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("size", [4, 9])
def test_many_ties_agree_with_enumeration(size, one_sided):
    counts = pd.Series([3, 0, 1, 5, 0, 1, 0, -1, 0, 0, 2, 0, 0], NAMES[:13], name="n")
    ranks = stats.rankdata(counts)
    expected = stats.permutation_test(
        (ranks[:size], ranks[size:]),
        lambda inside, outside, axis: inside.sum(axis=axis),
        alternative="greater" if one_sided else "two-sided",
    )
    found = separability(counts, NAMES[:size], one_sided=one_sided)
    assert found.summary.loc["n", "p_value"] == pytest.approx(expected.pvalue)


def test_the_time_analysed_is_no_metric_unless_named():
    table = pd.DataFrame({"m": metric(1000), "minutes": metric(1001) + 10})
    assert list(separability(table, "A1-6").summary.index) == ["m"]
    assert len(separability(table, "A1-6", metrics=["m", "minutes"]).summary) == 2


def test_the_direction_is_fixed_and_never_folded():
    values = metric(1000)
    high = separability(values, "A1-6").summary.loc["m"]
    result = SimpleNamespace(metrics=values.to_frame(), low=("m",))
    low = separability(result, "A1-6", one_sided=True).summary.loc["m"]
    assert low["auc"] == pytest.approx(1 - high["auc"]) and low["auc"] < 0.3
    assert low["auc_folded"] == pytest.approx(high["auc"])
    assert low["cohens_d"] == pytest.approx(-high["cohens_d"])
    assert low["difference"] == pytest.approx(high["difference"])
    assert low["p_value"] > 0.9
    assert separability(result, "A1-6", low=False).low == ()


def test_a_channel_that_is_never_recruited_ranks_last():
    times = pd.Series([1, 2, 3, np.nan, 4, 5, 6, np.nan], NAMES[:8])
    last = separability(times, "A1-4", low=True)
    assert last.summary["auc"].item() == 12.5 / 16
    assert "rank last" in last.notes[0]
    dropped = separability(times, "A1-4", low=True, missing="drop")
    assert dropped.summary["auc"].item() == 1


def test_a_cohort_is_adjusted_by_benjamini_yekutieli_within_each_metric():
    shifts = [3, 2, 1, 0, -3, 2.5, 1.5]
    cohort = {
        f"p{i}": pd.DataFrame({"m": metric(1000 + i, shift), "noise": metric(i, 0)})
        for i, shift in enumerate(shifts)
    }
    result = separability(cohort, dict.fromkeys(cohort, "A1-6"))
    rows, summary = result.to_data_frame().query("metric == 'm'"), result.summary
    reject, adjusted, *_ = multipletests(rows["p_value"], method="fdr_by")
    np.testing.assert_allclose(rows["p_adjusted"], adjusted)
    assert summary.loc["m", "significant_reversed"] == 1
    assert summary.loc["m", "significant"] == reject.sum() - 1
    signed = stats.wilcoxon((rows["auc"] - 0.5).round(12))
    assert summary.loc["m", "p_value"] == pytest.approx(signed.pvalue)
    z = np.array([(x["m"] - x["m"].mean()) / x["m"].std() for x in cohort.values()])
    pooled = stats.mannwhitneyu(z[:, INSIDE].ravel(), z[:, ~INSIDE].ravel())
    assert summary.loc["m", "p_pooled"] == pytest.approx(pooled.pvalue)


def test_patients_without_labels_are_named_and_left_out():
    cohort = {name: metric(i) for i, name in enumerate("abcd")}
    unknown = pd.Series(pd.NA, NAMES, "boolean")
    with pytest.warns(RuntimeWarning, match="for b, c, d"):
        result = separability(cohort, {"a": "A1-6", "b": [], "c": unknown})
    assert list(result.to_data_frame()["patient"]) == ["a"]


def test_what_cannot_be_trusted_is_said():
    with pytest.warns(RuntimeWarning, match="too few to trust"):
        separability(metric(0), "A1")
    with pytest.warns(RuntimeWarning, match="no analysed channel: Z1"):
        separability(metric(0), "A1-6, Z1")
    with pytest.warns(RuntimeWarning, match="Nothing can be compared"):
        assert separability(metric(0) * np.nan, "A1-6").summary["auc"].isna().all()
    flat = separability(metric(0) * 0, "A1-6").summary.loc["m"]
    assert (flat["auc"], flat["p_value"]) == (0.5, 1)


@pytest.mark.parametrize(
    ("values", "zone", "options", "message"),
    [
        (metric(0), "Z1-3", {}, "match no channel"),
        ({"p": metric(0)}, {"p": "Z1-3"}, {}, "Patient p: .*match no channel"),
        ({"p": metric(0)}, {"q": "A1"}, {}, "names none of the patients"),
        ({"p": metric(0)}, ["A1"], {}, "must map each patient"),
        (metric(0), [], {}, "holds 0 of the 30"),
        (metric(0), "A1-30", {}, "holds 30 of the 30"),
        (metric(0), "A1", {"low": "mm"}, "Did you mean 'm'"),
        (metric(0).reset_index(drop=True), "A1", {}, "indexed by channel"),
        (pd.Series([1, 2], ["A1", "A1"]), "A1", {}, "more than once"),
        (np.arange(3), "A1", {}, "must be a Series"),
        ({}, {}, {}, "cohort is empty"),
    ],
)
def test_bad_input_names_its_cause(values, zone, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        separability(values, zone, **options)
