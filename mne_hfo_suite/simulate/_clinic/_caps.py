"""Which electrodes a cap of a given size has, and where names lie on the head."""

from collections.abc import Iterable, Sequence
from functools import cache
from numbers import Integral

import mne
import numpy as np

from .._heads import CAP

_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_INFERIOR = "F9 F10 T9 T10 P9 P10"
_USUAL = {
    19: _TEN_TWENTY.split(),
    21: f"{_TEN_TWENTY} A1 A2".split(),
    25: f"{_TEN_TWENTY} {_INFERIOR}".split(),
    32: f"{_TEN_TWENTY} FC5 FC1 FC2 FC6 CP5 CP1 CP2 CP6 FT9 FT10 TP9 TP10 Oz".split(),
    64: CAP,
}
_OTHER_SYSTEMS = {"T3", "T4", "T5", "T6", "A1", "A2", "M1", "M2"}


@cache
def _places() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage("colin27_1005")
    montage.apply_trans(mne.channels.compute_native_head_t(montage))
    return dict(montage.get_positions()["ch_pos"])


def place(*names: str) -> np.ndarray:
    """Give the middle of some 10-05 positions, in metres in the head frame."""
    return np.mean([_places()[name] for name in names], axis=0)


def cap_names(electrodes: int | Sequence[str]) -> tuple[str, ...]:
    """Name the electrodes: the next smaller usual cap, with its widest gaps filled."""
    if isinstance(electrodes, Iterable) and not isinstance(electrodes, str):
        return tuple(electrodes)
    if not isinstance(electrodes, Integral) or not 19 <= int(electrodes) <= 256:
        raise ValueError(
            "electrodes must be a count from 19 to 256, or a list of 10-05 names, got "
            f"{electrodes!r}."
        )
    count = int(electrodes)
    names = list(_USUAL[max(size for size in _USUAL if size <= count)])
    free = [name for name in _places() if name not in _OTHER_SYSTEMS]
    points = np.array([place(name) for name in free])
    gaps = np.min([np.linalg.norm(points - place(n), axis=1) for n in names], axis=0)
    while len(names) < count:
        names.append(free[gaps.argmax()])
        gaps = np.minimum(gaps, np.linalg.norm(points - place(names[-1]), axis=1))
    return tuple(names)
