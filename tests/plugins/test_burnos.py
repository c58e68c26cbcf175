import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from tests import plain
from tests.signals import background, ripple


def first_stage(x):
    sos = signal.iirdesign((80, 500), (70, 510), 0.5, 40, output="sos", fs=2000)
    filtered = signal.sosfiltfilt(sos, x)
    envelope = abs(signal.hilbert(filtered))
    level = envelope.mean() + 3 * envelope.std()
    events = [
        (a, b)
        for a, b in plain.runs(envelope > level / 2)
        if envelope[a:b].max() >= level
        and any(d - c >= 12 for c, d in plain.runs(envelope[a:b] >= level))
    ]
    large = abs(filtered).mean() + 2 * abs(filtered).std()
    events = [
        (a, b)
        for a, b in plain.merged(events, 20)
        if np.sum(plain.half_wave_peaks(filtered[a:b]) > large) >= 6
    ]
    return events, envelope, level


def second_stage(microvolts, envelope, level, start, stop):
    """Give the three frequencies at the peak, or None if the event fails."""
    peak = start + np.argmax(envelope[start:stop])
    second = np.pad(microvolts, 1000)[peak : peak + 2000]
    spectra = 20 * np.log10(abs(plain.stockwell(second, range(1, 501))))
    for t in start + np.flatnonzero(
        envelope[start:stop] > (envelope[peak] + level) / 2
    ):
        d = np.append(np.inf, spectra[:, 1000 + t - peak])  # indexed by hertz
        high = 60 + np.argmax(d[60:])
        trough = 40 + np.argmin(d[40 : high + 1])
        low = max(signal.argrelmax(d[: trough + 1])[0], default=trough // 2)
        depth = d[high] - d[trough]
        if not (
            depth > 0.2 * d[high] and depth > 0.5 * (d[low] - d[trough]) and high < 500
        ):
            return None
        if t == peak:
            frequencies = (high, trough, low)
    return frequencies


def test_equals_a_plain_scipy_version():
    options = {"shafts": ["A"], "n_contacts": 1, "snr": [12, 20], "line_freq": None}
    raw = mhs.simulate.intracranial(**options).raw
    x = raw.get_data()[0]
    candidates, envelope, level = first_stage(x)
    table = raw.hfo.detect("burnos", stockwell=False).to_data_frame()
    assert plain.share_alike(plain.bounds(table, 2000), candidates) == 1

    judged = {c: second_stage(x * 1e6, envelope, level, *c) for c in candidates}
    passed = {c: frequencies for c, frequencies in judged.items() if frequencies}
    assert 5 < len(passed) < len(candidates)
    table = raw.hfo.detect("burnos").to_data_frame()
    assert plain.share_alike(plain.bounds(table, 2000), list(passed)) == 1
    frequencies = table[["high_frequency", "trough_frequency", "low_frequency"]]
    np.testing.assert_allclose(frequencies, list(passed.values()), atol=1)


def with_bursts(shape, sfreq=2000, mains=None):
    t = np.arange(42 * sfreq) / sfreq
    x = background(1, sfreq, 42)[0] + sum(shape(t - at) for at in range(2, 42, 2))
    return x + (0 if mains is None else 100e-6 * np.sin(2 * np.pi * mains * t))


@pytest.mark.parametrize("mains", [None, 50, 60])
def test_sharp_spikes_fail_the_second_stage(mains):
    x = with_bursts(lambda t: 600e-6 * np.exp(-((t / 0.003) ** 2)), mains=mains)
    raw = plain.as_raw(x, 2000)
    assert len(raw.hfo.detect("burnos", stockwell=False, min_peaks=4)) == 20
    assert len(raw.hfo.detect("burnos", min_peaks=4)) == 0


def test_trough_is_judged_in_microvolts():
    """The same trough is a smaller share of a larger peak's decibels."""
    x = with_bursts(lambda t: 14e-6 * ripple(t))
    counts = [
        len(plain.as_raw(gain * x, 2000).hfo.detect("burnos", trough_depth=0.6))
        for gain in (1, 100)
    ]
    assert counts == [20, 0]


def test_works_at_the_512_hz_of_khuvis():
    raw = plain.as_raw(with_bursts(lambda t: 20e-6 * ripple(t), 512), 512)
    table = raw.hfo.detect("burnos").to_data_frame()
    assert len(table) == 20
    np.testing.assert_allclose(table.high_frequency, 140, atol=6)


def test_preset_fills_in_what_is_not_given():
    raw = plain.as_raw(background(1, 1000, 5), 1000)
    used = raw.hfo.detect("burnos", preset="khuvis").provenance.parameters
    assert (used["threshold"], used["min_gap"], used["window"]) == (10, 0.1, 300)
    used = raw.hfo.detect("burnos", preset="khuvis", threshold=3).provenance.parameters
    assert (used["threshold"], used["min_gap"]) == (3, 0.1)


@pytest.mark.parametrize("reference", [None, "bipolar"])
def test_khuvis_drops_what_a_whole_shaft_shares(reference):
    names = [*(f"A{n}" for n in range(1, 9)), "B1", "B2"]
    data, t = background(10, 1000, 60), np.arange(60000) / 1000
    data += 40e-6 * ripple(t - 10) * (-1) ** np.arange(10)[:, None]  # everywhere
    data[2] += 60e-6 * ripple(t - 30)  # on one contact
    raw = plain.as_raw(data, 1000, names)
    events = raw.hfo.detect("burnos", preset="khuvis", reference=reference)
    on_a = [name for name in events.ch_names if name.startswith("A")]
    dropped = events.tables["same_shaft"]
    assert sorted(dropped.channel) == on_a
    np.testing.assert_allclose(dropped.peak_time, 10, atol=0.02)
    kept = events.to_data_frame()
    early, late = (set(part.channel) for _, part in kept.groupby(kept.onset > 20))
    assert early == set(events.ch_names) - set(on_a)
    assert late == ({"A2-A3", "A3-A4"} if reference else {"A3"})
    assert any("not applied to B1" in note for note in events.notes)
