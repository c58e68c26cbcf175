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
MIMICS = (*ARTIFACTS, *NORMAL_WAVES)
# Noise takes a spike across these rules, so a look-alike of clear ones is excused.
EXCUSABLE = (
    "electrode pop",
    "no brain field",
    "part of a rhythm",
    "vertex wave or K-complex",
)
FAINT, BLUNT, ALONE = "does not stand out", "not sharp", "does not recur"


def name_mimics(c: pd.DataFrame, least: float) -> np.ndarray:
    """Give each candidate the first reason that holds against it, or ""."""
    # The background gives a faint pop some field, and spoils a faint spike's.
    lone = c["spread"] < np.clip(2.5 / c["prominence"], 0.05, 0.15)
    rules = {
        "heartbeat": _is_heartbeat(c),
        FAINT: c["prominence"] < least,
        "blink": _is_blink(c),
        "eye movement": _is_eye_movement(c),
        "electrode pop": lone | (_is_step(c) & (c["_edge"] < 0.025)),
        "muscle": (c["muscle"] > 0.2) | (c["width"] < 0.012),
        "vertex wave or K-complex": _is_of_sleep(c),
        "lambda wave or POSTS": _is_lambda(c),
        "part of a rhythm": (c["rhythm"] > 0.5) & ~_has_after_wave(c),
        "no brain field": c["dipole_fit"]
        < np.interp(c["prominence"], [6, 14], [0.35, 0.6]),
    }
    return np.select(list(rules.values()), list(rules), "").astype(object)


def _is_step(c: pd.DataFrame) -> pd.Series:
    return ~c["fall"].between(0.5, 2) & (c["shift"] > 0.45)


def _has_after_wave(c: pd.DataFrame) -> pd.Series:
    """Behind a faint wave, the background always looks like one."""
    return (c["after_wave"] > 0.25) & (c["prominence"] > 15)


def _is_frontal(c: pd.DataFrame) -> pd.Series:
    return (c["_front"] > 0.4) & (c["_up"] < 0.6)


def _is_blink(c: pd.DataFrame) -> pd.Series:
    """The cornea is positive; a frontopolar spike is negative, brief or has a wave."""
    width, unplaced = c["width"], c["dipole_fit"].isna()
    both_eyes = _is_frontal(c) & (c["symmetry"] > 0.3)
    slow = (width > 0.09) | ((width > 0.06) & (c["after_wave"] < 0.3))
    slow |= (width > 0.045) & ((c["polarity"] > 0) | unplaced)
    blink = (c["_blink"] > 0.7) & (both_eyes | unplaced) & slow
    # Electrodes close to the eyes see a steeper field than the model's.
    over_eyes = (c["_front"] > 0.85) & (c["_up"] < 0.25)
    blink |= over_eyes & (c["polarity"] > 0) & (width > 0.045) & (c["after_wave"] < 0.4)
    # A high-pass narrows a blink, and gives it an after-wave.
    blink |= (
        (c["_blink"] > 0.7) & both_eyes & (c["symmetry"] > 0.7) & (c["polarity"] > 0)
    )
    blink &= ~_is_step(c)
    # The dip before or after a blink has its field, with a spike's sign.
    first, last = np.searchsorted(c["time"][blink], [c["time"] - 0.3, c["time"] + 0.3])
    return blink | ((c["_blink"] > 0.85) & both_eyes & (last > first))


def _is_eye_movement(c: pd.DataFrame) -> pd.Series:
    frontal = _is_frontal(c)
    ocular = (c["_gaze"] > 0.72) | (c["_blink"] > 0.75) | (c["eog"] > 0.9)
    ocular &= frontal | c["dipole_fit"].isna()
    glance = ocular & (_is_step(c) | (c["width"] > 0.16))
    returns = _has_after_wave(c) & (c["shift"] < 0.25)
    glance |= frontal & (c["_gaze"] > 0.88) & (c["width"] > 0.04) & ~returns
    # The lateral rectus twitches as a glance starts.
    twitch = (c["_gaze"] > 0.6) & (c["width"] < 0.03) & (c["shift"] > 0.45)
    return glance | (frontal & (twitch | (c["eog"] > 2)))


def _is_heartbeat(c: pd.DataFrame) -> pd.Series:
    """The heart is far away: its field is weak, or an even slope across the head."""
    weak = (c["amplitude"] < 80e-6) & ~(c["gradient"] < 0.4)
    slope = (c["gradient"] > 0.8) & (c["_up"] < 0.2)
    far = weak | (slope & (c["amplitude"] < 150e-6))
    regular = c["pulse"] > np.maximum(0.5, 3.5 / c["prominence"])
    beating = regular & far & (c["width"] < 0.04) & ~_has_after_wave(c)
    return (c["ecg"] > 0.45) | (c["ecg"].isna() & beating)


def _is_of_sleep(c: pd.DataFrame) -> pd.Series:
    """A midline spike is briefer, or has a slow wave of its own sign."""
    waved = (c["_slow_wave"] > 0.3) & (c["prominence"] > 12)
    vertex = (c["_vertex"] > 0.7) & (c["width"] > 0.045) & ~waved
    return (c["symmetry"] > 0.7) & (vertex | (c["width"] > 0.09))


def _is_lambda(c: pd.DataFrame) -> pd.Series:
    occipital = (c["_front"] < -0.75) & (c["symmetry"] > 0.3)
    small = c["amplitude"] < 200e-6
    return occipital & small & (c["polarity"] > 0) & (c["width"] > 0.04)
