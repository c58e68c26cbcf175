from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.backend_bases import KeyEvent, MouseEvent

from tests.signals import RIPPLE_HZ, make_raw

RAW, TRUTH = make_raw(1000.0, 30.0)
DATE = datetime(2020, 1, 1, tzinfo=UTC)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def annotated(reference=None, date=None, start=0.0):
    raw = RAW.copy().set_meas_date(date).crop(start)
    events = raw.hfo.detect("staba", band=(80, 250), reference=reference)
    return raw.hfo.annotate(events), events


def edits(events):
    return events.to_data_frame().query("edit != ''")


@pytest.mark.parametrize("reference", [None, "bipolar", "average"])
@pytest.mark.parametrize("date", [None, DATE])
def test_nothing_changes_on_the_way_through_a_file(reference, date, tmp_path):
    raw, events = annotated(reference, date, 3.0)
    raw.hfo.annotate(events).save(tmp_path / "a_raw.fif")
    back = events.from_annotations(mne.io.read_raw(tmp_path / "a_raw.fif"))
    assert edits(back).empty
    pd.testing.assert_frame_equal(
        back.to_data_frame().drop(columns="edit"), events.to_data_frame()
    )


@pytest.mark.parametrize("date", [None, DATE])
def test_deleted_renamed_and_moved(date):
    raw, events = annotated(date=date, start=3.0)
    before = events.to_data_frame()
    raw.annotations.description[1] = "doubtful"
    raw.annotations.duration[2] += 0.03
    raw.annotations.delete(0)
    raw.annotations.append(raw.first_time + 9, 1, "lights off")
    back = events.from_annotations(raw)
    table = back.to_data_frame()
    assert table["edit"][:3].tolist() == ["renamed", "moved", ""]
    assert table["kind"][0] == "doubtful"
    assert table["amplitude"][0] == before["amplitude"][1]
    assert table["duration"][1] == pytest.approx(before["duration"][2] + 0.03)
    assert table["peak_time"][1] == pytest.approx(before["peak_time"][2], abs=1e-3)
    assert table["amplitude"][2:].tolist() == before["amplitude"][3:].tolist()
    assert back.tables["deleted"]["onset"].tolist() == [before["onset"][0]]
    assert "lights off" in repr(back)


@pytest.mark.parametrize(
    ("reference", "tie", "channel"),
    [
        (None, ["A1"], "A1"),
        (None, [], "A1"),
        ("bipolar", ["A2", "A1"], "A1-A2"),
        ("bipolar", ["A2"], "A1-A2"),
        ("bipolar", [], "A1-A2"),
    ],
)
def test_new_events_are_placed_and_measured(reference, tie, channel):
    raw = RAW.copy().crop(1.0)
    none = raw.hfo.detect("staba", reference=reference, threshold=1e3)
    raw.set_annotations(mne.Annotations(5.46, 0.08, "HFO", ch_names=[tie]))
    (new,) = none.from_annotations(raw, kind="HFO").to_data_frame().itertuples()
    assert (new.channel, new.edit, new.kind) == (channel, "added", "HFO")
    assert new.onset == pytest.approx(5.46)
    assert new.peak_time == pytest.approx(5.5, abs=0.012)
    assert new.frequency == pytest.approx(RIPPLE_HZ, abs=6)
    assert new.amplitude == pytest.approx(14e-6, rel=0.3)


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_an_edge_dragged_in_the_browser_keeps_its_channel():
    raw, events = annotated()
    first = events.to_data_frame().iloc[0]
    browser = raw.plot(start=1.2, duration=0.6, show=False)
    for key in "ap":  # annotate, with draggable edges
        press = KeyEvent("key_press_event", browser.canvas, key)
        browser.canvas.callbacks.process(press.name, press)
    end, axes = first["onset"] + first["duration"], browser.mne.ax_main
    browser.canvas.draw()
    for name, time, button in [
        ("motion_notify_event", end - 0.001, None),
        ("button_press_event", end, 1),
        ("motion_notify_event", end + 0.05, 1),
        ("button_release_event", end + 0.05, 1),
    ]:
        x, y = axes.transData.transform((time, 0.1))
        browser.canvas.callbacks.process(
            name, MouseEvent(name, browser.canvas, x, y, button)
        )
    back = events.from_annotations(raw)
    (moved,) = edits(back).itertuples()
    assert (moved.edit, moved.channel, len(back)) == ("moved", "A1", len(events))
    assert moved.duration == pytest.approx(first["duration"] + 0.05, abs=0.003)


def test_what_the_browser_merges_on_other_channels_is_kept():
    raw, events = annotated("bipolar", start=2.0)
    first, second = events.to_data_frame()[:2].itertuples()
    assert first.peak_time == pytest.approx(second.peak_time, abs=0.02)
    raw.annotations.delete([0, 1])
    raw.annotations.append(raw.first_time + first.onset, 0.2, "ripple")
    with pytest.warns(RuntimeWarning, match="They are kept"):
        back = events.from_annotations(raw)
    assert back.rates().equals(events.rates())
    assert edits(back)["edit"].tolist() == ["moved"]


@pytest.mark.parametrize("date", [None, DATE])
def test_cropping_and_picking_delete_nothing(date):
    raw, events = annotated("bipolar", date)
    raw.crop(6.5, 20)  # through an event
    raw.annotations.delete(list(raw.annotations.ch_names).index(("A3", "A4")))
    raw.drop_channels(["A1"])
    back = events.from_annotations(raw)
    assert len(back) == len(events) - 1
    assert edits(back).empty


def test_bad_spans_added_in_review_take_events_and_time():
    raw, events = annotated()
    raw.annotations.append(0, 6, "BAD_noise", ch_names=[["A1"]])
    rates = events.from_annotations(raw).rates()
    assert rates.loc["A1"].tolist() == pytest.approx([5, 0.4, 12.5])
    assert rates[1:].equals(events.rates()[1:])


def test_redacted_events_are_not_taken_for_deleted():
    events = annotated()[1].redact(
        RAW, rules=[], annotations=mne.Annotations(0, 6, "x")
    )
    back = events.from_annotations(RAW.copy().hfo.annotate(events))
    assert len(back.redacted) == len(events.redacted) > 0
    assert back.tables["deleted"].empty


def test_epochs():
    epochs = mne.make_fixed_length_epochs(RAW, 10, preload=True)
    events = epochs.hfo.detect("staba", band=(80, 250), picks=["A1"])
    marks = epochs.hfo.annotate(events.select(epochs=[0, 1])).annotations
    marks.append(24, 0.1, "ripple", ch_names=[["A1"]])
    back = events.from_annotations(epochs)
    assert back.tables["deleted"]["epoch"].tolist() == [2, 2]
    assert edits(back)[["epoch", "onset"]].to_numpy().tolist() == [[2, 4]]


def test_likely_mistakes_are_named():
    raw, events = annotated()
    with pytest.warns(RuntimeWarning, match="never added"):
        assert len(events.from_annotations(RAW)) == 0
    with pytest.warns(RuntimeWarning, match="channels were not analysed"):
        events.select(channels="A1").from_annotations(raw)
    with pytest.warns(RuntimeWarning, match="times that were not analysed"):
        part = events.select(tmax=10).from_annotations(raw)
    assert len(part) == np.sum(TRUTH["time"] < 10)
    with pytest.raises(TypeError, match="must be the Raw"):
        events.from_annotations(raw.annotations)
