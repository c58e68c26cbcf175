"""
HFO networks and a planned resection
====================================

HFOs often spread from contact to contact within milliseconds. Rates tell which contacts
take part, and lags tell which one leads. We build the networks of Lin et al. (2024),
and ask what a planned resection would leave in.
"""

# %%
# The recording
# -------------
# We simulate a grid and two shafts, for two minutes. Ripples start at ``G6`` and reach
# four of its neighbours 2 to 8 ms later, and every contact has some of its own. Suppose
# that the clinicians saw seizures begin on three of those neighbours.

import mne_hfo_suite as mhs

sim = mhs.simulate.propagation(rate=40, lone_rate=5, random_state=1001)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")
soz = ["G2", "G5", "G7"]  # your own: soz = "AD1-4, ATT1,2"
grids = {"G": 4}  # contacts in a row, for the pictures

print("delays after", sim.source, "in ms:", (1e3 * sim.delays).round().to_dict())

# %%
# From events to networks
# -----------------------
# Any detector's events will do. As in the paper, we take Staba's, without artifacts.
# The paper also has ``reference="average"``, but on so small a grid that would copy the
# ripples onto every contact. On a long recording, pass ``seizures=[(onset, end)]``,
# which leaves out each seizure and 30 minutes on either side.
#
# The warning is right: two minutes do for a simulation, but not for a patient.

events = raw.hfo.detect("staba").redact(raw)
net = raw.hfo.connectivity("hfo_network", events=events)
print(net)

# %%
# Round each event, the channel's envelope is compared with every other channel's. Lags
# within 1 ms are dropped as volume conduction. The rest recover the true delays, with a
# minus sign where the *seed* leads. The last two rows are the best that chance offers.

pairs = net.tables["pairs"].query("seed == 'G6'").set_index("target").nsmallest(6, "p")
pairs["lag_ms"] = 1e3 * pairs["lag"]
print(pairs[["leads", "follows", "lag_ms", "p"]].round(3))

# %%
# There are three networks. ``flan`` says how consistently the row leads the column,
# ``ulan`` is the same without direction, and ``fcn`` says how alike the envelopes are.

net.plot(soz=soz)

# %%
# Who leads?
# ----------
# The many faint edges of the lag networks are chance: an HFO has some lag even with the
# noise on another channel. The strongest edges follow the true spread, and
# ``flan_out``, the colour of the discs, is highest at its source.

# sphinx_gallery_thumbnail_number = 2
net.plot_network("flan", soz=soz, grids=grids, n_edges=10)

# %%
# The two eigenvector centralities and the rate find the five contacts, and ``flan_out``
# finds the first of them. Trust only its top: further down, contacts that take no part
# rank high by their chance edges. ``alpha=0.05`` removes those edges.

names = ["flan_out", "ulan_eig", "fcn_eig", "hfo_rate"]
print(net.metrics[names].nlargest(8, "ulan_eig").round(2))

# %%
# A planned resection
# -------------------
# The critical resection percentage (CReP) is the share of a metric's top channels that
# is resected. The paper's top is 30% of the implant; we take 25%, which is five
# contacts. A plan that removes just the SOZ leaves the leader in.

plan = mhs.clinical.assess_plan(net, soz, soz=soz, metrics=names, percent=25)
print(plan)
plan.plot()

# %%
# ``left_in`` lists the top channels that stay, and on how many metrics each is among
# the top.

print(plan.left_in)

# %%
# A wider plan takes in the whole network. On ``flan_out`` it still falls short, by the
# contacts that chance put there.

wider = [*soz, "G6", "G10"]
print(mhs.clinical.crep(net, wider, percent=25, metrics=names).to_frame())
mhs.viz.plot_metric(net.metrics["flan_out"], soz=soz, resected=wider, grids=grids)

# %%
# In Lin's 17 patients whose SOZ was removed, a higher CReP went with a better outcome.
# Nobody has shown that widening a plan improves it. A probability of a good outcome
# needs a model of :doc:`your own cohort <plot_10_bids_cohort>`.
#
# When nothing leads
# ------------------
# If the same ripples reach all five contacts at once, no pair's lags are more one-sided
# than chance. There is then no network, and only the rate has values.

at_once = mhs.simulate.propagation(delays=(0, 0), jitter=0, random_state=1001).raw
none = at_once.hfo.connectivity("hfo_network", events=at_once.hfo.detect("staba"))
print(none.metrics[names].nlargest(3, "hfo_rate"))

# %%
# :doc:`/methods/hfo_network` has the method's steps and limits, and :doc:`/clinical`
# the scores of a resection.
