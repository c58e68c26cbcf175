import mne
import nibabel as nib
import numpy as np
import pytest
from nibabel.affines import apply_affine, from_matvec
from nibabel.orientations import axcodes2ornt, io_orientation, ornt_transform
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from mne_hfo_suite import HeadModel, Zone
from tests.anatomy import heads
from tests.anatomy.heads import template

CENTRE = np.array([-45.0, -10.0, 30.0])


def ball(centre=CENTRE, radius=15, code="mni", axes=None):
    axes = np.eye(3) if axes is None else axes
    affine = from_matvec(axes, centre - axes @ [25, 25, 25])
    points = apply_affine(affine, np.moveaxis(np.indices((51,) * 3), 0, -1))
    inside = np.linalg.norm(points - centre, axis=-1) <= radius
    image = nib.Nifti1Image(inside.astype(np.uint8), affine)
    image.set_sform(affine, code)
    return image


def assert_is_ball(zone, centre, radius=15, slack=0.9):
    distances = np.linalg.norm(zone.head.positions * 1e3 - centre, axis=1)
    assert zone.mask.sum() > 20
    assert zone.mask[distances < radius - slack].all()
    assert not zone.mask[distances > radius + slack].any()


def test_an_oblique_mask_with_uneven_voxels():
    axes = Rotation.from_rotvec([0.3, -0.5, 1]).as_matrix() * [-0.7, 0.9, 1.1]
    zone = Zone.from_nifti(ball(axes=axes), template(), space="mni305")
    assert_is_ball(zone, CENTRE)


def test_mni152_is_converted_to_mni305():
    # FreeSurfer's worked example: MNI305 (10, -20, 35) is this in MNI152.
    zone = Zone.from_nifti(ball(np.array([10.695, -18.409, 36.137])), template())
    assert_allclose(zone._voxels.centres().mean(axis=0), [0.01, -0.02, 0.035], 0, 2e-5)


def test_a_mask_that_does_not_say_mni_warns_on_the_template():
    with pytest.warns(RuntimeWarning, match="taken to be in MNI152"):
        Zone.from_nifti(ball(code="scanner"), template())
    with pytest.raises(ValueError, match="no place on the template"):
        Zone.from_nifti(ball(), template(), space="scanner")


def test_scanner_ras_becomes_surface_ras(data_dir):
    white = data_dir / "anatomy/freesurfer/sample_ecog/surf/lh.white"
    offset = nib.freesurfer.read_geometry(white, read_metadata=True)[2]["cras"]
    assert np.linalg.norm(offset) > 10
    image = ball(CENTRE + offset, code="scanner")
    head = heads.subject(data_dir)
    assert_is_ball(Zone.from_nifti(image, head), CENTRE)

    with pytest.raises(ValueError, match="give subjects_dir"):
        Zone.from_nifti(image, HeadModel.from_forward(head.forward))
    head = HeadModel.from_forward(head.forward, subjects_dir=white.parents[2])
    assert_is_ball(Zone.from_nifti(image, head), CENTRE)


def test_an_mni_mask_on_a_patient(data_dir):
    head = heads.subject(data_dir)
    with pytest.raises(ValueError, match="Say which holds"):
        Zone.from_nifti(ball(), head)
    zone = Zone.from_nifti(ball(), head, space="mni305")
    vertices = head.forward["src"][0]["vertno"][np.flatnonzero(zone.mask)]
    mni = mne.vertex_to_mni(vertices, 0, head.subject, data_dir / "anatomy/freesurfer")
    assert 14 < np.linalg.norm(mni - CENTRE, axis=1).max() < 16


def test_the_real_mask_reads_alike_in_any_orientation(data_dir, tmp_path):
    image = nib.load(data_dir / "anatomy/resection-mask.nii.gz")
    # It comes without its MRI, so it is moved into the template's temporal lobe.
    affine = from_matvec(np.eye(3), [0, -30, 10]) @ image.affine
    image = nib.Nifti1Image(np.asarray(image.dataobj, np.uint8), affine)
    zones = []
    for codes in ("LAS", "RAS", "LIA", "PSR"):
        turn = ornt_transform(io_orientation(affine), axcodes2ornt(codes))
        nib.save(image.as_reoriented(turn), tmp_path / "mask.nii")
        zones.append(Zone.from_nifti(tmp_path / "mask.nii", template(), space="mni152"))
        assert_array_equal(zones[-1].mask, zones[0].mask)
    assert zones[0].mask.sum() > 30 and (zones[0].positions[:, 0] > 0).all()


def test_the_real_mask_misses_another_patients_head(data_dir):
    path = data_dir / "anatomy/resection-mask.nii.gz"
    with pytest.raises(ValueError, match="misses the head"):
        Zone.from_nifti(path, heads.subject(data_dir))


def test_masks_that_cannot_be_right():
    data, affine = ball().get_fdata(), ball().affine
    mirrored = ball()
    mirrored.set_qform(np.diag([-1, 1, 1, 1]) @ affine, "scanner")
    graded = data * np.arange(51)
    for message, image in {
        "misses the head": ball(np.array([200.0, 0, 0])),
        "empty": nib.Nifti1Image(data * 0, affine),
        "not a binary mask": nib.Nifti1Image(graded, affine),
        "one 3D volume": nib.Nifti1Image(np.stack([data, data], -1), affine),
        "no orientation": nib.Nifti1Image(data, None),
        "left and right": mirrored,
    }.items():
        with pytest.raises(ValueError, match=message):
            Zone.from_nifti(image, template(), space="mni152")


def test_probabilities_nan_and_margin():
    values = np.where(ball().get_fdata(), 0.2, np.nan)
    values[ball(radius=12).get_fdata() > 0] = 0.9
    image = nib.Nifti1Image(values[..., None], ball().affine)
    for options, radius in [
        ({}, 12),
        ({"threshold": 0.1}, 15),
        ({"margin": 0.008}, 20),
    ]:
        zone = Zone.from_nifti(image, template(), space="mni305", **options)
        assert_is_ball(zone, CENTRE, radius)


def test_a_label_on_a_finer_mesh_keeps_its_place_and_area(data_dir):
    label = mne.read_label(data_dir / "scalp/right-temporal-resection-rh.label")
    coarse, fine = (Zone.from_label(label, h) for h in (template(), heads.generator()))
    assert_allclose(coarse.positions.mean(axis=0), label.pos.mean(axis=0), atol=0.002)
    areas = [zone.head.areas[zone.mask].sum() for zone in (coarse, fine)]
    assert_allclose(*areas, rtol=0.05)

    label.vertices = np.append(label.vertices, 100000)  # as on the full fsaverage
    label.pos = np.vstack([label.pos, label.pos[0]])
    assert_array_equal(Zone.from_label(label, template()).mask, coarse.mask)


def test_a_label_of_another_subject_is_refused(data_dir):
    label = mne.read_label(data_dir / "scalp/right-temporal-resection-rh.label")
    with pytest.raises(ValueError, match="from the vertices they name"):
        Zone.from_label(label, heads.subject(data_dir))
    label.subject = "bert"
    with pytest.raises(ValueError, match="belongs to 'bert'"):
        Zone.from_label(label, template())


def test_labels_of_both_sides_and_between_sources():
    head = template()
    left, right = head.forward["src"]
    both = mne.Label(left["vertno"][:1], hemi="lh") + mne.Label([5000], hemi="rh")
    zone = Zone.from_label(both, head)
    between = mne.transforms.apply_trans(
        np.linalg.inv(head.forward["mri_head_t"]["trans"]), right["rr"][5000]
    )
    assert list(np.flatnonzero(zone.mask)) == [0, heads.nearest(head, between)]


def test_a_scattered_label_warns():
    label = mne.Label(np.arange(100), hemi="lh")
    with pytest.warns(RuntimeWarning, match="scattered"):
        Zone.from_label(label, heads.generator())


def test_contacts():
    head, contact = template(), CENTRE / 1e3
    montage = mne.channels.make_dig_montage({"A1": contact}, coord_frame="mri")
    for positions in (contact, [contact], {"A1": contact}, montage):
        zone = Zone.from_contacts(positions, head, radius=0.015)
        assert_is_ball(zone, CENTRE, slack=1e-6)
    only = Zone.from_contacts(contact, head, radius=0).mask
    assert list(np.flatnonzero(only)) == [heads.nearest(head, contact)]


def test_bad_contacts_and_masks():
    head = template()
    with pytest.raises(ValueError, match="not millimetres"):
        Zone.from_contacts([CENTRE], head)
    with pytest.raises(ValueError, match="radius must be in metres"):
        Zone.from_contacts([CENTRE / 1e3], head, radius=10)
    with pytest.raises(ValueError, match="finite"):
        Zone.from_contacts([[np.nan] * 3], head)
    with pytest.raises(ValueError, match="'head' frame"):
        Zone.from_contacts(head.info.get_montage(), head)
    with pytest.raises(ValueError, match="booleans of shape"):
        Zone.from_mask([1, 2, 3], head)
    with pytest.raises(ValueError, match="empty"):
        Zone.from_mask(head.areas < 0, head)
