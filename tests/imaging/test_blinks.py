import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite._messages import Notes
from mne_hfo_suite.imaging._blinks import without_blinks
from mne_hfo_suite.imaging._sources import open_sources
from tests.scalp import generating_head, head, patient, spike_times

SHORT = {"n_spikes": 10, "n_muscle": 5, "duration": 40.0}


def clean(inst):
    """Give the data as they are read without blinks, and the projectors."""
    sources = open_sources([inst], head(), 1, Notes())
    (source,), projs = without_blinks(sources, head(), 0)
    data = source.reader.read(range(len(inst.ch_names)), 0, source.reader.clock.n_times)
    if isinstance(inst, mne.BaseEpochs):
        data = np.array(np.split(data, len(inst), axis=1))
    return data, projs


def referenced(data):
    return data - data.mean(axis=-2, keepdims=True)


@pytest.mark.parametrize("epoched", [False, True])
def test_blinks_go_and_the_recording_is_left_alone(epoched):
    truth, blinking = (patient(**SHORT, n_blinks=n).raw for n in (0, 15))
    if epoched:
        truth, blinking = map(mne.make_fixed_length_epochs, (truth, blinking))
    before = blinking.get_data()
    after, _ = clean(blinking)
    blinks, left = (referenced(data - truth.get_data()) for data in (before, after))
    left -= np.median(left, axis=-1, keepdims=True)  # an offset is no blink
    during = np.abs(blinks).max(axis=-2, keepdims=True) > 50e-6
    assert np.sum(left**2 * during) < 0.05 * np.sum(blinks**2 * during)
    np.testing.assert_array_equal(blinking.get_data(), before)
    assert not blinking.info["projs"]


def test_frontal_spikes_are_not_taken_for_blinks():
    pole = [[-0.008, 0.064, 0.005]]
    options = SHORT | {"n_spikes": 30}
    raw = mhs.simulate.scalp(head=generating_head(), foci=pole, **options).raw
    data, projs = clean(raw)
    np.testing.assert_array_equal(data, np.float32(raw.get_data()))
    assert not projs


def test_spikes_that_fall_on_blinks_are_imaged_at_their_focus():
    sim = patient(**SHORT)
    blinks = patient(**SHORT, n_blinks=15).raw.get_data() - sim.raw.get_data()
    eyes = blinks[:, np.abs(blinks).max(axis=0).argmax()]
    times = spike_times(sim)[sim.events.query("kind == 'spike'").focus == 0]
    waves = np.exp(-(((sim.raw.times - times[:, None]) / 0.08) ** 2)).sum(axis=0)
    data = sim.raw.get_data() + blinks + np.outer(eyes, waves)
    raw, zone = mne.io.RawArray(data, sim.raw.info), sim.zone(head())
    options = {"whiten": False, "spikes": times}
    spoilt = raw.hfo.image(head(), **options)
    result = raw.hfo.image(head(), remove_blinks=True, **options)
    assert spoilt.compare(zone).peak_distance["spike"] > 0.03
    assert result.compare(zone).peak_distance["spike"] < 0.01
    assert "ICA removed 1 of 20" in result.notes[0]


def test_too_little_signal_is_refused():
    with pytest.raises(ValueError, match="at least 10 s"):
        clean(patient(**SHORT).raw.copy().crop(0, 6))
