"""
Bursts without a detector: MBM and CLCD
=======================================

Channel-level connectivity dispersion (CLCD; Pinto-Orellana and Lopour 2024) scores each
channel of an implant from a few minutes of signal, without a list of events. We look at
the filter that it rests on, compute it, and find out what a low score means.
"""

# %%
# The MBM filter
# --------------
# Any band-pass rings after a sharp artifact, and the ringing looks like a ripple. The
# morphological burst matching (MBM) filter keeps the smaller output of two Gabor
# filters, three times over, which favours what lasts. Here are a ripple of 50 ms and a
# pulse of 3 ms that is four times as high.

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

times = np.arange(1000) / 1000
trace = 20e-6 * np.sin(2 * np.pi * 120 * times) * (np.abs(times - 0.4) < 0.025)
trace[600:603] = 80e-6
trace += np.random.default_rng(0).normal(0, 0.5e-6, len(times))
toy = mne.io.RawArray([trace], mne.create_info(["A1"], 1000, "seeg"), verbose=False)

versions = {
    "recorded": toy,
    "band-pass, 80-200 Hz": toy.copy().filter(80, 200, verbose=False),
    "MBM at 120 Hz": toy.hfo.mbm_filter(120),
}
_, axes = plt.subplots(3, sharex=True, sharey=True, layout="constrained")
for ax, (title, version) in zip(axes, versions.items(), strict=True):
    ax.plot(times, version.get_data()[0] * 1e6, linewidth=1)
    ax.set(title=title, ylabel="µV", xlim=(0.3, 0.7))
axes[-1].set_xlabel("time (s)")

# %%
# After the band-pass, the pulse is still the larger of the two. After MBM it is the
# smaller, though it has not vanished: artifacts still need marking as BAD.
#
# Scoring an implant
# ------------------
# Our recording is simulated sEEG of two minutes. Four contacts, our seizure-onset zone
# (SOZ), have 30 ripples a minute, all at the same moments. The others have 3 of their
# own. Give CLCD a whole implant, and time between seizures: the paper has 3 x 2 min.

sim = mhs.simulate.synchronous_cluster(random_state=1001)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")
soz = sim.cluster  # your own: soz = "LA1-4"

net = raw.hfo.connectivity("clcd")
print(net)

# %%
# At each frequency from 80 to 200 Hz, a channel is *in a burst* where its MBM envelope
# passes a threshold, which is set by that channel's own peaks. The matrix holds the
# covariances of those bursts, and the synchronous contacts show as a block.

net.plot(soz=soz)

# %%
# CLCD is the spread of each row, as a z-score across channels. The paper found it
# **lower** in the SOZ on average, and so it is here.

# sphinx_gallery_thumbnail_number = 3
mhs.viz.plot_metric(net.metrics["clcd"], soz=soz, low=True)

# %%
# How well does it separate?
# --------------------------
# Give ``separability`` the result itself, which knows that low values are the suspect
# ones. The p-value takes contacts as independent, so for a real implant it is too
# small.

separation = mhs.clinical.separability(net, soz, metrics="clcd")
print(separation)
separation.plot()

# %%
# What a low score means
# ----------------------
# It is tempting to credit the synchrony. But the largest entry in a row is the
# channel's covariance with itself, which the matrix's colours leave out, and that
# depends only on its *occupancy*, the share of time above its threshold. Frequent large
# ripples raise a channel's threshold clear of the noise, so its occupancy falls.
#
# A simulation can take the two causes apart.

implants = {
    "more ripples, together": sim,
    "more ripples, not together": mhs.simulate.synchronous_cluster(
        synchrony=0, random_state=1001
    ),
    "as many ripples, together": mhs.simulate.synchronous_cluster(
        other_rate=30, random_state=1001
    ),
}
_, axes = plt.subplots(
    1, 3, figsize=(9, 3.2), sharex=True, sharey=True, layout="constrained"
)
areas = {}
for ax, (title, implant) in zip(axes, implants.items(), strict=True):
    result = implant.raw.hfo.connectivity("clcd")
    scores = mhs.clinical.separability(result, implant.cluster, metrics="clcd")
    areas[title] = scores.to_data_frame()["auc"].item()
    inside = result.metrics.index.isin(implant.cluster)
    for rows, label, colour in [(~inside, "others", "grey"), (inside, "SOZ", "C3")]:
        some = result.metrics[rows]
        ax.scatter(100 * some["occupancy"], some["clcd"], label=label, color=colour)
    ax.set(title=title, xlabel="occupancy (%)")
axes[0].set_ylabel("CLCD")
axes[0].legend()

print(pd.Series(areas).to_frame("AUC"))

# %%
# Without any synchrony, the SOZ scores as low as before: **low CLCD mostly means little
# time above the threshold.** With synchrony alone it scores highest, and the area under
# the ROC curve turns from 1 to 0. In a patient the two can cancel, so read
# ``net.metrics["occupancy"]`` beside the score.
#
# :doc:`/methods/clcd` has the parameters, and the values that the paper leaves open.
# The next tutorial measures :doc:`which channel leads <plot_08_hfo_networks>`.
