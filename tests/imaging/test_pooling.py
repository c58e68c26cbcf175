"""Several recordings of one patient, against the same signal as one recording."""

import pickle
from functools import cache
from itertools import pairwise

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import mne_hfo_suite as mhs
from mne_hfo_suite.imaging import image
from tests.scalp import patient, spike_times

ANALYSES = ("cluster_view", "type_view", "hfo_morphology", "spike_morphology")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def sim():
    return patient(0.8, n_spikes=16, n_muscle=6, duration=48.0)


@cache
def head():
    return mhs.HeadModel.template(sim().raw.info, spacing="ico3", bem_vertices=300)


def pieces(count):
    """Cut the recording between spikes; give the parts, their starts and spikes."""
    raw, times = sim().raw, np.sort(spike_times(sim()))
    groups = np.array_split(times, count)
    cuts = [round((a[-1] + b[0]) / 2, 2) for a, b in pairwise(groups)]
    starts = np.array([0, *cuts])
    raws = [
        raw.copy().crop(start, stop, include_tmax=stop is None)
        for start, stop in zip(starts, [*cuts, None], strict=True)
    ]
    return raws, starts, [g - start for g, start in zip(groups, starts, strict=True)]


@cache
def whole():
    return sim().raw.hfo.image(head(), spike_times(sim()))


@cache
def unlike():
    """Pool thirds that have nothing in common but the patient."""
    (a, b, c), starts, spikes = pieces(3)
    a.set_meas_date(0).set_eeg_reference(projection=True)
    a.apply_function(lambda x: 1e3 * x, picks="T7").info["bads"] = ["T7"]
    b.resample(1000).set_eeg_reference(["O2"])
    b.drop_channels("O2").reorder_channels(b.ch_names[::-1])
    b.rename_channels(lambda name: f"EEG {'T3' if name == 'T7' else name}-Ref")
    c.resample(128)
    a.info["subject_info"] = b.info["subject_info"] = {"last_name": "Doe-Smith"}
    labels = [["early"] * len(spikes[0]), None, ["late"] * len(spikes[2])]
    return [a, b, c], starts, image([a, b, c], head(), spikes, spike_types=labels)


def likeness(one, other, name):
    return np.corrcoef(one.maps[name].values, other.maps[name].values)[0, 1]


def on_one_clock(events, starts):
    table = events.to_data_frame()
    return table.assign(peak_time=table.peak_time + starts[table.recording])


def test_two_halves_give_what_the_whole_gives():
    raws, starts, spikes = pieces(2)
    pooled = image(raws, head(), spikes)
    found, truth = on_one_clock(pooled.spikes, starts), whole().spikes.to_data_frame()
    np.testing.assert_allclose(found.peak_time, truth.peak_time, atol=0.003)
    assert (found.kind == truth.kind).mean() > 0.9
    assert pooled.clusters["count"].sum() == len(pooled.events)
    assert min(likeness(pooled, whole(), name) for name in whole().maps) > 0.995
    np.testing.assert_allclose(pooled.events.rates().minutes, 48 / 60, rtol=1e-3)


def test_spikes_are_found_over_all_recordings_and_rejections_kept(tmp_path):
    raws, starts, _ = pieces(4)
    pooled, alone = image(raws, head()), image([sim().raw], head())
    assert "recording" not in alone.spikes.to_data_frame()
    ours = on_one_clock(pooled.spikes, starts).peak_time.to_numpy()
    apart = np.abs(ours[:, None] - alone.spikes.to_data_frame().peak_time.to_numpy())
    assert np.mean(apart.min(axis=0) < 0.01) > 0.8
    assert {"recording", "reason"} <= set(pooled.rejected)
    assert_frame_equal(
        mhs.read(pooled.save(tmp_path / "a.h5")).rejected, pooled.rejected
    )


def test_a_bad_electrode_in_each_file_costs_neither_electrodes_nor_events():
    raws, _, spikes = pieces(8)
    strongest = np.abs(whole()._clips.peaks).mean(axis=0).argsort()[::-1]
    for raw, row in zip(raws, strongest, strict=False):
        raw.info["bads"] = [raw.ch_names[row]]
        raw.apply_function(lambda x: 1e3 * x[::-1], picks=[row])
    pooled = image(raws, head(), spikes)
    assert len(pooled.spikes) == len(whole().spikes)
    for name, source in pooled.maps.items():
        assert source.ch_names == whole().maps[name].ch_names
        assert likeness(pooled, whole(), name) > 0.99
    assert pooled.maps["spike"].n_events == len(pooled.spikes)
    ours, truth = pooled._clips, whole()._clips.peaks
    error = (ours.peaks - truth)[ours.estimated]
    assert np.linalg.norm(error) < 0.3 * np.linalg.norm(truth[ours.estimated])


def test_an_electrode_that_most_events_lack_is_left_out():
    raws, _, spikes = pieces(2)
    raws[0].info["bads"] = ["Cz"]
    with pytest.warns(RuntimeWarning, match=r"Left out: Cz \(bad or missing in"):
        pooled = image(raws, head(), [spikes[0][:8], spikes[1][:2]])
    assert "Cz" not in pooled.maps["spike"].ch_names
    assert pooled.maps["spike"].n_events == len(pooled.spikes)


def test_recordings_may_differ_in_everything_but_the_patient():
    raws, starts, pooled = unlike()
    found = on_one_clock(pooled.spikes, starts)
    truth = whole().spikes.to_data_frame()
    assert np.median(np.abs(found.peak_time - truth.peak_time)) < 0.003
    assert found.type.unique().tolist() == ["spike early", "", "spike late"]
    assert likeness(pooled, whole(), "spike") > 0.98
    assert likeness(pooled, whole(), "phfo") > 0.95
    assert any("Recording 2: Ripples could not" in n for n in pooled.notes)
    seconds = np.array([raw.duration for raw in raws])
    for events, searched in ((pooled.spikes, seconds), (pooled.events, seconds[:2])):
        minutes = events.rates().minutes[["Cz", "T7"]]
        expected = np.array([searched.sum(), searched[1:].sum()]) / 60
        np.testing.assert_allclose(minutes, expected, rtol=1e-3)


def test_one_recordings_events_land_on_it_and_pooled_ones_refuse(tmp_path):
    raws, _, pooled = unlike()
    raw, own = raws[1].copy(), pooled.spikes.select(recording=1)
    table = own.to_data_frame()
    assert "EEG T3-Ref" in set(table.channel)
    raw.hfo.annotate(own)
    np.testing.assert_allclose(raw.annotations.onset - raw.first_time, table.onset)
    epochs = own.to_epochs(raw, tmin=-0.1, tmax=0.1, channels="own")
    mean = np.abs(epochs.get_data()[:, 0]).mean(axis=0)
    assert abs(epochs.times[mean.argmax()]) < 0.01
    assert own.plot_events(raw).axes
    assert own.export(tmp_path / "own.mrk").exists()
    events = pooled.events.select(kind="phfo")
    for call in (
        lambda: raws[0].copy().hfo.annotate(events),
        lambda: raws[0].hfo.image(head(), pooled.spikes),
        lambda: events.export(tmp_path / "all.mrk"),
        lambda: events.select(tmax=5),
        lambda: events.agreement(own),
        lambda: own.agreement(events),
        lambda: own.mark_spikes(pooled.spikes),
        lambda: events.to_epochs(raw),
        lambda: events.plot_events(raw),
        lambda: events.redact(raw),
        lambda: events.from_annotations(raw),
        events.to_annotations,
        events.rates_over_time,
        events.plot_raster,
    ):
        with pytest.raises(ValueError, match=r"select\(recording=0\)"):
            call()


def test_pooled_study_saves_reimages_and_analyses(tmp_path):
    _, _, pooled = unlike()
    assert b"Doe-Smith" not in pickle.dumps(pooled)
    saved = mhs.read(pooled.save(tmp_path / "study.h5"))
    again = saved.reimage(clusters="auto")
    for name, source in pooled.maps.items():
        np.testing.assert_allclose(again.maps[name].values, source.values, rtol=1e-5)
    table = mhs.read(saved.events.save(tmp_path / "events.tsv")).select(recording=1)
    assert_frame_equal(table.rates(), pooled.events.select(recording=1).rates())
    for name in ANALYSES:
        assert "recording" in getattr(saved, name)().to_data_frame()
    shapes = saved.spike_morphology().to_data_frame()
    assert (shapes.median_frequency.isna() == (shapes.recording == 2)).all()
    assert len(saved.bootstrap(sim().zone(head()), n_resamples=2).summary) > 1


def test_the_same_signal_twice_and_two_patients_are_refused():
    (a, b), _, _ = pieces(2)
    copy = a.copy().crop(5).filter(0.5, 70).resample(256).set_eeg_reference(["Cz"])
    for twice in (a, copy, mne.io.RawArray(a.get_data(), a.info, first_samp=999)):
        with pytest.raises(ValueError, match="Recordings 0 and 2 hold the same signal"):
            image([a, b, twice], head())
    for spikes in ([5.0, 6.0], [[5.0]]):
        with pytest.raises(ValueError, match="one entry for each of the 2"):
            image([a, b], head(), spikes)
    with pytest.raises(ValueError, match="Recording 1: Spike times must be"):
        image([a, b], head(), [[], [500.0]])
    a.info["subject_info"], b.info["subject_info"] = {"his_id": "A7"}, {"his_id": "B9"}
    with pytest.raises(ValueError, match="differ in the patient code") as error:
        image([a, b], head())
    assert "A7" not in str(error.value)
    empty = image([a, b], head(), [[], []], same_patient=True)
    assert "no spikes, and so no map" in repr(empty)
    assert not empty.maps
    assert empty.plot().axes


def test_spikes_are_imaged_without_a_ripple_band(tmp_path):
    raw = sim().raw.copy().filter(None, 70).resample(256)
    study = mhs.read(raw.hfo.image(head(), spike_times(sim())).save(tmp_path / "a.h5"))
    assert list(study.maps) == ["spike"]
    assert likeness(study, whole(), "spike") > 0.99
    assert "ripples were not sought" in repr(study)
    assert study.events.rates("phfo").rate.isna().all()
    study = study.reimage(clusters="auto")
    for name in ANALYSES:
        assert getattr(study, name)().plot().axes
    with pytest.raises(ValueError, match="low-passed at 70 Hz"):
        raw.hfo.detect("spike_ripple")
