"""
Imaging scalp HFOs on the template
==================================

A patient has spikes from two places. Which one matters? Cai et al. (2021) proposed to
image the ripples that ride on spikes, which they call pathological HFOs (pHFOs). We run
their analysis on scalp EEG, with no MRI.
"""

# %%
# The recording
# -------------
# We simulate three minutes on 64 electrodes. There are 40 spikes from the left temporal
# lobe and 40 from the right frontal lobe. Half of the temporal ones carry a ripple of
# about 4 µV, and there are 60 bursts of muscle.
#
# Your own recording needs 16 or more referential electrodes, with 10-05 names or with
# positions, and must not have been low-passed below the ripple band.

import mne_hfo_suite as mhs

foci = [[-0.058, -0.012, -0.018], [0.042, 0.008, 0.044]]  # metres
sim = mhs.simulate.scalp(foci=foci, random_state=1004)
raw = sim.raw  # your own: raw = mhs.io.read_recording("scalp.edf")

# %%
# The head
# --------
# The template is fsaverage, made from files that are already installed. It is good for
# the side and the lobe; for anything finer, :doc:`use the patient's MRI
# <plot_05_own_mri>`. The simulation was made with another model, which has a different
# skull and displaced electrodes, but the same folds.

head = mhs.HeadModel.template(raw.info)
print(head)

# %%
# One call
# --------
# ``image`` finds the spikes, seeks ripples round them, chooses the pHFOs, denoises them
# and maps their sources. If you have marked the spikes, pass
# ``spikes=raw.annotations``. Read the notes: they say what was decided for you.

study = raw.hfo.image(head)
print(study)

# %%
# Are the pHFOs real?
# -------------------
# The candidates are clustered by their features, and each cluster gets a row. A cluster
# of pHFOs has a spike in its unfiltered traces, an island above 80 Hz in its map, and
# few electrodes. Here that is cluster 1, at T7. The others are noise, which is
# scattered over the cap, and muscle, which is broad in frequency and lies at the rim.

study.cluster_view().plot()

# %%
# If you disagree with the choice, ``study.reimage(clusters=[...])`` takes yours,
# without detecting again.
#
# Where do they come from?
# ------------------------
# There are three maps: of the pHFOs, of the spikes that carry one (pspikes), and of all
# spikes. We draw the true source of the ripples where a resection would go.

truth = sim.zone(head)  # your own: mhs.Zone.from_nifti("resection_mni.nii.gz", head)

# sphinx_gallery_thumbnail_number = 2
study.plot(resection=truth, title="Simulated; the outline is the true source")

# %%
# The pHFOs and the pspikes point to the left temporal lobe alone. The map of all spikes
# mixes both foci, and peaks on the right, as its small view shows. ``compare`` puts
# numbers on that. Its distances are in metres.

print(study.compare(truth).round(3))

# %%
# All three maps are far wider than the source, so their precision is low. That is the
# nature of the default solver, sLORETA: trust its peak and not its outline.
# :doc:`plot_06_extent_and_confidence` does better.
#
# Two kinds of spike
# ------------------
# An average of two foci may peak at either, or between them. So the spikes are also
# sorted by their scalp maps, and each type is imaged apart.

study.type_view().plot()

# %%
# Both foci are found, and only the left one has pHFOs. The spikes alone could not have
# told us which to prefer.
#
# This analysis has been measured on simulated patients, and not on real scalp HFOs: see
# :doc:`/imaging-accuracy`. :doc:`/imaging` has every option.
