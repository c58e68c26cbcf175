import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hfo_suite import HeadModel
from tests.anatomy import heads
from tests.anatomy.heads import CAP, eeg_info, generator, template


def referenced(gain):
    return gain - gain.mean(axis=0)


def test_the_template_is_a_cortex():
    head = template()
    n_sources = len(head.positions)
    assert head.gain.shape == (64, n_sources, 3)
    assert 0.11 < head.areas.sum() < 0.14
    a, b, c = head.positions[head.triangles.T]
    agree = np.sum(np.cross(b - a, c - a) * head.normals[head.triangles[:, 0]], axis=1)
    assert np.mean(agree > 0) > 0.98
    assert head.normals[head.positions[:, 2].argmax(), 2] > 0.8
    assert len(np.unique(head.triangles)) > 0.999 * n_sources
    with pytest.raises(ValueError, match="read-only"):
        head.gain[0] = 0


def test_gain_is_that_of_a_sphere_model_in_sign_axes_and_size():
    head = template()
    inner = np.linalg.norm(head.positions - [0, -0.02, 0.02], axis=1) < 0.05
    points = head.positions[inner][::20]
    sphere = mne.make_sphere_model(
        (0, -0.02, 0.005), 0.094, None, (0.86, 0.93, 1), (0.3, 0.006, 0.3)
    )
    src = mne.setup_volume_source_space(pos={"rr": points, "nn": np.ones_like(points)})
    to_mri = mne.transforms.invert_transform(head.forward["mri_head_t"])
    electrodes = mne.transforms.apply_trans(to_mri, heads.locations(head.info))
    forward = mne.make_forward_solution(eeg_info(CAP, electrodes), None, src, sphere)
    expected = referenced(HeadModel.from_forward(forward).gain)
    found = referenced(head.gain[:, inner][:, ::20])
    assert np.corrcoef(found.ravel(), expected.ravel())[0, 1] > 0.95
    assert 0.7 < found.std() / expected.std() < 1.4


def test_gain_has_the_axes_of_the_normals():
    head = template()
    fixed = mne.convert_forward_solution(head.forward, force_fixed=True, use_cps=False)
    along_normals = np.einsum("csk,sk->cs", head.gain, head.normals)
    assert_allclose(along_normals, fixed["sol"]["data"], atol=1e-2)


def test_the_generating_model_differs_but_holds_the_default_sources():
    coarse, fine = template(), generator()
    rows = [heads.nearest(fine, point) for point in coarse.positions[::50]]
    assert_allclose(fine.positions[rows], coarse.positions[::50], atol=1e-6)
    a, b = referenced(coarse.gain[:, ::50]), referenced(fine.gain[:, rows])
    assert 0.98 < np.corrcoef(a.ravel(), b.ravel())[0, 1] < 0.999
    assert b.std() > 1.1 * a.std()  # Its skull conducts better.


@pytest.mark.parametrize(
    "option", [{"conductivity": (0.3,)}, {"spacing": "oct6"}, {"bem_vertices": 4}]
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        HeadModel.template(eeg_info(), **option)


def test_from_forward_takes_any_orientation_and_leaves_it_alone():
    head = template()
    fixed = mne.convert_forward_solution(head.forward, surf_ori=True, force_fixed=True)
    again = HeadModel.from_forward(fixed)
    assert_allclose(again.gain, head.gain, atol=1e-3)
    assert_allclose(again.positions, head.positions, atol=1e-7)
    assert mne.forward.is_fixed_orient(fixed)


def test_the_freesurfer_subject_has_its_own_cortex(data_dir):
    head = heads.subject(data_dir)
    white, _ = mne.read_surface(
        data_dir / "anatomy/freesurfer/sample_ecog/surf/lh.white"
    )
    vertices = head.forward["src"][0]["vertno"]
    assert_allclose(head.positions[: len(vertices)], white[vertices] / 1e3, atol=1e-6)
    assert head.ch_names == CAP and not head.is_template


def test_a_subject_without_a_cortex_gets_a_volume(data_dir):
    head = heads.volume(data_dir)
    assert head.triangles is None and head.normals is None
    assert_allclose(head.areas, 0.007**2, rtol=1e-4)
    assert len(head.ch_names) == 60 and "grad" in head.skipped["MEG 0113"]
    info, *_ = heads.sample_inputs(data_dir)
    digitised = heads.locations(info)[mne.pick_types(info, eeg=True)]
    moves = np.linalg.norm(heads.locations(head.info) - digitised, axis=1)
    assert np.median(moves) < 0.006


def test_a_subject_called_fsaverage_is_the_template(data_dir, tmp_path):
    info, name, folder, trans = heads.sample_inputs(data_dir)
    (tmp_path / "fsaverage").symlink_to(folder / name)
    head = HeadModel.from_freesurfer(
        info, "fsaverage", tmp_path, trans, spacing=0.02, ico=3
    )
    assert head.is_template and HeadModel.from_forward(head.forward).is_template
    source = mne.EvokedArray(head.gain[:, 50], head.info).hfo.localize(head)
    assert any("template head" in doubt for doubt in source.doubts)
    assert "MNI152" in repr(source)


def test_a_wrong_trans_is_refused(data_dir):
    info, name, folder, path = heads.sample_inputs(data_dir)
    shifted = mne.read_trans(path)
    shifted["trans"][:3, 3] += [0, 0.025, 0]
    for trans in (shifted, mne.Transform("head", "mri")):
        with pytest.raises(ValueError, match="do not belong together"):
            HeadModel.from_freesurfer(info, name, folder, trans, ico=3)
    shifted["trans"][:3, 3] -= [0, 0.015, 0]
    with pytest.warns(RuntimeWarning, match="off centre"):
        HeadModel.from_freesurfer(info, name, folder, shifted, ico=3)
    with pytest.raises(ValueError, match="do not belong together"):
        HeadModel.from_freesurfer(
            info, "sample_ecog", data_dir / "anatomy/freesurfer", path
        )
    with pytest.raises(ValueError, match="need a trans"):
        HeadModel.from_freesurfer(info, name, folder)
    with pytest.raises(ValueError, match="between the head and the MRI"):
        HeadModel.from_freesurfer(info, name, folder, info["dev_head_t"])


def test_a_trans_may_point_either_way(data_dir):
    *inputs, path = heads.sample_inputs(data_dir)
    backwards = mne.transforms.invert_transform(mne.read_trans(path))
    head = HeadModel.from_freesurfer(*inputs, backwards, ico=3)
    assert_allclose(head.gain, heads.volume(data_dir).gain, atol=0.1)
    assert_array_equal(head.ch_names, heads.volume(data_dir).ch_names)


def test_missing_files_are_named(data_dir, tmp_path):
    info, name, folder, trans = heads.sample_inputs(data_dir)
    with pytest.raises(FileNotFoundError, match="Did you mean 'sample'"):
        HeadModel.from_freesurfer(info, "smaple", folder, trans)
    with pytest.raises(FileNotFoundError, match=r"lh\.white"):
        HeadModel.from_freesurfer(info, name, folder, trans, spacing="oct6")
    (tmp_path / name).mkdir()
    with pytest.raises(FileNotFoundError, match="make_watershed_bem"):
        HeadModel.from_freesurfer(info, name, tmp_path, trans)


def test_a_standard_cap_is_moved_on_to_a_smaller_head_but_not_a_mirrored_one(data_dir):
    where = "sample_ecog", data_dir / "anatomy/freesurfer"
    trans = mne.coreg.estimate_head_mri_t(*where)
    info = eeg_info().set_montage("colin27_1005")
    with pytest.warns(RuntimeWarning, match="moved on to the scalp"):
        head = HeadModel.from_freesurfer(info, *where, trans, ico=3)
    by_name = heads.locations(heads.subject(data_dir).info)
    assert (
        np.median(np.linalg.norm(heads.locations(head.info) - by_name, axis=1)) < 0.015
    )
    with pytest.raises(ValueError, match="turned or mirrored"):
        HeadModel.from_freesurfer(
            eeg_info(CAP, by_name * [-1, 1, 1]), *where, trans, ico=3
        )
