import numpy as np
import pytest

from mne_hfo_suite import dsp
from tests.signals import background, ripple


@pytest.mark.parametrize(
    ("n_atoms", "hop", "n_times"), [(3, 1, 60), (8, 7, 999), (19, 50, 999), (2, 3, 10)]
)
def test_filter_bank(n_atoms, hop, n_times):
    rng = np.random.default_rng(0)
    row, atoms = rng.normal(size=n_times), rng.normal(size=(n_atoms, 31, 2)) @ [1, 1j]
    expected = [atoms @ row[k : k + 31] for k in range(0, n_times - 30, hop)]
    found = dsp.filter_bank(row, atoms, hop)
    np.testing.assert_allclose(found, np.reshape(expected, (-1, n_atoms)), atol=1e-4)


@pytest.mark.parametrize("sfreq", [1024.0, 2000.0])
def test_track_mains_takes_the_hum_and_leaves_bursts_and_pops(sfreq):
    clean = 1e6 * background(1, sfreq, 40.0)[0]
    t = np.arange(len(clean)) / sfreq
    clean += 30 * ripple(t - 10, 150) + 500 * (np.abs(t - 30) < 0.002)
    phase = 2 * np.pi * 50.04 * t + np.sin(t / 5) + 2.0 * (t >= 20)
    hum = 20 * np.sin(3 * phase) + 10 * np.sin(7 * phase)
    spans = np.rint(np.array([[0.5, 19.5], [20.5, 39.5]]) * sfreq).astype(int)
    options = {"band": (70, 500), "spans": spans}
    error = dsp.track_mains(clean + hum, sfreq, 50.0, **options) - clean
    for start, stop in spans:
        assert error[start:stop].std() < hum.std() / 25
    for time in (10, 30):  # a notch filter would ring here
        assert np.abs(error[np.abs(t - time) < 0.5]).max() < 1.5
    untouched = dsp.track_mains(clean, sfreq, 50.0, **options)
    np.testing.assert_array_equal(untouched, clean.astype(np.float32))
