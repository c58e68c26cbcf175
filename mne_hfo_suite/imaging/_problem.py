"""Matching a recording's channels to a head model, and stating the inverse problem."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.linalg import null_space, orth

from ..anatomy import HeadModel
from ..anatomy._channels import electrode_name, require_enough, scalp_channels
from ..anatomy._zone import check_head
from ..plugin import InverseProblem

# The share of the mean variance added to a noise covariance's diagonal. Without it,
# directions that the estimate happens to lack would be trusted without limit.
_LOADING = 0.1


def usable_channels(
    info: mne.Info, head: HeadModel
) -> tuple[list[str], dict[str, str]]:
    """Choose the channels to image, refusing bipolar data and too few electrodes.

    Parameters
    ----------
    info : mne.Info
        The recording's channels. Their spelling may differ from the head model's.
    head : HeadModel
        The model.

    Returns
    -------
    names : list of str
        The channels to use, in the order and spelling of ``info``.
    skipped : dict
        All the others, each with the reason.
    """
    names, skipped = scalp_channels(info)
    rows = _rows_in(check_head(head).ch_names, names)
    for name in names:
        if name in info["bads"]:
            skipped[name] = "marked bad"
        elif name not in rows:
            skipped[name] = head.skipped.get(name, "not in the head model")
    names = [name for name in names if name not in skipped]
    require_enough(names, skipped)
    head._require_cover([rows[name] for name in names])
    return names, skipped


def _rows_in(known: Sequence[str], names: Sequence[str]) -> dict[str, int]:
    """Find each name's row: by itself, or else by the one electrode that it spells."""
    rows = {name: known.index(name) for name in names if name in known}
    electrodes = [electrode_name(name) for name in known]
    for name in names:
        electrode = electrode_name(name)
        if name not in rows and electrodes.count(electrode) == 1:
            row = electrodes.index(electrode)
            if row not in rows.values():
                rows[name] = row
    return rows


def faults_of_noise(noise_cov: mne.Covariance, names: list[str]) -> dict[str, str]:
    rows = _rows_in(noise_cov.ch_names, names)
    return {
        name: "missing or bad in noise_cov"
        for name in names
        if name not in rows or noise_cov.ch_names[rows[name]] in noise_cov["bads"]
    }


def _noise_matrix(noise_cov: mne.Covariance, names: list[str]) -> np.ndarray:
    rows = _rows_in(noise_cov.ch_names, names)
    order = [rows[name] for name in names]
    matrix = np.diag(noise_cov.data) if noise_cov["diag"] else noise_cov.data
    return matrix[np.ix_(order, order)]


def _removed_patterns(projs: Sequence[mne.Projection], names: list[str]) -> np.ndarray:
    """Give an orthonormal basis (n_channels, n) of the mean and the projectors."""
    patterns = [np.ones(len(names))]
    for proj in projs:
        columns = _rows_in(list(proj["data"]["col_names"]), names)
        for vector in proj["data"]["data"]:
            patterns.append(
                np.array([vector[columns[n]] if n in columns else 0.0 for n in names])
            )
    return orth(np.array([p / np.linalg.norm(p) for p in patterns if p.any()]).T, 1e-2)


def pose(
    head: HeadModel,
    names: list[str],
    projs: Sequence[mne.Projection],
    noise_cov: mne.Covariance | None,
) -> InverseProblem:
    """State the problem, without data yet, in plain arrays and in MNE's objects alike."""
    removed = _removed_patterns([*projs, *(noise_cov or {}).get("projs", [])], names)
    kept = null_space(removed.T)
    noise = np.eye(kept.shape[1]) * 1e-12
    if noise_cov is not None:
        noise = kept.T @ _noise_matrix(noise_cov, names) @ kept
        noise += _LOADING * noise.diagonal().mean() * np.eye(len(noise))
        if not np.isfinite(noise).all() or np.linalg.eigvalsh(noise)[0] <= 0:
            raise ValueError(
                "noise_cov is zero, not finite or not a covariance on these channels. "
                "Compute it again, or pass None."
            )
    variances, axes = np.linalg.eigh(noise)

    found = _rows_in(head.ch_names, names)
    rows = [found[name] for name in names]
    head._require_cover(rows)
    info = _referenced_info(mne.pick_info(head.info, rows), removed)
    return InverseProblem(
        gain=head.gain[rows],
        data=np.empty((len(names), 0)),
        n_samples=0,
        whitener=(kept @ axes / np.sqrt(variances)).T,
        noise_known=noise_cov is not None,
        positions=head.positions,
        normals=head.normals,
        areas=head.areas,
        triangles=head.triangles,
        is_template=head.is_template,
        forward=head.forward,
        info=info,
        noise_cov=mne.Covariance(
            kept @ noise @ kept.T, info.ch_names, [], [], 1, verbose="error"
        ),
    )


def _referenced_info(info: mne.Info, removed: np.ndarray) -> mne.Info:
    """Add the average reference, and the other removed patterns, as projectors."""
    holder = mne.EvokedArray(np.zeros((len(removed), 1)), info, verbose="error")
    holder.set_eeg_reference(projection=True, verbose="error")
    if removed.shape[1] > 1:
        others = np.linalg.svd(removed - removed.mean(axis=0), full_matrices=False)[0]
        data = {"data": others[:, :-1].T, "col_names": info.ch_names, "row_names": None}
        data |= {"nrow": removed.shape[1] - 1, "ncol": len(removed)}
        holder.add_proj(mne.Projection(data=data, desc="removed"), verbose="error")
    return holder.info
