import mne
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.genmod.families import Binomial

from benchmarks._lateral_cases import detections, implant, rates
from mne_hfo_suite.clinical import lateralize_hfos, sweep_hfo_lateralization

NAMES = implant(8, 8, 4)


def high(left, right, names=NAMES):
    """Make the first so many channels of each side high."""
    values = pd.Series(1.0, names.ravel())
    for side, count in {"L": left, "R": right}.items():
        values[values.index[values.index.str.startswith(side)][:count]] = 10
    return values


def test_high_is_above_half_the_mean_of_the_top_five():
    values = pd.Series(0.0, NAMES.ravel())
    values.iloc[[0, 1, 2, 3, 4, 5, 40, 41]] = [40, 20, 14, 14, 12, 10, 10.1, np.nan]
    result = lateralize_hfos(values, "names")
    assert result.tables["segments"].loc[0].tolist() == [5, 1, 32, 31, 10]
    assert result.estimate == 5 / 6


def test_one_segment_is_woolfs_odds_ratio():
    result = lateralize_hfos(high(16, 4), "names")
    effect, error = np.log(7), np.sqrt(1 / 16 + 1 / 16 + 1 / 4 + 1 / 28)
    ends = effect + 1.959964 * error * np.array([0, -1, 1])
    p_value = 2 * stats.norm.sf(effect / error)
    assert list(result.statistics.values()) == pytest.approx([*ends, p_value], 1e-5)
    paper = result.tests.loc["channel"]
    assert paper["p_value"] == pytest.approx(p_value, 1e-4)
    left = 20 * np.array([paper["low"], paper["high"]])
    odds = left * (32 - (20 - left)) / ((32 - left) * (20 - left))
    assert np.log(odds) == pytest.approx(ends[1:], 1e-4)


def test_segments_are_a_factor_of_the_glm():
    segments = rates(np.random.default_rng(1000), implant(9, 7), left=1.5, noise=1)
    result = lateralize_hfos([*segments, 0 * segments[0]], "names")
    table = pd.concat(
        pd.DataFrame({"high": 1 * (v > v.nlargest(5).mean() / 2), "segment": i})
        for i, v in enumerate(segments)
    )
    table["left"] = 1 * table.index.str.startswith("L")
    fit = smf.glm(
        "high ~ left + C(segment)", table.reset_index(), family=Binomial()
    ).fit()
    assert result.statistics["log_odds_ratio"] == pytest.approx(fit.params["left"])
    assert result.statistics["glm_p_value"] == pytest.approx(fit.pvalues["left"], 1e-3)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_side_without_high_channels_gets_the_likelihood_ratio(side):
    result = lateralize_hfos(high(0, 24), "names", side=side)
    g_test = stats.chi2_contingency([[0, 32], [24, 8]], False, "log-likelihood")
    assert result.statistics["glm_p_value"] == pytest.approx(g_test.pvalue)
    assert np.isinf(result.statistics["log_odds_ratio"])
    assert (result.verdict, result.p_value) == ("right", pytest.approx(2 / 2**6))
    assert result.tests["verdict"]["channel"] == "right"


def test_two_busy_shafts_decide_nothing_however_often_they_are_seen():
    result = lateralize_hfos([high(8, 0) for _ in range(4)], "names")
    assert result.tests["verdict"].tolist() == ["undecided", "left"]
    assert "at least 6 shafts" in repr(result)
    with pytest.warns(RuntimeWarning, match="By shaft the verdict is undecided"):
        lateralize_hfos(high(8, 0), "names", unit="channel")


def test_the_glm_too_must_beat_an_equal_number():
    result = lateralize_hfos(high(6, 6, implant(2, 20, 4)), "names")
    assert result.statistics["glm_p_value"] < 0.001
    assert result.tests["verdict"]["channel"] == "undecided"


def test_channels_that_are_high_twice():
    segments = [high(8, 1), high(5, 2), high(3, 9)]
    result = lateralize_hfos(segments, "names", min_segments=2)
    assert result.counts == {"left": 5, "right": 2}


def test_few_events_and_none():
    table = pd.DataFrame({"channel": ["LA1", "LB1"], "peak_time": [1.0, 2.0]})
    with pytest.warns(RuntimeWarning, match="chance decides"):
        lateralize_hfos(detections(table, NAMES, 60, "ripple"), "names")
    with pytest.warns(RuntimeWarning, match="no high-HFO channels"):
        result = lateralize_hfos(detections(table[:0], NAMES, 60, "ripple"), "names")
    assert result.verdict == "undecided"
    with pytest.raises(ValueError, match="only spikes"):
        lateralize_hfos(detections(table, NAMES, 60), "names")


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (high(3, 3) - 2, {}, "negative"),
        (high(3, 3).to_frame(), {}, "one Series by channel"),
        (pd.concat([high(3, 3)] * 2), {}, "occur twice"),
        (high(3, 3), {"min_segments": 2}, "min_segments"),
        ([high(3, 3), high(3, 3)[:32]], {}, "on the right in segment 1"),
        ([], {}, "Nothing was given"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        lateralize_hfos(values, "names", **options)


@pytest.fixture(scope="module")
def raw():
    """Many faint ripples on the left, and a few strong ones on the right."""
    rng, t = np.random.default_rng(1000), np.arange(-50, 50) / 1000
    names = implant(6, 6, 1).ravel().tolist()
    data = rng.normal(0, 1e-5, (12, 60_000))
    ripple = np.hanning(100) * np.sin(2 * np.pi * 140 * t)
    for row in range(12):
        size, count = (5e-5, 24) if row < 6 else (3e-4, 6)
        for start in 2000 + 150 * row + 2200 * np.arange(count):
            data[row, start : start + 100] += size * ripple
    return mne.io.RawArray(data, mne.create_info(names, 1000, "seeg"))


def test_a_sweep_whose_side_turns_is_undecided(raw):
    options = {"thresholds": [3, 10], "stockwell": False, "band": (80, 250)}
    result = sweep_hfo_lateralization(raw, "names", **options)
    assert result.tables["sweep"]["verdict"].to_dict() == {3: "left", 10: "right"}
    assert (result.verdict, result.p_value) == ("undecided", 1)
    assert "left at 3; right at 10" in repr(result)
    events = raw.hfo.detect(
        "burnos", preset="khuvis", threshold=3, stockwell=False, band=(80, 250)
    )
    alone = lateralize_hfos(events, "names")
    pd.testing.assert_frame_equal(result.parts["threshold 3"].tests, alone.tests)


def test_a_sweep_that_agrees_decides(raw):
    with pytest.warns(RuntimeWarning, match="No channel is high at threshold 500"):
        result = sweep_hfo_lateralization(
            raw, "names", thresholds=[9, 10, 500], stockwell=False
        )
    assert result.verdict == "right"
    assert result.provenance.parameters["detector"]["min_gap"] == 0.1
    with pytest.raises(TypeError, match="as thresholds"):
        sweep_hfo_lateralization(raw, "names", threshold=3)
