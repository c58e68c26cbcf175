import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.backend_bases import KeyEvent
from matplotlib.text import Text

import mne_hfo_suite as mhs
from mne_hfo_suite.detection._closeup import closeups
from mne_hfo_suite.viz._channels import SOZ_INK
from tests.results.events import make_events
from tests.signals import RIPPLE_HZ, make_raw

RAW = make_raw(1000.0, 20.0)[0]
EVENTS = RAW.hfo.detect("staba", reference="bipolar")


@pytest.fixture(autouse=True)
def close():
    yield
    plt.close("all")


def texts(labels):
    return [label.get_text() for label in labels]


def test_rates_by_shaft_with_the_soz():
    events = make_events([(1, "A10"), (2, "A10"), (3, "B1")], ("A10", "B1", "A2"))
    labels = pd.DataFrame({"soz": [True, False]}, ["B1", "A2"])
    axes = events.plot(soz=labels).axes[0]
    assert [bar.get_height() for bar in axes.containers[0]] == [0, 2, 1]
    assert texts(axes.get_xticklabels()) == ["2", "10", "1"]
    assert texts(axes.get_xticklabels(minor=True)) == ["A", "B"]
    # The name of B lies right under a contact's number.
    assert {label.get_weight() for label in axes.get_xticklabels(True)} == {"bold"}
    colours = [label.get_color() for label in axes.get_xticklabels()]
    assert colours[0] == colours[1] != colours[2]


@pytest.mark.parametrize("soz", ["A2-10", ["a02", "A10"], pd.Series({"A2-A10": True})])
def test_rates_and_raster_take_the_soz_as_other_pictures_do(soz, recwarn):
    events = make_events([(1, "A10")], ("A10", "B1", "A2"))
    labels = events.plot(soz=soz).axes[0].get_xticklabels()
    assert [label.get_color() == SOZ_INK for label in labels] == [True, True, False]
    legend = mhs.viz.plot_raster(events, soz=soz).findobj(Text)
    assert "seizure-onset zone" in texts(legend)


def test_raster_shows_events_and_gaps_on_their_rows():
    events = make_events([(10, "A2")], ("A2", "A1"), spans={"A1": [(0, 15), (30, 60)]})
    axes = events.plot_raster().axes[1]
    assert texts(axes.get_yticklabels()) == ["A1", "A2"]
    np.testing.assert_allclose(axes.lines[0].get_xydata(), [[10.025, 1]])
    grey = axes.images[0].get_array()[..., 3] > 0.5
    assert np.flatnonzero(grey[0])[[0, -1]].tolist() == [500, 999]
    assert not grey[1].any()


def test_a_crowded_raster_shows_rates():
    events = make_events([(time, "A1") for time in np.arange(0, 59.99, 0.05)])
    rates = events.plot_raster().axes[1].images[0].get_array()
    np.testing.assert_allclose(rates.mean(axis=1), [1200, 0])


def test_a_ripple_on_a_spike_is_an_island():
    (closeup,) = closeups(EVENTS, RAW, np.array([0]), None)
    column = closeup.decibels[:, len(closeup.times) // 2]
    above = closeup.freqs > 80
    peak = closeup.freqs[above][column[above].argmax()]
    assert peak == pytest.approx(RIPPLE_HZ, rel=0.06)
    assert column[above].max() - 10 > np.interp([85, 250], closeup.freqs, column).max()
    assert abs(np.median(closeup.decibels[closeup.freqs > 250])) < 2


def test_pages_show_microvolts_in_the_reference_and_turn():
    figure = EVENTS.plot_events(RAW, per_page=1, sort="amplitude")
    largest = EVENTS.to_data_frame().nlargest(2, "amplitude")
    for event in largest.itertuples():
        peak = round(event.peak_time * 1000)
        pair = RAW.get_data(event.channel.split("-"), peak - 150, peak + 151)
        drawn = figure.axes[0].lines[0].get_ydata()
        assert np.ptp(drawn - 1e6 * (pair[0] - pair[1])) < 0.01
        press = KeyEvent("key_press_event", figure.canvas, "right")
        figure.canvas.callbacks.process(press.name, press)
    with pytest.raises(ValueError, match="page must be from 1 to"):
        EVENTS.plot_events(RAW, page=0)


def test_what_lies_beyond_a_gap_is_not_drawn():
    raw = RAW.copy().set_annotations(mne.Annotations(1.6, 1, "BAD"))
    (closeup,) = closeups(EVENTS, raw, np.array([0]), None)
    times = closeup.times + closeup.event["peak_time"]
    np.testing.assert_array_equal(np.isnan(closeup.trace), times > 1.5995)


def test_empty_and_epoched_results_with_odd_names_plot():
    raw = RAW.copy().pick(["A1", "A2"]).rename_channels({"A1": r"$\oops$1"})
    epochs = mne.make_fixed_length_epochs(raw, 5)
    events = epochs.hfo.detect("staba").redact(epochs, rules="muscle")
    for shown, empty in ((events, False), (events.redacted, True)):
        page = shown.plot_events(epochs, per_page=1)
        for figure in (shown.plot(), shown.plot_raster(), page):
            figure.canvas.draw()
            assert ("No events" in texts(figure.findobj(plt.Text))) == empty
