"""How strongly one candidate, taken alone, speaks for epilepsy."""

import numpy as np
import pandas as pd

# Values of a measure, and the share of its height that a wave keeps at each.
_CRITERIA = {
    "width": ((0.014, 0.019, 0.08, 0.16), (0.4, 1, 1, 0.25)),
    "amplitude": ((15e-6, 40e-6), (0.5, 1)),
    "after_wave": ((0.15, 0.45), (0.75, 1)),
    "shift": ((0.4, 0.6), (1, 0.6)),
    "rhythm": ((0.15, 0.5), (1, 0.65)),
    "spread": ((0.05, 0.25), (0.5, 1)),
    "dipole_fit": ((0.6, 0.8), (0.7, 1)),
}


def height(candidates: pd.DataFrame) -> np.ndarray:
    """Give the prominence, as far as a reader would see the wave on its electrode."""
    seen = 2 * candidates["contrast"].to_numpy(float)
    return np.minimum(candidates["prominence"].to_numpy(float), seen)


def weigh(candidates: pd.DataFrame) -> np.ndarray:
    """Give the height, less for each criterion that is barely met."""
    evidence = height(candidates)
    for measure in _CRITERIA:
        evidence *= credit(measure, candidates[measure].to_numpy(float))
    return evidence


def credit(measure: str, values: np.ndarray) -> np.ndarray:
    """Give the share that is kept; all of it if the measure could not be taken."""
    return np.nan_to_num(np.interp(values, *_CRITERIA[measure]), nan=1)
