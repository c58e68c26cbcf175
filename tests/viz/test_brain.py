import nibabel as nib
import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import mne_hfo_suite as mhs
from mne_hfo_suite.viz._brain import _fill
from mne_hfo_suite.viz._brain_meshes import zone_surface
from tests.anatomy import heads
from tests.anatomy.heads import blob, template

MAIN, AXIAL = np.s_[130:700, :950], np.s_[130:680, 960:]


def where(image, channel):
    """Give the columns of the pixels in which red, green or blue stands out."""
    colours = image[..., :3].astype(float) / image.max()
    others = np.delete(colours, channel, axis=-1).max(axis=-1)
    return np.nonzero(colours[..., channel] > others + 0.15)[1]


@pytest.mark.parametrize(
    ("point", "side"), [((-0.05, -0.01, 0.04), "L"), ((0.05, 0, -0.03), "R")]
)
def test_the_source_is_seen_and_is_on_the_side_of_its_letter(point, side):
    plotter = blob(template(), np.array(point)).plot(show=False)
    image = plotter.screenshot()
    assert len(where(image[MAIN], 0)) > 5000
    assert np.sign(plotter.camera.position[0]) == np.sign(point[0])

    axial = plotter.renderers[1]
    x = {}
    for letter in "LR":
        coordinate = axial.actors[letter].GetPositionCoordinate()
        x[letter] = coordinate.GetComputedDisplayValue(axial)[0]
    plotter.close()
    column = 960 + np.median(where(image[AXIAL], 0))
    assert min(x, key=lambda letter: abs(x[letter] - column)) == side


def test_a_medial_source_is_seen_through_the_other_hemisphere():
    plotter = blob(template(), np.array([-0.005, -0.04, 0.035])).plot(show=False)
    assert plotter.camera.position[0] > 300
    assert len(where(plotter.screenshot()[MAIN], 0)) > 5000
    plotter.close()


@pytest.mark.parametrize("kind", ["subject", "volume"])
def test_the_file_shows_source_resection_and_buried_contacts(kind, data_dir, tmp_path):
    head = getattr(heads, kind)(data_dir)
    resection = np.linalg.norm(head.positions - [-0.04, 0.03, 0.03], axis=1) < 0.02
    path = tmp_path / "new" / "picture.png"
    assert mhs.viz.save_source_picture(
        blob(head, np.array([-0.05, -0.03, 0.03])),
        path,
        resection=mhs.Zone.from_mask(resection, head),
        soz=mhs.Zone.from_contacts([[-0.02, -0.06, 0.01], [-0.02, -0.06, 0]], head),
    )
    for channel in range(3):
        assert len(where(imread(path)[MAIN], channel)) > 200


def test_the_surface_of_a_mask_has_its_place_and_volume():
    affine = nib.affines.from_matvec(np.diag([-1.0, 1, 2]), [-30, -20, 10])
    image = nib.Nifti1Image(np.ones((21, 31, 11), np.uint8), affine)
    surface = zone_surface(mhs.Zone.from_nifti(image, template(), space="mni305"))
    assert_allclose(surface.center, [-40, -5, 20], atol=0.3)
    assert_allclose(surface.volume, 21 * 31 * 22, rtol=0.03)


def test_a_zone_of_another_head_is_not_drawn():
    point = np.array([-0.05, -0.01, 0.04])
    zone = mhs.Zone.from_contacts(point, heads.generator())
    with pytest.raises(ValueError, match="another head model"):
        blob(template(), point).plot(soz=zone)


def test_maps_side_by_side_turn_together_and_keep_their_sides():
    left, right = (blob(template(), np.array([x, -0.01, 0.04])) for x in (-0.05, 0.05))
    plotter = mhs.viz.plot_maps({"phfo": left, "spike": right}, show=False)
    large = [r for r in plotter.renderers if r.viewport[3] - r.viewport[1] > 0.5]
    image = plotter.screenshot()
    large[0].camera.azimuth = 180
    assert large[1].camera.position[0] > 300
    plotter.close()
    # Only the first is seen from the left, and only the second from the right.
    seen = where(image[170:530], 0)
    assert len(seen) > 2000 and seen.max() < 560
    assert len(where(image[630:830, :300], 0)) == 0
    assert len(where(image[630:830, 560:860], 0)) > 500
    # Nor does the right peak show through the left hemisphere.
    assert image[170:530, 560:].max(axis=-1).min() > 70


def test_maps_that_cannot_stand_side_by_side_are_refused():
    point = np.array([-0.05, -0.01, 0.04])
    with pytest.raises(ValueError, match="no map"):
        mhs.viz.plot_maps({})
    maps = {"a": blob(template(), point), "b": blob(heads.generator(), point)}
    with pytest.raises(ValueError, match="one head model"):
        mhs.viz.plot_maps(maps)


def test_a_narrow_caption_breaks_between_clauses():
    peak = "peak: left hemisphere, (-58, -5, -23) mm in MNI152"
    rest = "extent: 29.9 cm²; patch, template head"
    lines = _fill([f"{peak}; 90% radius 21 mm", rest], 62)
    assert lines == [peak, f"90% radius 21 mm; {rest}"]
