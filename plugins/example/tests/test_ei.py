import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from mne_hfo_example import Params, change_point, index
from mne_hfo_suite.plugin import Course

SFREQ = 512.0
T = np.arange(round(50 * SFREQ)) / SFREQ


def sine(freq):
    return np.sin(2 * np.pi * freq * T)


def recording(starts, hum=0.0):
    """A 7 Hz rhythm of amplitude 1, joined at each start by 35 Hz of amplitude 3."""
    noise = 0.02 * np.random.default_rng(0).standard_normal((len(starts), len(T)))
    rows = [sine(7) + 3 * sine(35) * (start <= T) + hum * sine(50) for start in starts]
    info = mne.create_info([f"A{n + 1}" for n in range(len(starts))], SFREQ, "seeg")
    return mne.io.RawArray(2e-5 * (rows + noise), info, verbose="error")


def test_it_is_found_by_name():
    row = mhs.list_methods().set_index("name").loc["ei"]
    assert (row["kind"], row["package"]) == ("ictal", "mne-hfo-example")


@pytest.mark.parametrize("hum", [0, 10])
def test_the_index_falls_with_the_delay(hum):
    sz = recording([30, 31, 34, np.inf], hum).hfo.ictal("ei", onset=30.0)
    np.testing.assert_allclose(sz.values[:3, sz.times > 6], 9, rtol=0.02)
    times = sz.metrics["recruitment_time"]
    np.testing.assert_allclose(times, [0, 1, 4, np.nan], atol=0.5)
    np.testing.assert_allclose(sz.metrics["ei"], [1, 1 / 2, 1 / 5, 0], atol=0.02)
    assert sz.early_channels(2)["channel"].tolist() == ["A1", "A2"]
    assert sz.provenance.package == "mne-hfo-example"


def test_the_time_is_that_of_the_minimum_and_not_of_the_alarm():
    ratio = np.r_[np.ones(100), np.full(50, 3.0)]
    assert change_point(ratio, 0, 15, 0.5) == 99
    assert change_point(ratio[:108], 0, 15, 0.5) is None
    ratio[20:30] = np.nan
    assert change_point(ratio, 50, 15, 0.5) == 99
    assert change_point(ratio * np.nan, 0, 15, 0.5) is None


def test_a_later_but_stronger_channel_can_have_the_larger_index():
    scores = np.zeros((2, 100))
    scores[0, 51:], scores[1, 53:] = 10, 60
    course = Course(scores=scores, times=np.arange(100.0), first=0)
    found = index(course, 15, Params())
    assert found.times.tolist() == [50, 52]
    assert found.metrics["ei"] == pytest.approx([(50 / 1) / (300 / 3), 1])


def test_without_a_seizure_the_index_is_zero():
    with pytest.warns(RuntimeWarning, match="No channel is recruited"):
        sz = recording([np.inf, np.inf]).hfo.ictal("ei", onset=30.0)
    assert sz.metrics["ei"].tolist() == [0, 0]
