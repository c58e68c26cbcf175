import gc
import pickle
import weakref
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging._types import group_maps
from tests.scalp import head, patient, spike_times, study, true_foci


@cache
def two_foci():
    sim = patient(0.8, ripple_foci=2, n_spikes=12, n_muscle=8, duration=30.0)
    return sim, sim.raw.hfo.image(head(), spike_times(sim))


def test_other_clusters_give_what_detecting_again_gives():
    sim, first = two_foci()
    chosen = [int(first.clusters["passing"].idxmax())]
    again = sim.raw.hfo.image(head(), spike_times(sim), clusters=chosen)
    changed = first.reimage(clusters=chosen)
    for name in ("events", "spikes"):
        pd.testing.assert_frame_equal(
            getattr(changed, name).to_data_frame(), getattr(again, name).to_data_frame()
        )
    np.testing.assert_allclose(changed.maps["phfo"].values, again.maps["phfo"].values)
    assert (changed.notes, changed.provenance) == (again.notes, again.provenance)
    none = changed.reimage(clusters=[])
    assert list(none.maps) == ["spike"]
    assert none.reimage(clusters="auto").notes == first.notes


def test_a_study_is_small_and_lets_go_of_the_recording():
    raw = patient().raw.copy().crop(0, 20)
    raw.info["subject_info"] = {"last_name": "Doe-Smith"}
    times = spike_times(patient())
    result, alive = raw.hfo.image(head(), times[times < 19]), weakref.ref(raw)
    size = raw.get_data().nbytes
    del raw
    gc.collect()
    assert alive() is None
    clips = pickle.dumps(result._clips)
    assert len(clips) < size / 5
    assert b"Doe-Smith" not in clips


def test_spike_types_are_the_foci_and_are_imaged_apart():
    spikes = study().spikes.to_data_frame().query("type != ''")
    assert len(spikes) >= 0.9 * len(study().spikes)
    foci = pd.Series(true_foci(spikes, patient())).groupby(spikes.type.values).unique()
    assert sorted(foci.map(list)) == [[0], [1]]
    for name, (focus,) in foci.items():
        scores = study().compare(patient().zone(head(), focus), types=True)
        assert scores.peak_distance[name] <= 0.006
    assert any(note.startswith("The spike map mixes 2") for note in study().notes)
    assert not any(note.startswith("The phfo map mixes") for note in study().notes)


def test_phfos_of_two_foci_are_imaged_apart_and_the_mixture_is_noted():
    sim, result = two_foci()
    assert list(result.maps) == ["phfo", "pspike", "spike"]
    assert any(note.startswith("The phfo map mixes 2") for note in result.notes)
    distances = [
        result.compare(sim.zone(head(), focus), types=True).peak_distance
        for focus in (0, 1)
    ]
    distances = pd.concat(distances, axis=1).filter(like="phfo", axis=0)
    assert len(distances) == 2
    assert (distances.min() <= 0.01).all()
    assert set(result.type_view().summary.channel) == {
        sim.raw.ch_names[row] for row in np.abs(sim.patterns).argmax(axis=1)
    }


def test_users_labels_follow_their_spikes_in_any_order():
    sim, found = two_foci()
    truth = sim.events.query("kind == 'spike'")[:8].sample(frac=1, random_state=0)
    labels = np.array(["left $a$", "right"])[truth.focus]
    result = sim.raw.hfo.image(head(), truth.peak_time, spike_types=labels)
    spikes = result.spikes.to_data_frame()
    expected = np.array(["spike left $a$", "spike right"])[true_foci(spikes, sim)]
    assert spikes.type.tolist() == expected.tolist()
    assert (
        result.types["spike right"].peak[0] > 0 > result.types["spike left $a$"].peak[0]
    )
    partly = found.reimage(spike_types=["a", *[None] * 23])
    assert [name for name in partly.types if "spike" in name] == ["spike a"]
    with pytest.raises(ValueError, match="need the spikes"):
        sim.raw.hfo.image(head(), spike_types=labels)


@pytest.mark.parametrize("signed", [True, False])
def test_maps_are_grouped_by_direction(signed):
    rng = np.random.default_rng(0)
    a, b = np.eye(40)[:2]
    truth = np.repeat([0, 1, 2], [30, 20, 10])
    maps = np.array([a, b, -a])[truth] + rng.normal(0, 0.05, (60, 40))
    expected = np.array([1, 2, 3] if signed else [1, 2, 1])[truth]
    outlier = np.eye(40)[[5]]
    found = group_maps(np.vstack([maps, outlier]), None, signed=signed)
    assert found.tolist() == [*expected, 0]


def test_types_too_alike_to_be_found_can_be_asked_for():
    rng = np.random.default_rng(0)
    truth = np.repeat([0, 1], [30, 20])
    maps = np.array([[1, 0.2, 0], [1, -0.2, 0]])[truth] + rng.normal(0, 0.02, (50, 3))
    assert set(group_maps(maps, None, signed=True)) == {1}
    assert group_maps(maps, 2, signed=True).tolist() == (truth + 1).tolist()
    with pytest.raises(ValueError, match="do not fall into 5 types"):
        group_maps(maps, 5, signed=True)


def test_variance_map_is_the_inverse_of_the_squared_pattern():
    pattern = study().type_view().tables["scalp"].loc["phfo 1"].to_numpy()
    squared = mne.EvokedArray(1e-6 * pattern[:, None] ** 2, patient().raw.info)
    found = study().reimage(pooling="variance").maps["phfo"]
    np.testing.assert_allclose(
        found.values, squared.hfo.localize(head()).values, atol=0.03
    )
    assert np.abs(found.values - study().maps["phfo"].values).max() > 0.1


def test_ssd_and_whitening_each_narrow_the_map():
    zone = patient().zone(head())
    plain = study().reimage(whiten=False)
    studies = (study(), plain, plain.reimage(ssd=False))
    dispersion = [s.compare(zone).dispersion["phfo"] for s in studies]
    assert dispersion[0] < dispersion[1]
    floors = [np.median(s.maps["phfo"].values) for s in studies]
    assert floors[1] < floors[2]
    assert not studies[2].provenance.parameters["whiten"]


def test_confidence_shows_that_the_spike_map_is_torn_between_foci():
    result = two_foci()[1].reimage(n_resamples=40)
    assert result.maps["spike"].peak_spread > 0.06
    for source in result.types.values():
        assert source.peak_spread < 0.025
        assert source.confidence[source.values.argmax()] == 1
        # With one SSD for all draws, every draw of pHFOs would give the same map.
        assert np.sum((source.confidence > 0) & (source.confidence < 1)) > 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pooling": "varience"}, "Did you mean 'variance'"),
        ({"spike_types": ["a"]}, "1 labels for"),
        ({"spike_types": "two"}, "number of types"),
        ({"phfo_types": 0}, "number of types"),
        ({"n_resamples": -1}, "whole number"),
        ({"ssd": "no"}, "True or False"),
        ({"snrr": 2}, "snr"),
    ],
)
def test_slips_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        study().reimage(**options)


def test_phfos_of_the_first_release_are_doubted_and_their_note_goes_with_them():
    old = mhs.read(Path(__file__).parents[1] / "formats" / "v1" / "study.h5")
    with pytest.warns(RuntimeWarning, match="ringing.*Image the recording again"):
        again = old.reimage().reimage()
    for name in ("phfo", "pspike", "spike"):
        doubts = [d for d in again.maps[name].doubts if "recur" in d or "0.1.0" in d]
        assert len(doubts) == (0 if name == "spike" else 2)
    notes = " ".join(again.reimage(clusters=()).notes)
    assert "No pHFOs" in notes and "3 pHFOs" not in notes and "0.1.0" not in notes
