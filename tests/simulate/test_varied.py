import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite as mhs
from mne_hfo_suite.simulate import SHAPES, varied

ALL = [name for names in SHAPES.values() for name in names]
ALONE = [*SHAPES["spike"], "restless", "tense"]


@pytest.mark.parametrize("sfreq", [500.0, 1024.0, 5000.0])
def test_every_family_occurs_within_the_recording(sfreq):
    sim = varied(n_channels=8, sfreq=sfreq, spike_rate=20, artifact_rate=30)
    events = sim.events
    assert np.isfinite(sim.raw.get_data()).all()
    assert sim.raw.get_data().shape == (8, 60 * sfreq)
    assert set(events["shape"]) == set(ALL) - set(SHAPES["background"])
    assert events.onset.min() > 0 and (events.onset + events.duration).max() < 60
    assert events.frequency.max() < sfreq / 2
    assert (events.kind == "fast_ripple").equals(events.frequency >= 250)
    hfos = events.dropna(subset="frequency")
    assert 0.45 < hfos.on_spike.mean() < 0.75
    cycles = hfos.duration * hfos.frequency
    assert cycles.quantile(0.02) < 4.5 and cycles.quantile(0.95) > 13


def test_hfos_have_the_stated_time_frequency_and_amplitude():
    others = [name for name in SHAPES["hfo"] if name != "smooth"]
    sim = varied(spike_rate=0, artifact_rate=0, snr=(50, 50), exclude=ALONE + others)
    data, errors = sim.raw.get_data(), []
    for event in sim.events.itertuples():
        middle = round(event.peak_time * 2000)
        clip = data[sim.raw.ch_names.index(event.channel), middle - 400 : middle + 401]
        band = event.frequency * np.array([0.5, 1.7])
        sos = signal.butter(3, band, "bandpass", fs=2000, output="sos")
        analytic = signal.hilbert(signal.sosfiltfilt(sos, clip))
        power, t = np.abs(analytic) ** 2, np.arange(-400, 401) / 2000
        errors.append(
            [
                np.average(t, weights=power) * event.frequency,
                np.abs(np.fft.fft(analytic, 8000)).argmax() / 4 / event.frequency - 1,
                np.sqrt(power.max()) / event.amplitude - 1,
                4.4 * np.sqrt(2 * np.average(t**2, weights=power)) / event.duration - 1,
            ]
        )
    assert (np.median(np.abs(errors), axis=0) < [0.05, 0.01, 0.03, 0.06]).all()


def test_snr_is_over_the_background_in_the_band():
    options = {"spike_rate": 0, "artifact_rate": 0, "line_freq": None, "n_channels": 12}
    sim = varied(snr=(20, 20), exclude=ALONE, **options)
    sos = signal.butter(8, (80, 250), "bandpass", fs=2000, output="sos")
    noise = (
        np.median(np.abs(signal.sosfiltfilt(sos, sim.raw.get_data())), axis=1) / 0.675
    )
    ripples = sim.events.query("shape == 'smooth' and kind == 'ripple'")
    rows = [sim.raw.ch_names.index(name) for name in ripples.channel]
    rms = ripples.amplitude * np.sqrt(np.sqrt(np.pi) / 2 / 4.4)
    assert np.median(20 * np.log10(rms / noise[rows])) == pytest.approx(20, abs=2)


def test_a_channel_depends_on_the_seed_alone():
    two, three, other = (
        varied(n_channels=n, duration=10, random_state=seed).raw.get_data()
        for n, seed in ((2, 1), (3, 1), (2, 2))
    )
    np.testing.assert_array_equal(two, three[:2])
    assert not np.allclose(two, other, atol=1e-7)


def test_excluded_families_are_absent_also_under_hfos():
    events = varied(n_channels=4, exclude=["blunt", "chirp", "quiet"]).events
    assert (
        not events[["shape", "under", "background"]]
        .isin(["blunt", "chirp", "quiet"])
        .any(axis=None)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": ["chrip"]}, "Did you mean 'chirp'"),
        ({"exclude": SHAPES["hfo"]}, "hfo_rate=0"),
        ({"hfo_rate": -1}, "cannot be negative"),
        ({"line_freq": 0}, "or None"),
        ({"duration": 0}, "at least 1"),
        ({"sfreq": 256}, "at least 500 Hz"),
        ({"snr": (20, 10)}, "lowest, highest"),
        ({"hfo_rate": 200}, "Lower the rates"),
    ],
)
def test_bad_options_name_the_remedy(options, message):
    with pytest.raises(ValueError, match=message):
        varied(**options)


def test_the_released_implant_is_unchanged():
    sim = mhs.simulate.intracranial(duration=20)
    samples = 1e6 * sim.raw.get_data()[[0, 1, 23], [0, 20000, 39999]]
    np.testing.assert_allclose(samples, [41.861831, 22.524563, 75.119151], rtol=1e-6)
    assert sim.events.peak_time.sum() == pytest.approx(265.364)
