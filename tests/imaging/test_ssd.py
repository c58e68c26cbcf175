import numpy as np
import pytest

from mne_hfo_suite.imaging import denoise_bursts
from tests.signals import ripple, spike

T = np.arange(-250, 251) / 500


def bursts(n_sources=1, rank=32, count=20):
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(32, 32)) * np.geomspace(1, 0.05, 32)
    clips = mixing @ rng.normal(size=(count, 32, len(T)))
    patterns = rng.normal(size=(n_sources, 32))
    frequency = rng.uniform(100, 160, count)
    for i, clip in enumerate(clips):
        wave = 4 * ripple(T, frequency[i]) + 150 * spike(T - 0.01)
        clip += patterns[i % n_sources][:, None] * wave
    keep = np.linalg.qr(rng.normal(size=(32, rank)))[0]
    return keep @ keep.T @ clips, patterns @ keep @ keep.T, frequency


def share_in(patterns, data):
    basis = np.linalg.qr(patterns.T)[0]
    return np.sum((basis.T @ data) ** 2) / np.sum(data**2)


@pytest.mark.parametrize(("n_sources", "rank"), [(1, 32), (2, 32), (1, 31), (1, 5)])
def test_keeps_the_sources_and_little_else(n_sources, rank):
    clips, patterns, frequency = bursts(n_sources, rank)
    duration = np.full(len(clips), 0.06)
    result = denoise_bursts(clips * 1e-6, 500, frequency, duration)
    assert result.patterns.shape == (32, n_sources)
    assert len(result.ratios) == rank
    whole = denoise_bursts(clips, 500, frequency, duration, n_components=rank)
    noise = [1 - share_in(patterns, np.hstack(r.bursts)) for r in (result, whole)]
    assert noise[0] < min(0.02, noise[1] / 5)
    # The ripple keeps its height: a Hann taper of 80 ms has an RMS of 0.5 over 60.
    height = np.linalg.norm(np.hstack(result.bursts), axis=0)
    expected = 4e-6 * 0.5 * np.sqrt(np.mean(np.sum(patterns**2, axis=1)))
    assert np.sqrt(np.mean(height**2)) == pytest.approx(expected, rel=0.2)


def test_bad_clips_are_refused():
    clips, _, frequency = bursts(count=2)
    with pytest.raises(ValueError, match=r"0\.6 s"):
        denoise_bursts(clips[..., :100], 500, frequency, [0.06] * 2)
    with pytest.raises(ValueError, match="NaN"):
        denoise_bursts(clips * np.nan, 500, frequency, [0.06] * 2)
    for wrong in ([400, 120], [-120, 120], [np.nan, 120], [120]):
        with pytest.raises(ValueError, match=r"frequency must be in hertz.* 250"):
            denoise_bursts(clips, 500, wrong, [0.06] * 2)
    with pytest.raises(ValueError, match="duration must be in seconds"):
        denoise_bursts(clips, 500, frequency, [60] * 2)


def test_muscle_on_one_burst_is_not_kept_as_a_source():
    clips, patterns, frequency = bursts(count=10)
    rng = np.random.default_rng(1)
    muscle = 40 * rng.normal(size=len(T)) * (np.abs(T) < 0.05)
    clips[0] += rng.normal(size=(32, 1)) * muscle
    result = denoise_bursts(clips, 500, frequency, np.full(10, 0.06))
    assert result.weights[0] < 0.01 < 0.2 < result.weights[1:].min()
    assert share_in(patterns, result.patterns) > 0.97
