import mne
import numpy as np
import pytest

from tests.signals import make_raw

RAW = make_raw(1000.0, 30.0)[0].crop(1.0)
EVENTS = RAW.hfo.detect("staba", band=(80, 250), reference="bipolar")


def cut(event, names, half=250):
    peak = round(event.peak_time * 1000)
    return RAW.get_data(names, peak - half, peak + half + 1)


@pytest.mark.parametrize("start", [0.0, 0.1])
def test_recorded_channels_are_cut_lazily_round_the_peaks(start):
    epochs = EVENTS.to_epochs(RAW.copy().crop(start))
    assert not epochs.preload
    assert epochs.metadata["n_events"].sum() == len(EVENTS) > len(epochs.events)
    for data, event in zip(epochs["ripple"], epochs.metadata.itertuples(), strict=True):
        np.testing.assert_array_equal(data, cut(event, None))


def test_they_behave_as_mne_s_own(tmp_path):
    raw = RAW.copy().set_annotations(mne.Annotations(5, 3, "BAD"))
    ours = EVENTS.to_epochs(raw)
    theirs = mne.Epochs(raw, ours.events, tmin=-0.25, tmax=0.25, baseline=None)
    ours.save(tmp_path / "a-epo.fif", fmt="double")
    ours = mne.read_epochs(tmp_path / "a-epo.fif")
    np.testing.assert_array_equal(ours.get_data(), theirs.get_data())
    assert ours.drop_log == theirs.drop_log
    assert ("BAD",) in ours.drop_log


def test_own_and_analysed_channels_are_in_the_reference_of_the_detection():
    own = EVENTS.to_epochs(RAW, channels="own")
    assert len(own) == len(EVENTS)
    for data, event in zip(own, own.metadata.itertuples(), strict=True):
        first, second = cut(event, event.channel.split("-"))
        np.testing.assert_allclose(data[0], first - second, atol=1e-10)
    analysed = EVENTS.to_epochs(RAW, channels="analysed")
    assert analysed.ch_names == EVENTS.ch_names
    first, second = cut(analysed.metadata.iloc[0], ["A2", "A3"])
    np.testing.assert_allclose(analysed.get_data()[0, 1], first - second, atol=1e-10)


def test_from_epochs_none_reaches_into_the_next():
    epochs = mne.make_fixed_length_epochs(RAW, 5)
    events = epochs.hfo.detect("staba", band=(80, 250))
    with pytest.warns(RuntimeWarning, match="5 epochs reach into a gap"):
        found = events.to_epochs(epochs, tmin=-0.55, tmax=0.1)
    last = found.metadata.iloc[-1]
    peak = round((5 * last["epoch"] + last["peak_time"]) * 1000)
    expected = RAW.get_data(None, peak - 550, peak + 101)
    np.testing.assert_array_equal(found.get_data()[-1], expected)


def test_refusals():
    with pytest.raises(ValueError, match="no events"):
        EVENTS.select("frequency < 0").to_epochs(RAW)
    with pytest.raises(ValueError, match="lacks A1-A2"):
        EVENTS.to_epochs(RAW.copy().drop_channels("A1"), channels="own")
    with pytest.raises(ValueError, match="Did you mean 'analysed'"):
        EVENTS.to_epochs(RAW, channels="analyzed")
