"""Matching a recording's channels to a head model, and stating the inverse problem."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.linalg import null_space

from ..anatomy import HeadModel
from ..anatomy._channels import (
    MIN_ELECTRODES,
    electrode_name,
    require_enough,
    scalp_channels,
)
from ..anatomy._meg import check_sensors, meg_channels
from ..anatomy._mesh import unit
from ..anatomy._zone import check_head
from ..plugin import InverseProblem

# The share of the mean variance added to a noise covariance's diagonal. Without it,
# directions that the estimate happens to lack would be trusted without limit.
_LOADING = 0.1
_BAD_NOISE = (
    "noise_cov is zero, not finite or not a covariance on these channels. Compute it "
    "again, or pass None."
)


def usable_channels(
    info: mne.Info, head: HeadModel, *, meg: bool = False
) -> tuple[list[str], dict[str, str]]:
    """Choose the channels to image, refusing bipolar data and too few electrodes.

    Parameters
    ----------
    info : mne.Info
        The recording's channels. Their spelling may differ from the head model's.
    head : HeadModel
        The model.
    meg : bool
        Take MEG sensors too, if the model has them.

    Returns
    -------
    names : list of str
        The channels to use, in the order and spelling of ``info``.
    skipped : dict
        All the others, each with the reason.
    """
    names, skipped = scalp_channels(info)
    sensors = meg_channels(info) if meg and check_head(head)._is_meg.any() else []
    if sensors:
        skipped = {name: why for name, why in skipped.items() if name not in sensors}
        names = [name for name in info.ch_names if name not in skipped]
    rows = rows_in(check_head(head).ch_names, names)
    for name in names:
        if name in info["bads"]:
            skipped[name] = "marked bad"
        elif name not in rows:
            skipped[name] = head.skipped.get(name, "not in the head model")
    names = [name for name in names if name not in skipped]
    sensor_rows = {name: rows[name] for name in sensors if name not in skipped}
    if sensor_rows:
        check_sensors(info, head.forward["info"], sensor_rows)
        if len(names) - len(sensor_rows) < MIN_ELECTRODES:
            few = [name for name in names if name not in sensor_rows]
            skipped |= dict.fromkeys(few, "one of too few electrodes")
            names = list(sensor_rows)
    require_enough(names, skipped)
    head._require_cover([rows[name] for name in names])
    return names, skipped


def rows_in(known: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Find each name's row: by itself, or else by the one electrode that it spells."""
    rows = {name: known.index(name) for name in names if name in known}
    if len(rows) == len(names):
        return rows
    electrodes = [electrode_name(name).replace(" ", "") for name in known]
    for name in names:
        electrode = electrode_name(name).replace(" ", "")
        if name not in rows and electrodes.count(electrode) == 1:
            row = electrodes.index(electrode)
            if row not in rows.values():
                rows[name] = row
    return rows


def faults_of_noise(noise_cov: mne.Covariance, names: list[str]) -> dict[str, str]:
    rows = rows_in(noise_cov.ch_names, names)
    return {
        name: "missing or bad in noise_cov"
        for name in names
        if name not in rows or noise_cov.ch_names[rows[name]] in noise_cov["bads"]
    }


def _noise_matrix(noise_cov: mne.Covariance, names: list[str]) -> np.ndarray:
    rows = rows_in(noise_cov.ch_names, names)
    order = [rows[name] for name in names]
    matrix = np.diag(noise_cov.data) if noise_cov["diag"] else noise_cov.data
    return matrix[np.ix_(order, order)]


def _projectors(
    projs: Sequence[mne.Projection], names: list[str], is_eeg: np.ndarray
) -> np.ndarray:
    """Give the mean of the EEG and the projectors as rows, (n_patterns, n_channels)."""
    patterns = [is_eeg.astype(float)]
    for proj in projs:
        columns = rows_in(list(proj["data"]["col_names"]), names)
        for vector in proj["data"]["data"]:
            patterns.append(
                np.array([vector[columns[n]] if n in columns else 0.0 for n in names])
            )
    return np.array([p for p in patterns if p.any()]).reshape(-1, len(names))


def _by_type(values: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Give each channel the mean of the values of its type."""
    index = np.unique(kinds, return_inverse=True)[1]
    return (np.bincount(index, values) / np.bincount(index))[index]


def _unknown_noise(gain: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Give variances under which every type of channel sees the brain equally well."""
    if (kinds == "eeg").all():
        return np.full(len(kinds), 1e-12)
    gain = gain.reshape(len(gain), -1).copy()
    if (kinds == "eeg").any():
        gain[kinds == "eeg"] -= gain[kinds == "eeg"].mean(axis=0)
    return _by_type(np.mean(gain**2, axis=1), kinds) * 1e-16


def pose(
    head: HeadModel,
    names: list[str],
    projs: Sequence[mne.Projection],
    noise_cov: mne.Covariance | None,
) -> InverseProblem:
    """State the problem, without data yet, in plain arrays and in MNE's objects."""
    found = rows_in(head.ch_names, names)
    rows = [found[name] for name in names]
    head._require_cover(rows)
    info, gain = mne.pick_info(head.info, rows), head.gain[rows]
    kinds = np.array(info.get_channel_types())
    if noise_cov is None:
        noise = np.diag(_unknown_noise(gain, kinds))
    else:
        noise = _noise_matrix(noise_cov, names)
        projs = [*projs, *noise_cov["projs"]]
    if not np.isfinite(noise).all() or _by_type(noise.diagonal(), kinds).min() <= 0:
        raise ValueError(_BAD_NOISE)

    # Volts and teslas are eight powers of ten apart, so each type is scaled first.
    scales = np.sqrt(_by_type(noise.diagonal(), kinds))
    noise = noise / np.outer(scales, scales)
    patterns = _projectors(projs, names, kinds == "eeg")
    kept = np.eye(len(names))
    if len(patterns):
        kept = null_space(unit(patterns / scales), 1e-2)
    if noise_cov is not None:
        left = kept @ (kept.T @ noise @ kept) @ kept.T
        mean = _by_type(left.diagonal(), kinds) / _by_type(np.sum(kept**2, 1), kinds)
        noise += _LOADING * np.diag(mean)
    variances, axes = np.linalg.eigh(kept.T @ noise @ kept)
    if variances[0] <= 1e-12:
        raise ValueError(_BAD_NOISE)
    axes = kept @ axes
    colour = scales[:, None] * axes * np.sqrt(variances)

    info = _with_projectors(info, patterns)
    return InverseProblem(
        gain=gain,
        data=np.empty((len(names), 0)),
        n_samples=0,
        whitener=(axes / np.sqrt(variances)).T / scales,
        noise_known=noise_cov is not None,
        positions=head.positions,
        normals=head.normals,
        areas=head.areas,
        vector_areas=head._vector_areas,
        triangles=head.triangles,
        is_template=head.is_template,
        placed_by_name=head.placed_by_name,
        forward=head.forward,
        info=info,
        noise_cov=mne.Covariance(
            colour @ colour.T, info.ch_names, [], [], len(names) ** 2, verbose="error"
        ),
    )


def _with_projectors(info: mne.Info, patterns: np.ndarray) -> mne.Info:
    """Add the average reference, and the other removed patterns, as projectors."""
    holder = mne.EvokedArray(np.zeros((info["nchan"], 1)), info, verbose="error")
    is_eeg = np.array(info.get_channel_types()) == "eeg"
    others = unit(patterns)
    if is_eeg.any():
        holder.set_eeg_reference(projection=True, verbose="error")
        others[:, is_eeg] -= others[:, is_eeg].mean(axis=1, keepdims=True)
    for kind, picks in (("EEG", is_eeg), ("MEG", ~is_eeg)):
        _, sizes, basis = np.linalg.svd(others[:, picks], full_matrices=False)
        names = np.array(info.ch_names)[picks].tolist()
        for number, vector in enumerate(basis[sizes > 1e-2]):
            data = {"data": vector[None], "col_names": names, "row_names": None}
            data |= {"nrow": 1, "ncol": len(names)}
            proj = mne.Projection(data=data, desc=f"{kind} pattern {number}")
            holder.add_proj(proj, verbose="error")
    return holder.info
