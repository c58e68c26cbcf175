"""``channel_sides()``."""

from collections.abc import Sequence
from typing import Any

import mne
import pandas as pd

from ..recording._picks import unusable_channels
from ..recording._sides import resolve_sides


def channel_sides(sides: Any, ch_names: Sequence[str] | Any = None) -> pd.Series:
    """Say which hemisphere each channel is in. Nothing is guessed.

    A bipolar pair takes the side of its contacts. A channel on neither side, such as
    Cz or a pair across the midline, is left out with a warning.

    Parameters
    ----------
    sides : dict | Series | DataFrame | Raw | Epochs | Info | DigMontage | str
        One of:

        - Sides by channel, contact or shaft, the most specific first: ``L``, ``R``,
          ``left`` or ``right`` in any case, or None to leave it out. Also
          ``{"left": [...], "right": [...]}``, and a table with the column ``side``
          or ``hemisphere``.
        - Positions, in metres. Within 3 mm of x = 0 in the frame ``"mni_tal"``, 10 mm
          in ``"head"`` and 15 mm in ``"mri"``, a contact counts only if the contacts
          of its shaft that are further out all lie on the same side as it does.
        - ``"names"``: 10-20 names, and shafts that all begin with L or R, provided
          that two of them mirror each other, as ``LA`` and ``RA`` do.
        - A convention that you vouch for: ``"10-20"``, ``"prefix"`` (``LA1``),
          ``"suffix"`` (``AL1``) or ``"prime"`` (``A'1`` is left and ``A1`` right).
    ch_names : list of str | Raw | Epochs | Info | Detections | None
        The channels, or anything that has ``ch_names``. None takes the good brain
        channels of ``sides``, if that is a recording, an Info or a montage.

    Returns
    -------
    sides : pandas.Series
        ``"left"`` or ``"right"``, indexed by channel.

    Raises
    ------
    ValueError
        If a channel's side is unknown, or the names could be read in another way.
    """
    source = sides if ch_names is None else ch_names
    if isinstance(info := getattr(source, "info", source), mne.Info):
        unusable = unusable_channels(info)
        names = [name for name in info.ch_names if name not in unusable]
    elif hasattr(source, "ch_names"):
        names = source.ch_names
    elif ch_names is None:
        raise TypeError("These sides list no channels. Give ch_names as well.")
    else:
        names = [ch_names] if isinstance(ch_names, str) else list(map(str, ch_names))
    found = pd.Series(resolve_sides(sides, names), name="side", dtype=str)
    return found.rename_axis("channel")
