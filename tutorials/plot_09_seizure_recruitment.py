"""
Seizure recruitment and lateralization
======================================

In what order do channels join a seizure, and on which side does it start? We follow
Khuvis et al. (2021): measure high gamma against a baseline, find the early channels,
and test their side over several seizures.
"""

# %%
# One seizure
# -----------
# Our simulated patient has two shafts in each hemisphere. A rhythm spreads over eight
# contacts on the left, with bursts of high gamma (80-150 Hz) that keep to its phase.
# Four contacts on the right have the rhythm too, and as much high gamma, but not locked
# to it. In the traces, the two sides look alike.

import mne

import mne_hfo_suite as mhs

sim = mhs.simulate.seizure(random_state=1001)
raw = sim.raw  # your own: raw = mhs.io.read_recording("seizure.edf")
onset = sim.onset  # your own: seconds from the start, or an annotation's text
sides = {"LA": "left", "LH": "left", "RA": "right", "RH": "right"}

shown = ["LA1", "LA2", "LA6", "RA1", "RA2", "RA6"]
raw.plot(picks=shown, start=onset - 4, duration=14, scalings={"seeg": 500e-6})

# %%
# High gamma amplitude
# --------------------
# A channel is *recruited* when its metric passes a threshold, in SDs of its baseline. A
# triangle marks that moment. By the amplitude of high gamma, ``hga``, both sides start
# together.

hga = raw.hfo.ictal("hga", onset=onset, baseline=(0, 35))
hga.plot(sides=sides, soz=sim.soz)

# %%
# Phase-locked high gamma
# -----------------------
# ``plhg`` weights the amplitude by how well it is locked to the slow rhythm, which is
# thought to mark the cortex that is really seizing. Now the left leads, and the right
# follows late and faintly.

# sphinx_gallery_thumbnail_number = 3
plhg = raw.hfo.ictal("plhg", onset=onset, baseline=(0, 35))
plhg.plot(sides=sides, soz=sim.soz)

# %%
# ``metrics`` sums up 21 thresholds, from 2 to 5 SDs. Times count from the onset. They
# are smoothed over 6 s, so trust the order more than the times. Beside them is the
# truth: when each contact's activity began to grow.

truth = sim.channels.rename(columns={"time": "true_time"})[["kind", "true_time"]]
print(plhg.metrics.join(truth).nsmallest(12, "rank").round(1))

# %%
# The same on the shafts. Contacts that are never recruited are struck through.

times = plhg.metrics["recruitment_time"]
mhs.viz.plot_metric(times, soz=sim.soz, low=True, label="recruitment time (s)")

# %%
# Several seizures
# ----------------
# One seizure is one piece of evidence, however many channels it recruits, and it takes
# at least six to name a side. We join seven, and cut an epoch round each ``onset``
# annotation. Time 0 of each epoch is then its onset.

raw = mne.concatenate_raws(
    [mhs.simulate.seizure(random_state=seed).raw for seed in range(1001, 1008)]
)
onsets, _ = mne.events_from_annotations(raw, {"onset": 1}, verbose=False)
epochs = mne.Epochs(
    raw,
    onsets,
    tmin=-39,
    tmax=29,
    baseline=None,
    reject_by_annotation=False,
    verbose=False,
)
seizures = {
    method: epochs.hfo.ictal(method, baseline=(-39, -5)) for method in ("plhg", "hga")
}

# %%
# Which side?
# -----------
# We count the first four channels of each seizure. A side must beat both one half and
# its own share of the channels.

results = {
    f"{method}, seven seizures": mhs.clinical.lateralize_recruitment(sz, sides, n=4)
    for method, sz in seizures.items()
}
results["plhg, one seizure"] = mhs.clinical.lateralize_recruitment(plhg, sides, n=4)

print(results["plhg, seven seizures"])
mhs.viz.plot_lateralization(results)

# %%
# Over seven seizures, ``plhg`` names the left and ``hga`` is undecided. One seizure
# cannot decide, although it leans to the left. The thin lines are the paper's
# intervals, which take each channel as independent evidence.
#
# This simulation was built to favour ``plhg``. Before callosotomy, these metrics
# lateralized the seizures of only one of the paper's three patients. :doc:`/ictal` has
# the baselines and thresholds, and :doc:`/lateralization` two more ways to find a side:
# by spikes, and by HFOs.
