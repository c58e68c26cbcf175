import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import mne_hfo_suite  # noqa: F401
from mne_hfo_detectors.spike_ripple._choice import _judge_clusters
from mne_hfo_detectors.spike_ripple._features import describe
from mne_hfo_detectors.spike_ripple._mixture import cluster
from mne_hfo_detectors.spike_ripple._params import Params
from tests.signals import background, ripple, spike


def one_spike(extra, sfreq=500.0, spike_volts=120e-6, seed=0, **params):
    t = np.arange(round(4 * sfreq)) / sfreq - 2
    data = background(3, sfreq, 4.0, seed) * 0.6
    data[1] += spike_volts * spike(t) + extra(t)
    raw = mne.io.RawArray(data, mne.create_info(["F7", "T7", "P7"], sfreq, "eeg"))
    return raw.hfo.detect("spike_ripple", spikes=[2.0], **params).to_data_frame()


def test_a_spike_on_the_last_sample_of_a_piece_costs_no_other_spike():
    t = np.arange(20000) / 5000 - 2
    data = 0.6 * background(1, 5000, 4.0) + 120e-6 * spike(t)
    data += 5e-6 * ripple(t + 0.015, 130, 0.09)
    raw = mne.io.RawArray(data, mne.create_info(["T7"], 5000, "eeg"))
    raw.set_annotations(mne.Annotations(3, 0.2, "BAD"))
    events = raw.hfo.detect("spike_ripple", spikes=[2.0, raw.times[-1]])
    assert events.rates("phfo")["count"].tolist() == [1]


@pytest.mark.parametrize("sfreq", [500.0, 2048.0])
@pytest.mark.parametrize("frequency", [95, 130, 190])
def test_a_few_microvolts_on_one_channel_of_one_spike(sfreq, frequency):
    table = one_spike(lambda t: 5e-6 * ripple(t + 0.015, frequency, 0.09), sfreq)
    (event,) = table.query("kind == 'phfo'").itertuples()
    assert event.channel == "T7"
    assert event.frequency == pytest.approx(frequency, abs=4)
    assert event.lag == pytest.approx(-0.015, abs=0.015)
    assert table.filter(like="feature_").shape[1] == 30


@pytest.mark.parametrize(
    "options",
    [
        {"extra": lambda t: 5e-6 * ripple(t - 0.25)},
        {
            "extra": lambda t: 5e-6 * ripple(t),
            "spike_volts": 0,
            "max_zero_crossings": 99,
        },
    ],
    ids=["late", "no spike"],
)
def test_ripple_that_does_not_ride_is_an_nhfo(options):
    table = one_spike(**{"max_zero_crossings": 99, **options})
    assert table.query("channel == 'T7' and oscillates").kind.tolist() == ["nhfo"]


def large_ripples(volts):
    """Give 20 s with five spikes that carry ripples, which T7 shows most."""
    t, times = np.arange(10000) / 500, np.arange(2.0, 20, 4)
    data = 0.3 * background(2, 500, 20.0)
    for at, size in zip(times, volts, strict=True):
        # On the flank of the spike, where the signal is near zero.
        wave = 200e-6 * spike(t - at) + size * ripple(t - at + 0.04, 130, 0.1)
        data += np.outer([1, 0.7], wave)
    return mne.io.RawArray(data, mne.create_info(["T7", "F7"], 500, "eeg")), times


@pytest.mark.parametrize("options", [{}, {"n_jobs": 2, "block_mb": 0.01}, None])
def test_ripples_so_large_that_they_cross_zero_are_counted(options):
    inst, spikes = large_ripples([35e-6] * 4 + [150e-6])
    if options is None:
        marks = np.c_[spikes * 500, np.zeros(5), np.ones(5)].astype(int)
        inst, spikes = mne.Epochs(inst, marks, tmin=-1, tmax=1, baseline=None), None
    message = "dropped 5 possible pHFOs, on T7: .* lower min_spike, for 1 too large"
    with pytest.warns(RuntimeWarning, match=message):
        events = inst.hfo.detect("spike_ripple", spikes=spikes, **options or {})
    assert events.rates("phfo")["count"].sum() == 0
    assert "noisy" not in events.to_data_frame()
    lifted = inst.hfo.detect(
        "spike_ripple", spikes=spikes, max_zero_crossings=99, min_spike=0.5
    )
    assert lifted.rates("phfo")["count"].to_dict() == {"T7": 5, "F7": 0}
    assert not any("dropped" in note for note in lifted.notes)


@pytest.mark.filterwarnings("error")
def test_few_dropped_ripples_are_a_note_and_those_that_fail_anyway_are_none():
    raw, spikes = large_ripples([35e-6, 0, 0, 0, 0])
    notes = raw.hfo.detect("spike_ripple", spikes=spikes).notes
    assert notes[0].startswith("spike_ripple dropped 1 possible pHFO, on T7")
    notes = raw.hfo.detect("spike_ripple", spikes=spikes, min_cycles=50).notes
    assert not any("dropped" in note for note in notes)


def test_ringing_of_sharp_spikes_and_muscle_are_not_phfos():
    kinds = []
    for seed in range(15):
        noise = np.random.default_rng(seed).normal(size=2000)
        for extra in (
            lambda t: 200e-6 * np.maximum(1 - np.abs(t) / 0.02, 0),
            lambda t, noise=noise: 6e-6 * noise * np.exp(-((t / 0.04) ** 2)),
        ):
            kinds += one_spike(extra, seed=seed).kind.tolist()
    assert kinds.count("nhfo") >= 15
    assert kinds.count("phfo") <= 1


def test_features_of_a_sine_have_their_closed_forms():
    t = np.arange(-128, 129) / 1000
    h = 2 * np.sin(2 * np.pi * 110 * t)[None]
    found = {k[8:]: v.item() for k, v in describe(h + 3, h, 1000.0, (80, 240)).items()}
    assert len(found) == 30
    assert found["raw_mean"] == pytest.approx(3)
    assert found["filtered_variance"] == pytest.approx(2, rel=0.01)
    assert found["filtered_skewness"] == pytest.approx(0, abs=1e-9)
    step = 4 * np.sin(np.pi * 0.11) * 2 / np.pi
    assert found["filtered_line_length"] == pytest.approx(step, rel=0.01)
    assert found["filtered_median_frequency"] == pytest.approx(110, abs=2)
    assert found["filtered_centroid"] == pytest.approx(110 / 500, rel=0.01)
    middle = [found[f"{band}_hz_middle"] for band in ("30_80", "80_150", "150_240")]
    assert np.argmax(middle) == 1


def test_mixture_finds_known_groups_whatever_the_units():
    rng = np.random.default_rng(0)
    labels = np.repeat([0, 1, 2], [50, 30, 10])
    features = rng.normal(0, 3, (3, 30))[labels] + rng.normal(size=(90, 30))
    found = cluster(features * np.geomspace(1e-14, 1e3, 30), 0)
    assert adjusted_rand_score(labels, found) == 1
    assert np.bincount(found).tolist() == [50, 30, 10]
    assert not cluster(np.ones((25, 30)), 0).any()


def test_no_candidates_gives_the_same_columns():
    some = one_spike(lambda t: 5e-6 * ripple(t))
    none = one_spike(lambda t: 0, threshold=50)
    assert (len(none), list(none)) == (0, list(some))


@pytest.mark.parametrize(("others_ride", "expected"), [(False, 10), (True, 0)])
def test_noise_away_from_spikes_does_not_hide_a_cluster(others_ride, expected):
    good = np.arange(100) < 10
    events = pd.DataFrame(
        {"rides": good | others_ride, "oscillates": good, "passes": good}
    ).assign(
        cluster=0, channel="T7", lag=0.0, frequency=120, amplitude=1, prominence=30
    )
    events = events.assign(spike_height=9.0, spike_ratio=9.0)
    kinds = _judge_clusters(events, Params()).events.kind
    assert (kinds == "phfo").sum() == expected
