"""What the user is told of the verdicts."""

import numpy as np
import pandas as pd

from ._mimics import ARTIFACTS, MIMICS
from ._traces import FEWEST_PLACED

_MANY_ARTIFACTS, _MANY_MIMICS = 0.2, 0.5  # shares of the spikes given
_SHORTEST = 2.5  # seconds that show a spike's background


def count(kept: int, reasons: pd.Series) -> tuple[str, ...]:
    """Say how many spikes there are, and what the other candidates were."""
    text = f"{kept or 'No'} {'spike was' if kept == 1 else 'spikes were'} found."
    if len(reasons):
        were = "candidates were" if len(reasons) > 1 else "candidate was"
        text += f" {len(reasons)} {were} rejected: {_tally(reasons)}."
    return (text,)


def tell_unplaced(candidates: pd.DataFrame) -> tuple[str, ...]:
    """Name the channels that were left out for want of a place."""
    names = sorted({name for names in set(candidates["_unplaced"]) for name in names})
    if not names:
        return ()
    listed = ", ".join(names[:8]) + (", ..." if len(names) > 8 else "")
    return (f"No spikes were sought on {listed}: no place on the scalp is known.",)


def doubt_length(candidates: pd.DataFrame) -> tuple[str, ...]:
    """Give a warning if the stretches are too short to search."""
    if not (candidates["_seconds"] < _SHORTEST).mean() > 0.5:
        return ()
    return (
        f"Spikes may be missed: stretches of under {_SHORTEST:g} s hold too little "
        "background. Search the continuous recording, or give spikes=.",
    )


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
    mimics = np.isin(reasons, MIMICS)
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
