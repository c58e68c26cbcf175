"""Simulated scalp patients whose ripples are known apart from everything else."""

from typing import Any

import numpy as np

import mne_hfo_suite as mhs


def split_patient(seed: int, **options: Any) -> tuple[Any, np.ndarray]:
    """Give a patient whose ripples have no height, and them alone at 1 µV."""
    options |= {"head": mhs.simulate.scalp_head(random_state=seed % 5)}
    silent, loud = (
        mhs.simulate.scalp(ripple_amplitude=volts, random_state=seed, **options)
        for volts in (0.0, 1e-6)
    )
    return silent, loud.raw.get_data() - silent.raw.get_data()
