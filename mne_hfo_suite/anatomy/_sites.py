"""The standard places of scalp electrodes: the 10-05 system, and those of clinics."""

from functools import cache

import mne
import numpy as np

_CENTRE = np.array([0.0, -0.02, 0.005])  # of the head
_UP = np.array([0.0, 0.0, 1.0])


@cache
def standard_positions() -> dict[str, np.ndarray]:
    """Give each site's place in MNI305 metres, by its name in capitals."""
    montage = mne.channels.make_standard_montage("colin27_1005").get_positions()
    sites = {name.upper(): place for name, place in montage["ch_pos"].items()}
    sites["NZ"] = montage["nasion"]
    for side in (0, 1):
        one, seven, nine, eleven = (number + side for number in (1, 7, 9, 11))
        # Silverman (1960): a third of the way from the ear canal to the outer canthus,
        # and 1 cm up.
        canal = _along(sites[f"T{nine}"], sites[f"TP{nine}"], 1 / 4)
        sites[f"T{one}"] = _along(canal, sites[f"AF{nine}"], 1 / 3) + 0.01 * _UP
        # Under the zygomatic arch, about 2.5 cm in front of the ear.
        sites[f"ZY{one}"] = sites[f"FT{nine}"] - 0.015 * _UP
        sites[f"CB{one}"] = _along(sites[f"O{one}"], sites[f"I{one}"], 3 / 4)
        for row in ("F", "FT", "T", "TP", "P"):  # one more step of 10% down
            above, below = sites[f"{row}{seven}"], sites[f"{row}{nine}"]
            sites[f"{row}{eleven}"] = 2 * below - above
    return sites


def _along(start: np.ndarray, end: np.ndarray, share: float) -> np.ndarray:
    """Go a share of the way from one site to another, round the head."""
    ends, weights = np.array([start, end]) - _CENTRE, np.array([1 - share, share])
    point = weights @ ends
    reach = weights @ np.linalg.norm(ends, axis=1)
    return _CENTRE + point * reach / np.linalg.norm(point)
