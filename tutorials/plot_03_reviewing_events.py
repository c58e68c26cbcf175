"""
Reviewing events
================

A detector's output is a list of candidates. We remove those that lie on artifacts,
correct the rest in MNE's browser, and select the events that a question calls for.
"""

# %%
# Too many events
# ---------------
# Say that we repeat a study that used :doc:`line_length </methods/line_length>`, on a
# restless patient. In this simulation only the three shaded contacts have HFOs, but
# events turn up everywhere.

import mne_hfo_suite as mhs

sim = mhs.simulate.intracranial(
    shafts=["LA", "RA"], snr=20, artifact_rate=12, random_state=1003
)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")
soz = sim.soz  # your own: soz = ["LA1", "LA2", "LA3"]

events = raw.hfo.detect("line_length")
events.plot(soz=soz)

# %%
# Redacting artifacts
# -------------------
# ``redact`` looks in the recording for muscle, fast transients and noise that all
# channels share. It marks the events that overlap one, and stops counting them and the
# artifacts' time. Like every method of a result, it gives a new result.

clean = events.redact(raw)
print(clean)
clean.plot(soz=soz)

# %%
# Nothing is lost: ``clean.restore()`` undoes it, and ``clean.redacted`` holds what
# went. Look at that, since a rule can be wrong. In the map, a fast transient is a
# column, and muscle a broad patch.

# sphinx_gallery_thumbnail_number = 3
clean.redacted.plot_events(raw, per_page=4)

# %%
# Correcting by eye
# -----------------
# The rules do not catch everything. ``LA5`` is still nearly as busy as the SOZ, so we
# look at its events.

clean.select(channels="LA5").plot_events(raw, per_page=4)

# %%
# These are no islands. They are four pieces of one muscle burst that the rule missed.
#
# ``annotate`` adds the events to the recording's annotations, each tied to its channel.
# It is the one call that changes your recording. In MNE's browser, press ``a``; then
# drag to add an event, and right-click to delete one.

raw.hfo.annotate(clean)
first = clean.to_data_frame(redacted=False).iloc[0]
raw.plot(start=first["onset"] - 1, duration=2, scalings={"seeg": 300e-6})

# %%
# A script cannot click, so we make two edits in code. We delete the events of ``LA5``,
# and add an HFO that the detector missed, which we take from the truth. With your own
# recording, call ``raw.plot(block=True)`` in place of this cell.

rejected = [i for i, names in enumerate(raw.annotations.ch_names) if "LA5" in names]
raw.annotations.delete(rejected)

truth = sim.events.query("kind in ['ripple', 'fast_ripple']")
missed = clean.agreement(truth).to_data_frame().query("outcome == 'missed'")
hfo = truth.iloc[missed["mark"].iloc[0]]
raw.annotations.append(hfo["onset"], hfo["duration"], hfo["kind"], [[hfo["channel"]]])

# %%
# ``from_annotations`` reads the edits back. Untouched events keep their measurements,
# and the new one is measured.

reviewed = clean.from_annotations(raw)
print(len(reviewed.tables["deleted"]), "deleted")
added = reviewed.select("edit == 'added'")
print(added.to_data_frame()[["onset", "channel", "kind", "frequency", "amplitude"]])

# %%
# What did each step gain? ``agreement`` compares events with marks: here the truth, and
# otherwise another reviewer's annotations or another detector's events.

for name, step in {"detected": events, "redacted": clean, "reviewed": reviewed}.items():
    result = step.agreement(truth)
    print(f"{name}: precision {result.precision:.2f}, recall {result.recall:.2f}")

# %%
# Redaction cost no true HFO, but half of what is left is still false. A full review
# would go through the other channels too.
#
# Selecting
# ---------
# ``select`` takes kinds, channels, times and queries on the table. It carries the
# analysed time along, so rates stay right. These are the HFOs that ride on a spike, in
# the second minute:

riding = reviewed.mark_spikes(raw).select("on_spike", channels=soz, tmin=60)
print(riding.rates().round(2))

# %%
# The result remembers what was done to it, which is your methods section.

print([step["step"] for step in riding.provenance["steps"]])

# %%
# :doc:`/events` covers the rest, such as cutting Epochs round events, and
# :doc:`/artifacts` gives each rule and what it costs.
