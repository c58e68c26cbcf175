"""Where a recording's electrodes are on a head model."""

from collections.abc import Sequence

import numpy as np

from ..anatomy import HeadModel
from ._problem import rows_in


def electrode_positions(head: HeadModel, names: Sequence[str]) -> np.ndarray:
    """Give shape (n_channels, 3) in the head frame; NaN for those the model lacks."""
    rows, channels = rows_in(head.ch_names, names), head.forward["info"]["chs"]
    nowhere = np.full(3, np.nan)
    return np.array(
        [channels[rows[n]]["loc"][:3] if n in rows else nowhere for n in names]
    )
