import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hfo_suite.imaging._localize import localize
from tests.anatomy import heads
from tests.anatomy.heads import eeg_info, generator, template

POINT = np.array([-0.05, -0.01, 0.03])


@pytest.mark.parametrize("method", ["dSPM", "eLORETA"])
def test_against_mne_sample_by_sample(data_dir, method):
    head = heads.volume(data_dir)
    data = 1e-6 * np.random.default_rng(0).normal(size=(60, 80))
    evoked = mne.EvokedArray(data, head.info).set_eeg_reference(projection=True)
    operator = mne.minimum_norm.make_inverse_operator(
        evoked.info, head.forward, mne.make_ad_hoc_cov(evoked.info)
    )
    stc = mne.minimum_norm.apply_inverse(evoked, operator, 1 / 9, method)
    expected = np.linalg.norm(stc.data, axis=1)
    source = localize(evoked, head, method=method.lower())
    assert_allclose(source.values, expected / expected.max(), atol=1e-3)


def test_weak_data_are_regularised_more(data_dir):
    head = heads.volume(data_dir)
    data = 1e-6 * np.random.default_rng(0).normal(size=(60, 80))
    cov = mne.Covariance(np.full(60, 1e-12), head.ch_names, [], [], 1000)
    for nave, snr in ((1, 1), (100, 3)):
        evoked = mne.EvokedArray(data, head.info, nave=nave)
        left, told = (localize(evoked, head, noise_cov=cov, snr=s) for s in (None, snr))
        assert_allclose(left.values, told.values)


@pytest.mark.parametrize("n_times", [1, 300])
def test_the_beamformer_finds_a_patch_and_says_when_it_lacks_samples(n_times):
    head, rng = generator(), np.random.default_rng(0)
    pattern = heads.topography(
        head, heads.patch(head, heads.nearest(head, POINT), 6e-4)
    )
    data = np.outer(pattern, np.cos(np.arange(n_times)))
    data += 0.1 * rng.normal(size=data.shape)
    source = localize(mne.EvokedArray(data, eeg_info()), template(), method="lcmv")
    assert np.linalg.norm(source.peak - POINT) < 0.02
    assert any("too few" in note for note in source.notes) == (n_times == 1)
