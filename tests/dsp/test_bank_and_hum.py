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


@pytest.mark.parametrize("shape", [(0, 5, 3), (1, 1, 1), (7, 33, 16), (50, 200, 35)])
def test_matmul_is_numpys_and_the_same_for_any_batch(shape):
    rng = np.random.default_rng(0)
    rows, matrix = rng.normal(size=shape[:2]), rng.normal(size=shape[1:])
    product = dsp.matmul(rows, matrix)
    np.testing.assert_allclose(product, rows @ matrix, atol=1e-4)
    np.testing.assert_array_equal(dsp.matmul(rows[-1:], matrix), product[-1:])
    with pytest.raises(ValueError, match="cannot be multiplied"):
        dsp.matmul(rows, np.ones((shape[1] + 1, 2)))


def test_track_lines_takes_lines_that_are_only_roughly_known():
    clean = 1e6 * background(1, 2000.0, 30.0)[0]
    t = np.arange(len(clean)) / 2000
    lines = 10 * np.sin(2 * np.pi * 168.4 * t) + 5 * np.sin(2 * np.pi * 231.3 * t)
    spans, out = np.array([[1000, 59000]]), np.empty(len(t), np.float32)
    dsp.track_lines(clean + lines, 2000.0, [168, 232, 400], spans=spans, out=out)
    assert (out - clean)[1000:59000].std() < lines.std() / 25
    with pytest.raises(ValueError, match="float32"):
        dsp.track_lines(clean, 2000.0, [168], spans=spans, out=np.empty(len(t)))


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
