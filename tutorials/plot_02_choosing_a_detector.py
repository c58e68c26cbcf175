"""
Choosing a detector
===================

A filtered spike looks like a ripple. We see why, what that does to detectors that
measure energy in a band, and how to tell the two apart.
"""

# %%
# Why filtered spikes look like ripples
# -------------------------------------
# A sharp transient holds all frequencies. A band-pass filter keeps a slice of them, and
# a slice of frequencies is an oscillation: the filter rings. Here are a spike with no
# oscillation in it, and a true ripple at 140 Hz, before and after the same filter.

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

sfreq = 2000
times = np.arange(-1, 1, 1 / sfreq)
waves = {
    "A sharp spike": 400 * np.exp(-np.abs(times) / 0.008),
    "A ripple": 40 * np.exp(-((times / 0.015) ** 2)) * np.cos(2 * np.pi * 140 * times),
}
figure, axes = plt.subplots(
    2, 2, sharex=True, sharey="row", figsize=(8, 4), layout="constrained"
)
for (above, below), (name, wave) in zip(axes.T, waves.items(), strict=True):
    filtered = mne.filter.filter_data(wave, sfreq, 80, 250, method="iir")
    above.plot(1e3 * times, wave, color="black")
    below.plot(1e3 * times, filtered)
    above.set(title=name, xlim=(-60, 60))
    below.set(xlabel="ms")
axes[0, 0].set_ylabel("Unfiltered (µV)")
axes[1, 0].set_ylabel("80-250 Hz (µV)")

# %%
# After the filter both oscillate, and they are equally high. A threshold on the
# amplitude in the band cannot tell them apart.
#
# Five detectors on one recording
# -------------------------------
# ``mhs.list_methods()`` lists what is installed, plugins included.

methods = mhs.list_methods()
print(*methods.query("kind == 'detector'")["name"], sep=", ")

# %%
# We simulate a shaft on which three contacts have weak and strong HFOs, among twice as
# many spikes without one. Artifacts are left for the next tutorial.

sim = mhs.simulate.intracranial(
    shafts=["LA"], snr=[5, 10, 15], spike_rate=24, artifact_rate=0, random_state=1002
)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")
marks = sim.events  # your own: marks = mhs.io.read_marks("reviewed.csv", raw)

names = ["island", "staba", "line_length", "hilbert", "burnos"]
found = {name: raw.hfo.detect(name) for name in names}

# %%
# *Precision* is the share of the detections that are true HFOs, and *recall* the share
# of the true HFOs that were detected.

hfos = ["ripple", "fast_ripple"]
agreed = {name: events.agreement(marks, kind=hfos) for name, events in found.items()}
scores = pd.DataFrame(
    [(a.n_events, a.precision, a.recall, a.f1) for a in agreed.values()],
    index=names,
    columns=["detections", "precision", "recall", "f1"],
)
print(scores.round(2))
bars = scores[["precision", "recall"]].plot.bar(rot=0, ylim=(0, 1), figsize=(8, 3.5))
bars.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)

# %%
# The published detectors keep most spikes out, by asking for several cycles or a high
# threshold, and pay for it with the weak HFOs. ``island`` is our own, and learned from
# our simulations, which they did not. :doc:`/detector-benchmarks` has the full
# comparison, and :doc:`/real-recordings` what is known on real data.
#
# What the false detections are
# -----------------------------
# Take the detections of ``hilbert`` that match no HFO, and look at them.

outcomes = agreed["hilbert"].to_data_frame()
extra = outcomes.query("outcome == 'extra'")["event"]
events = found["hilbert"]
false = events.select(np.isin(np.arange(len(events)), extra))
on_spikes = false.agreement(marks, other_kind="spike").n_matched
print(f"{on_spikes} of {len(false)} false detections lie on a spike")

false.plot_events(raw, per_page=4)

# %%
# The filtered traces oscillate, but the time-frequency maps give them away. A sharp
# transient is a *column*, which rises unbroken from the low frequencies.
#
# Throwing away every event that lies on a spike is no remedy, since true HFOs often
# ride on spikes. ``island`` asks instead whether there is an *island* of power apart
# from the column. These are its clearest detections on spikes:

riding = found["island"].mark_spikes(raw).select("on_spike")
riding.plot_events(raw, per_page=4, sort="score")

# %%
# Strict or lenient
# -----------------
# A method's own parameters are keywords of ``detect``. The threshold of ``island`` is
# given as the false alarms that noise alone would make on a channel in a minute. The
# default is 0.4.

for false_alarms in (0.04, 0.4, 4):
    result = raw.hfo.detect(false_alarms=false_alarms).agreement(marks, kind=hfos)
    print(
        f"false_alarms={false_alarms:<4}  "
        f"precision {result.precision:.2f}  recall {result.recall:.2f}"
    )

# %%
# Which to choose
# ---------------
# - Start with :doc:`island </methods/island>`.
# - To repeat a published study, take its detector, which follows its paper by default,
#   and :doc:`review and redact <plot_03_reviewing_events>` what it finds.
# - For spikes take :doc:`janca </methods/janca>`, and for scalp EEG see
#   :doc:`plot_04_scalp_imaging`.
#
# Rates from different detectors cannot be compared. Settle the detector and its
# parameters before you look at the outcomes.
