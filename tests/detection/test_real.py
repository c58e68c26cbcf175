"""Detection on real intracranial recordings, from lazily opened files."""

import matplotlib.pyplot as plt
import mne
import mne_bids
import numpy as np
import pytest
from scipy import signal

import mne_hfo_suite  # noqa: F401


@pytest.fixture
def recordings(data_dir):
    path = mne_bids.BIDSPath(
        "01", task="interictalsleep", run="01", root=data_dir / "ieeg/zurich-bids"
    )
    return {
        "zurich": (mne_bids.read_raw_bids(path, verbose="error"), "bipolar"),
        "edf": (mne.io.read_raw(data_dir / "ieeg/seeg-spikes.edf"), None),
        "fif": (mne.io.read_raw(data_dir / "ieeg/spike-wave_raw.fif"), None),
    }


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("zurich", "staba"),
        ("zurich", "janca"),
        ("edf", "janca"),
        ("fif", "staba"),
        ("fif", "janca"),
    ],
)
def test_annotations_sit_on_the_events(recordings, name, method):
    raw, reference = recordings[name]
    events = raw.hfo.detect(method, reference=reference)
    assert len(events) >= 3
    assert not raw.preload
    raw.set_annotations(events.to_annotations())
    sfreq, band = raw.info["sfreq"], events.provenance.parameters["band"]
    sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    data, heights = signal.sosfiltfilt(sos, raw.get_data()), []
    for mark in raw.annotations:
        rows = data[[raw.ch_names.index(name) for name in mark["ch_names"]]]
        trace = np.abs(rows[0] - rows[1:].sum(axis=0))
        start = mark["onset"] - raw.first_time
        first, last = raw.time_as_index([start - 0.01, start + mark["duration"] + 0.01])
        heights.append(trace[max(first, 0) : last].max() / np.median(trace))
    # The largest of a few cycles of Gaussian noise is about 3 times the median.
    assert min(heights) > 4

    figure = raw.plot(duration=raw.times[-1], n_channels=len(raw.ch_names), show=False)
    starts = np.sort(figure.mne.annotation_segments[:, 0]) - raw.first_time
    np.testing.assert_allclose(starts, events.to_data_frame().onset, atol=1e-5)
    plt.close(figure)


@pytest.mark.parametrize("reference", [None, "average"])
def test_janca_is_busiest_on_the_first_l_contacts(recordings, reference):
    events = recordings["edf"][0].hfo.detect("janca", reference=reference)
    assert set(events.rates()["rate"].nlargest(3).index) == {"L'1", "L'2", "L'3"}
    assert set(events.skipped) == {"EKG1", "EKG2", *(f"DC0{n}" for n in range(1, 9))}
    assert events.provenance.parameters["line_freq"] == 60
    assert events.tables["discharges"]["n_channels"].median() >= 2


def test_contacts_out_of_order_are_paired_by_number(recordings):
    events = recordings["edf"][0].hfo.detect("staba", reference="bipolar")
    assert events.ch_names[:13] == [f"L'{n}-L'{n + 1}" for n in range(1, 14)]
    assert len(events.ch_names) == 88 - 6


def test_amplifier_restarts_make_no_events(data_dir):
    path = data_dir / "scalp/background/test_CA_208_start_stop.vhdr"
    raw = mne.io.read_raw(path, verbose="error")
    peaks = raw.hfo.detect("janca").to_data_frame().peak_time.to_numpy()
    assert np.abs(peaks[:, None] - [3.827, 7.655]).min(initial=9) > 0.2
    peaks = raw.set_annotations(None).hfo.detect("janca").to_data_frame().peak_time
    assert np.sum(np.abs(peaks - 3.827) < 0.02) > 20


def test_a_seizures_rhythm_at_50_hz_is_not_taken_for_the_mains(data_dir):
    """The recording is from the United States, and its lowest lines are notched."""
    raw = mne.io.read_raw(data_dir / "ieeg" / "pt01-seizure-14ch-30s_raw.fif")
    assert raw.hfo.detect("staba").provenance.parameters["line_freq"] == 60
