"""
A first detection
=================

Which contacts of an implant make high-frequency oscillations (HFOs)? We find the HFOs,
rank the channels by their rate, look at single events, and save the result.
"""

# %%
# The recording
# -------------
# Importing the package adds ``.hfo`` to MNE's Raw. Our recording is simulated sEEG:
# four shafts of six contacts, for two minutes at 2000 Hz. Three contacts, the
# seizure-onset zone (SOZ), have HFOs and spikes, and all have artifacts.
#
# A file of your own need not be loaded, filtered or cut: it is read in blocks.

import tempfile
from pathlib import Path

import mne

import mne_hfo_suite as mhs

sim = mhs.simulate.intracranial(random_state=1001)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")
soz = sim.soz  # your own: soz = ["LA1", "LA2", "LA3"]

raw.plot(n_channels=8, duration=10, scalings={"seeg": 300e-6})

# %%
# The spikes are plain to see, but HFOs are too small and too brief for this scale.
#
# Detecting
# ---------
# Tell MNE what you know to be bad, as you would for any analysis. Bad channels are left
# out, and so is the time under an annotation that starts with ``BAD``. Then one call
# runs the default detector, :doc:`island </methods/island>`.

raw.info["bads"] = ["RH6"]
raw.set_annotations(mne.Annotations(onset=60, duration=12, description="BAD_movement"))

events = raw.hfo.detect()
print(events)

# %%
# The result has a row for each event. Units are MNE's: seconds, hertz and volts.

table = events.to_data_frame()
print(table[["onset", "duration", "channel", "kind", "frequency", "amplitude"]].head())

# %%
# Which channels?
# ---------------
# Rates are per minute that was really analysed, which is 1.8 of our 2 minutes. The
# three contacts of the SOZ, shaded in the picture, stand far above the rest.

# sphinx_gallery_thumbnail_number = 2
print(events.rates().nlargest(5, "rate").round(1))
events.plot(soz=soz)

# %%
# The raster shows when the events came. The grey band is the time that we marked BAD.

events.plot_raster(soz=soz)

# %%
# Are they HFOs?
# --------------
# Never trust a rate before you have seen its events. Each panel has the trace, the
# filtered trace and a time-frequency map. A true HFO is an *island* in the map, apart
# from whatever lies beneath it. In a window, the arrow keys turn the page.

events.plot_events(raw, per_page=4)

# %%
# Here the truth is known, so we can also count. ``agreement`` takes a reviewer's marks
# in the same way.

print(events.agreement(sim.events, kind=["ripple", "fast_ripple"]))

# %%
# Every HFO was found. The extra events are about what noise gives at the default
# threshold, 0.4 a minute on each channel, and they are the low bars outside the SOZ.
#
# Another reference
# -----------------
# Most sEEG is read in bipolar pairs, which cancel what neighbouring contacts share. The
# pairs are made from the names. Now ``LA3-LA4`` is busy too, since it holds ``LA3``.

bipolar = raw.hfo.detect(reference="bipolar")
bipolar.plot(soz=soz)

# %%
# Keeping the result
# ------------------
# A ``.tsv`` file opens in any spreadsheet. With the JSON file that is written beside
# it, it reads back whole, with the method and every parameter that was in force.

with tempfile.TemporaryDirectory() as folder:
    path = events.save(Path(folder) / "hfos.tsv")
    again = mhs.read(path)
print(len(again), "events from", again.provenance.method)

# %%
# :doc:`/detection` has the rules for channels, references and gaps. The next tutorial
# asks :doc:`which detector to use <plot_02_choosing_a_detector>`.
