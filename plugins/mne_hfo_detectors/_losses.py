"""Words for the events that a published rule has cost."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_FEWEST, _SHARE = 3, 0.25  # of the events lost, for a warning
_MOST_NAMED = 3


def counted(count: int, noun: str) -> str:
    """Give "1 ripple" or "2 ripples"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def where(channels: pd.Series) -> str:
    """Name the channels that lost most, given the channel of each lost event."""
    counts = channels.value_counts().sort_index()
    counts = counts.sort_values(ascending=False, kind="stable")
    if len(counts) == 1:
        return f"on {counts.index[0]}"
    named = ", ".join(f"{name} ({n})" for name, n in counts[:_MOST_NAMED].items())
    if len(counts) <= _MOST_NAMED:
        return f"on {named}"
    return f"on {len(counts)} channels, most on {named}"


def is_much(lost: ArrayLike, total: ArrayLike) -> np.ndarray:
    """Tell whether losing so many events of so many would mislead."""
    return np.asarray(lost) >= np.maximum(_SHARE * np.asarray(total), _FEWEST)
