import numpy as np
import pytest

from mne_hfo_suite.imaging._extent import otsu_threshold


@pytest.mark.parametrize("scale", [1, 1e-200])
@pytest.mark.parametrize("decimals", [0, 8])
def test_the_cut_leaves_the_least_variance_within_the_classes(scale, decimals):
    values = np.random.default_rng(0).gamma(2, size=400).round(decimals)

    def within(cut):
        return sum(
            v.var() * len(v) for v in (values[values <= cut], values[values > cut])
        )

    best = min(np.unique(values)[:-1], key=within)
    assert otsu_threshold(values * scale) == best * scale


def test_an_even_map_is_all_extent():
    assert otsu_threshold(np.ones(5)) < 1
