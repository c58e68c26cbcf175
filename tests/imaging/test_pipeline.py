import mne
import numpy as np
import pytest

import mne_hfo_suite as mhs
from tests.scalp import head, hits, patient, spike_times, study


def phfos(study):
    return study.events.to_data_frame().query("kind == 'phfo'")


def peak_distance(study, name="phfo"):
    return study.maps[name].compare(patient().zone(head()))["peak_distance"]


def test_unaided_pipeline_images_the_focus_with_ripples():
    sim, found = patient(), phfos(study())
    ripples = sim.events.query("kind == 'ripple'")
    assert hits(found, ripples) >= 0.9 * len(found)
    assert hits(found, ripples) >= len(ripples) / 2  # these spikes are faint
    scores = study().compare(sim.zone(head()))
    assert list(scores.index) == ["phfo", "pspike", "spike"]
    assert scores.peak_distance["phfo"] <= 0.008  # 0.005 even without noise
    assert scores.localization_error["phfo"] < scores.localization_error["spike"]
    assert "phfo map: peak at (-" in repr(study())
    assert ") mm in MNI152" in repr(study())


def test_spikes_are_found_and_sorted_by_their_hfos():
    spikes = study().spikes.to_data_frame()
    truth = patient().events.query("kind == 'spike'")
    assert hits(spikes, truth) >= max(0.8 * len(truth), 0.95 * len(spikes))
    assert set(spikes.kind) == {"pspike", "nspike", "rspike"}
    pspikes = spikes.query("kind == 'pspike'")
    assert len(pspikes) == len(phfos(study()))
    assert hits(pspikes, truth.query("focus == 0")) >= 0.9 * len(pspikes)


def test_patient_without_ripples_gets_no_phfo_map():
    result = patient(ripple_share=0).raw.hfo.image(head())
    assert list(result.maps) == ["spike"]
    assert any(note.startswith("No pHFOs") for note in result.notes)
    assert not result.clusters["chosen"].any()


def test_user_can_see_and_override_the_clusters():
    clusters, raw = study().clusters, patient().raw
    assert clusters["count"].sum() == len(study().events)
    other = int(clusters.index[~clusters["chosen"]][0])
    result = raw.hfo.image(head(), study().spikes, clusters=other)
    assert set(phfos(result).cluster) == {other}
    assert len(phfos(result)) == result.clusters["count"][other]
    with pytest.raises(ValueError, match="they are numbered 0 to"):
        study().reimage(clusters=[99])


def test_a_single_spike_is_judged_alone():
    sim = patient()
    best = phfos(study()).nlargest(1, "prominence").spike_time.item()
    with pytest.warns(RuntimeWarning, match="map rests on only 1 event,"):
        result = sim.raw.hfo.image(head(), spikes=[best])
    assert result.spikes.to_data_frame().kind.tolist() == ["pspike"]
    assert any("judged alone" in note for note in result.notes)
    assert result.clusters.empty
    assert peak_distance(result) < 0.015
    assert result.reimage(n_resamples=5).maps["phfo"].confidence is None
    for name in ("cluster_view", "type_view", "hfo_morphology", "spike_morphology"):
        assert len(getattr(result, name)().plot().axes) >= 4
    other = sim.events.query("focus == 1").peak_time.iloc[0]
    assert list(sim.raw.hfo.image(head(), spikes=[other]).maps) == ["spike"]


def test_no_spikes_is_an_empty_study():
    result = patient().raw.hfo.image(head(), spikes=[])
    assert not result.maps
    assert len(result.spikes) == len(result.events) == 0
    assert "There are no spikes" in repr(result)
    assert result.plot().axes
    for name in ("cluster_view", "type_view", "hfo_morphology", "spike_morphology"):
        analysis = getattr(result.reimage(clusters="auto"), name)()
        assert analysis.to_data_frame().empty
        assert analysis.plot().axes[0].texts[0].get_text() == "No events"
    assert result.roc(patient().zone(head())).summary.empty
    with pytest.raises(ValueError, match="has no spikes"):
        result.bootstrap(patient().zone(head()))


@pytest.mark.parametrize("date", [None, 0])
def test_spikes_as_times_or_annotations_on_a_cropped_recording(date):
    raw = patient().raw.copy().set_meas_date(date).crop(20, 45)
    times = spike_times(patient()) - 20
    times = times[(times > 1) & (times < 24)]
    fresh = mne.Annotations([*times, 3], 0, ["Spike T7"] * len(times) + ["blink"])
    own = raw.set_annotations(fresh).annotations
    for spikes in (times, fresh, own):
        found = raw.hfo.detect("spike_ripple", spikes=spikes)
        np.testing.assert_allclose(
            found.provenance.parameters["spikes"], times, atol=1e-3
        )
    with pytest.raises(ValueError, match="seconds from 0 to 25"):
        raw.hfo.image(head(), spikes=times * 500)
    with pytest.raises(ValueError, match="another recording"):
        raw.hfo.image(head(), spikes=study().spikes)


@pytest.mark.parametrize("tmin", [-0.5, -0.25])
def test_epochs_cut_round_spikes(tmin):
    sim = patient()
    samples = np.rint(spike_times(sim) * 500).astype(int)
    marks = np.column_stack([samples, 0 * samples, samples > 0])
    epochs = mne.Epochs(sim.raw, marks, tmin=tmin, tmax=-tmin, baseline=None)
    labels = sim.events.query("kind == 'spike'").focus
    result = epochs.hfo.image(head(), spike_types=labels)
    assert result.spikes.to_data_frame().type.tolist() == [f"spike {n}" for n in labels]
    assert result.hfo_morphology().summary.time_to_spike["phfo"] == pytest.approx(
        -0.012, abs=0.012
    )
    assert result.spikes.to_data_frame().epoch.tolist() == list(range(len(samples)))
    assert len(phfos(result)) >= 8
    assert phfos(result).peak_time.abs().max() < 0.07
    assert peak_distance(result) <= 0.01


def test_bad_channels_gaps_and_low_rank_do_not_move_the_map():
    sim = patient()
    data = sim.raw.get_data()
    axes = np.linalg.svd(np.random.default_rng(0).normal(size=(len(data), 3)))[0][:, :3]
    data -= axes @ (axes.T @ data)  # as after ICA
    data[3] = 0
    data[5] *= 1e3
    first = round(phfos(study()).peak_time.iloc[0] * 500)
    data[7, first - 50 : first + 50] = np.nan
    raw = mne.io.RawArray(data, sim.raw.info)
    raw.info["bads"] = [raw.ch_names[5]]
    with pytest.warns(RuntimeWarning, match="Left out: F9"):
        result = raw.hfo.image(head(), spike_times(sim))
    assert set(result.skipped) == {raw.ch_names[3], raw.ch_names[5]}
    assert peak_distance(result) <= 0.01


def test_recordings_that_cannot_be_imaged_are_refused():
    raw = patient().raw.copy().crop(0, 20)
    with pytest.raises(ValueError, match="low-passed at 70 Hz"):
        raw.copy().filter(None, 70).hfo.image(head(), band=(80, 240))
    with pytest.raises(ValueError, match="removes its spikes"):
        raw.copy().filter(60, None).hfo.image(head(), spikes=[5.0])
    with pytest.raises(ValueError, match="electrodes"):
        raw.copy().pick(range(4)).hfo.image(head())
    with pytest.raises(ValueError, match="Did you mean 'sloreta'"):
        raw.hfo.image(head(), method="sLoreta")


def test_real_low_passed_spikes_are_left_anterior_temporal_with_no_phfo_map(data_dir):
    epochs = mne.read_epochs(data_dir / "scalp/left-temporal-spikes-epo.fif")
    with pytest.warns(RuntimeWarning, match="seems to be low-passed"):
        result = epochs.hfo.image(mhs.HeadModel.template(epochs.info))
    assert list(result.maps) == ["spike"]
    x, y, z = 1e3 * result.maps["spike"].peak
    assert x < -20
    assert -25 < y < 25
    assert z < -10
    assert len(result.spikes) == 5
    assert "seems to be low-passed" in repr(result.spike_morphology())


def test_real_background_alone_has_hardly_a_spike_and_no_phfo(data_dir):
    path = data_dir / "scalp/background/test_CA_208_start_stop.vhdr"
    events = mne.io.read_raw(path, verbose="error").hfo.detect(
        "spike_ripple", reference="average"
    )
    assert len(events.provenance.parameters["spikes"]) <= 3
    assert events.rates("phfo")["count"].sum() == 0
