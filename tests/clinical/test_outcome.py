from itertools import combinations, product
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.calibration import calibration_curve
from sklearn.metrics import brier_score_loss, roc_auc_score, roc_curve
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.utils.estimator_checks import check_estimator
from statsmodels.stats.multivariate import test_mvmean_2indep as hotelling

import mne_hfo_suite as mhs
from mne_hfo_suite.clinical import (
    OutcomeModel,
    assess_plan,
    compare_outcomes,
    crep,
    regress_outcome,
    resection_scores,
    separability,
    validate_outcome_model,
)
from mne_hfo_suite.clinical._bayes import leave_pair_out

pytestmark = pytest.mark.filterwarnings("ignore:The (cohort is too|model is not)")

PATIENTS = [f"p{i}" for i in range(17)]
GOOD = pd.Series(np.arange(17) < 12, PATIENTS)
NOISE = np.random.default_rng(1000).normal(size=(17, 4))
FEATURES = pd.DataFrame(NOISE + 0.4 * GOOD.to_numpy()[:, None], PATIENTS, list("abcd"))
CHANNELS = [f"A{i}" for i in range(1, 41)]


def implant(seed, hidden_focus):
    truth = 3.0 * (np.arange(40) < 6)
    truth[slice(30, 34) if hidden_focus else slice(6, 10)] += 2
    noise = np.random.default_rng(seed).normal(size=(2, 40))
    return pd.DataFrame({"$x^$": truth + noise[0], "_y": noise[1] - truth}, CHANNELS)


@pytest.fixture(scope="module")
def study():
    cohort = {f"p{i}": implant(1000 + i, i % 2) for i in range(24)}
    engel = {name: ["IA", "Engel III"][i % 2] for i, name in enumerate(cohort)}
    engel["p0"] = "IIb"
    soz = dict.fromkeys(cohort, "A1-6")
    scores = resection_scores(cohort, dict.fromkeys(cohort, "A1-12"), soz=soz, low="_y")
    validation = validate_outcome_model(scores.features(), engel, n_resamples=199)
    return SimpleNamespace(**locals())


def test_hotelling_and_post_hoc_tests_agree_with_statsmodels_and_scipy():
    result = compare_outcomes(FEATURES, GOOD[::-1])
    good, poor = FEATURES[GOOD], FEATURES[~GOOD]
    oracle, table = hotelling(good, poor), result.to_data_frame()
    assert (result.t2, result.p_value) == pytest.approx((oracle.t2, oracle.pvalue))
    np.testing.assert_allclose(table[["t", "p_value"]].T, stats.ttest_ind(good, poor))
    for name, own in FEATURES.items():
        assert table.loc[name, "auc"] == pytest.approx(roc_auc_score(GOOD, own))
    sided = compare_outcomes(FEATURES, GOOD, one_sided=True).to_data_frame()
    ranked = stats.mannwhitneyu(good, poor, alternative="greater")
    np.testing.assert_allclose(sided["p_rank_sum"], ranked.pvalue)


@pytest.mark.parametrize(
    ("t2", "p_chi2", "p_f"), [(27.996, 1.25e-5, 0.0088), (7.002, 0.136, 0.292)]
)
def test_the_papers_t2_under_both_tests(t2, p_chi2, p_f):
    means = FEATURES.groupby(GOOD).transform("mean")
    stretch = np.sqrt(t2 / hotelling(FEATURES[GOOD], FEATURES[~GOOD]).t2)
    result = compare_outcomes(FEATURES + (stretch - 1) * means, GOOD)
    found = result.t2, result.p_chi2, result.p_value
    assert found == pytest.approx((t2, p_chi2, p_f), rel=0.01)


def test_the_papers_interval():
    values = pd.Series([*range(1, 13), 0, 0, 0, 0, 9.5], PATIENTS)
    row = compare_outcomes(values, GOOD).to_data_frame().iloc[0]
    assert list(row[["auc", "auc_low", "auc_high"]].round(3)) == [0.85, 0.663, 1.037]


def test_copies_and_constants_add_nothing():
    more = FEATURES.assign(copy=FEATURES["a"], constant=0.1)
    plain, padded = (compare_outcomes(x, GOOD) for x in (FEATURES, more))
    assert (padded.t2, padded.p_value) == pytest.approx((plain.t2, plain.p_value))
    with pytest.warns(RuntimeWarning, match="count twice: copy"):
        padded, plain = (
            validate_outcome_model(x, GOOD, n_resamples=19) for x in (more, FEATURES)
        )
    pd.testing.assert_frame_equal(padded.to_data_frame(), plain.to_data_frame())
    with pytest.warns(RuntimeWarning, match="cannot be made"):
        assert np.isnan(compare_outcomes(FEATURES[10:15], GOOD).t2)


def test_the_estimator_passes_scikit_learns_checks():
    checks = check_estimator(OutcomeModel(), on_skip=None)
    assert sum(check["status"] == "passed" for check in checks) > 45


def test_the_estimator_is_gaussian_naive_bayes_with_n_minus_1():
    oracle = GaussianNB(var_smoothing=0).fit(FEATURES, GOOD)
    oracle.var_ *= np.array([[5 / 4], [12 / 11]])
    found = OutcomeModel().fit(FEATURES, GOOD).predict_proba(FEATURES)
    np.testing.assert_allclose(found, oracle.predict_proba(FEATURES))


def test_a_class_without_variance_gets_the_floor():
    x = np.array([1, 1, 1, 0.2, 0.4, 0.6])
    model = OutcomeModel().fit(x[:, None], x == 1)
    good = stats.norm.logpdf(0.95, 1, 0.1 * x.std(ddof=1))
    expected = good - stats.norm.logpdf(0.95, 0.4, 0.2)
    assert model.decision_function([[0.95]]) == pytest.approx(expected)


def test_validation_equals_refitting_fold_by_fold():
    extra = FEATURES[:2].set_axis(["x", "y"]) - 0.5
    engel = {**GOOD.map({True: "1A", False: 4}), "x": "II", "y": 2}
    result = validate_outcome_model(pd.concat([FEATURES, extra]), engel, n_resamples=19)
    x, y = FEATURES.to_numpy(), GOOD.to_numpy()
    model = OutcomeModel(priors=(5 / 17, 12 / 17))
    chances = cross_val_predict(model, x, y, cv=LeaveOneOut(), method="predict_proba")
    chances = chances[:, 1]
    np.testing.assert_allclose(result.to_data_frame()["probability"], chances)
    assert result.auc_pooled == pytest.approx(
        roc_auc_score(y, result.to_data_frame()["log_odds"])
    )
    assert 0.5 < result.auc_pooled < 0.95
    odds = cross_val_predict(model, x, y, cv=LeaveOneOut(), method="decision_function")
    curve = roc_curve(y, odds, drop_intermediate=False)
    np.testing.assert_allclose(result.roc.T[:2], curve[:2], atol=1e-12)
    assert result.ppv == y[chances >= 0.8].mean()
    assert result.accuracy == np.mean((chances >= 0.8) == y)
    assert result.specificity == pytest.approx(np.mean(chances[~y] < 0.8))
    assert result.brier == pytest.approx(brier_score_loss(y, chances))
    bins = result.calibration[["observed", "predicted"]].T
    np.testing.assert_allclose(bins, calibration_curve(y, chances, n_bins=5))

    def without(*left):
        return model.fit(np.delete(x, left, axis=0), np.delete(y, left))

    folds = [without(i).predict_proba(extra.to_numpy())[:, 1] for i in range(17)]
    spread = np.mean(folds, axis=0), np.std(folds, axis=0, ddof=1)
    np.testing.assert_allclose(result.held_out.T, spread)
    pairs = [[i, j] for i, j in product(range(12), range(12, 17))]
    ordered = [np.diff(without(*two).decision_function(x[two])) < 0 for two in pairs]
    assert result.auc == pytest.approx(np.mean(ordered))


def test_over_all_shuffles_the_auc_is_at_chance_and_the_p_value_exact():
    x = FEATURES.to_numpy()[6:16].round()  # with ties, as CReP has
    splits = [list(good) for good in combinations(range(10), 6)]
    areas = np.array([leave_pair_out(x[s], np.delete(x, s, 0), 0.01) for s in splits])
    assert areas.mean() == pytest.approx(0.5)
    result = validate_outcome_model(x, np.arange(10) < 6, n_resamples=4999)
    assert result.p_value == pytest.approx(np.mean(areas >= areas[0]), abs=0.02)


def test_a_real_effect_is_found_and_a_shuffled_one_is_not(study):
    found = study.validation
    assert found.auc > 0.9 and not any("trust" in note for note in found.notes)
    assert max(found.p_value, found.p_ppv, found.p_bootstrap) <= 0.01
    with pytest.warns(RuntimeWarning) as said:
        null = validate_outcome_model(NOISE, list(GOOD), n_resamples=199)
    assert min(null.p_value, null.p_ppv, null.p_bootstrap) > 0.05
    text = " ".join(str(warning.message) for warning in said)
    assert "too small to trust" in text and "not shown to beat chance" in text


def test_outcomes_in_every_form():
    engel = pd.Series(["IA"] * 10 + [2, "II", 3.0, "IVb", "3", None, "n/a"], PATIENTS)
    counts = {"held_out": (10, 3), "good": (12, 3), "poor": (10, 5)}
    for rule, expected in counts.items():
        with pytest.warns(RuntimeWarning, match="no outcome: p15, p16"):
            result = compare_outcomes(FEATURES, engel, engel_ii=rule)
        assert (result.n_good, result.n_poor) == expected
    table = pd.DataFrame({"engel": engel, "seizure_free": GOOD.astype("boolean")})
    assert compare_outcomes(FEATURES, table).n_poor == 5


@pytest.mark.parametrize(
    "function", [compare_outcomes, validate_outcome_model, regress_outcome]
)
def test_bad_cohorts_name_their_cause(function):
    for outcomes, message in [
        (GOOD | True, "one class: 17 good outcomes and 0 poor"),
        (GOOD | (GOOD.index != "p16"), "too small"),
        (GOOD.astype(int), "no Engel class.*True for a good outcome"),
        (GOOD.rename(str.upper), "Name them alike"),
        ((GOOD + 1).rename("ilae"), "not Engel classes"),
    ]:
        with pytest.raises(ValueError, match=message):
            function(FEATURES, outcomes)


def test_the_estimator_refuses_one_class_engel_classes_and_another_order():
    for y, message in [
        (GOOD | True, "one class"),
        (np.arange(17) % 4 + 1, "Engel"),
        (GOOD[::-1], "different orders"),
    ]:
        with pytest.raises(ValueError, match=message):
            OutcomeModel().fit(FEATURES, y)


@pytest.mark.filterwarnings("ignore:The plan's CReP")
def test_a_plan_is_scored_as_the_cohort_was(study):
    values, validation = implant(2000, hidden_focus=True), study.validation
    plan = assess_plan(values[values.columns[::-1]], "A1-12", validation)
    model = OutcomeModel().fit(validation.features, validation.good)

    def probability(names):
        return model.predict_proba(crep(values, names, low="_y").to_frame().T)[0, 1]

    assert plan.probability == pytest.approx(probability("A1-12"))
    assert plan.interval[0] < plan.probability < min(plan.interval[1], 0.5)
    assert set(plan.left_in.index[:3]) <= {"A31", "A32", "A33", "A34"}
    for name, chance in plan.left_in["probability_if_resected"].items():
        assert chance == pytest.approx(probability(f"A1-12, {name}"))
    assert assess_plan(values, "A1-12, A31-34", validation).probability > 0.9
    alone = assess_plan(values, "A1-12", low="_y")
    assert np.isnan(alone.probability) and alone.crep.equals(plan.crep)
    assert assess_plan(values, "A1-40", validation).left_in.empty


def test_a_plan_that_the_model_cannot_judge(study):
    values, validation = implant(2000, hidden_focus=True), study.validation
    with pytest.warns(RuntimeWarning) as said:
        assess_plan(values, "A1-3", validation, soz="A1-6")
    text = " ".join(str(warning.message) for warning in said)
    assert "palliative: it removes 50%" in text and "extrapolation" in text
    for options in ({"percent": 20}, {"low": False}, {"ties": "share"}):
        with pytest.raises(ValueError, match="The cohort was scored with"):
            assess_plan(values, "A1-12", validation, **options)
    with pytest.raises(ValueError, match="no metric '_y'"):
        assess_plan(values.drop(columns="_y"), "A1-12", validation)
    for features, message in [
        (study.scores.features("soz_all"), "no plan changes"),
        (study.scores.features().to_dict("index"), "Give percent="),
    ]:
        other = validate_outcome_model(features, study.engel, n_resamples=19)
        with pytest.raises(ValueError, match=message):
            assess_plan(values, "A1-12", other)


def test_the_logistic_model_is_of_a_poor_outcome_per_millimetre():
    mm = 6 - FEATURES["a"]
    compared = {k: pd.Series({"localization_error": v / 1e3}) for k, v in mm.items()}
    engel = GOOD.map({True: 1, False: 2})
    row = regress_outcome(compared, engel).to_data_frame().iloc[0]
    oracle = sm.Logit(1.0 - GOOD, sm.add_constant(mm)).fit(disp=False)
    ratios = np.exp([oracle.params["a"], *oracle.conf_int().loc["a"]])
    np.testing.assert_allclose(row[["odds_ratio", "low", "high"]], ratios, rtol=1e-4)
    assert row["p_value"] == pytest.approx(oracle.llr_pvalue)
    assert row["intercept"] == pytest.approx(oracle.params["const"])
    table = pd.DataFrame({"engel": 1, "seizure_free": GOOD})
    assert regress_outcome(compared, table).n_poor == 5
    with pytest.raises(ValueError, match="in metres"):
        regress_outcome(mm.rename("localization_error"), engel)


@pytest.mark.parametrize("edge", [3, 3.5])
def test_complete_separation_gives_no_odds_ratio(edge):
    x, good = pd.Series([1, 2, 3, edge, 5, 6]), np.arange(6) < 3
    with pytest.warns(RuntimeWarning, match="separates the outcomes"):
        row = regress_outcome(x, good).to_data_frame().iloc[0]
    assert np.isnan(row["odds_ratio"])
    assert row["chi2"] == pytest.approx((8 if edge == 3 else 12) * np.log(2))


@pytest.fixture(scope="module")
def results(study):
    values, features = study.cohort["p1"], study.scores.features()
    return [
        separability(values, "A1-6", low="_y"),
        separability(study.cohort, study.soz, low="_y"),
        resection_scores(values, "A1-12", soz="A1-6"),
        study.scores,
        compare_outcomes(features, study.engel),
        study.validation,
        assess_plan(values, "A1-12", study.validation),
        regress_outcome(FEATURES[["a"]].rename(columns={"a": "$x^$"}), GOOD),
    ]


def test_results_show_and_draw_users_names_as_text(results):
    for result in results:
        assert "$x^$" in repr(result) and "$x^$" in result._repr_html_()
        figure = result.plot()
        figure.set_layout_engine("none")
        figure.draw_without_rendering()
        plt.close(figure)


def test_the_roc_and_calibration_pictures_draw_the_tables(study):
    result, (figure, (left, right)) = study.validation, plt.subplots(1, 2)
    result.plot_roc(axes=left)
    result.plot_calibration(axes=right)
    np.testing.assert_array_equal(left.lines[1].get_xydata(), result.roc.iloc[:, :2])
    bins = result.calibration[["predicted", "observed"]]
    np.testing.assert_array_equal(right.lines[1].get_xydata(), bins)
    plt.close(figure)


def test_results_survive_saving(results, study, tmp_path):
    for i, result in enumerate(results):
        result.save(tmp_path / f"{i}.h5")
        assert repr(mhs.read(tmp_path / f"{i}.h5")) == repr(result)
    plan = assess_plan(study.cohort["p1"], "A1-12", mhs.read(tmp_path / "5.h5"))
    assert plan.probability == results[6].probability


def test_ilae_classes_are_refused_under_any_name_and_their_remedy_works():
    features = pd.Series(np.arange(13.0))
    ilae = pd.Series([1, 2, 3, 4] * 3 + [None], dtype="Int64", name="ILAE_score")
    with pytest.raises(ValueError, match="not Engel classes"):
        compare_outcomes(features, ilae)
    with pytest.warns(RuntimeWarning, match="with no outcome: 12"):
        comparison = compare_outcomes(features, ilae.rename("ilae") <= 2)
    assert (comparison.n_good, comparison.n_poor) == (6, 6)


def test_a_probability_that_falls_as_the_plan_widens_is_warned_of():
    features = pd.Series([0.8] * 6 + [0, 0.2, 0.2, 0.4, 0.4, 0.6], name="rate")
    validation = validate_outcome_model(features, features > 0.7, n_resamples=19)
    values = pd.Series(-np.arange(10.0), [f"A{n}" for n in range(1, 11)], name="rate")
    with pytest.warns(RuntimeWarning, match="Adding A5 .* no evidence against"):
        plan = assess_plan(values, "A1-4", validation, percent=50)
    assert plan.probability > 0.9 > 0.1 > plan.left_in["probability_if_resected"]["A5"]
    narrow = assess_plan(values, "A1-3", validation, percent=50)
    assert not any("Adding" in note for note in narrow.notes)


def test_the_picture_of_a_plan_says_which_channels_tie():
    values = pd.Series([5.0, 3, 3, 3, 1, 0], [f"A{n}" for n in range(1, 7)])
    figure = assess_plan(values, "A1", ties="share").plot()
    texts = [text.get_text() for text in figure.axes[0].texts]
    assert texts == ["A1", "A2 (tied)", "A3 (tied)", "A4 (tied)"]
    plt.close(figure)
