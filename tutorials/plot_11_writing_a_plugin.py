"""
Writing a plugin
================

Every method here is a plugin, and yours gets what the built-in ones get: references,
gaps, reading in blocks, threads, pictures, files and the command line. We write a
detector, check it, find its weakness, and turn it into a package.
"""

# %%
# Parameters and a function
# -------------------------
# The parameters are a frozen dataclass. ``param`` gives each its default, help text and
# limits.

from dataclasses import dataclass, replace

import pandas as pd

import mne_hfo_suite as mhs
from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Detector, check_method, get_registry, hookimpl, param


@dataclass(frozen=True)
class Params:
    """Parameters of the envelope detector."""

    threshold: float = param(4.0, "SDs of the envelope above its mean.", above=0)
    min_duration: float = param(0.01, "Seconds that an event must last.", above=0)


# %%
# The function gets a few channels at a time, in volts, with no NaN and no gaps to
# filter across. ``signal.spans`` says where the real samples lie between the margins,
# so statistics come from there. It returns arrays: ``channel`` (the row), and ``onset``
# and ``duration`` in seconds.


def find(signal: mhs.plugin.Signal, params: Params) -> dict:
    """Find where the envelope stays high."""
    envelope = dsp.envelope(dsp.bandpass(signal.data, signal.sfreq, signal.band))
    mean, sd = dsp.mean_sd(envelope, signal.spans)
    runs = dsp.find_runs(envelope, mean + params.threshold * sd)
    runs = runs[runs.length >= params.min_duration * signal.sfreq]
    return runs.to_events(signal.sfreq)


detector = Detector(
    name="envelope",
    function=find,
    params=Params,
    summary="Where the band's envelope stays high",
)

# %%
# Checking the contract
# ---------------------
# ``check_method`` runs it on a simulated recording in several ways, and is silent if
# all is well. Put this line in your tests.

check_method(detector)

# %%
# Here is what it says of a common slip, times in samples.


def find_in_samples(signal: mhs.plugin.Signal, params: Params) -> dict:
    """Do the same, but give the onsets in the wrong unit."""
    events = find(signal, params)
    return events | {"onset": events["onset"] * signal.sfreq}


try:
    check_method(replace(detector, function=find_in_samples))
except AssertionError as error:
    print(error)

# %%
# Using it
# --------
# A hook offers the method. In a script or notebook, register any object that has the
# hook. The detector then has a name like the others, and takes the same options.


class Plugin:
    """What a package would have as a module."""

    @hookimpl
    def hfo_detector(self) -> Detector:
        """Offer the detector."""
        return detector


get_registry().register(Plugin())

sim = mhs.simulate.intracranial(random_state=1001)
raw = sim.raw  # your own: raw = mhs.io.read_recording("implant.edf")

events = raw.hfo.detect("envelope", threshold=3.5)
print(events)
events.plot(soz=sim.soz)

# %%
# We wrote nothing to measure frequency or amplitude, to sort ripples from fast ripples,
# or to check what the user types.

try:
    raw.hfo.detect("envelope", treshold=3)
except TypeError as error:
    print(error)

# %%
# Is it any good?
# ---------------
# The check holds a method to the contract, and says nothing of whether its answers are
# right. The rates already raise a doubt, for only the three shaded contacts have HFOs.
# We can look at what it finds on the others.

others = [name for name in raw.ch_names if name not in sim.soz]
events.select(channels=others).plot_events(raw, per_page=4)

# %%
# These are artifacts, which raise an envelope as well as an HFO does. Redaction works
# on any detector's events, and removes most. Against the simulation's truth, our five
# lines are then about as precise as the default detector, but find half of the HFOs.

rivals = {
    "envelope": events,
    "envelope, redacted": events.redact(raw),
    "island": raw.hfo.detect(),
}
scores = {}
for name, found in rivals.items():
    agreement = found.agreement(
        sim.events, kind=["ripple", "fast_ripple"], reviewed=raw.ch_names
    )
    scores[name] = {"precision": agreement.precision, "recall": agreement.recall}
print(pd.DataFrame(scores).T.round(2))

# %%
# Making a package
# ----------------
# One command writes a package that installs and passes its tests as it stands. Put your
# function in place of its example.
#
# .. code-block:: console
#
#    $ hfo-suite new-plugin detector envelope
#    $ cd mne-hfo-envelope
#    $ pip install --editable ".[test]"
#    $ pytest
#
# Once it is installed, no registering is needed: an entry point in its
# ``pyproject.toml`` names the module that has the hook. ``hfo-suite methods`` lists it,
# ``hfo-suite detect`` has options for its parameters, and results record its version.
#
# Connectivity methods, ictal metrics and inverse solvers are written in the same way.
# :doc:`/plugins` has their contracts.
