import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite  # noqa: F401
from tests import plain
from tests.signals import background, ripple, spike

TIMES = np.arange(2.0, 59.0, 2)


def plain_chu(x):
    """At 2035 Hz, with random windows and with crossings on whole samples."""
    edges, weight = [0, 60, 100, 300, 350, 1017.5], [1e4, 174, 100]
    taps = signal.remez(175, edges, [0, 1, 0], weight=weight, maxiter=99, fs=2035)
    filtered = np.convolve(x, taps, "same")
    envelope = abs(signal.hilbert(filtered))
    starts = np.random.default_rng(0).integers(len(x) - 102, size=10000)
    rise = np.percentile([x[s : s + 102].max() - x[s] for s in starts], 95)
    smooth, high = np.convolve(x, np.ones(11) / 11, "same"), np.percentile(x, 95)
    events = []
    for a, b in plain.merged(plain.runs(envelope > np.percentile(envelope, 85)), 10.2):
        first = (a + b - 1) // 2 - 102
        if b - a <= 0.02 * 2035 or not 0 < first < len(x) - 205:
            continue
        positive = filtered[a:b] > filtered[a:b].mean()
        gaps = np.diff(np.flatnonzero(~positive[:-1] & positive[1:]))
        clip = smooth[first : first + 205]
        regular = len(gaps) >= 2 and gaps.var(ddof=1) / gaps.mean() < 1
        large = clip.max() > max(clip[0] + rise, clip[-1] + rise, high)
        if regular and large and first + clip.argmax() > a:
            events.append((a, b))
    return events


def scalp(sfreq, *, spikes=200e-6, ripples=8e-6, lead=0.01):
    t = np.arange(60 * sfreq) / sfreq
    x = signal.resample(background(1, 1000, 60)[0], len(t))
    for at in TIMES:
        near = np.abs(t - at) < 0.5
        x[near] += spikes * spike(t[near] - at)
        x[near] += ripples * ripple(t[near] - at + lead, 115, 0.06)
    return plain.as_raw(x, sfreq)


def on_spikes(events):
    table = events.to_data_frame()
    return table[np.abs(table.peak_time.values[:, None] - TIMES).min(axis=1) < 0.1]


def test_equals_a_plain_scipy_version():
    raw = scalp(2035)
    expected = plain_chu(raw.get_data()[0])
    assert len(expected) > 20
    found = plain.bounds(raw.hfo.detect("chu", polarity="up").to_data_frame(), 2035)
    assert plain.share_alike(found, expected, samples=1) >= 0.95


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("sfreq", [500, 2035])
def test_finds_spike_ripples_of_either_sign(sfreq, sign):
    raw = scalp(sfreq, spikes=sign * 200e-6)
    events = raw.hfo.detect("chu")
    assert events.provenance.parameters["band"] == (100, min(300, 0.495 * sfreq))
    table = on_spikes(events)
    assert 0.85 * len(TIMES) <= len(table) >= len(events) - 2
    assert set(table.polarity) == {sign}
    np.testing.assert_allclose(table.spike_time, table.spike_time.round(), atol=0.004)
    np.testing.assert_allclose(table.crossing_frequency.median(), 115, rtol=0.05)
    wrong = raw.hfo.detect("chu", polarity="down" if sign > 0 else "up")
    assert len(on_spikes(wrong)) == 0


@pytest.mark.parametrize("options", [{"spikes": 0}, {"ripples": 0}, {"lead": -0.045}])
def test_needs_a_spike_and_a_ripple_that_begins_before_its_peak(options):
    assert len(on_spikes(scalp(2035, **options).hfo.detect("chu"))) <= 3


def test_drift_that_hides_spikes_is_warned_of():
    x = scalp(1000).get_data()[0]
    ramp = np.linspace(0, 1, len(x))
    raw = plain.as_raw([x, x + 1e-3 * ramp, x + 1e-4 * ramp], 1000)
    with pytest.warns(RuntimeWarning, match="drift hides .* on A2, since"):
        events = raw.hfo.detect("chu")
    level, steep, gentle = events.rates()["count"]
    assert steep < level / 2 < gentle < 1.2 * level
    assert "steady" not in events.to_data_frame()
    mended = raw.filter(0.5, None).hfo.detect("chu")
    assert mended.rates()["count"]["A2"] >= 0.85 * len(TIMES)
    assert not any("drift" in note for note in mended.notes)
