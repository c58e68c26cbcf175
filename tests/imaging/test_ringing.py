"""A ripple from one place, on a pointed spike from another."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from tests import scalp
from tests.signals import background, ripple


def test_the_spikes_ringing_is_no_part_of_the_ripples_map():
    rng, names = np.random.default_rng(0), scalp.head().ch_names
    places = np.array([channel["loc"][:3] for channel in scalp.head().info["chs"]])
    of_spike, of_ripple = (
        np.exp(-np.sum((places - places[names.index(name)]) ** 2, axis=1) / 0.06**2)
        for name in ("C3", "CP5")
    )
    t, times = np.arange(16000) / 1000, 1.0 + np.arange(14)
    data = 0.3 * background(len(names), 1000, 16.0)
    for at in times:
        width = rng.uniform(0.014, 0.022)
        wave = 350e-6 * np.interp(t - at, [-width, 0, 1.5 * width], [0, 1, 0])
        wave += 80e-6 * np.exp(-(((t - at - 0.12) / 0.1) ** 2))
        data += np.outer(of_spike, wave)
        data += np.outer(of_ripple, 5e-6 * ripple(t - at + rng.uniform(0, 0.02), 125))
    data = signal.sosfilt(signal.butter(4, 160, fs=1000, output="sos"), data)[:, ::2]
    raw = mne.io.RawArray(data, mne.create_info(names, 500, "eeg"))
    study = raw.hfo.image(scalp.head(), times)
    assert "_ringing" not in study.events.to_data_frame()
    rows = np.flatnonzero(study.events.to_data_frame().kind == "phfo")
    assert len(rows) >= 7
    bursts = np.hstack([study._clips.bursts[row].signal for row in rows])
    fields = np.array([of_spike - of_spike.mean(), of_ripple - of_ripple.mean()])
    spike, ripples = np.linalg.lstsq(fields.T, bursts)[0].std(axis=1)
    assert spike < 0.6 * ripples  # they are equal if it is left in


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_real_spike_with_nothing_to_ring_keeps_its_ripple(data_dir):
    epochs = mne.read_epochs(data_dir / "scalp/left-temporal-spikes-epo.fif")
    data, t = epochs.get_data()[1], epochs.times
    top = np.argsort(-np.abs(data[:, 250]))[:2]
    data[top] += 3e-6 * np.exp(-0.5 * (t / 0.02) ** 2) * np.sin(2 * np.pi * 120 * t)
    head = mhs.HeadModel.template(epochs.info)
    study = mne.EpochsArray(data[None], epochs.info, tmin=t[0]).hfo.image(head)
    assert study.maps["phfo"].peak[0] < -0.04
