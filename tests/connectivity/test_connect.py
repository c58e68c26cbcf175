"""The core's side of the connectivity contract, seen through a spy plugin."""

from types import SimpleNamespace

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite as mhs
from mne_hfo_suite.plugin import Connectivity, Coupling, Registry, hookimpl

SFREQ = 1000.0
NAMES = ["A1", "A2", "A3", "B1", "B2"]


def noise(seconds=20, seed=0):
    data = np.random.default_rng(seed).normal(0, 2e-5, (5, int(seconds * SFREQ)))
    return mne.io.RawArray(data, mne.create_info(NAMES, SFREQ, "seeg"))


@pytest.fixture
def run(monkeypatch):
    """Run a function as a method, and give the result and the Channels it got."""

    def run(inst, function=None, events=None, margin=0.05, **options):
        got = []

        def spy(channels, params):
            got.append(channels)
            if function:
                return function(channels)
            share = np.mean([w.usable.mean(axis=1) for w in channels.windows()], 0)
            return Coupling(metrics={"share": share})

        method = Connectivity(
            name="spy",
            function=spy,
            window=5.0,
            margin=margin,
            needs_events=events is not None,
        )
        registry = Registry()
        registry.register(SimpleNamespace(hfo_connectivity=hookimpl(lambda: method)))
        monkeypatch.setattr(
            "mne_hfo_suite.connectivity._connect.get_registry", lambda: registry
        )
        return inst.hfo.connectivity("spy", events=events, **options), got[0]

    return run


@pytest.fixture(scope="module")
def implant():
    raw = mhs.simulate.intracranial(duration=30).raw
    return raw, raw.hfo.detect("staba")


def usable(channels):
    margin = channels.n_margin
    return np.hstack([w.usable[:, margin:-margin] for w in channels.windows()])


def test_windows_tile_the_recording_and_hold_its_signal(run):
    raw = noise()
    _, channels = run(raw)
    windows = list(channels.windows())
    assert [w.index for w in windows] == [0, 1, 2, 3]
    assert usable(channels).shape == (5, 20000) and usable(channels).all()
    truth = raw.get_data()[:, 4950:10050]
    assert_allclose(np.diff(windows[1].data), np.diff(truth), atol=1e-10)
    assert not windows[1].usable[:, :50].any() and not windows[1].data.flags.writeable


def test_gaps_are_unusable_and_nothing_crosses_them(run):
    raw = noise()
    raw[0, 2000:3000] = 1.0  # an artifact, annotated on its own channel
    raw.set_annotations(
        mne.Annotations([2, 12], [1, 0], ["BAD", "EDGE boundary"], None, [["A1"], []])
    )
    _, channels = run(raw)
    expected = np.ones((5, 20000), bool)
    expected[0, 2000:3000] = expected[:, 11950:12050] = False
    assert_array_equal(usable(channels), expected)
    assert max(np.abs(w.data).max() for w in channels.windows()) < 1e-3


def test_a_flat_channel_is_skipped_unless_named(run):
    raw = noise()
    raw[4] = 0.0
    network, _ = run(raw)
    assert network.ch_names == NAMES[:4] and "flat" in network.skipped["B2"]
    with pytest.warns(RuntimeWarning, match="B2 can have no value"):
        assert run(raw, picks=NAMES)[0].ch_names == NAMES
    with pytest.raises(ValueError, match="two or more usable channels"):
        run(raw, picks="A1")


def test_each_epoch_is_a_window(run):
    epochs = mne.make_fixed_length_epochs(noise(), 2.0)
    _, channels = run(epochs)
    windows = list(channels.windows())
    assert len(windows) == 10 and windows[3].usable.sum() == 5 * 2000
    truth = epochs.get_data()[3]
    assert_allclose(
        windows[3].data[:, 50:-50], truth - truth.mean(1, keepdims=True), atol=1e-10
    )


@pytest.mark.parametrize("reference", [None, "average", "shaft", "bipolar"])
def test_clips_are_the_referenced_signal(run, reference, tmp_path):
    raw = noise()
    raw.save(tmp_path / "a_raw.fif", fmt="double")
    x = raw.get_data()
    truth = {
        None: x,
        "average": x - x.mean(0),
        "shaft": np.vstack([x[:3] - x[:3].mean(0), x[3:] - x[3:].mean(0)]),
        "bipolar": x[[0, 1, 3]] - x[[1, 2, 4]],
    }[reference]
    _, channels = run(mne.io.read_raw(tmp_path / "a_raw.fif"), reference=reference)
    samples = [1000, 1010, 1200, 9000, 500]
    for sample, clip in zip(samples, channels.clips(samples, 100), strict=True):
        part = truth[:, sample - 150 : sample + 151]
        assert_allclose(clip, part - part.mean(1, keepdims=True), atol=1e-10)


def test_a_clip_that_meets_a_gap_is_nan_on_that_channel_only(run):
    raw = noise()
    raw.set_annotations(mne.Annotations(5, 1, "BAD", None, [["A2"]]))
    _, channels = run(raw, reference="average")
    early, beside, inside = channels.clips([50, 4880, 4950], 100)
    assert np.isnan(early).all() and np.isfinite(beside).all()
    assert_array_equal(np.isnan(inside).all(axis=1), [0, 1, 0, 0, 0])


def test_only_the_clips_are_read(run, monkeypatch):
    raw, read = noise(60), []
    _, channels = run(raw)
    get_data = raw.get_data

    def counting(picks, start, stop):
        read.append(stop - start)
        return get_data(picks, start, stop)

    monkeypatch.setattr(raw, "get_data", counting)
    list(channels.clips([1000, 1100, 40000], 100))
    assert read == [401, 301]


def test_events_and_quiet_clips(run, implant):
    raw, events = implant
    network, channels = run(raw, events=events)
    table, sfreq = events.to_data_frame(), raw.info["sfreq"]
    assert len(table) > 5
    assert sorted(channels.events["peak"]) == sorted(np.rint(table.peak_time * sfreq))
    counts = np.bincount(channels.events["channel"], minlength=len(channels.names))
    assert_allclose(counts / channels.minutes, events.rates()["rate"])
    quiet = channels.quiet(50, 200, 0)
    assert len(quiet) == 50 and np.diff(quiet).min() > 400
    for start, stop in channels.events[["start", "stop"]].to_numpy():
        assert not ((quiet + 200 >= start) & (quiet - 200 < stop)).any()
    assert len(channels.quiet(10**6, 200, 0)) < raw.n_times / 401
    assert network.provenance.parameters["events"].method == "staba"


def test_seizures_and_their_margins_are_left_out(run, implant):
    raw, events = implant
    sfreq = raw.info["sfreq"]
    _, channels = run(raw, events=events, seizures=[(12, 15)], seizure_margin=5)
    peaks = events.to_data_frame().peak_time
    assert len(channels.events) == ((peaks < 7) | (peaks >= 20)).sum() < len(peaks)
    assert_allclose(channels.minutes, events.rates()["minutes"] - 13 / 60)
    quiet = channels.quiet(1000, 100, 0) / sfreq
    assert not ((quiet > 7) & (quiet < 20)).any()
    seconds = sum(w.usable[0].sum() for w in channels.windows()) / sfreq
    assert seconds == pytest.approx(17)
    # One in the file before this one still reaches into it.
    _, channels = run(raw, seizures=[-1790.0])
    assert sum(w.usable[0].sum() for w in channels.windows()) / sfreq == 20
    with pytest.raises(ValueError, match="whole recording lies within 1800 s"):
        run(raw, seizures=mne.Annotations(12, 3, "seizure"))


def test_events_must_fit_the_recording(run, implant):
    raw, events = implant
    with pytest.raises(ValueError, match="another recording, or on another crop"):
        run(raw.copy().crop(5), events=events)
    with pytest.raises(ValueError, match="Detect with that reference"):
        run(raw, events=events, reference="bipolar")
    paired = raw.hfo.detect("staba", reference="bipolar")
    assert run(raw, events=paired)[0].ch_names == paired.ch_names
    some = events.select(channels=events.ch_names[:3])
    network, _ = run(raw, events=some)
    assert network.ch_names == some.ch_names
    assert network.skipped[events.ch_names[3]] == "no events were sought on it"


def test_spikes_among_the_events_are_warned_of(run, implant):
    raw, _ = implant
    with pytest.warns(RuntimeWarning, match="events are spikes"):
        run(raw, events=raw.hfo.detect("janca"))


def test_a_wrong_shape_is_refused(run):
    with pytest.raises(ValueError, match=r"'x' of 'spy' must have shape \(5,\)"):
        run(noise(), lambda channels: Coupling(metrics={"x": np.zeros(4)}))


def test_the_container_of_mne_connectivity_keeps_the_direction(run):
    matrix = np.arange(25.0).reshape(5, 5)
    coupling = Coupling(metrics={"x": matrix[0]}, matrices={"m": matrix})
    network, _ = run(noise(), lambda channels: coupling)
    container = network.to_connectivity()
    assert container.names == NAMES
    assert_array_equal(container.get_data("dense"), matrix)
    assert network.matrices["m"].loc["A2", "A1"] == 5
    assert "highest x: B2 (4), B1 (3), A3 (2)" in repr(network)


def test_events_of_overlapping_epochs_are_warned_of(run, implant):
    raw = implant[0].copy().pick(range(3))
    epochs = mne.make_fixed_length_epochs(raw, 10, overlap=5, preload=True)
    with pytest.warns(RuntimeWarning, match="4 epochs overlap the next"):
        run(epochs, events=epochs.hfo.detect("staba"))
    # An array's epochs are numbered one sample apart, but share nothing.
    apart = mne.EpochsArray(epochs.get_data()[::2], epochs.info)
    net = run(apart, events=apart.hfo.detect("staba"))[0]
    assert not any("overlap" in note for note in net.notes)
