from functools import cache

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from mne.channels import make_dig_montage
from nibabel.affines import apply_affine
from numpy.testing import assert_allclose

import mne_hfo_suite as mhs
from mne_hfo_suite.viz._contacts_scene import contacts_scene
from mne_hfo_suite.viz._implant import Brain, Implant
from tests.viz.test_brain import AXIAL, MAIN, where

SHAFTS = {
    f"{name}{n}": np.array([sign * (0.02 + 0.005 * n), -0.01, -0.02])
    for name, sign in (("LA", -1), ("RPF-B", 1))
    for n in range(1, 7)
}
TEMPLATE = Brain(None)


@cache
def patient(data_dir):
    folder = data_dir / "anatomy" / "freesurfer"
    info = mne.io.read_info(folder / "sample_ecog_ieeg.fif")
    return info, Brain.of("sample_ecog", folder)


def points(positions, brain, trans=None):
    return np.array(list(Implant(positions, brain, trans).places.values()))


def layers(values, **options):
    scene = contacts_scene(values, SHAFTS, subject="fsaverage", **options)
    return {layer.name: layer for layer in scene.layers}


@pytest.mark.parametrize(
    "soz",
    [
        "LA1-2",
        ["la01", "EEG LA2-Ref"],
        pd.Series([True, True, None], ["LA1", "LA2", "LA3"], "boolean"),
        pd.DataFrame({"soz": [True, True, False]}, ["LA1", "LA2", "LA3"]),
    ],
    ids=["typed", "names", "column", "labels"],
)
def test_every_form_of_the_soz_rings_the_same_contacts(soz):
    rings = layers(dict.fromkeys(SHAFTS, 1.0), soz=soz)["SOZ"].mesh
    own = layers(dict.fromkeys(SHAFTS, 1.0), soz=["LA1", "LA2"])["SOZ"].mesh
    assert_allclose(rings.points, own.points)
    assert rings.center == pytest.approx([-27.5, -10, -20], abs=0.1)


def test_a_shared_reference_does_not_move_the_contacts():
    values = {f"LA{n}-RPF-B6": 1.0 for n in (1, 2, 3)}
    assert layers(values)["value"].mesh.center[0] == pytest.approx(-30, abs=0.1)


def test_real_depth_contacts_land_in_the_structures_they_are_named_for(data_dir):
    info, brain = patient(data_dir)
    places = Implant(info, brain, None).places
    assert len(places) == 394
    image = nib.load(brain.folder / "mri" / "aparc+aseg.mgz")
    to_voxel = np.linalg.inv(image.header.get_vox2ras_tkr())
    volume, codes = np.asarray(image.dataobj), mne.read_freesurfer_lut()[0]
    for shaft, name in (("AD", "Right-Amygdala"), ("HD", "Right-Hippocampus")):
        tips = [places[f"{shaft}{n}"] * 1e3 for n in (1, 2, 3, 4)]
        assert (
            codes[name] in volume[*apply_affine(to_voxel, tips).round().astype(int).T]
        )


def test_every_frame_gives_the_same_places(data_dir):
    info, brain = patient(data_dir)
    subject = "sample_ecog", brain.folder.parent
    trans = mne.coreg.estimate_head_mri_t(*subject)
    montage = info.get_montage()
    assert_allclose(
        points(montage, brain), expected := points(info, brain, trans), atol=1e-6
    )
    montage.apply_trans(trans)
    assert_allclose(points(montage, brain), expected, atol=1e-6)
    with pytest.raises(ValueError, match="Leave it out"):
        points(montage, brain, trans)

    t1 = nib.load(brain.folder / "mri" / "T1.mgz").header
    ras = apply_affine(
        t1.get_vox2ras() @ np.linalg.inv(t1.get_vox2ras_tkr()), expected * 1e3
    )
    scanner = make_dig_montage(
        dict(zip(info.ch_names, ras / 1e3, strict=True)), coord_frame="ras"
    )
    assert_allclose(points(scanner, brain), expected, atol=1e-6)
    montage.apply_trans(mne.read_talxfm(*subject))
    assert_allclose(points(montage, brain), expected, atol=1e-6)


def test_a_head_frame_is_never_guessed(data_dir):
    with pytest.raises(ValueError, match="give trans"):
        points(patient(data_dir)[0], TEMPLATE)
    info = mne.create_info([*SHAFTS, "Cz"], 1000.0, ["seeg"] * len(SHAFTS) + ["eeg"])
    montage = make_dig_montage(SHAFTS | {"Cz": [0, 0, 0.1]}, coord_frame="mni_tal")
    info.set_montage(montage.add_mni_fiducials(mne.__path__[0] + "/data"))
    assert_allclose(points(info, TEMPLATE), list(SHAFTS.values()), atol=1e-5)


def test_pairs_lie_midway_and_zones_ring_their_contacts():
    values = {"LA1-LA2": 9, "EEG la 03-Ref": 5, "LA5-6": 3, "RPF-B1-RPF-B2": 1, "X1": 4}
    labels = pd.Series({"LA1": True, "LA2": False})
    with pytest.warns(RuntimeWarning, match="not shown, of the values: X1"):
        drawn = layers(values | {"LA4": np.nan}, soz=labels, resection=["LA1", "LA3"])
    balls = drawn["value"].mesh
    assert_allclose(balls.points[:, 0], [-27.5, -35, -47.5, 27.5])
    assert list(balls["value"]) == [9, 5, 3, 1] and (np.diff(balls["radius"]) < 0).all()
    assert drawn["contacts"].mesh.n_points == len(SHAFTS) - 1
    assert_allclose(drawn["SOZ"].mesh.points[:, 0], [-25])
    assert_allclose(drawn["resection"].mesh.points[:, 0], [-25, -35])
    around = [drawn["SOZ"].mesh["radius"][0], balls["radius"][1]]
    assert (drawn["resection"].mesh["radius"] > around).all()


def test_a_mask_is_placed_by_its_affine_and_low_values_can_lead():
    affine = nib.affines.from_matvec(np.diag([-1.0, 1, 1]), [-30, -20, -20])
    mask = nib.Nifti1Image(np.ones((21, 21, 21), np.uint8), affine)
    drawn = layers({"LA1": 0.5, "LA2": 8}, resection=mask, space="mni305", low=True)
    assert_allclose(drawn["resection"].mesh.center, [-40, -10, -10], atol=0.3)
    assert np.diff(drawn["value"].mesh["radius"]) < 0


@pytest.mark.parametrize(
    ("values", "positions", "message"),
    [
        ({"LA1": 1}, {n: p * 1e3 for n, p in SHAFTS.items()}, "not millimetres"),
        ({"LA1": 1}, make_dig_montage(SHAFTS), "'unknown' frame"),
        ({"LA1": 1}, mne.create_info(["LA1"], 1000.0, "seeg"), "set_montage"),
        ({"B1": 1}, SHAFTS, "Name them as the contacts"),
        ({"LA1": np.inf}, SHAFTS, "infinite at LA1"),
        (pd.Series([1, 2], ["LA1", "LA1"]), SHAFTS, "repeats LA1"),
    ],
)
def test_what_cannot_be_drawn_truly_is_refused(values, positions, message):
    with pytest.raises(ValueError, match=message):
        contacts_scene(values, positions, subject="fsaverage")


def test_a_left_implant_is_seen_through_the_cortex_on_the_left():
    left = {name: place for name, place in SHAFTS.items() if name.startswith("L")}
    values = pd.Series(np.arange(6.0), list(left))
    plotter = mhs.viz.plot_contacts(
        values, left, subject="fsaverage", soz="LA6", resection=["LA5"], show=False
    )
    image = plotter.screenshot()
    assert plotter.camera.position[0] < -300
    plotter.close()
    for channel in range(3):
        assert len(where(image[MAIN], channel)) > 50
    assert where(image[AXIAL], 0).min() > 280  # From below, left is on the right.
