"""What a candidate is, if it is no spike: one rule for each mimic.

A comparison with a measure that could not be taken is false, so a rule on the field
rejects nothing where electrodes have no places.
"""

import numpy as np
import pandas as pd

ARTIFACTS = (
    "blink",
    "eye movement",
    "heartbeat",
    "electrode pop",
    "muscle",
    "no brain field",
)
NORMAL_WAVES = ("vertex wave or K-complex", "lambda wave or POSTS", "part of a rhythm")
FAINT, BLUNT, ALONE = "does not stand out", "not sharp", "does not recur"


def name_mimics(c: pd.DataFrame, least: float) -> np.ndarray:
    """Give each candidate the first reason that holds against it, or ""."""
    placed = c["dipole_fit"].notna()
    y, z = c["_y"], c["_z"]  # the strongest electrode's direction
    width, positive = c["width"], c["polarity"] > 0
    one_flank = (c["fall"] > 2) | (c["fall"] < 0.5)
    step = one_flank & (c["shift"] > 0.45)
    followed = (c["after_wave"] > 0.25) & (c["after_wave"] * c["prominence"] > 5)
    frontal = (y > 0.4) & (z < 0.6)

    # The cornea is positive, and a frontopolar spike negative, brief or with a wave.
    lidded = (width > 0.06) & (c["after_wave"] < 0.3)
    blink = (c["_blink"] > 0.7) & ((frontal & (c["symmetry"] > 0.3)) | ~placed) & ~step
    blink &= lidded | (width > 0.09) | ((positive | ~placed) & (width > 0.045))
    looks = (c["_gaze"] > 0.8) | (c["_blink"] > 0.75) | (c["eog"] > 0.9)
    eyes = looks & (frontal | ~placed) & (step | (width > 0.16))
    eyes |= (c["eog"] > 2) & frontal

    # The heart is far away: its field is weak, or an even slope across the head.
    weak = (c["amplitude"] < 80e-6) & ~(c["gradient"] < 0.4)
    far = weak | ((c["gradient"] > 0.8) & (z < 0.2))
    beating = (c["pulse"] > 0.5) & (width < 0.04) & ~followed & far
    heart = (c["ecg"] > 0.45) | (c["ecg"].isna() & beating)

    even = c["symmetry"] > 0.7
    of_sleep = even & (((c["_vertex"] > 0.7) & (width > 0.045)) | (width > 0.09))
    occipital = (y < -0.75) & (c["symmetry"] > 0.3)
    rules = {
        "heartbeat": heart,
        FAINT: c["prominence"] < least,
        "blink": blink,
        "eye movement": eyes,
        "electrode pop": (c["spread"] < 0.12) | (step & (c["_edge"] < 0.025)),
        "muscle": (c["muscle"] > 0.2) | (width < 0.012),
        "vertex wave or K-complex": of_sleep,
        "lambda wave or POSTS": occipital & positive & (width > 0.04),
        "part of a rhythm": (c["rhythm"] > 0.5) & ~followed,
        "no brain field": c["dipole_fit"] < 0.6,
    }
    return np.select(list(rules.values()), list(rules), "").astype(object)
