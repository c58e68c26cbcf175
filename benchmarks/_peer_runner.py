"""Runs one peer on an array, in the peers' own environment; see _peers.py.

Peers get their defaults, except that their band is set to 80-500 Hz where it can be.
"""

import json
import sys
import time
import warnings

import mne
import mne_hfo
import numpy as np
from brainmaze_eeg.spikes.janca import detect_spikes_janca
from epycom.event_detection.hfo import hilbert_detector, ll_detector, rms_detector
from scipy import signal

BAND = (80, 500)


def run(name: str, data: np.ndarray, sfreq: float, mains: float) -> list[list[float]]:
    """Give each event's row, onset and duration in seconds."""
    package, method = name.split()
    if package == "mne-hfo":
        kind = {"rms": "RMS", "line_length": "LineLength", "hilbert": "Hilbert"}[method]
        detector = getattr(mne_hfo, f"{kind}Detector")(filter_band=BAND, n_jobs=1)
        detector.fit(mne.io.RawArray(data, mne.create_info(len(data), sfreq, "seeg")))
        return (
            detector.hfo_df[["channels", "onset", "duration"]]
            .astype(float)
            .values.tolist()
        )
    if package == "brainmaze":
        found = detect_spikes_janca(data, sfreq, preset=method, powerline=mains)
        # It marks instants; they get the length of a short ripple.
        return [
            [row, n / sfreq - 0.01, 0.02]
            for row, marks in enumerate(found)
            for n in marks
        ]
    if method == "hilbert":
        found = [
            hilbert_detector.detect_hfo_hilbert(x, int(sfreq), *BAND) for x in data
        ]
    else:  # these two expect a filtered signal
        sos = signal.butter(4, BAND, "bandpass", fs=sfreq, output="sos")
        detect = (
            rms_detector.detect_hfo_rms
            if method == "rms"
            else ll_detector.detect_hfo_ll
        )
        found = [detect(signal.sosfiltfilt(sos, x), int(sfreq)) for x in data]
    return [
        [row, event[0] / sfreq, (event[1] - event[0]) / sfreq]
        for row, events in enumerate(found)
        for event in events
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    results = []
    for name, path, sfreq, mains, repeats in json.loads(sys.argv[1]):
        data, times = np.load(path), []
        run(name, data[:1, : int(5 * sfreq)].copy(), sfreq, mains)  # compiles
        for _ in range(repeats):
            start = time.perf_counter()
            events = run(name, data, sfreq, mains)
            times.append(time.perf_counter() - start)
        results.append({"seconds": min(times), "events": events})
    with open(sys.argv[2], "w") as file:
        json.dump(results, file, default=float)
