from dataclasses import replace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hfo_suite.imaging._imager import Imager
from mne_hfo_suite.imaging._localize import localize
from tests.anatomy import heads
from tests.anatomy.heads import eeg_info, generator, template

LEFT, RIGHT = np.array([[-0.05, -0.01, 0.03], [0.05, -0.01, 0.03]])


def events_at(points, noise=0.1, n_times=8):
    head, rng = generator(), np.random.default_rng(0)
    patches = [heads.patch(head, heads.nearest(head, p), 6e-4) for p in points]
    signal = np.array([heads.topography(head, p) for p in patches])[..., None]
    signal = signal * np.hanning(n_times + 2)[1:-1]
    return 1e-5 * (signal + noise * rng.normal(size=signal.shape))


@pytest.fixture(scope="module")
def imager():
    return Imager(eeg_info(), template())


@pytest.mark.parametrize("n_times", [1, 70])
def test_a_stack_is_imaged_like_its_sets_one_by_one(imager, n_times):
    stack = events_at([LEFT, RIGHT], n_times=n_times)
    values, extents = imager.maps(stack)
    alone = localize(mne.EvokedArray(stack[1], eeg_info()), template())
    assert_allclose(values[1], alone.values, atol=1e-6)
    assert_array_equal(extents[1], alone.extent)
    assert template().positions[values[0].argmax(), 0] < 0


@pytest.mark.parametrize("average", [False, True])
def test_the_kernel_gives_what_solving_each_draw_gives(imager, average):
    events = events_at([LEFT, RIGHT, LEFT, LEFT], noise=1)
    slow = Imager(eeg_info(), template())
    slow._method = replace(slow._method, kernel=None)
    fast, slow = (
        each.source(events, average=average, n_resamples=3) for each in (imager, slow)
    )
    assert_allclose(fast.values, slow.values, atol=1e-6)
    assert_array_equal(fast.confidence, slow.confidence)
    assert_array_equal(fast.resampled_peaks, slow.resampled_peaks)


def test_confidence_follows_the_binomial_law(imager):
    """Of two events, a quarter of the draws lack the first."""
    source = imager.source(events_at([LEFT, RIGHT]), n_resamples=1000)
    for point in (LEFT, RIGHT):
        share = source.confidence[heads.nearest(template(), point)]
        assert share == pytest.approx(0.75, abs=0.05)
    assert source.peak_spread > 0.08
    assert "only 2 events" in source.notes[0]


def test_events_that_agree_are_certain():
    epochs = mne.EpochsArray(events_at([LEFT] * 12), eeg_info())
    source = epochs.hfo.localize(template(), n_resamples=200, random_state=3)
    assert source.confidence[source.values.argmax()] == 1
    assert source.confidence[heads.nearest(template(), RIGHT)] == 0
    assert source.peak_spread < 0.008
    assert source.provenance.parameters["random_state"] == 3
    assert "90% of 200 peaks" in repr(source)
    assert not source.confidence.flags.writeable


def test_refusals(imager):
    events = events_at([LEFT, LEFT])
    with pytest.raises(ValueError, match="needs several events"):
        imager.source(events[:1], n_resamples=10)
    for wrong in (-1, 2.5, True, None):
        with pytest.raises(ValueError, match="n_resamples must be"):
            imager.source(events, n_resamples=wrong)
    with pytest.raises(ValueError, match="must have shape"):
        imager.maps(events[:, :30])
    with pytest.raises(ValueError, match="nothing to localize"):
        imager.maps(np.ones((2, 64, 1)))
