"""
A BIDS cohort
=============

One call analyses a whole data set. We run it on twelve simulated patients, ask whether
the markers find the seizure-onset zone (SOZ) and whether removing them went with a good
outcome, and apply that model to a new patient's plan.
"""

# %%
# The data set
# ------------
# Each patient has sEEG in which ripples spread along one shaft, the SOZ. In half of
# them that shaft was resected, and they became free of seizures (Engel I). In the rest
# its source was missed (Engel III or IV). The zones are in each ``channels.tsv``, and
# the outcomes in ``participants.tsv``.

import tempfile
from pathlib import Path

import mne_hfo_suite as mhs

folder = tempfile.TemporaryDirectory()
sim = mhs.simulate.cohort(Path(folder.name, "study"), seizures=False, random_state=1001)
root = sim.root  # your own: root = Path("my_bids_data_set")

print(*sorted(path.name for path in Path(root, "sub-01", "ieeg").iterdir()), sep="\n")
print(mhs.io.read_outcomes(root / "participants.tsv").head(4))

# %%
# Running it
# ----------
# Without a configuration, every usual analysis is made. Ours names two steps, and fixes
# the features for the outcome **before** any result is seen. To save time here, we
# leave out the HTML reports, which are otherwise written for each patient and for the
# cohort.

features = ["hfo_network_flan_out", "hfo_network_ulan_eig", "hfo_network_hfo_rate"]
config = {
    "detect": {"island": {}},
    "connectivity": {"hfo_network": {"events": "island"}},
    "statistics": {"features": features, "ties": "share"},
    "reports": {"patients": False, "cohort": False},
}
run = mhs.cohort.run(root, config)  # n_jobs=-1 uses all cores

print(run.results.groupby(["step", "status"]).size())

# %%
# The same keys can go in a TOML file, for ``hfo-suite run``. A recording that fails
# does not stop the others, so always read the problems. The commonest here are that our
# recordings are too short and too slowly sampled, which is true.

print("nothing failed:", run.ok)
for message, count in run.problems["message"].value_counts().head(3).items():
    print(count, "times:", message)

# %%
# Results are BIDS derivatives. A second run keeps all work whose input and parameters
# are unchanged, so a run can be interrupted, or a patient added.

print(*sorted(path.name for path in run.out.glob("group_*")), sep="\n")
again = mhs.cohort.run(root, config)
print(again.computed, "pieces of work done again,", again.reused, "kept")

# %%
# Do the markers find the SOZ?
# ----------------------------
# ``run.metrics`` has a row for each patient and channel, and a column for each step's
# metrics.

columns = ["island_rate", "hfo_network_flan_out", "soz", "resected"]
print(run.metrics.loc["sub-01", columns].head(6).round(2))

# %%
# Each dot is a patient. All the markers find the SOZ except the rate of fast ripples,
# of which the simulation has none. ``fcn_eig`` has no effect size, because contacts
# outside the SOZ have no edge, and so no value.

separation = run.read("separability")
print(separation.summary[["patients", "auc", "p_value"]].round(4))
separation.plot()

# %%
# Did removing them go with a good outcome?
# -----------------------------------------
# CReP30 is the share of a metric's top 30% of channels that was resected. It is higher
# in the good outcomes on all three features.

# sphinx_gallery_thumbnail_number = 2
run.read("comparison").plot()

# %%
# A Naive Bayes model is fitted to the features, and tested on patients whom it has not
# seen. Its perfect score only repeats the rule by which we made the outcomes. Note too
# that every poor outcome here had much of the SOZ left in, which needs no HFOs to see.
# Lin et al. (2024) kept only the patients whose SOZ was removed, as
# ``"surgery": "definitive"`` under ``"statistics"`` does.

validation = run.read("validation")
print(validation)
validation.plot()

# %%
# A new patient's plan
# --------------------
# A patient from outside the cohort must be analysed with the same configuration. We
# then compare a plan that removes the SOZ with one that removes half of it.

new = mhs.simulate.cohort(
    Path(folder.name, "new"), n_patients=1, seizures=False, random_state=1100
)
values = mhs.cohort.run(new.root, config).metrics.loc["sub-01"]
soz = new.patients.loc["sub-01", "soz"]

whole = mhs.clinical.assess_plan(values, soz, validation, soz=soz)
half = mhs.clinical.assess_plan(values, soz[2:], validation, soz=soz)
print(f"whole SOZ: {whole.probability:.2f}; half of it: {half.probability:.2f}")
half.plot()

folder.cleanup()

# %%
# .. warning::
#
#    **A probability from a simulated cohort means nothing for a patient**, and the
#    package ships no fitted model. Even from a real cohort it is an association, and
#    twelve patients are too few. The warnings above show how brittle this model is.
#
# :doc:`/cohorts` has the configuration and the outputs, and :doc:`/outcome` the
# statistics.
