"""The channels combined into one that hears the spike's source, and little else."""

import numpy as np
from scipy import linalg

from mne_hfo_suite import dsp

FEWEST_CHANNELS = 8

_SPIKE_BAND = (4.0, 45.0)
_SPIKE = 0.04  # seconds either side of the mark
_SHRINKAGE = 0.1


def beam(x: np.ndarray, h: np.ndarray, rate: float) -> tuple[int, np.ndarray]:
    """Give the spike's strongest row, and the weights that show the spike as it does.

    ``x`` and ``h`` are the unfiltered and filtered clips, centred on the spike. Of all
    such weights, these let least through of the ripple band (Capon 1969).
    """
    middle, reach = x.shape[1] // 2, round(_SPIKE * rate)
    sharp = dsp.bandpass(x, rate, _SPIKE_BAND, order=2)
    sharp = sharp[:, middle - reach : middle + reach + 1].astype(float)
    # The background's own power there would make a noisy electrode the strongest.
    noise = dsp.matmul(h, h.T).astype(float)
    scales = np.sqrt(noise.diagonal())
    course = linalg.svd(sharp / scales[:, None], full_matrices=False)[2][0]
    field = sharp @ course
    row = int(np.abs(field).argmax())
    noise += _SHRINKAGE * np.diag(noise.diagonal())
    weights = linalg.solve(noise, field, assume_a="pos")
    return row, weights * field[row] / (weights @ field)
