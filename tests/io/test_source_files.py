from dataclasses import replace

import mne
import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine
from numpy.testing import assert_allclose, assert_array_equal

from mne_hfo_suite import Zone
from tests.anatomy import heads
from tests.anatomy.heads import blob, made_up_map, template

LEFT, RIGHT = np.array([[-0.05, -0.01, 0.04], [0.05, -0.01, 0.03]])


@pytest.fixture(params=["template", "subject", "volume"])
def head(request):
    if request.param == "template":
        return template()
    return getattr(heads, request.param)(request.getfixturevalue("data_dir"))


def test_the_mask_is_on_the_mri_and_comes_back_as_the_extent(head, tmp_path):
    source = blob(head, LEFT)
    path = source.save_nifti(tmp_path / "new" / "extent.nii.gz", kind="extent")
    assert_array_equal(Zone.from_nifti(path, head).mask, source.extent)
    image = nib.load(path)
    inside = np.argwhere(image.dataobj)
    assert apply_affine(image.affine, inside)[:, 0].max() < -15
    assert_allclose(image.get_qform(), image.get_sform(), atol=1e-4)
    assert image.header["sform_code"] == (4 if head.is_template else 1)
    size = len(inside) * np.prod(image.header.get_zooms()) * 1e-9
    if head.triangles is None:
        assert_allclose(size, source.extent_volume, rtol=0.1)
    else:
        assert 0.003 < size / source.extent_area < 0.0045  # a ribbon so thick
    if not head.is_template:
        t1 = nib.load(head._folder / "mri" / "T1.mgz")
        assert image.shape == t1.shape
        assert_allclose(image.affine, t1.affine, atol=1e-4)


def test_the_largest_voxels_are_at_the_peak_in_scanner_space(data_dir):
    source = blob(heads.volume(data_dir), RIGHT)
    image = source.to_nifti()
    volume = image.get_fdata()
    assert_allclose(volume.max(), source.values.max(), rtol=1e-6)
    scanner = apply_affine(image.affine, np.argwhere(volume == volume.max()).mean(0))
    t1 = nib.load(source.head._folder / "mri" / "T1.mgz").header
    surface = apply_affine(t1.get_vox2ras_tkr() @ t1.get_ras2vox(), scanner)
    assert np.abs(surface - source.peak * 1e3).max() <= 1.5  # half a voxel
    assert np.linalg.norm(scanner - surface) > 20


def test_mne_reads_the_stc(head, tmp_path):
    source = blob(head, RIGHT)
    paths = source.save_stc(tmp_path / "map.v2.stc")
    assert sorted(tmp_path.iterdir()) == paths
    stc = mne.read_source_estimate(paths[0])
    assert_allclose(stc.data[:, 0], source.values, atol=1e-7)
    for vertices, space in zip(stc.vertices, head.forward["src"], strict=True):
        assert_array_equal(vertices, space["vertno"])
    if head.triangles is not None:
        assert stc.rh_data.max() > 0.5 > 0.01 > stc.lh_data.max()


def test_the_label_comes_back_as_the_extent(head, tmp_path):
    source = blob(head, RIGHT)
    if head.triangles is None:
        with pytest.raises(ValueError, match="save_nifti"):
            source.save_label(tmp_path / "extent")
        return
    (path,) = source.save_label(tmp_path / "extent.label")
    label = mne.read_label(path)
    assert (path.name, label.hemi) == ("extent-rh.label", "rh")
    assert label.pos[:, 0].min() > 0.015
    assert len(label) > 3 * source.extent.sum()
    assert_array_equal(nib.freesurfer.read_label(path), label.vertices)
    for given in (label, source.to_label()):
        assert_array_equal(Zone.from_label(given, head).mask, source.extent)


def test_labels_of_two_maps_are_never_mixed_or_misnamed(tmp_path):
    left, right = blob(template(), LEFT), blob(template(), RIGHT)
    both = made_up_map(template(), np.maximum(left.values, right.values), 0.3)
    assert both.to_label().hemi == "both"
    assert len(both.save_label(tmp_path / "x")) == 2
    right.save_label(tmp_path / "x", overwrite=True)
    with pytest.raises(FileExistsError):
        left.save_label(tmp_path / "x")
    for source, name in ((right, "y-lh.label"), (right, "lh.y"), (both, "y-lh")):
        with pytest.raises(ValueError, match="belies"):
            source.save_label(tmp_path / name)
    with pytest.raises(ValueError, match="empty"):
        replace(left, threshold=2).save_label(tmp_path / "y")
    left.save_label(tmp_path / "lh.z.label")
    assert {path.name for path in tmp_path.iterdir()} == {"x-rh.label", "lh.z.label"}


@pytest.mark.parametrize(
    ("method", "given", "taken"),
    [
        ("save_nifti", "a.nii", "a.nii"),
        ("save_stc", "a", "a-rh.stc"),
        ("save_label", "a", "a-lh.label"),
    ],
)
def test_nothing_is_replaced_unless_asked(method, given, taken, tmp_path):
    save, old = getattr(blob(template(), LEFT), method), tmp_path / taken
    old.write_text("old")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        save(tmp_path / given)
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
    save(tmp_path / given, overwrite=True)
    assert old.stat().st_size > 1000


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(self, path, **_):
        path.with_name("map-lh.stc").write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(mne.SourceEstimate, "save", fill_the_disk)
    (old := tmp_path / "map-lh.stc").write_text("old")
    with pytest.raises(OSError, match="No space"):
        blob(template(), LEFT).save_stc(tmp_path / "map", overwrite=True)
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"
