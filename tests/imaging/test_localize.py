from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hfo_suite import HeadModel, Zone
from mne_hfo_suite.imaging import _imager
from mne_hfo_suite.imaging._localize import localize
from mne_hfo_suite.imaging._problem import usable_channels
from mne_hfo_suite.plugin import Inverse, Registry, hookimpl
from tests.anatomy import heads
from tests.anatomy.heads import CAP, eeg_info, generator, template

POINT = np.array([-0.05, -0.01, 0.03])


@pytest.fixture(scope="module")
def data():
    """Three epochs of one patch in weak noise."""
    head = generator()
    sources = heads.patch(head, heads.nearest(head, POINT), 6e-4)
    rng = np.random.default_rng(0)
    signal = heads.topography(head, sources)[:, None] * rng.normal(size=(3, 1, 40))
    return 1e-5 * (signal + 0.1 * rng.normal(size=signal.shape))


def image(data, names=CAP, **options):
    return localize(mne.EvokedArray(data, eeg_info(names)), template(), **options)


def assert_same(one, other):
    assert_allclose(one.values, other.values, atol=1e-5)


def test_epochs_are_pooled_and_not_averaged(data, tmp_path):
    epochs = mne.EpochsArray(np.concatenate([data, -data]), eeg_info())
    pooled = localize(epochs, template())
    assert np.linalg.norm(pooled.peak - POINT) < 0.012
    assert_same(pooled, image(np.hstack(data)))
    epochs.save(tmp_path / "test-epo.fif")
    lazy = mne.read_epochs(tmp_path / "test-epo.fif", preload=False)
    assert_same(pooled, localize(lazy, template()))
    assert not lazy.preload


def test_a_window_of_one_sample(data):
    assert_same(image(data[0], tmin=0.02, tmax=0.02), image(data[0][:, 10:11]))


def test_order_spelling_scale_and_reference_do_not_matter(data):
    expected = image(data[0])
    names = [f"EEG {name.replace('T7', 'T3', name == 'T7')}-Ref" for name in CAP]
    assert_same(image(data[0][::-1], names[::-1]), expected)
    assert_same(image(data[0] * 1e9), expected)
    assert_same(image(data[0] * 1e-9), expected)
    assert_same(image(data[0] + 100 * data[1][5]), expected)


@pytest.mark.filterwarnings("ignore:Left out")
def test_bad_flat_nan_and_extra_channels_are_left_out(data):
    spoilt = np.vstack([data[0], data[1][:2]])
    spoilt[0] *= 100
    spoilt[1], spoilt[2, 7] = 3e-4, np.nan
    evoked = mne.EvokedArray(spoilt, eeg_info([*CAP, "EKG", "TP9"]))
    evoked.info["bads"] = CAP[:1]
    before = evoked.copy()
    source = localize(evoked, template())
    assert_same(source, image(data[0][3:], CAP[3:]))
    assert set(source.skipped) == {*CAP[:3], "EKG", "TP9"}
    assert "flat" in source.notes[0] and "NaN" in source.notes[0]
    assert_array_equal(evoked.data, before.data)
    assert mne.utils.object_diff(evoked.info, before.info) == ""


@pytest.mark.parametrize("applied", [False, True])
def test_a_projector_removes_its_artefact(data, applied):
    pattern = heads.topography(generator(), [heads.nearest(generator(), [0, 0.07, 0])])
    blink = mne.EvokedArray(np.outer(pattern, np.hanning(40)) * 1e-3, eeg_info())
    projs = mne.compute_proj_evoked(blink, n_eeg=1)
    clean, dirty = (
        mne.EvokedArray(x, eeg_info()).add_proj(projs)
        for x in (data[0], data[0] + blink.data)
    )
    source = localize(dirty.apply_proj() if applied else dirty, template())
    assert_same(source, localize(clean, template()))
    assert np.linalg.norm(source.peak - POINT) < 0.012


@pytest.mark.parametrize("diagonal", [False, True])
def test_a_noise_covariance_quiets_a_noisy_channel(data, diagonal):
    noise = np.zeros_like(data[0])
    noise[CAP.index("P8")] = np.random.default_rng(1).normal(size=40) * 3e-4
    assert image(data[0] + noise).peak[0] > 0
    matrix = np.cov(noise[::-1])  # of rank 1
    cov = mne.Covariance(np.diag(matrix) if diagonal else matrix, CAP[::-1], [], [], 39)
    source = image(data[0] + noise, noise_cov=cov)
    assert np.linalg.norm(source.peak - POINT) < 0.012


def test_refusals(data):
    with pytest.raises(ValueError, match="nothing to localize"):
        image(np.ones((64, 5)))
    with pytest.raises(ValueError, match="No sample"):
        image(data[0], tmin=5)
    with pytest.raises(ValueError, match="Did you mean 'sloreta'"):
        image(data[0], method="sloretta")
    with pytest.raises(ValueError, match="noise_cov is zero"):
        image(data[0], noise_cov=mne.Covariance(np.zeros(64), CAP, [], [], 1))
    with pytest.raises(ValueError, match="missing or bad in noise_cov"):
        image(data[0], noise_cov=mne.Covariance(np.ones(4), CAP[:4], [], [], 1))
    with pytest.raises(TypeError, match="Evoked and Epochs"):
        localize(mne.io.RawArray(data[0], eeg_info()), template())
    with pytest.raises(ValueError, match="Too few"):
        usable_channels(eeg_info(CAP[:10]), template())
    with pytest.raises(ValueError, match="bipolar"):
        usable_channels(eeg_info(["Fp1-F7", "F7-T7", "T7-P7"]), template())
    with pytest.raises(ValueError, match="only a part"):
        usable_channels(eeg_info([n for n in CAP if n[-1] in "13579z"]), template())


def test_an_outside_solver_on_plain_arrays(data, monkeypatch):
    def scan(problem, params):
        gain = np.tensordot(problem.whitener, problem.gain, 1).transpose(1, 0, 2)
        signal = problem.whitener @ problem.data
        fitted = np.linalg.qr(gain).Q.mT @ signal
        return np.sum(fitted**2, axis=(1, 2)) / np.sum(signal**2)

    good = Inverse(name="scan", function=scan, quantity="fit", threshold=0.9)
    broken = replace(good, name="broken", function=lambda *a: scan(*a) * np.nan)
    module = type(mne)("outside")
    module.hfo_inverse = hookimpl(lambda: [good, broken])
    registry = Registry()
    registry.register(module)
    monkeypatch.setattr(_imager, "get_registry", lambda: registry)
    source = image(data[0], method="scan")
    assert np.linalg.norm(source.peak - POINT) < 0.015
    assert (source.threshold, source.quantity) == (0.9, "fit")
    with pytest.raises(RuntimeError, match="'broken' must return"):
        image(data[0], method="broken")


@pytest.fixture(scope="module")
def patients(data_dir):
    spikes = mne.read_epochs(data_dir / "scalp/left-temporal-spikes-epo.fif")
    seizures = mne.read_epochs(data_dir / "scalp/right-temporal-seizures-epo.fif")
    head = HeadModel.template(spikes.info)
    return SimpleNamespace(spikes=spikes, seizures=seizures, head=head)


def test_real_spikes_lie_in_the_left_anterior_temporal_lobe(patients):
    x, y, z = patients.spikes.average().hfo.localize(patients.head).peak * 1e3
    assert x < -20 and -15 < y < 25 and z < -20


def test_real_seizures_peak_at_the_real_resection(patients, data_dir):
    label = data_dir / "scalp/right-temporal-resection-rh.label"
    source = patients.seizures.hfo.localize(patients.head)
    assert source.compare(Zone.from_label(label, patients.head)).peak_distance <= 0.01


@pytest.mark.parametrize("index", range(4))
@pytest.mark.parametrize("span", [(0.05, 0.15), (0.07, 0.13), (0.08, 0.12), (0, 0.3)])
def test_real_responses_lie_in_the_opposite_hemisphere(data_dir, index, span):
    folder = data_dir / "anatomy/mne-sample"
    evoked = mne.read_evokeds(folder / "test-ave.fif.gz", index, baseline=(None, 0))
    cov = mne.read_cov(folder / "test-cov.fif.gz")
    head = heads.volume(data_dir)
    x, y, _ = localize(evoked, head, noise_cov=cov, tmin=span[0], tmax=span[1]).peak
    assert x * (1 if evoked.comment.startswith("Left") else -1) > 0.01
    assert span != (0.08, 0.12) or (y < -0.05) == ("visual" in evoked.comment)


def test_the_freesurfer_subject_images_a_source_made_on_the_template(data, data_dir):
    head = heads.subject(data_dir)
    peak = localize(mne.EvokedArray(data[0], eeg_info()), head).peak
    to_mni = mne.read_talxfm(head.subject, data_dir / "anatomy/freesurfer")
    assert np.linalg.norm(mne.transforms.apply_trans(to_mni, peak) - POINT) < 0.015
