"""What every method does with real recordings, for every registered detector."""

import datetime
import pickle
import tracemalloc
import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from mne_hfo_suite.plugin import Detector, get_registry
from tests.signals import CHANNELS, DETECTORS, make_raw, offsets, recall

pytestmark = pytest.mark.parametrize("method", DETECTORS)

RAW, TRUTH = make_raw()

# Three published rules need larger ripples than the usual 14 µV. The line length
# stresses the top of the whitened band, where these ripples are not. The RMS of mni
# is so brief that it dips twice a cycle, and even the dips must exceed the threshold.
# The ripples on a bipolar pair are so many that they raise the 5 SD of hilbert.
VOLTS = {"hilbert": 25e-6, "line_length": 25e-6, "mni": 25e-6}
# These put their thresholds at a percentile of the background, so noise beside a
# ripple now and then lengthens the event on one side.
BOUNDED_BY_NOISE = {"chu", "zurich"}
# Its percentiles also let through some noise, about 4 events a minute, and which ones
# is a matter of chance. test_zurich.py compares their number across rates.
MARKS_NOISE = {"zurich"}
# It gives one event for what happens on several channels at once.
ONE_FOR_ALL_CHANNELS = {"scalp_spike"}


def recording(method, *args, **options):
    return make_raw(*args, volts=VOLTS.get(method, 14e-6), **options)


@cache
def usual(method):
    return recording(method)[0] if method in VOLTS else RAW


@cache
def plain(method):
    return usual(method).hfo.detect(method)


def contract(method):
    return get_registry().get(Detector, method)


def changed(method, edit):
    data = usual(method).get_data()
    edit(data)
    return mne.io.RawArray(data, usual(method).info)


def seconds(events):
    return events.rates()["minutes"] * 60


def overlapping(events, start, stop, channel=None):
    table = events.to_data_frame()
    table = table[(table.onset < stop) & (table.onset + table.duration > start)]
    return table if channel is None else table[table.channel == channel]


def test_finds_clear_events_and_leaves_the_recording_alone(method):
    raw = usual(method).copy()
    events = raw.hfo.detect(method, reference="average")
    assert recall(events, TRUTH) >= 0.9
    assert recall(plain(method), TRUTH) >= 0.95
    np.testing.assert_array_equal(raw.get_data(), usual(method).get_data())
    assert raw.ch_names == CHANNELS
    assert len(raw.annotations) == 0


def test_table_has_the_standard_columns_in_mne_units(method):
    table = plain(method).to_data_frame()
    standard = "onset duration channel kind peak_time frequency amplitude"
    assert list(table.columns[:7]) == standard.split()
    assert table.onset.is_monotonic_increasing
    assert table.peak_time.between(table.onset, table.onset + table.duration).all()
    assert table.frequency.between(*plain(method).provenance.parameters["band"]).all()
    assert set(table.kind) <= set(contract(method).kinds)
    assert 10e-6 < table.amplitude.max() < 300e-6


@pytest.mark.parametrize("reference", [None, "bipolar", "average"])
def test_lazy_blocks_and_workers_give_one_result(method, reference, tmp_path):
    raw, _ = recording(
        method, 1024.0, 20.0, names=[f"{s}{n}" for s in "XY" for n in range(1, 14)]
    )
    raw.set_annotations(mne.Annotations([6], [1], ["BAD"], ch_names=[["X2"]]))
    raw.save(tmp_path / "raw.fif", fmt="double")
    lazy = mne.io.read_raw(tmp_path / "raw.fif")
    expected = raw.hfo.detect(method, reference=reference)
    assert len(expected) > (20 if method in ONE_FOR_ALL_CHANNELS else 40)
    for options in ({"n_jobs": 2}, {"block_mb": 0.5}):
        events = lazy.hfo.detect(method, reference=reference, **options)
        assert_frame_equal(events.to_data_frame(), expected.to_data_frame())
        assert_frame_equal(events.rates(), expected.rates())
    assert not lazy.preload


def test_memory_does_not_grow_with_duration(method, tmp_path):
    detector = contract(method)
    window = detector.window
    options = {"window": 60.0} if callable(window) else {}
    window = 60.0 if callable(window) else window
    if detector.needs_spikes:  # which are found in longer windows
        window = contract("janca").window
    plain(method)  # compiles
    peaks = []
    for windows in (3, 9):
        noise = np.random.default_rng(0).normal(
            0, 1e-6, (1, round(windows * window * 1e3))
        )
        path = tmp_path / f"{windows}_raw.fif"
        mne.io.RawArray(noise, mne.create_info(["A1"], 1000.0, "seeg")).save(path)
        lazy = mne.io.read_raw(path)
        tracemalloc.start()
        lazy.hfo.detect(method, **options)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_channels_without_brain_signal_are_skipped_unless_named(method):
    names = ["A1", "A2", "A3", "EKG1", "POL DC01", "MKR+"]
    raw = changed(method, lambda data: data[1].fill(3e-3))
    raw.rename_channels(dict(zip(CHANNELS, names, strict=True)))
    raw.info["bads"] = ["A3"]
    events = raw.hfo.detect(method)
    assert events.ch_names == ["A1"]
    assert set(events.skipped) == set(names[1:])
    assert "flat" in events.skipped["A2"]
    assert "bad" in events.skipped["A3"]
    assert recall(events, TRUTH.query("channel == 'A1'")) > 0.85

    with pytest.warns(RuntimeWarning, match="A2 can have no rate"):
        named = raw.hfo.detect(method, picks=["A2", "A3", "EKG1"])
    assert not named.skipped
    assert (named.rates()["count"] > 0).tolist() == [False, True, True]
    assert np.isnan(named.rates()["rate"]["A2"])


def test_one_channels_trouble_never_stops_the_others(method):
    def spoil(data):
        data[0] = np.nan
        data[1, ::7] = np.inf
        data[2] *= 1e45

    events = changed(method, spoil).hfo.detect(method)
    assert set(events.skipped) == {"A1", "A2", "A3"}
    assert recall(events, TRUTH[TRUTH.channel.isin(CHANNELS[3:])]) >= 0.95


@pytest.mark.parametrize("gap", ["BAD_move", "bad", "nan", "dropout"])
def test_gaps_are_not_analysed_or_filtered_across(method, gap):
    def with_gap(fill):
        def edit(data):
            data[:, 20000:30000] = fill
            data[:, 30000:] += 5e-3  # a step that would ring

        raw = changed(method, edit)
        if gap.lower().startswith("bad"):
            raw.set_annotations(mne.Annotations([10], [5], [gap]))
        return raw.hfo.detect(method)

    wild = np.random.default_rng(1).normal(0, 1, (6, 10000))
    events = with_gap({"nan": np.nan, "dropout": 0.0}.get(gap, wild))
    assert overlapping(events, 10, 15).empty
    assert recall(events, TRUTH[~TRUTH.time.between(9.6, 15.4)]) >= 0.95
    np.testing.assert_allclose(seconds(events), 35 - 4 * contract(method).edge)
    rates = events.rates()
    np.testing.assert_allclose(rates["rate"], rates["count"] / rates["minutes"])
    assert events.to_data_frame().amplitude.max() < 300e-6
    assert_frame_equal(events.to_data_frame(), with_gap(np.nan).to_data_frame())


@pytest.mark.parametrize("mark", ["concatenate", "New Segment/", "boundary"])
def test_recording_breaks_are_not_filtered_across(method, mark):
    raw = changed(
        method, lambda data: np.add(data[:, 40400:], 0.01, out=data[:, 40400:])
    )
    if mark == "concatenate":
        halves = [raw.copy().crop(0, 20.2, include_tmax=False), raw.copy().crop(20.2)]
        raw = mne.concatenate_raws(halves)
    else:
        raw.set_annotations(mne.Annotations([20.2], [0.0005], [mark]))
    events = raw.hfo.detect(method)
    assert events.to_data_frame().amplitude.max() < 300e-6
    assert recall(events, TRUTH) >= 0.95
    np.testing.assert_allclose(seconds(events), 40 - 4 * contract(method).edge)


@pytest.mark.parametrize(
    ("reference", "affected"),
    [(None, ["A2"]), ("bipolar", ["A1-A2", "A2-A3"]), ("average", ["A2"])],
)
def test_annotation_on_one_channel_affects_only_it_and_its_pairs(
    method, reference, affected
):
    raw = changed(method, lambda data: data[1, 20000:40000].__imul__(1e4))
    raw.set_annotations(mne.Annotations([10], [10], ["BAD_pop"], ch_names=[["A2"]]))
    events, edge = raw.hfo.detect(method, reference=reference), contract(method).edge
    np.testing.assert_allclose(seconds(events)[affected], 30 - 4 * edge)
    np.testing.assert_allclose(seconds(events).drop(affected), 40 - 2 * edge)
    during = overlapping(events, 10, 20)
    assert len(during) >= 4
    assert not during.channel.isin(affected).any()
    assert events.to_data_frame().amplitude.max() < 300e-6


def test_own_band_is_cut_and_the_log_says_so(method, caplog):
    low, high = contract(method).band
    lowpass = round((low + high) / 2)
    raw = usual(method).copy().filter(None, lowpass)
    mne.utils.logger.addHandler(caplog.handler)
    try:
        events = raw.hfo.detect(method, verbose="info")
    finally:
        mne.utils.logger.removeHandler(caplog.handler)
    assert events.provenance.parameters["band"] == (low, lowpass)
    assert f"cut to {low:g}-{lowpass} Hz" in caplog.text
    assert any("cut to" in note for note in events.notes)


def test_band_that_cannot_be_had_names_value_limit_and_remedy(method):
    with pytest.raises(ValueError, match=r"80-1500 Hz.*990 Hz.*band=\(80, 990\)"):
        usual(method).hfo.detect(method, band=(80, 1500))
    slow = usual(method).copy().resample(20)
    with pytest.raises(ValueError, match=r"cannot be had.*20 Hz.*sampled faster"):
        slow.hfo.detect(method)


def test_counts_agree_across_sampling_rates(method):
    counts = []
    for sfreq in (1000.0, 1024.0, 2000.0, 2048.0, 1525.879):
        raw, truth = recording(method, sfreq)
        events = raw.hfo.detect(method)
        assert recall(events, truth) >= 0.95
        table = events.to_data_frame().query("kind != 'nhfo'")
        if method in MARKS_NOISE:
            pairs = table.merge(truth, on="channel")
            table = pairs[(pairs.peak_time - pairs.time).abs() < 0.1]
        counts.append(len(table))
    np.testing.assert_allclose(counts, np.median(counts), rtol=0.05)


@pytest.mark.parametrize("sfreq", [1000.0, 1024.0, 2000.0, 2048.0])
def test_events_are_centred_on_clear_ripples(method, sfreq):
    raw, truth = make_raw(sfreq, volts=25e-6)
    if contract(method).kinds == ("spike",):  # the spike peaks 10 ms later
        truth["time"] += 0.0125 if method == "janca" else 0.01  # its 5 ms start there
    away = offsets(raw.hfo.detect(method), truth)
    found = away[away < 0.04]
    assert len(found) >= 0.95 * len(truth)
    assert np.median(found) < 0.002
    assert np.mean(found <= 0.005) >= (0.8 if method in BOUNDED_BY_NOISE else 1)


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_may_be_50_or_60_hz(method, mains):
    raw, truth = recording(method, mains=mains)
    events = raw.hfo.detect(method)
    assert events.provenance.parameters["line_freq"] == mains
    assert recall(events, truth) >= 0.95
    assert len(events) <= 1.3 * len(plain(method))


def test_spikes_may_point_either_way(method):
    flipped = changed(method, lambda data: np.negative(data, out=data)).hfo.detect(
        method
    )
    columns = ["onset", "duration", "channel", "amplitude"]
    assert_frame_equal(
        flipped.to_data_frame()[columns], plain(method).to_data_frame()[columns]
    )


def test_wrong_units_change_nothing_or_are_warned_of(method):
    raw = changed(method, lambda data: np.multiply(data, 2**20, out=data))
    if contract(method).absolute:
        with pytest.warns(RuntimeWarning, match="implausible for EEG in volts"):
            raw.hfo.detect(method)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            onsets = raw.hfo.detect(method).to_data_frame().onset
        np.testing.assert_allclose(onsets, plain(method).to_data_frame().onset)


def test_says_so_where_the_data_support_no_result(method):
    raw = usual(method).copy().set_annotations(mne.Annotations([0], [40], ["BAD"]))
    with pytest.raises(ValueError, match=r"Nothing could be analysed.*BAD throughout"):
        raw.hfo.detect(method)
    with pytest.raises(ValueError, match="too little usable signal"):
        usual(method).copy().crop(0, 0.2).hfo.detect(method)


def test_low_pass_that_the_header_hides_is_warned_of(method):
    data = (
        usual(method).copy().filter(None, 45, method="iir", iir_params=None).get_data()
    )
    data = mne.filter.filter_data(data, 2000, None, 45)
    raw = mne.io.RawArray(data, usual(method).info)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw.hfo.detect(method)
    warned = any("seems to be low-passed" in str(w.message) for w in caught)
    assert warned == (contract(method).band[0] > 45)


@pytest.mark.parametrize("dated", [False, True])
def test_annotations_land_on_the_events_of_a_cropped_recording(method, dated):
    date = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC) if dated else None
    raw = usual(method).copy().set_meas_date(date).crop(10.1)
    events = raw.hfo.detect(method)
    assert (
        recall(events, TRUTH.assign(time=TRUTH.time - 10.1).query("time > 1")) >= 0.95
    )
    expected = np.rint(events.to_data_frame().onset * 2000) + raw.first_samp
    for marked in (
        raw.copy().set_annotations(events.to_annotations()),
        raw.copy().hfo.annotate(events),
    ):
        samples = mne.events_from_annotations(marked)[0][:, 0]
        np.testing.assert_allclose(samples, expected, atol=1)
        channels = sorted(name for (name,) in marked.annotations.ch_names)
        assert channels == sorted(events.to_data_frame().channel)


def test_epochs_count_time_as_epochs_do(method, tmp_path):
    truth = TRUTH.query("channel == 'A2'")
    marks = np.column_stack([truth.time * 2000, 0 * truth.time, truth.time > 0])
    options = {"tmin": -1.0, "tmax": 1.5, "baseline": None, "picks": ["A2"]}
    lazy = mne.Epochs(usual(method), marks.round().astype(int), **options)
    table = lazy.hfo.detect(method).to_data_frame()
    assert not lazy.preload
    assert_frame_equal(
        table, lazy.copy().load_data().hfo.detect(method).to_data_frame()
    )
    assert set(table.epoch[table.peak_time.abs() < 0.03]) == set(range(len(truth)))
    assert table.onset.min() >= -1


def test_result_is_immutable_and_records_its_making(method):
    events = plain(method)
    table = events.to_data_frame()
    table["onset"] = -1.0
    assert events.to_data_frame().onset.min() > 0
    with pytest.raises(AttributeError):
        events.skipped = {}
    with pytest.raises(TypeError, match="immutable"):
        events.provenance.parameters["band"] = (1, 2)
    assert events.provenance.method == method
    assert events.provenance.version
    defaults = vars(contract(method).params())
    assert defaults.items() <= events.provenance.parameters.items()
    copy = pickle.loads(pickle.dumps(events))
    assert isinstance(copy.rates(), pd.DataFrame)
    assert repr(copy) == repr(events)
