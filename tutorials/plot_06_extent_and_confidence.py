"""
Source extent and confidence
============================

A surgeon asks how large the source is, and how sure we are of its place. We compare two
solvers on a source of known size, and then two measures of confidence, of which only
one allows for a wrong head model.
"""

# %%
# A source of known size
# ----------------------
# We go back to the simulated patient of :doc:`plot_04_scalp_imaging`.

import mne
import numpy as np
import pandas as pd

import mne_hfo_suite as mhs

foci = [[-0.058, -0.012, -0.018], [0.042, 0.008, 0.044]]
sim = mhs.simulate.scalp(foci=foci, random_state=1004)
raw = sim.raw  # your own: raw = mhs.io.read_recording("scalp.edf")

head = mhs.HeadModel.template(raw.info)
truth = sim.zone(head)  # your own: mhs.Zone.from_nifti("resection_mni.nii.gz", head)
print(truth)

# %%
# How large is it?
# ----------------
# The *extent* of a map is the cortex above its threshold. :doc:`sLORETA
# </methods/sloreta>` blurs even a point over much of a lobe, so its extent says little
# of the source's. Our :doc:`patch </methods/patch>` solver weighs patches of cortex of
# many sizes, and gives each point its probability of lying in the active one.
#
# ``reimage`` changes the solver without detecting again. The outline that the legend
# calls the resection is the true source.

study = raw.hfo.image(head)
maps = {
    "sLORETA": study.maps["phfo"],
    "patch": study.reimage(method="patch").maps["phfo"],
    'patch, folds="right"': study.reimage(method="patch", folds="right").maps["phfo"],
}
mhs.viz.plot_maps(maps, resection=truth, title="pHFOs (simulated)")

# %%
# All three cover the source, but sLORETA's extent is some fifteen times too large.

scores = pd.DataFrame({name: source.compare(truth) for name, source in maps.items()}).T
scores["area_cm2"] = [1e4 * source.extent_area for source in maps.values()]
print(scores[["area_cm2", "precision", "recall", "overlap"]].round(2))

# %%
# The template's folds are not a patient's, so on it ``patch`` takes them as wrong, and
# its map is wide. This simulated patient does have those folds. ``folds="right"`` uses
# that, and shows on the right what a patient's own MRI would give. **Do not pass it for
# a real patient on the template.**
#
# Is it only the threshold?
# -------------------------
# ``roc`` scores the study's sLORETA maps at every threshold. A higher one would serve
# them better, but the best can only be chosen with the answer in hand, and even that
# overlaps the source no more than ``patch`` does.

study.roc(truth).plot()

# %%
# Do the events agree?
# --------------------
# Resampling draws the pHFOs anew, with replacement, and makes a map of each draw.
# ``peak_spread`` is the distance from the peak that holds 90% of the draws' peaks, and
# ``confidence`` is the share of the draws in which each source is in the extent.

source = study.reimage(n_resamples=200).maps["phfo"]
print(f"peak spread: {1e3 * source.peak_spread:.0f} mm")
for share in (0.05, 0.95):
    area = head.areas[source.confidence >= share].sum()
    print(f"in the extent in {share:.0%} of the draws or more: {1e4 * area:.0f} cm²")

# %%
# The draws agree closely, on an extent that we know to be far too large. Resampling
# measures the agreement of the events, and not the truth.
#
# What if the head model is wrong?
# --------------------------------
# Say that the cap's positions were recorded with a turn of 10 degrees, so that the
# electrodes are about 15 mm from where we think. We image the same events again, and
# tell ``patch`` how far off the cap may be. By default it allows 9 mm, or 3 mm for
# digitised electrodes on the patient's own MRI.

positions = head.info.get_montage().get_positions()
turn = mne.transforms.rotation(z=np.radians(10))[:3, :3]
positions["ch_pos"] = {name: turn @ xyz for name, xyz in positions["ch_pos"].items()}
info = raw.info.copy().set_montage(mne.channels.make_dig_montage(**positions))
turned = mhs.HeadModel.template(info)

sloreta = study.reimage(head=turned, n_resamples=200).maps["phfo"]
patch = study.reimage(head=turned, method="patch", cap_error=0.015).maps["phfo"]

centre = truth.positions.mean(axis=0)
table = pd.DataFrame(
    {
        "stated (mm)": [sloreta.peak_spread, patch.radius],
        "true error (mm)": [np.linalg.norm(s.peak - centre) for s in (sloreta, patch)],
    },
    index=["sLORETA, peak_spread", "patch, radius"],
)
print((1e3 * table).round())

mhs.viz.plot_maps(
    {"sLORETA": sloreta, "patch": patch},
    resection=truth,
    title="With a turned cap (simulated)",
)

# %%
# sLORETA's peak has left the source, and its spread gives no hint of that: the error
# moved every draw alike. The ``radius`` of ``patch`` is meant to hold the centre of the
# source nine times in ten, and it allows for errors of the head model. Here it holds.
#
# One case proves nothing: :doc:`/solver-accuracy` says how often it holds in hundreds
# of simulated ones. Report a peak with its radius, and say which head model it is from.
# :doc:`/confidence` has more on resampling.
