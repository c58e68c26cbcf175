"""A small run of benchmarks/lateralization_null.py, and the tests' own arithmetic."""

import itertools

import numpy as np
import pytest
from scipy import stats

from benchmarks.lateralization_null import CASES, rejections
from mne_hfo_suite.clinical._lateral_tests import by_clusters, by_shafts


@pytest.mark.parametrize(
    ("analysis", "case"),
    [
        ("discharges", "runs, uneven"),
        ("discharges", "all bilateral, uneven"),
        ("high-HFO channels", "all that, uneven"),
        ("recruitment", "random shaft, 20, uneven"),
    ],
)
def test_the_default_holds_its_level_where_the_papers_test_does_not(analysis, case):
    rates = rejections(CASES[analysis][case], range(1000, 1025))
    assert rates["default"] <= 0.08
    assert rates["Khuvis"] >= 0.2


def test_clusters_of_one_are_the_binomial_test():
    here = np.repeat([1.0, 0.0], [14, 5])
    test, exact = by_clusters(here, 1 - here), stats.binomtest(14, 19, 0.6, "greater")
    assert test.more(0.6) == pytest.approx(exact.pvalue)
    ends = stats.binomtest(14, 19).proportion_ci()
    assert test.interval(0.05) == pytest.approx(ends, abs=1e-6)


def test_clusters_against_a_drawn_bootstrap():
    here, there = np.array([9.0, 4, 0, 12, 3]), np.array([1.0, 4, 2, 3, 0])
    weights = np.random.default_rng(1000).dirichlet(np.ones(6), 100_000)
    shares = weights @ [*here, 0] / (weights @ [*(here + there), 15])
    assert by_clusters(here, there).more(0.4) == pytest.approx(
        np.mean(shares <= 0.4), abs=0.004
    )


def test_shafts_against_every_way_of_giving_them_sides():
    weights = np.array([8, 5, 2, 1, 3, 1])
    sides = np.array(list(itertools.product([0, 1], repeat=6)))
    chances = np.where(sides, 0.6, 0.4).prod(axis=1)
    test = by_shafts(weights[:4], weights[4:])
    assert test.more(0.6) == pytest.approx(chances[sides @ weights >= 16].sum())
    assert test.less(0.4) == pytest.approx(chances[sides @ weights <= 16].sum())
