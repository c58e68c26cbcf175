"""Checking each pooled recording's wiring, as the cap may have been put on anew."""

from collections.abc import Mapping, Sequence
from itertools import compress

import mne
import numpy as np

from .._messages import Notes
from ..anatomy import HeadModel
from ._events import Clips, seldom_missing
from ._map_notes import doubt_wiring
from ._wiring import background_covariance, can_spare, find_miswiring


def blank_miswired(
    clips: Clips,
    numbers: np.ndarray,
    projs: Mapping[int, Sequence[mne.Projection]],
    head: HeadModel,
    notes: Notes,
) -> None:
    """Make each recording's suspects NaN in its own clips, and doubt them.

    This comes before `fill_clips`, which would estimate other electrodes from them.
    ``numbers`` has each spike's recording, and ``projs`` each recording's projectors.
    """
    info, names = clips.info.copy(), clips.info.ch_names
    for number in np.unique(numbers).tolist():
        own = np.flatnonzero(numbers == number)
        pieces = [clips.sharp_backgrounds[row] for row in own]
        background = background_covariance(pieces, names)
        wiring = find_miswiring(head, names, projs[number], background)
        measured = seldom_missing(np.isfinite(clips.peaks[own]))
        info["bads"] = list(compress(names, ~measured))
        if spared := can_spare(wiring, info, head):
            _blank(clips, own, np.isin(names, wiring.names))
        doubt_wiring(wiring, spared, notes, number)


def _blank(clips: Clips, spikes: np.ndarray, channels: np.ndarray) -> None:
    for maps in clips.spike_maps:
        maps[np.ix_(spikes, channels)] = np.nan
    for burst in compress(clips.bursts, np.isin(clips.owners, spikes)):
        for values in (burst.signal, burst.background, burst.clutter):
            values[channels] = np.nan
