"""
A patient's own MRI, resection and SOZ
======================================

We image scalp HFOs on a FreeSurfer subject, compare the map with a resection mask and
with the implanted contacts of the seizure-onset zone (SOZ), and export it.
"""

# %%
# What you need
# -------------
# - A FreeSurfer subject from ``recon-all``, with the three BEM surfaces that
#   ``mne.bem.make_watershed_bem`` makes.
# - The resection as a NIfTI mask, **registered to the MRI that FreeSurfer was given**.
# - The positions of the SOZ contacts, in that subject's surface RAS.
#
# **No real MRI comes with this package**, so the next two cells write a stand-in
# patient to a temporary folder. It is the template in the files of a FreeSurfer
# subject, with a made-up resection and strip of contacts. With a patient of your own,
# skip to `The head model`_.

import tempfile
from importlib.resources import files
from pathlib import Path

import mne
import nibabel as nib
import numpy as np
import pandas as pd
from nibabel.processing import resample_from_to
from nilearn import datasets
from scipy.spatial import KDTree

import mne_hfo_suite as mhs

temporary = tempfile.TemporaryDirectory()
folder = Path(temporary.name)
patient = folder / "subjects" / "stand-in"
for name in ("surf", "bem", "mri/transforms"):
    (patient / name).mkdir(parents=True)

# The cortex is fsaverage5, which comes with nilearn.
fsaverage = datasets.fetch_surf_fsaverage("fsaverage5")
for hemi, side in (("lh", "left"), ("rh", "right")):
    for name in ("white", "sphere"):
        mesh = nib.load(fsaverage[f"{name}_{side}"]).agg_data()
        mne.write_surface(patient / "surf" / f"{hemi}.{name}", *mesh)

# The inner skull comes with MNE. We push it outwards, as far as MNE's scalp.
shipped = files("mne") / "data" / "fsaverage"
(skull,) = mne.read_bem_surfaces(shipped / "fsaverage-inner_skull-bem.fif")
(scalp,) = mne.read_bem_surfaces(shipped / "fsaverage-head.fif")
middle = skull["rr"].mean(axis=0)
inner, outer = (np.linalg.norm(s["rr"] - middle, axis=1) for s in (skull, scalp))
rays = (skull["rr"] - middle) / inner[:, None]
_, near = KDTree((scalp["rr"] - middle) / outer[:, None]).query(rays, 6)
gap = outer[near].mean(axis=1) - inner
layers = {
    "inner_skull": inner,
    "outer_skull": inner + np.minimum(gap / 2, 0.007),
    "outer_skin": inner + gap,
}
for name, radii in layers.items():
    points = 1e3 * (middle + rays * radii[:, None])
    mne.write_surface(patient / "bem" / f"{name}.surf", points, skull["tris"])

# The T1 is nilearn's MNI152. As in a real scan, scanner RAS is not surface RAS.
to_surface = np.array(
    [[-1, 0, 0, 128], [0, 0, 1, -128], [0, -1, 0, 128], [0, 0, 0, 1]], float
)
to_scanner = nib.affines.from_matvec(np.eye(3), [4, 25, -15]) @ to_surface
mni152 = nib.load(datasets.MNI152_FILE_PATH)
t1 = resample_from_to(mni152, ((256, 256, 256), to_surface), order=0).get_fdata()
nib.save(nib.MGHImage(t1.astype(np.uint8), to_scanner), patient / "mri" / "T1.mgz")
(patient / "mri" / "transforms" / "talairach.xfm").write_text(
    "MNI Transform File\nTransform_Type = Linear;\nLinear_Transform =\n"
    "1 0 0 -4\n0 1 0 -25\n0 0 1 15;\n"
)

# The EEG is that of the last tutorial, with ripples from the left temporal lobe.
foci = [[-0.058, -0.012, -0.018], [0.042, 0.008, 0.044]]
sim = mhs.simulate.scalp(foci=foci, random_state=1004)

# %%
# The resection is the brain within 24 mm of the source of the ripples, and the SOZ is a
# strip of four contacts over it.

focus = 1e3 * sim.head.positions[sim.patches[0]]
brain = np.argwhere(t1 > 0)
offsets = nib.affines.apply_affine(to_surface, brain) - focus.mean(axis=0)
mask = np.zeros(t1.shape, np.uint8)
mask[*brain[np.linalg.norm(offsets, axis=1) < 24].T] = 1
nib.save(nib.Nifti1Image(mask, to_scanner), folder / "resection.nii.gz")

strip = focus.mean(axis=0) + np.outer([-15, -5, 5, 15], [0, 1, 0])
strip[:, 0] = focus[:, 0].min() - 3
names = pd.Index(["LT1", "LT2", "LT3", "LT4"], name="name")
pd.DataFrame(strip, names, ["x", "y", "z"]).to_csv(folder / "soz.tsv", sep="\t")

# %%
# The head model
# --------------
# These are the lines to change. All that follows is as it would be for a real patient.

raw = sim.raw  # your own: raw = mhs.io.read_recording("scalp.edf")
subject, subjects_dir = "stand-in", folder / "subjects"
trans = None  # with digitised electrodes: trans = "patient-trans.fif"
resection_file = folder / "resection.nii.gz"
soz_file = folder / "soz.tsv"  # with the columns name, x, y and z

# %%
# Electrodes that have only 10-05 names, as ours do, are placed through the subject's
# Talairach transform, and ``patch`` allows for their being about 9 mm off. Digitised
# ones give a sharper map, and need the ``trans`` from MNE's coregistration. We take
# coarse meshes to be quick. For a patient, leave ``spacing`` and ``ico`` out: that
# takes about two minutes, once.

head = mhs.HeadModel.from_freesurfer(
    raw.info, subject, subjects_dir, trans, spacing="ico4", ico=3
)
print(head)

# %%
# The zones
# ---------
# A zone is a set of the head model's sources: those inside the mask, or those within 10
# mm of a contact. Check that the size and the side are what you expect; negative x is
# left. The warning is a reminder: our table does not say which space its positions are
# in, and nothing is transformed for you.

resection = mhs.Zone.from_nifti(resection_file, head)
soz = mhs.Zone.from_contacts(mhs.io.read_positions(soz_file, unit="mm"), head)
print("resection:", resection)
print("SOZ:", soz)

# %%
# The map against the zones
# -------------------------
# The :doc:`patch </methods/patch>` solver estimates how far a source extends, which is
# what a comparison with a resection needs.

study = raw.hfo.image(head, method="patch")
source = study.maps["phfo"]
source.plot(resection=resection, soz=soz, title="pHFOs (simulated)")

# %%
# **Always look at the slices.** A mask that is badly registered but still inside the
# brain raises no error, and only your eye will catch it.

source.plot_slices(resection=resection, soz=soz, title="pHFOs (simulated)")

# %%
# *Precision* is the share of the map's extent that lies in the zone, and *recall* the
# share of the zone that the extent covers. Distances are in metres.

scores = {"resection": source.compare(resection), "SOZ": source.compare(soz)}
print(pd.DataFrame(scores).round(3))

# %%
# The extent lies within the resection. Recall is low, as it should be: the resection
# takes a margin of cortex round the source.
#
# For the clinic
# --------------
# The NIfTI file has the grid of the patient's T1, so it lies over it in any viewer. The
# HTML page turns in 3D in a browser, and needs neither Python nor a network. On a real
# subject, ``source.regions()`` also names the gyri that the extent is in.

print("peak in MNI152:", (1e3 * source.peak_mni152).round(), "mm")
print(f"extent: {1e4 * source.extent_area:.0f} cm²")

out = folder / "out"
source.save_nifti(out / "extent.nii.gz", kind="extent")
mhs.viz.save_source_html(source, out / "phfo.html", resection=resection, soz=soz)
study.save(out / "study.h5")
print(sorted(path.name for path in out.iterdir()))

temporary.cleanup()

# %%
# :doc:`/head-models` lists the checks on electrodes and coregistration, :doc:`/zones`
# defines the measures, and :doc:`/exports` covers the files.
