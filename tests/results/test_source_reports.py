import shutil
from dataclasses import replace

import mne
import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine
from nilearn.datasets import MNI152_FILE_PATH, load_fsaverage
from numpy.testing import assert_allclose
from scipy.ndimage import map_coordinates

from mne_hfo_suite import HeadModel
from mne_hfo_suite.anatomy._regions import surface_to_mni
from tests.anatomy import heads
from tests.anatomy.heads import blob, made_up_map, template

RIGHT = np.array([0.05, 0, -0.01])


def write_annots(folder, sizes, front):
    """Call the vertices in ``front`` so, and leave the last one without a region."""
    (folder / "label").mkdir(parents=True)
    colours = np.array([[10, 20, 30, 0], [40, 50, 60, 0]])
    for hemi, size, chosen in zip(("lh", "rh"), sizes, front, strict=True):
        codes = np.zeros(size, int)
        codes[chosen], codes[-1] = 1, -1
        path = folder / "label" / f"{hemi}.aparc.annot"
        nib.freesurfer.write_annot(path, codes, colours, ["back", "front"])


@pytest.mark.parametrize("side", [-1, 1])
def test_the_peak_is_where_mne_puts_it_in_mni(side, data_dir):
    source = blob(heads.subject(data_dir), RIGHT * [side, 1, 1])
    vertex, _ = source.to_stc().get_peak("rh" if side > 0 else "lh")
    subjects_dir = source.head._folder.parent
    mni = mne.vertex_to_mni(vertex, int(side > 0), "sample_ecog", subjects_dir)
    assert_allclose(source.peak_mni305 * 1e3, mni.ravel(), atol=0.01)
    assert np.sign(source.peak_mni152[0]) == side
    assert 0.001 < np.linalg.norm(source.peak_mni152 - source.peak_mni305) < 0.003


def test_the_affine_to_mni152_brings_fsaverage_nearer_to_its_grey_matter():
    grey = nib.load(str(MNI152_FILE_PATH).replace("_t1_", "_gm_"))
    meshes = load_fsaverage()
    cortex = np.vstack(
        [
            sum(
                meshes[name].parts[side].coordinates
                for name in ("white_matter", "pial")
            )
            for side in ("left", "right")
        ]
    )
    cortex, ours = cortex / 2000, surface_to_mni(template(), "mni152")
    volume, fits = np.asarray(grey.dataobj), []
    for affine in (ours, np.eye(4), np.linalg.inv(ours)):
        voxels = apply_affine(
            np.linalg.inv(grey.affine), 1e3 * apply_affine(affine, cortex)
        )
        fits.append(map_coordinates(volume, voxels.T, order=1).mean() / volume.max())
    assert_allclose(fits, [0.651, 0.641, 0.588], atol=0.002)


@pytest.mark.parametrize(
    ("mni", "name"),
    [
        ((-60, -20, -15), "middletemporal-lh"),
        ((60, -20, -15), "middletemporal-rh"),
        ((-8, -60, 45), "precuneus-lh"),
        ((38, 5, -2), "insula-rh"),
    ],
)
def test_textbook_places_have_their_names(mni, name, data_dir):
    head = heads.subject(data_dir)
    source = blob(head, apply_affine(head._frames["mni305"], np.divide(mni, 1e3)))
    table = source.regions()
    assert source.peak_region == name == source._report_rows()["peak region"]
    assert list(table.index[table["has_peak"]]) == [name]
    assert table["area"].is_monotonic_decreasing
    assert_allclose(table["area"].sum(), source.extent_area)


def test_the_whole_cortex_has_the_area_of_the_white_surfaces(data_dir):
    head = heads.subject(data_dir)
    source = made_up_map(head, np.ones(len(head.positions)), 0.5)
    area = 0
    for hemi in ("lh", "rh"):
        points, triangles = mne.read_surface(head._folder / "surf" / f"{hemi}.white")
        a, b, c = points[triangles.T] / 1e3
        area += np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
    assert_allclose(source.extent_area, area, rtol=0.01)
    assert source.extent_volume is None
    table = source.regions()
    assert_allclose(table["share_of_region"], 1)
    assert table.index.str.fullmatch(r"(?!unknown).*-[lr]h").sum() == 68
    assert table.filter(like="unknown", axis=0)["share_of_extent"].sum() < 0.05


def test_a_volume_names_deep_structures(data_dir):
    head = heads.volume(data_dir)
    aseg = nib.load(head._folder / "mri" / "aseg.mgz")
    voxel = np.argwhere(aseg.get_fdata() == 12).mean(axis=0)
    source = blob(head, apply_affine(aseg.header.get_vox2ras_tkr(), voxel) / 1e3)
    assert source.peak_region == "Left-Putamen"
    assert source.extent_area is None
    assert_allclose(source.extent_volume, source.extent.sum() * 0.007**3, rtol=1e-4)
    assert_allclose(source.regions()["volume"].sum(), source.extent_volume)


def test_annots_come_first_and_agree_with_mne(data_dir, tmp_path):
    head, folder = heads.subject(data_dir), tmp_path / "sample_ecog"
    shutil.copytree(head._folder, folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    spaces = head.forward["src"]
    front = [np.flatnonzero(space["rr"][:, 1] > 0.01) for space in spaces]
    write_annots(folder, [space["np"] for space in spaces], front)
    source = blob(head, RIGHT)
    table = source.regions(subjects_dir=tmp_path)
    assert set(table.index) == {"front-rh", "back-rh"}
    for label in mne.read_labels_from_annot(
        "sample_ecog", hemi="rh", subjects_dir=tmp_path
    ):
        largest = source.to_stc().in_label(label).data.max()
        assert table.loc[label.name, "maximum"] == largest


def test_the_template_takes_names_from_the_users_fsaverage(tmp_path):
    source = blob(template(), RIGHT)
    assert source.peak_region is None
    with pytest.raises(FileNotFoundError, match="Give subjects_dir"):
        source.regions()
    vertex, _ = source.to_stc().get_peak("rh")
    write_annots(tmp_path / "fsaverage", [163842] * 2, [[], [vertex]])
    table = source.regions(subjects_dir=tmp_path)
    assert table["has_peak"].to_dict() == {"back-rh": False, "front-rh": True}
    assert replace(source, threshold=2).regions(subjects_dir=tmp_path).empty


def test_the_parcellation_of_another_cortex_is_refused(data_dir, tmp_path):
    write_annots(tmp_path, [200000] * 2, [[0], [0]])
    source = blob(replace(heads.subject(data_dir), _folder=tmp_path), RIGHT)
    with pytest.raises(ValueError, match="same run of recon-all"):
        source.regions()
    assert "unreadable" in source._report_rows()["peak region"]


def test_without_an_mri_there_is_no_mni_and_no_nifti(data_dir):
    source = blob(HeadModel.from_forward(heads.volume(data_dir).forward), RIGHT)
    with pytest.raises(ValueError, match="subjects_dir"):
        _ = source.peak_mni152
    with pytest.raises(FileNotFoundError, match="subjects_dir"):
        source.to_nifti()
    assert "surface RAS" in source._peak_text()
