import numpy as np
from scipy import ndimage, signal

import mne_hfo_suite as mhs


def plain_staba(x, sfreq):
    h = signal.sosfiltfilt(
        signal.butter(4, (80, 500), "band", fs=sfreq, output="sos"), x
    )
    rms = np.sqrt(np.convolve(h**2, np.ones(7) / 7, "same"))
    labels = ndimage.label(rms > rms.mean() + 5 * rms.std())[0]
    merged = []
    for (run,) in ndimage.find_objects(labels):
        if run.stop - run.start > 12:
            if merged and run.start - merged[-1][1] < 20:
                merged[-1][1] = run.stop
            else:
                merged.append([run.start, run.stop])
    peaks = signal.find_peaks(abs(h), height=abs(h).mean() + 3 * abs(h).std())[0]
    return [(a, b) for a, b in merged if np.sum((peaks >= a) & (peaks < b)) >= 6]


def test_equals_a_plain_scipy_version():
    raw = mhs.simulate.intracranial(shafts=["A"], n_contacts=3, snr=[12, 20]).raw
    table = raw.hfo.detect("staba").to_data_frame()
    expected = sorted(run for x in raw.get_data() for run in plain_staba(x, 2000))
    assert len(expected) > 20
    found = np.column_stack([table.onset, table.onset + table.duration]) * 2000
    np.testing.assert_allclose(found, expected, atol=1.01)


def test_ripples_and_fast_ripples_are_told_apart():
    sim = mhs.simulate.intracranial(shafts=["A"], n_contacts=1, snr=25, artifact_rate=0)
    table = sim.raw.hfo.detect("staba").to_data_frame()
    truth = sim.events.query("kind != 'spike' and not on_spike")
    nearest = np.abs(truth.peak_time.values[:, None] - table.peak_time.values)
    hit = nearest.min(axis=1) < 0.02
    found = table.iloc[nearest.argmin(axis=1)[hit]]
    assert set(found.kind) == {"ripple", "fast_ripple"}
    np.testing.assert_allclose(found.frequency, truth.frequency[hit], rtol=0.03)
    assert found.kind.tolist() == truth.kind[hit].tolist()
