import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from tests import plain
from tests.signals import background, ripple


@pytest.mark.parametrize("sfreq", [1000.0, 2000.0])
def test_equals_a_plain_scipy_version(sfreq):
    options = {"shafts": ["A"], "n_contacts": 3, "snr": [12, 20], "sfreq": sfreq}
    raw = mhs.simulate.intracranial(**options).raw
    expected = []
    for x in raw.get_data():
        band = (80, min(500, 0.495 * sfreq))
        envelope = np.abs(signal.hilbert(plain.butterworth(x, sfreq, band)))
        above = plain.runs(envelope > envelope.mean() + 5 * envelope.std())
        expected += [(a, b) for a, b in above if b - 1 - a > round(0.01 * sfreq)]
    assert len(expected) > 20
    found = plain.bounds(raw.hfo.detect("hilbert").to_data_frame(), sfreq)
    assert plain.share_alike(found, expected) >= 0.97


def test_one_threshold_serves_the_whole_window():
    x = background(1, 1000, 60)[0] + 20e-6 * ripple(np.arange(60000) / 1000 - 10)
    x[30000:] *= 10
    raw = plain.as_raw(x, 1000)
    assert not raw.hfo.detect("hilbert").to_data_frame().onset.lt(29).any()
    assert raw.hfo.detect("hilbert", window=20).to_data_frame().onset.lt(29).sum() == 1
