"""From columns in samples to the user's table in seconds."""

import numpy as np
import pandas as pd

from ..recording._clock import Clock
from ._columns import Columns

STANDARD = [
    "onset",
    "duration",
    "channel",
    "kind",
    "peak_time",
    "frequency",
    "amplitude",
]
_EPOCH_GAP = 1000.0  # seconds between epochs or recordings in the column "time"


def make_table(parts: list[Columns], ch_names: list[str], clock: Clock) -> pd.DataFrame:
    """Join the parts in order of time and channel, on the user's clock."""
    if not parts:
        parts = [{key: np.empty(0) for key in STANDARD}]
    parts = [part for part in parts if len(part["onset"])] or parts[:1]
    columns = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    rank = pd.Index(ch_names).get_indexer(columns["channel"])
    order = np.lexsort((columns["peak_time"], rank, columns["onset"]))
    columns = {key: values[order] for key, values in columns.items()}
    epoch, _ = clock.to_times(columns["peak_time"])
    for key in columns:
        if key == "onset" or key.endswith("_time"):
            within = (columns[key] - epoch * clock.stretch) / clock.sfreq
            columns[key] = within + (clock.tmin or 0.0)
    columns["duration"] = columns["duration"] / clock.sfreq
    if clock.epoched:
        columns["epoch"] = epoch
    return tidy(pd.DataFrame(columns))


def with_common_time(table: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """Add the column ``time`` that a detector's combine step is promised."""
    apart = clock.stretch / clock.sfreq + _EPOCH_GAP
    keys = _stretch_columns(table)
    stretch = table.groupby(keys).ngroup() if keys else 0
    table = table.assign(time=table["peak_time"] + stretch * apart)
    return table.sort_values("time", kind="stable", ignore_index=True)


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Put the standard columns first, with fixed types, and the rows in order."""
    keys = _stretch_columns(table)
    own = [key for key in table if key not in [*STANDARD, *keys]]
    types = dict.fromkeys(STANDARD, float) | {"channel": str, "kind": str}
    table = table[[*STANDARD, *keys, *own]].astype(types | dict.fromkeys(keys, int))
    return table.sort_values([*keys, "onset"], kind="stable", ignore_index=True)


def _stretch_columns(table: pd.DataFrame) -> list[str]:
    """List the columns that tell what an event's times are counted from."""
    # A detector that is never pooled may have a column "recording" of its own.
    keys = [key for key in ("recording", "epoch") if key in table]
    return [key for key in keys if table.empty or table[key].dtype.kind in "iuf"]
