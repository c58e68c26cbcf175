import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import KDTree

from mne_hfo_suite.imaging._localize import localize
from tests.anatomy import heads
from tests.anatomy.heads import eeg_info, generator, template


@pytest.mark.parametrize("orientation", ["free", "fixed"])
@pytest.mark.parametrize("snr", [1.0, 3.0])
def test_against_the_papers_formula_sample_by_sample(orientation, snr):
    head = template()
    data = np.random.default_rng(0).normal(size=(64, 100))
    gain = head.gain - head.gain.mean(axis=0)
    if orientation == "fixed":
        gain = np.einsum("csk,sk->cs", gain, head.normals)[..., None]
    gram = np.einsum("csk,dsk->cd", gain, gain)
    ridge = np.trace(gram) / 63 / snr**2
    kernel = np.tensordot(np.linalg.inv(gram + ridge * np.eye(64)), gain, 1)
    currents = np.einsum("csk,ct->skt", kernel, data - data.mean(axis=0))
    blocks = np.einsum("csk,csl->skl", kernel, gain)
    power = np.sum(currents * np.linalg.solve(blocks, currents), axis=(1, 2))

    evoked = mne.EvokedArray(data, eeg_info())
    source = localize(evoked, head, orientation=orientation, snr=snr)
    assert_allclose(source.values, np.sqrt(power / power.max()), rtol=1e-4)
    assert source.provenance.parameters["snr"] == snr


def peak_distances(truth, to_template, n_patches, **options):
    """Image patches of 5 to 20 cm2 at 10 dB, in brain and sensor noise; give mm."""
    rng = np.random.default_rng(1)
    background = np.einsum("csk,sk->cs", truth.gain, truth.normals)
    distances = []
    for centre in rng.integers(len(truth.positions), size=n_patches):
        sources = heads.patch(truth, centre, rng.uniform(5e-4, 20e-4))
        signal = np.outer(heads.topography(truth, sources), np.sin(np.arange(20)))
        noise = rng.choice(background, 300, axis=1) @ rng.normal(size=(300, 20))
        noise -= noise.mean(axis=0)
        noise += 0.5 * noise.std() * rng.normal(size=noise.shape)
        data = signal / signal.std() + noise / noise.std() * 10 ** (-10 / 20)
        peak = localize(mne.EvokedArray(data, eeg_info()), template(), **options).peak
        patch = mne.transforms.apply_trans(to_template, truth.positions[sources])
        distances.append(KDTree(patch).query(peak)[0] * 1e3)
    median, worst = np.percentile(distances, [50, 90])
    print(f"peak to patch: median {median:.1f} mm, 90th percentile {worst:.1f} mm")
    return median, worst


def test_simulated_patches_on_known_anatomy():
    median, worst = peak_distances(generator(), np.eye(4), 40)
    assert median <= 5 and worst <= 10


def test_simulated_patches_on_wrong_anatomy(data_dir):
    to_mni = mne.read_talxfm("sample_ecog", data_dir / "anatomy/freesurfer")
    median, worst = peak_distances(heads.subject(data_dir), to_mni, 40)
    assert median <= 5 and worst <= 15


def test_a_volume_has_no_fixed_orientation(data_dir):
    head = heads.volume(data_dir)
    evoked = mne.EvokedArray(np.eye(60, 1), head.info)
    with pytest.raises(ValueError, match="needs a cortex"):
        localize(evoked, head, orientation="fixed")
