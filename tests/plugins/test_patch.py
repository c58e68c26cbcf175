from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from mne_hfo_inverse.patch._cap import cap_movements
from mne_hfo_inverse.patch._posterior import best_threshold
from mne_hfo_suite import HeadModel, Zone
from mne_hfo_suite.imaging._imager import Imager
from mne_hfo_suite.simulate._heads import cortical_patch
from tests.anatomy import heads
from tests.anatomy.heads import CAP, eeg_info, generator, template

LEFT, RIGHT = np.array([[-0.05, -0.01, 0.03], [0.04, -0.07, 0.03]])


def simulate(points, area=12e-4, *, courses=None, noise=0.15, head=None):
    """Give data, and the patches that made them."""
    head, rng = head or generator(), np.random.default_rng(0)
    masks = [cortical_patch(head, point, area) for point in points]
    patterns = np.array([heads.topography(head, mask) for mask in masks]).T
    data = patterns @ (
        rng.normal(size=(len(masks), 50)) if courses is None else courses
    )
    return 1e-5 * (data + noise * rng.normal(size=data.shape)), np.any(masks, axis=0)


def image(data, **options):
    evoked = mne.EvokedArray(data, eeg_info())
    return evoked.hfo.localize(template(), "patch", **{"folds": "auto"} | options)


def zone(mask):
    nearest = KDTree(generator().positions).query(template().positions)[1]
    return Zone.from_mask(mask[nearest], template())


@pytest.mark.parametrize("area", [6e-4, 24e-4])
def test_the_extent_follows_the_size_of_the_source(area):
    data, mask = simulate([LEFT], area)
    source = image(data)
    assert source.compare(zone(mask)).overlap > 0.65
    assert 0.5 < template().areas[source.extent].sum() / area < 2
    assert 0.9 < source.values.max() <= 1 and source.quantity == "probability"
    centre = generator().positions[mask].mean(axis=0)
    assert np.linalg.norm(source.peak - centre) < source.radius + 0.003 < 0.025
    assert "90% radius" in repr(source)


@pytest.mark.parametrize("courses", [None, np.ones((2, 1))])
def test_two_sources_apart_or_in_step(courses):
    data, mask = simulate([LEFT, RIGHT], courses=courses, noise=0.05)
    source = image(data)
    assert source.compare(zone(mask)).overlap > 0.65
    assert source.notes[0].startswith("2 sources")
    assert image(data, max_sources=1).notes[0].startswith("One source")


def test_one_clean_sample_in_any_unit_and_sign():
    data, mask = simulate([RIGHT], courses=np.ones((1, 1)), noise=0)
    source = image(data)
    assert source.compare(zone(mask)).overlap > 0.65
    assert_allclose(image(-1e9 * data).values, source.values, atol=0.02)


def test_a_noise_covariance_keeps_an_artefact_from_being_a_source():
    data, mask = simulate([LEFT])
    artefact = 3 * simulate([RIGHT], noise=0)[0][:, ::-1]
    cov = mne.Covariance(np.cov(artefact) + 2e-12 * np.eye(64), CAP, [], [], 1000)
    assert image(data + artefact).peak[0] > 0
    assert image(data + artefact, noise_cov=cov).compare(zone(mask)).overlap > 0.6


def test_the_data_widen_the_answer_on_another_persons_head(data_dir):
    subject = heads.subject(data_dir)
    to_mni = mne.read_talxfm(subject.subject, data_dir / "anatomy/freesurfer")
    in_mni = mne.transforms.apply_trans(to_mni, subject.positions)
    radii, misses = [], []
    for point in (LEFT, RIGHT, -RIGHT * [1, 0.5, -1]):
        start = subject.positions[KDTree(in_mni).query(point)[1]]
        data, mask = simulate([start], head=subject)
        wrong, right = (image(x, cap_error=0.003) for x in (data, simulate([point])[0]))
        misses.append(np.linalg.norm(in_mni[mask] - wrong.peak, axis=1).min())
        radii.append([wrong.radius, right.radius])
    wrong, right = np.mean(radii, axis=0)
    assert wrong > 1.5 * right
    assert np.median(misses) < 0.01 and max(misses) < wrong


def test_told_that_the_folds_are_wrong_it_is_less_sure():
    data, _ = simulate([LEFT])
    right, wrong = image(data, folds="right"), image(data, folds="wrong")
    assert wrong.radius > right.radius and wrong.values.max() < right.values.max()


def test_on_the_template_the_folds_are_wrong_unless_the_user_says_so():
    data, _ = simulate([LEFT])
    default = mne.EvokedArray(data, eeg_info()).hfo.localize(template(), "patch")
    assert_allclose(default.values, image(data, folds="wrong").values)
    assert any("too sharp" in doubt for doubt in image(data).doubts)
    assert not any("too sharp" in doubt for doubt in default.doubts)
    own = replace(template(), is_template=False)
    sharp = mne.EvokedArray(data, eeg_info()).hfo.localize(own, "patch")
    assert sharp.radius < 0.7 * default.radius


@pytest.mark.parametrize("folds", ["right", "wrong"])
def test_the_map_widens_with_the_error_of_the_cap(folds):
    data, _ = simulate([LEFT])
    digitised = replace(template(), placed_by_name=False, is_template=False)
    maps = [
        mne.EvokedArray(data, eeg_info()).hfo.localize(digitised, "patch", folds=folds),
        image(data, folds=folds),
        image(data, folds=folds, cap_error=0.02),
    ]
    assert_allclose(maps[0].values, image(data, folds=folds, cap_error=0.003).values)
    spreads = [source.values.sum() ** 2 / np.sum(source.values**2) for source in maps]
    assert spreads[0] < spreads[1] < spreads[2]
    assert maps[0].radius < maps[1].radius < maps[2].radius


def test_digitising_does_not_narrow_a_patients_map_on_the_template():
    evoked = mne.EvokedArray(simulate([LEFT])[0], eeg_info())
    head = replace(template(), placed_by_name=False)
    for folds, error in ((None, "9 mm"), ("right", "3 mm")):
        notes = evoked.hfo.localize(head, "patch", folds=folds).notes
        assert any(f"electrodes {error} out of place" in note for note in notes)


def test_the_default_radius_holds_for_another_person_on_the_template(data_dir):
    subject = heads.subject(data_dir)
    to_mni = mne.read_talxfm(subject.subject, data_dir / "anatomy/freesurfer")
    in_mni = mne.transforms.apply_trans(to_mni, subject.positions)
    imager, misses, radii = Imager(eeg_info(), template(), method="patch"), [], []
    for point in np.random.default_rng(100).choice(template().positions, 20):
        start = subject.positions[KDTree(in_mni).query(point)[1]]
        data, mask = simulate([start], courses=[[1]], noise=0.03, head=subject)
        source = imager.source([data])
        centre = np.average(in_mni, 0, mask * subject.areas)
        misses.append(np.linalg.norm(source.peak - centre))
        radii.append(source.radius)
    assert np.mean(np.less_equal(misses, radii)) >= 0.85
    assert np.median(radii) < 0.03


def test_the_radius_holds_under_a_cap_that_sits_elsewhere():
    info = eeg_info().set_montage("fsaverage_1005")
    truth = HeadModel.template(info, conductivity=(0.3, 0.01, 0.3), bem_vertices=800)
    held = []
    for point in np.random.default_rng(100).choice(truth.positions, 30):
        data, mask = simulate([point], noise=0.02, head=truth)
        source = image(data, folds="right")
        centre = np.average(truth.positions, 0, mask * truth.areas)
        held.append(np.linalg.norm(source.peak - centre) <= source.radius)
        assert source.radius < 0.03
    assert np.mean(held) >= 0.8


def test_a_turn_of_the_cap_is_predicted_from_the_potentials():
    places = heads.locations(eeg_info().set_montage("biosemi64"))  # on a sphere
    centre = np.array([0, 0, 0.04])
    turned = Rotation.from_euler("z", 3, degrees=True).apply(places)
    before, after = (
        1 / np.linalg.norm(points - centre - [0.04, 0.02, 0.02], axis=1)
        for points in (places, turned)
    )
    predicted = 0.009 * cap_movements(places)[6] @ before
    assert np.linalg.norm(predicted - after + before) < 0.1 * np.linalg.norm(predicted)


def test_noise_alone_is_called_so():
    source = image(np.random.default_rng(0).normal(size=(64, 200)))
    assert any("mean little" in note for note in source.doubts)


def test_epochs_are_resampled():
    data, mask = simulate([LEFT])
    epochs = mne.EpochsArray(np.array(np.split(data, 10, axis=1)), eeg_info())
    source = epochs.hfo.localize(template(), "patch", n_resamples=4)
    assert source.confidence[zone(mask).mask].mean() > 0.6


def test_a_volume(data_dir):
    head = heads.volume(data_dir)
    place = heads.nearest(head, LEFT)
    noise = np.random.default_rng(0).normal(size=(60, 1))
    field = head.gain[:, place, :1]
    evoked = mne.EvokedArray(field + 0.05 * field.std() * noise, head.info)
    source = evoked.hfo.localize(head, "patch")
    assert source.extent[place] and source.values.max() <= 1
    with pytest.raises(ValueError, match="needs a cortex"):
        evoked.hfo.localize(head, "patch", folds="right")


def test_areas_are_checked():
    with pytest.raises(ValueError, match="must not exceed"):
        image(np.eye(64), min_area=50e-4)
    with pytest.raises(ValueError, match="1e-4 is 1 cm2"):
        image(np.eye(64), max_area=20)


def test_the_threshold_gives_the_best_expected_overlap():
    # Overlaps go as 0.9, 1.7 / sqrt(2), 2.4 / sqrt(3) and 2.75 / sqrt(4).
    assert best_threshold(np.array([0.35, 0.9, 0.7, 0.8]), np.ones(4)) == 0.35


def test_real_patients(data_dir):
    spikes = mne.read_epochs(data_dir / "scalp/left-temporal-spikes-epo.fif")
    seizures = mne.read_epochs(data_dir / "scalp/right-temporal-seizures-epo.fif")
    head = HeadModel.template(spikes.info)
    source = spikes.average().hfo.localize(head, "patch", tmin=-0.02, tmax=0.02)
    x, y, z = source.peak * 1e3
    assert x < -20 and -15 < y < 25 and z < -20
    assert source.radius > 0.015
    label = data_dir / "scalp/right-temporal-resection-rh.label"
    resection = Zone.from_label(label, head)
    ours, theirs = (
        seizures.hfo.localize(head, method).compare(resection).overlap
        for method in ("patch", "sloreta")
    )
    assert ours > theirs
