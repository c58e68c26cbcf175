import mne
import numpy as np
import pandas as pd
import pytest

from tests.results.events import make_events
from tests.signals import make_raw

EVENTS = make_events(
    [(1, "A1"), (12, "A1", "fast_ripple"), (35, "A1"), (50, "A1"), (40, "A2")],
    spans={"A1": [(0, 15), (30, 60)]},
)
RAW, TRUTH = make_raw(1000.0, 30.0)
BAND = (80, 250)


def onsets(events):
    return events.to_data_frame()["onset"].tolist()


def test_time_and_channels_change_the_minutes():
    part = EVENTS.select(tmin=10, tmax=40)
    assert onsets(part) == [12, 35]
    assert part.rates().to_numpy().tolist() == [[2, 0.25, 8], [0, 0.5, 0]]
    assert EVENTS.select(channels="A2").rates()["rate"].to_dict() == {"A2": 1}
    assert np.isnan(EVENTS.select(tmin=16, tmax=20).rates()["rate"]["A1"])
    assert part.provenance.steps == ({"step": "select", "tmin": 10, "tmax": 40},)
    assert len(EVENTS) == 5


def test_kinds_queries_and_masks_leave_the_minutes():
    table, wanted = EVENTS.to_data_frame(), "fast_ripple"
    for part in (
        EVENTS.select(kind=wanted),
        EVENTS.select("kind == @wanted"),
        EVENTS.select(table.iloc[::-1]["kind"] == wanted),
        EVENTS.select([False, True, False, False, False]),
    ):
        assert onsets(part) == [12]
        assert part.rates()["minutes"].tolist() == [0.75, 1]
    with pytest.warns(RuntimeWarning, match="rates will be too low"):
        EVENTS.select("onset < 20")


def test_a_contact_selects_its_pairs():
    events = make_events([], ("A1-A2", "A2-A3", "A3-A4"))
    assert events.select(channels="A2").ch_names == ["A1-A2", "A2-A3"]
    assert events.select(channels=["A3-4"]).ch_names == ["A3-A4"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channels": "A11"}, "Did you mean 'A1'"),
        ({"kind": "riple"}, "Did you mean 'ripple'"),
        ({"tmin": 70}, "leave no time"),
        ({"tmin": np.nan}, "leave no time"),
        ({"where": [0, 1, 0, 0, 0]}, "True or False"),
        ({"where": "score > 1"}, "The columns are"),
        ({"epochs": [0]}, "come from a Raw"),
    ],
)
def test_bad_selections(options, message):
    with pytest.raises(ValueError, match=message):
        EVENTS.select(**options)


def test_each_bin_is_divided_by_its_own_analysed_time():
    rates = EVENTS.rates_over_time(25).loc["A1"]
    assert rates.index.tolist() == [0, 25, 50]
    np.testing.assert_allclose(rates["minutes"] * 60, [15, 20, 10])
    np.testing.assert_allclose(rates["rate"], [8, 3, 6])
    assert np.isnan(EVENTS.rates_over_time(15).loc[("A1", 15), "rate"])
    assert make_events([]).rates_over_time()["rate"].tolist() == [0, 0]
    with pytest.raises(ValueError, match="width must be"):
        EVENTS.rates_over_time(0)


def test_epochs_are_selected_and_binned_on_their_own_times():
    triggers = mne.make_fixed_length_events(RAW, start=2, duration=5)
    epochs = mne.Epochs(RAW, triggers, tmin=-2, tmax=2.999, baseline=None)
    events = epochs.hfo.detect("staba", band=BAND, picks=["A1", "A2"])
    # Each epoch has a ripple on A1 at -0.5 s, and one on A2 at 0.3 s.
    late = events.select(tmin=0, epochs=[1, 3])
    np.testing.assert_allclose(late.rates(), [[0, 0.1, 0], [2, 0.1, 20]])
    assert late.to_data_frame()["epoch"].tolist() == [1, 3]
    pooled = events.rates_over_time(1)["rate"].unstack("channel")
    assert pooled.index.tolist() == [-2, -1, 0, 1, 2]
    np.testing.assert_allclose(pooled["A1"], [0, 60, 0, 0, 0])
    each = late.rates_over_time("epoch").loc["A2", "rate"]
    np.testing.assert_allclose(each, [np.nan, 20, np.nan, 20, np.nan])


def test_events_on_spikes():
    spikes = pd.DataFrame({"onset": [1.09, 0.97, 12.11, 40], "channel": "A1"})
    table = EVENTS.mark_spikes(spikes).to_data_frame()
    assert table["on_spike"].tolist() == [True, False, False, False, False]
    assert table["spike_lag"][0] == pytest.approx(0.055)
    everywhere = mne.Annotations([40, 35], 0, ["Spike", "note"])
    assert onsets(EVENTS.mark_spikes(everywhere).select("on_spike")) == [40]
    with pytest.raises(ValueError, match="holds no spikes"):
        EVENTS.mark_spikes(EVENTS)


def test_where_no_spikes_were_sought_it_is_not_known():
    spikes = make_events([(1, "A1", "spike")], ("A1",))
    with pytest.warns(RuntimeWarning, match="on_spike is NA"):
        marked = EVENTS.mark_spikes(spikes)
    assert onsets(marked.select("on_spike")) == [1]
    assert onsets(marked.select("not on_spike")) == [12, 35, 50]


def test_spikes_are_found_in_the_recording():
    events = RAW.hfo.detect("staba", band=BAND, reference="bipolar")
    assert events.mark_spikes(RAW).to_data_frame()["on_spike"].mean() > 0.95
