"""Simulated scalp patients, made once in each test process."""

from functools import cache

import numpy as np

import mne_hfo_suite as mhs

FOCI = np.array([[-58, -12, -18], [42, 8, 44]]) / 1e3


@cache
def generating_head():
    return mhs.simulate.scalp_head()


@cache
def patient(ripple_share=0.5, seed=200, **options):
    options = {"n_spikes": 24, "n_muscle": 30, "duration": 90.0} | options
    return mhs.simulate.scalp(
        head=generating_head(),
        foci=FOCI,
        ripple_share=ripple_share,
        random_state=seed,
        **options,
    )


def hits(found, truth):
    """Count the true events that hold a peak of one found."""
    distance = np.abs(found.peak_time.values[:, None] - truth.peak_time.values)
    return (distance <= truth.duration.values / 2).any(axis=0).sum()


@cache
def head():
    return mhs.HeadModel.template(patient().raw.info)


@cache
def study():
    return patient().raw.hfo.image(head())


def spike_times(sim):
    return sim.events.query("kind == 'spike'").peak_time.to_numpy()


def true_foci(found, sim):
    """Give the focus of the true spike nearest to each event."""
    truth = sim.events.query("kind == 'spike'")
    distance = np.abs(found.peak_time.values[:, None] - truth.peak_time.values)
    return truth.focus.values[distance.argmin(axis=1)]
