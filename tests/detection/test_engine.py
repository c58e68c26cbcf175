"""The core, seen through detectors written as an outside author would."""

from dataclasses import dataclass
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, Findings, get_registry, hookimpl, param
from tests.signals import RIPPLE_HZ, make_raw, offsets, recall

RAW, TRUTH = make_raw()


@dataclass(frozen=True)
class Params:
    level: float = param(5e-6, "Volts.", above=0)


def find(signal, params):
    envelope = dsp.envelope(dsp.bandpass(signal.data, signal.sfreq, signal.band))
    return dsp.find_runs(envelope, params.level, shortest=20).to_events(signal.sfreq)


@pytest.fixture
def install():
    def install(function=find, **options):
        get_registry.cache_clear()
        method = Detector(name="mine", function=function, params=Params, **options)
        get_registry().register(SimpleNamespace(hfo_detector=hookimpl(lambda: method)))

    yield install
    get_registry.cache_clear()


def test_core_measures_what_a_plugin_leaves_out(install):
    install()
    events = RAW.hfo.detect("mine")
    table = events.to_data_frame()
    assert len(table) == len(TRUTH)
    assert offsets(events, TRUTH).max() < 0.005
    np.testing.assert_allclose(table.frequency, RIPPLE_HZ, atol=4)
    np.testing.assert_allclose(table.amplitude, 14e-6, atol=4e-6)  # 4 SDs of the noise
    assert set(table.kind) == {"ripple"}
    assert events.provenance.package == "unpackaged"


@pytest.mark.parametrize("kind", ["spike", "fast_ripple"])
def test_events_without_a_kind_are_of_the_one_declared(install, kind):
    install(kinds=(kind,))
    events = RAW.hfo.detect("mine")
    assert events.kinds == [kind]
    assert events.rates(kind)["count"].sum() == len(TRUTH)


def test_several_kinds_of_its_own_must_be_told_apart(install):
    install(kinds=("spike", "ripple"))
    with pytest.raises(ValueError, match="tell them apart in a column 'kind'"):
        RAW.hfo.detect("mine")
    install(
        kinds=("spike", "ripple"),
        combine=lambda events, params: Findings(events=events.assign(kind="spike")),
    )
    assert RAW.hfo.detect("mine").rates("spike")["count"].sum() == len(TRUTH)


@pytest.mark.parametrize("window", [1.5, 2.3, 6.5])  # each border falls on an event
def test_events_on_a_window_border_are_found_once_and_whole(install, window):
    install()
    expected = RAW.hfo.detect("mine")
    install(window=window)
    events = RAW.hfo.detect("mine")
    assert_frame_equal(events.to_data_frame(), expected.to_data_frame(), atol=1e-3)
    assert_frame_equal(events.rates(), expected.rates())


def test_plugin_that_fails_on_one_channel_keeps_the_others(install):
    def fussy(signal, params):
        if np.abs(signal.data).max() > 1:
            raise RuntimeError("too loud")
        return find(signal, params)

    install(fussy)
    raw = RAW.copy().apply_function(lambda x: x * 1e6, picks="A3")
    with pytest.warns(RuntimeWarning, match="A3: mine failed with RuntimeError"):
        events = raw.hfo.detect("mine")
    assert "too loud" in events.skipped["A3"]
    assert recall(events, TRUTH.query("channel != 'A3'")) == 1
    with pytest.raises(RuntimeError, match="too loud"):
        raw.hfo.detect("mine", picks="A3")


@pytest.mark.parametrize(
    ("result", "rule"),
    [
        (None, "return a dict"),
        ({"channel": [0], "onset": [5000], "duration": [40]}, "not in samples"),
        ({"channel": [0], "onset": [np.nan], "duration": [1]}, "in seconds"),
        ({"channel": [0], "onset": [1, 2], "duration": [1]}, "one value for each"),
        ({"channel": [0], "onset": [1], "duration": [1], "epoch": [0]}, "to the core"),
        ({"channel": [0], "onset": [1], "duration": [1], "peak_time": [9]}, "within"),
        ({"channel": [9], "onset": [1], "duration": [1]}, "row of signal.data"),
    ],
)
def test_faulty_result_is_refused(install, result, rule):
    install(lambda signal, params: result)
    with pytest.raises(ValueError, match=f"'mine' is faulty.*{rule}"):
        RAW.hfo.detect("mine")


def test_plugin_cannot_write_to_its_input(install):
    install(lambda signal, params: signal.data.fill(0))
    with pytest.raises(ValueError, match="read-only"):
        RAW.hfo.detect("mine")


def test_absolute_threshold_warns_of_microvolts(install):
    install(absolute=True)
    with pytest.warns(RuntimeWarning, match=r"implausible.*rescale"):
        RAW.copy().rescale(1e6).hfo.detect("mine")


def test_no_events_is_an_empty_result_that_still_works(install):
    install()
    events = RAW.hfo.detect("mine", level=1.0)
    assert len(events) == len(events.to_annotations()) == 0
    assert events.to_data_frame().onset.dtype == float
    assert events.rates()["rate"].tolist() == [0] * 6
    assert "0 ripple" in repr(events)
    assert "No events" in [text.get_text() for text in events.plot().axes[0].texts]
    assert len(RAW.copy().hfo.annotate(events).annotations) == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"method": "stabba"}, ValueError, "Did you mean 'staba'"),
        ({"treshold": 3}, TypeError, "Did you mean 'threshold'"),
        ({"threshold": -1}, ValueError, "must be above 0, got -1"),
        ({"threshold": "5"}, ValueError, "must be a number"),
        ({"threshold": np.nan}, ValueError, "must be a number"),
        ({"min_peaks": 2.5}, ValueError, "whole number"),
        ({"reference": "bipolr"}, ValueError, "Did you mean 'bipolar'"),
        ({"picks": ["A1", "a2"]}, ValueError, "Did you mean 'A2'"),
        ({"picks": []}, ValueError, "picks is empty"),
        ({"picks": [6]}, ValueError, "there are 6 channels"),
        ({"band": (250, 80)}, ValueError, "low < high"),
        ({"band": 80}, ValueError, r"\(low, high\)"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"block_mb": 0}, ValueError, "block_mb must be"),
        ({"spikes": [1.0]}, TypeError, "does not look round spikes"),
    ],
)
def test_bad_arguments_name_the_cause(options, error, message):
    with pytest.raises(error, match=message):
        RAW.hfo.detect(**{"method": "staba", **options})


def test_annotate_keeps_what_is_there_and_follows_a_crop():
    raw = RAW.copy().crop(3).set_annotations(mne.Annotations([20], [1], ["note"]))
    events = raw.hfo.detect("staba", reference="bipolar")
    with pytest.warns(RuntimeWarning, match="are not added"):
        marks = raw.crop(10).hfo.annotate(events).annotations
    assert marks.onset[marks.description == "note"].tolist() == [23]
    onsets = events.to_data_frame().onset + 3
    np.testing.assert_allclose(
        marks.onset[marks.description != "note"], onsets[onsets > 13]
    )
    assert set(marks.ch_names) == {
        (),
        ("A1", "A2"),
        ("A2", "A3"),
        ("A3", "A4"),
        ("B1", "B2"),
    }

    paired = mne.set_bipolar_reference(RAW, "A1", "A2")
    with pytest.warns(RuntimeWarning, match="are not added"):
        paired.pick("A1-A2").hfo.annotate(RAW.hfo.detect("staba", reference="bipolar"))
    assert set(paired.annotations.ch_names) == {("A1-A2",)}


def test_decimated_epochs_keep_their_bad_spans_and_their_place_in_the_raw():
    raw = RAW.copy().set_meas_date(0).crop(1)
    raw.set_annotations(mne.Annotations([10], [1], ["BAD"], ch_names=[["A1"]]))
    epochs = mne.make_fixed_length_epochs(raw, 5, reject_by_annotation=False)
    events = epochs.load_data().resample(1000).hfo.detect("staba")
    np.testing.assert_allclose(events.rates()["minutes"] * 60, [34, 35, 35, 35, 35, 35])
    marks = raw.copy().set_annotations(events.to_annotations()).annotations
    first = [m["onset"] + m["duration"] / 2 for m in marks if m["ch_names"] == ("A1",)]
    np.testing.assert_allclose(first, [1.5, 6.5, 16.5, 21.5, 26.5, 31.5], atol=0.005)
    assert len(epochs.hfo.annotate(events).annotations) == len(events) + 1


def test_rates_of_a_kind():
    events = RAW.hfo.detect("staba")
    counts = TRUTH.channel.value_counts()
    assert events.rates("ripple")["count"].to_dict() == counts.to_dict()
    assert events.rates(kind="fast_ripple")["count"].sum() == 0
    with pytest.raises(ValueError, match="Did you mean 'ripple'"):
        events.rates("ripples")
    with pytest.warns(RuntimeWarning, match="No spike was sought"):
        events.rates("spike")


def test_users_text_stays_text():
    raw = RAW.copy().rename_channels({"A1": "<b>$A_{1$", "A2": "<i>"})
    raw.info["bads"] = ["<i>"]
    events = raw.hfo.detect("staba")
    assert "&lt;i&gt;" in events._repr_html_()
    assert "<i>" not in events._repr_html_()
    events.plot().canvas.draw()  # as mathematics, the name would not parse


def test_fast_ripples_that_could_not_be_sought_are_no_silent_zero():
    events = make_raw(512.0)[0].hfo.detect("staba")
    assert "fast_ripple" not in repr(events)
    with pytest.warns(RuntimeWarning, match="No fast_ripple was sought"):
        events.rates("fast_ripple")


def test_annotations_of_undated_epochs_warn_of_a_cropped_raw():
    epochs = mne.make_fixed_length_epochs(RAW.copy().crop(5), 4)
    with pytest.warns(RuntimeWarning, match="annotate"):
        epochs.hfo.detect("staba").to_annotations()
