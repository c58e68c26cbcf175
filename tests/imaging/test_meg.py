from functools import cache

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hfo_suite import HeadModel
from mne_hfo_suite.imaging._localize import localize
from mne_hfo_suite.imaging._problem import usable_channels
from tests.anatomy import heads


@cache
def sample(data_dir):
    """MNE's sample subject, with MEG and EEG on a coarse BEM."""
    folder = data_dir / "anatomy" / "mne-sample"
    evokeds = mne.read_evokeds(folder / "test-ave.fif.gz", baseline=(None, 0))
    info, subject, subjects_dir, trans = heads.sample_inputs(data_dir)
    layers = mne.make_bem_model(subject, 2, subjects_dir=subjects_dir, verbose="error")
    bem = mne.make_bem_solution(layers)
    grid = mne.setup_volume_source_space(pos=12.0, bem=bem, mindist=8.0)
    forward = mne.make_forward_solution(info, trans, grid, bem)
    cov = mne.read_cov(folder / "test-cov.fif.gz")
    return evokeds, HeadModel.from_forward(forward), cov


@pytest.mark.parametrize(
    "method, picks",
    [
        ("sloreta", "mag"),
        ("sloreta", "grad"),
        ("sloreta", ["meg", "eeg"]),
        ("dspm", "meg"),
        ("eloreta", "mag"),
        ("patch", "mag"),
        ("patch", ["meg", "eeg"]),
    ],
)
def test_a_real_visual_response_lies_in_the_opposite_occipital_lobe(
    data_dir, method, picks
):
    evokeds, head, cov = sample(data_dir)
    evoked = evokeds[3].copy().pick(picks)
    source = localize(evoked, head, method=method, noise_cov=cov, tmin=0.08, tmax=0.11)
    assert source.ch_names == tuple(evoked.ch_names)
    assert source.peak[0] < 0 and source.peak[1] < -0.05


def test_a_real_sound_is_heard_in_the_temporal_lobe(data_dir):
    evokeds, head, cov = sample(data_dir)
    evoked = evokeds[1].copy().pick("meg")
    x, y, _ = localize(evoked, head, noise_cov=cov, tmin=0.08, tmax=0.11).peak
    assert abs(x) > 0.035 and -0.045 < y < 0.005


def test_dspm_of_all_channels_is_what_mne_gives(data_dir):
    evokeds, head, _ = sample(data_dir)
    evoked = evokeds[2].copy().pick(["meg", "eeg"]).crop(0.08, 0.1)
    cov = mne.make_ad_hoc_cov(evoked.info)
    operator = mne.minimum_norm.make_inverse_operator(evoked.info, head.forward, cov)
    stc = mne.minimum_norm.apply_inverse(evoked, operator, 1 / 9, "dSPM")
    expected = np.linalg.norm(stc.data, axis=1)
    source = localize(evoked, head, method="dspm", noise_cov=cov, snr=3)
    assert_allclose(source.values, expected / expected.max(), atol=2e-3)


@pytest.mark.parametrize("method", ["sloreta", "lcmv", "patch"])
def test_epochs_with_a_projected_artefact_and_no_covariance(data_dir, method):
    evokeds, head, _ = sample(data_dir)
    info = evokeds[0].copy().pick("meg").info
    place = np.array([0.045, -0.02, 0.04])
    in_head = mne.transforms.apply_trans(head.forward["mri_head_t"], place)
    dipole = mne.Dipole([0], [in_head], [1], [[0, 1, 0]], [1])
    sphere = mne.make_sphere_model("auto", None, evokeds[0].info, verbose="error")
    forward, _ = mne.make_forward_dipole(dipole, sphere, info)
    rng = np.random.default_rng(0)
    data = 1e-8 * forward["sol"]["data"] * rng.normal(size=(3, 1, 20))
    proj = info["projs"][0]["data"]
    data[:, [info.ch_names.index(n) for n in proj["col_names"]]] += (
        1e-11 * proj["data"].T
    )
    epochs = mne.EpochsArray(data, info, proj=False)
    source = epochs.hfo.localize(head, method, n_resamples=3 * (method == "sloreta"))
    assert np.linalg.norm(source.peak - place) < 0.02
    assert "weighed equally" in source.notes[0]


def test_the_head_must_lie_where_the_forward_solution_has_it(data_dir):
    evokeds, head, _ = sample(data_dir)
    info = evokeds[0].info.copy()
    assert len(usable_channels(info, head)[0]) == 60
    assert len(usable_channels(info, head, meg=True)[0]) == 366
    info["dev_head_t"]["trans"][2, 3] += 0.01
    with pytest.warns(RuntimeWarning, match="sensors lie 10 mm"):
        usable_channels(info, head, meg=True)
    info["dev_head_t"]["trans"][2, 3] += 0.04
    with pytest.raises(ValueError, match="sensors lie 50 mm"):
        usable_channels(info, head, meg=True)
    info["chs"][0]["coil_type"] += 3 << 16
    with pytest.raises(ValueError, match="compensation 3"):
        usable_channels(info, head, meg=True)
