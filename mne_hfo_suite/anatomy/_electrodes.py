"""Putting electrodes on a scalp, and refusing positions that cannot be right."""

from collections.abc import Callable, Mapping

import mne
import numpy as np
from mne.transforms import apply_trans, invert_transform
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from .._messages import listing, logger, warn
from ._channels import (
    MIN_ELECTRODES,
    NO_NAME,
    positions_by_name,
    require_enough,
    scalp_channels,
)
from ._mesh import Shell, unit

FIFF = mne.io.constants.FIFF
Places = dict[str, np.ndarray]

_OFF_SCALP = 0.025  # m; an electrode further from the scalp is left out
_OFF_NAME = 0.05  # m; and so is one this far from where its name puts it
_CROWDED = 0.0105  # m; contacts are up to 10 mm apart, and the densest caps more
_MIN_COVER = 0.015  # m2; caps cover 400 cm2 or more, and implants about 100 at most


def place_electrodes(
    info: mne.Info,
    scalp: Shell,
    from_mni: np.ndarray | None,
    register: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> tuple[Places, dict[str, str]]:
    """Give positions on the scalp in surface RAS, and reasons for channels without.

    ``register(points, expected)`` takes digitised points (n, 3) to surface RAS.
    ``expected`` is where their names put them, or NaN.
    """
    names, skipped = scalp_channels(info)
    named, unnamed = positions_by_name(names)
    if from_mni is None:
        unnamed |= dict.fromkeys(named, "no position, and no talairach.xfm to give one")
        named = {}
    elif named:
        points = scalp.project(apply_trans(from_mni, list(named.values())))
        named = dict(zip(named, points, strict=True))

    digitised = digitised_places(info, names)
    if len(named) >= MIN_ELECTRODES:  # Beside a 10-05 cap, names rule out implants.
        skipped |= {name: why for name, why in unnamed.items() if why != NO_NAME}
    skipped |= {name: why for name, why in unnamed.items() if name not in digitised}
    places = dict(named)
    # Strays bend the fit, so it is made again without them.
    while digitised := {n: p for n, p in digitised.items() if n not in skipped}:
        require_enough({*places, *digitised} - {*skipped}, skipped)
        expected = np.array([named.get(n, np.full(3, np.nan)) for n in digitised])
        if 2 * np.isfinite(expected[:, 0]).sum() < len(digitised):
            expected[:] = np.nan  # A few 10-05 names among others are a coincidence.
        points = register(np.array(list(digitised.values())), expected)
        places |= zip(digitised, scalp.project(points), strict=True)
        if not (strays := _strays(list(digitised), points, expected, scalp)):
            break
        skipped |= strays

    places = {name: places[name] for name in names if name not in skipped}
    require_enough(places, skipped)
    require_cover(np.array(list(places.values())), scalp.centre)
    if lost := [name for name in names if name in skipped]:
        warn(
            f"These electrodes cannot be placed and are left out: {listing(lost)}. "
            "head.skipped gives the reasons."
        )
    return places, skipped


def digitised_places(info: mne.Info, names: list[str]) -> Places:
    """Give the positions that these channels have in the info, if any."""
    places = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    return {
        name: places[name]
        for name in names
        if np.isfinite(places[name]).all() and places[name].any()
    }


def _strays(
    names: list[str], points: np.ndarray, expected: np.ndarray, scalp: Shell
) -> dict[str, str]:
    """List the positions that cannot be those of scalp electrodes, with the reason."""
    from_name = np.linalg.norm(scalp.project(points) - expected, axis=1)
    unconfirmed = ~(from_name < _OFF_SCALP)
    crowded = KDTree(points).query(points, 2)[0][:, 1] < _CROWDED
    tests = {
        "its position does not fit its name": from_name > _OFF_NAME,
        "off the scalp": unconfirmed & (scalp.distances(points) > _OFF_SCALP),
        "as close to the next as intracranial contacts": np.isnan(from_name) & crowded,
    }
    return {
        names[i]: why for why, wrong in tests.items() for i in np.flatnonzero(wrong)
    }


def require_cover(points: np.ndarray, centre: np.ndarray) -> None:
    """Refuse electrodes that do not surround the centre of the head."""
    spacing = np.median(KDTree(points).query(points, 2)[0][:, 1])
    across = unit(points - centre)[:, :2]
    one_sided = min(across.max(axis=0).min(), -across.min(axis=0).max()) < 0.3
    if one_sided or len(points) * spacing**2 < _MIN_COVER:
        raise ValueError(
            "The electrodes cover only a part of the head, as intracranial contacts "
            "do. Source imaging needs scalp electrodes on the left, right, front and "
            "back. Give implanted contacts the type 'seeg' or 'ecog'."
        )


def _misfit(points: np.ndarray, expected: np.ndarray) -> float:
    """Give the median distance from where the names point, or 0 without names."""
    distances = np.linalg.norm(points - expected, axis=1)
    return float(np.nanmedian(distances)) if np.isfinite(distances).any() else 0.0


def fit_to_template(
    points: np.ndarray,
    expected: np.ndarray,
    *,
    scalp: Shell,
    trans: mne.Transform,
    has_fiducials: bool,
) -> np.ndarray:
    """Fit the positions from a head of any size to the template's scalp.

    The axes of the head frame are kept and only stretched. Where that contradicts the
    names, the frame is not what it claims to be, and the names align the cap.
    """
    known = np.isfinite(expected[:, 0])
    fitted = _stretch(points, scalp, trans)
    if known.sum() >= 4 and _misfit(fitted, expected) > 0.015:
        aligned = _align(points, known, expected)
        if _misfit(scalp.project(aligned), expected) > 0.025:
            raise ValueError(
                "The electrode positions contradict the channel names, however they "
                "are turned: left and right may be swapped, or the order mixed up. "
                "Correct the montage, or go by the names with set_montage(None)."
            )
        logger.info("The electrode positions were aligned to the template by name.")
        return aligned
    if (gap := np.median(scalp.distances(fitted))) > 0.008:
        raise ValueError(
            f"The electrode positions do not fit a scalp (median {gap * 1e3:.0f} mm "
            "off). They may be intracranial, or not in MNE's head frame. Set a "
            "montage of scalp electrodes that has the nasion, LPA and RPA."
        )
    if not (has_fiducials or known.any()):
        warn(
            "The montage has neither fiducials nor 10-05 names, so its orientation "
            "cannot be checked. It is taken as x right, y forward and z up, from "
            "between the ears. Set a montage that has the nasion, LPA and RPA."
        )
    return fitted


def _stretch(points: np.ndarray, scalp: Shell, trans: mne.Transform) -> np.ndarray:
    points = points * 0.1 / np.median(np.linalg.norm(points, axis=1))
    moved = apply_trans(trans, points)
    for _ in range(30):
        target = scalp.project(moved)
        gaps = np.linalg.norm(target - moved, axis=1)
        weights = 1 / np.maximum(gaps, 0.005) ** 2  # Strays count for little.
        target = apply_trans(invert_transform(trans), target)
        # Ears sit further forward on some heads. Their height is kept as the base.
        start, end = (np.average(p, 0, weights) * [1, 1, 0] for p in (points, target))
        centred = points - start
        scale = weights @ (centred * (target - end)) / (weights @ centred**2 + 1e-12)
        # No head is shaped more oddly than this.
        scale = scale.clip(np.median(scale) / 1.25, np.median(scale) * 1.25)
        moved = apply_trans(trans, end + centred * scale)
    return moved


def _align(points: np.ndarray, known: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Turn, scale and shift the points to where they are expected, without strays."""
    use = known
    for _ in range(3):
        centred, middle = points - points[use].mean(0), expected[use].mean(0)
        goal = expected[use] - middle
        turn = Rotation.align_vectors(goal, centred[use])[0]
        scale = np.linalg.norm(goal) / np.linalg.norm(centred[use])
        moved = middle + scale * turn.apply(centred)
        errors = np.linalg.norm(moved - expected, axis=1)
        use = errors <= 3 * np.nanmedian(errors)
    return moved


def apply_coregistration(
    points: np.ndarray,
    expected: np.ndarray,
    *,
    scalp: Shell,
    trans: mne.Transform | None,
) -> np.ndarray:
    """Take positions to the subject's MRI, and check that they land on the scalp."""
    remedy = (
        "Coregister this recording to this subject with mne.gui.coregistration() or "
        "mne.coreg.Coregistration, or go by 10-05 names with set_montage(None)."
    )
    if trans is None:
        raise ValueError(f"Digitised electrodes need a trans. {remedy}")
    points = apply_trans(trans, points)
    gap, shift = np.median(scalp.distances(points)), _sideways_shift(points, scalp)
    found = (
        f"With this trans the electrodes lie a median {gap * 1e3:.0f} mm from the "
        f"scalp, and the cap is about {shift * 1e3:.0f} mm off centre."
    )
    misfit = _misfit(scalp.project(points), expected)
    # A standard cap is too large or small for most heads, but its names vouch for it.
    vouched = np.isfinite(expected).any() and misfit < _OFF_SCALP
    if gap > (_OFF_SCALP if vouched else 0.01) or shift > 0.018:
        raise ValueError(
            f"{found} The trans, the subject and the recording do not belong together, "
            f"or the contacts are intracranial. {remedy}"
        )
    if misfit > 0.035:
        raise ValueError(
            f"With this trans the electrodes lie a median {misfit * 1e3:.0f} mm from "
            f"where their names put them: the cap is turned or mirrored. {remedy}"
        )
    if gap > 0.005 or shift > 0.007:
        warn(f"{found} They were moved on to the scalp. {remedy}")
    return points


def _sideways_shift(points: np.ndarray, scalp: Shell) -> float:
    """Estimate how far a cap is off centre: out on one side and in on the other."""
    rays = unit(points - scalp.centre)
    heights = np.linalg.norm(points - scalp.centre, axis=1) - scalp.radii(rays)
    design = np.column_stack([rays[:, :2], np.ones(len(rays))])
    usual = np.abs(heights - np.median(heights)) < 2 * _OFF_SCALP
    return float(np.linalg.norm(np.linalg.lstsq(design[usual], heights[usual])[0][:2]))


def electrode_info(
    places: Mapping[str, np.ndarray], fiducials: Mapping[str, np.ndarray]
) -> mne.Info:
    """Make an Info of EEG channels at the given positions in the head frame."""
    info = mne.create_info(list(places), 1000.0, "eeg")
    montage = mne.channels.make_dig_montage(places, **fiducials, coord_frame="head")
    return info.set_montage(montage, verbose="error")


def fiducials_of(info: mne.Info) -> Places:
    """Give the digitised nasion, LPA and RPA, as far as they are there."""
    names = {
        FIFF.FIFFV_POINT_LPA: "lpa",
        FIFF.FIFFV_POINT_NASION: "nasion",
        FIFF.FIFFV_POINT_RPA: "rpa",
    }
    return {
        names[point["ident"]]: point["r"]
        for point in info["dig"] or []
        if point["kind"] == FIFF.FIFFV_POINT_CARDINAL and point["ident"] in names
    }
