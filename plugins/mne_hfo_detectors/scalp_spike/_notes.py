"""What the user is told of the verdicts."""

import numpy as np
import pandas as pd

from ._mimics import ARTIFACTS, NORMAL_WAVES
from ._traces import FEWEST_PLACED

_MANY_ARTIFACTS, _MANY_MIMICS = 0.2, 0.5  # shares of the spikes given


def count(kept: int, reasons: pd.Series) -> tuple[str, ...]:
    """Say how many spikes there are, and what the other candidates were."""
    text = f"{kept or 'No'} {'spike was' if kept == 1 else 'spikes were'} found."
    if len(reasons):
        were = "candidates were" if len(reasons) > 1 else "candidate was"
        text += f" {len(reasons)} {were} rejected: {_tally(reasons)}."
    return (text,)


def doubt_field(candidates: pd.DataFrame) -> tuple[str, ...]:
    """Say so if no field could be read."""
    if candidates["dipole_fit"].notna().all():
        return ()
    return (
        "Artifacts may pass for spikes, which were judged by shape alone. Their field "
        f"needs {FEWEST_PLACED} or more electrodes with known places, not in pairs.",
    )


def doubt_given(reasons: np.ndarray) -> tuple[str, ...]:
    """Give a warning if many of the user's spikes look like something else."""
    artifacts = np.isin(reasons, ARTIFACTS)
    mimics = artifacts | np.isin(reasons, NORMAL_WAVES)
    many = artifacts.mean() >= _MANY_ARTIFACTS or mimics.mean() >= _MANY_MIMICS
    if not many or mimics.sum() < min(2, len(reasons)):
        return ()
    return (
        f"The result may not show epileptic spikes: {mimics.sum()} of the "
        f"{len(reasons)} given look like artifacts or normal waves "
        f"({_tally(pd.Series(reasons[mimics]))}). All were used.",
    )


def _tally(reasons: pd.Series) -> str:
    return ", ".join(f"{name} {n}" for name, n in reasons.value_counts().items())
