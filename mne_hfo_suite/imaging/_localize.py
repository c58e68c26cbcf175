"""From averaged or epoched scalp EEG to a source map, with any inverse plugin."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import mne
import numpy as np
from scipy.linalg import null_space, orth

from .._messages import Notes, listing
from ..anatomy import HeadModel
from ..anatomy._channels import electrode_name, require_enough, scalp_channels
from ..anatomy._zone import check_head
from ..plugin import Inverse, InverseProblem, get_registry
from ..results import Provenance, SourceMap
from ._extent import otsu_threshold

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


@mne.verbose
def localize(
    inst: mne.Evoked | mne.BaseEpochs,
    head: HeadModel,
    *,
    method: str = "sloreta",
    noise_cov: mne.Covariance | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    verbose: bool | str | int | None = None,
    **params: Any,
) -> SourceMap:
    """Image the sources of scalp EEG, pooling power over time and epochs.

    Parameters
    ----------
    inst : mne.Evoked | mne.Epochs
        Referential EEG, filtered or corrected to a baseline: an offset is imaged like
        any other signal. The average reference and all projectors are applied.
    head : HeadModel
        The model. Electrode positions come from it and not from ``inst``.
    method : str
        An inverse method from `list_methods`.
    noise_cov : mne.Covariance | None
        The noise. None takes it as white and equal on all channels.
    tmin, tmax : float | None
        The first and last time to use, in seconds. None is no limit.
    verbose : bool | str | int | None
        MNE's log level for this call.
    **params
        The method's own parameters.

    Returns
    -------
    source : SourceMap
    """
    if not isinstance(inst, mne.Evoked | mne.BaseEpochs):
        raise TypeError(
            f"Only Evoked and Epochs can be localized, got {type(inst).__name__}. Cut "
            "epochs round the events first, or use raw.hfo.image()."
        )
    if not isinstance(noise_cov, mne.Covariance | None):
        raise TypeError(
            "noise_cov must be an mne.Covariance or None, "
            f"got {type(noise_cov).__name__}."
        )
    registry = get_registry()
    solver = registry.get(Inverse, method)
    options = solver.make_params(params)
    names, skipped = usable_channels(inst.info, head)
    moment, n_samples, faults = _second_moment(inst, names, tmin, tmax)
    if noise_cov is not None:
        faults = _faults_of_noise(noise_cov, names) | faults
    notes = Notes()
    if faults:
        keep = [index for index, name in enumerate(names) if name not in faults]
        names, moment = [names[i] for i in keep], moment[np.ix_(keep, keep)]
        skipped |= faults
        require_enough(names, skipped)
        notes.warn(f"Left out: {listing(f'{n} ({w})' for n, w in faults.items())}.")
    if len(names) < 32:
        notes.info(f"With only {len(names)} electrodes, the localization is coarse.")

    problem = _pose(head, names, moment, n_samples, inst.info["projs"], noise_cov)
    values = np.asarray(solver.function(problem, options), float)
    valid = np.isfinite(values).all() and (values >= 0).all() and values.any()
    if values.shape != (len(head.positions),) or not valid:
        raise RuntimeError(
            f"The inverse method {method!r} must return {len(head.positions)} finite "
            f"values, none negative and not all zero; it gave shape {values.shape}. "
            "Report this to its author."
        )
    threshold = otsu_threshold(values) if solver.threshold is None else solver.threshold
    given = {"noise_cov": noise_cov is not None, "tmin": tmin, "tmax": tmax}
    return SourceMap(
        head=head,
        values=values,
        threshold=threshold,
        quantity=solver.quantity,
        ch_names=tuple(names),
        skipped=skipped,
        provenance=Provenance.of(registry.about(solver), asdict(options) | given),
        notes=tuple(notes),
    )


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


def _second_moment(
    inst: mne.Evoked | mne.BaseEpochs,
    names: list[str],
    tmin: float | None,
    tmax: float | None,
) -> tuple[np.ndarray, int, dict[str, str]]:
    """Average ``x @ x.T`` over the samples; count them, and list faulty channels."""
    times, slack = inst.times, 0.5 / inst.info["sfreq"]
    first = times[0] if tmin is None else tmin
    last = times[-1] if tmax is None else tmax
    window = (times >= first - slack) & (times < last + slack)
    if not window.any():
        raise ValueError(
            f"No sample lies between tmin={tmin} and tmax={tmax}. The data run from "
            f"{times[0]:g} to {times[-1]:g} s."
        )
    if isinstance(inst, mne.Evoked):
        pieces = [inst.data]
    elif inst.preload and len(inst):
        pieces = inst.get_data(copy=False, verbose="error")
    else:
        pieces = inst.copy()  # Reading drops bad epochs from the object.

    picks = [inst.ch_names.index(name) for name in names]
    total, count = np.zeros((len(names), len(names))), 0
    finite, varies = np.ones(len(names), bool), np.zeros(len(names), bool)
    for piece in pieces:
        if np.iscomplexobj(piece):
            raise TypeError("The data are complex. Localize the real signal.")
        whole = piece[picks]
        varies |= (whole != whole[:, :1]).any(axis=1) & np.isfinite(whole[:, 0])
        data = whole[:, window].astype(float, copy=False)
        finite &= np.isfinite(data).all(axis=1)
        data[~finite] = 0
        total += data @ data.T
        count += data.shape[1]
    if not count:
        raise ValueError("There are no epochs to localize. See epochs.drop_log.")
    faults = {}
    for name, is_finite, is_varying in zip(names, finite, varies, strict=True):
        if not is_finite:
            faults[name] = "holds NaN or infinite values"
        elif not is_varying and varies.any():  # One sample, or one map held, is fine.
            faults[name] = "flat"
    return total / count, count, faults


def _faults_of_noise(noise_cov: mne.Covariance, names: list[str]) -> dict[str, str]:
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


def _pose(
    head: HeadModel,
    names: list[str],
    moment: np.ndarray,
    n_samples: int,
    projs: Sequence[mne.Projection],
    noise_cov: mne.Covariance | None,
) -> InverseProblem:
    """State the problem in plain arrays and in MNE's objects alike."""
    removed = _removed_patterns([*projs, *(noise_cov or {}).get("projs", [])], names)
    kept = null_space(removed.T)
    powers, patterns = np.linalg.eigh(kept.T @ moment @ kept)
    strong = np.flatnonzero(powers > 1e-13 * np.trace(moment))[::-1]
    if not len(strong):
        raise ValueError(
            "There is nothing to localize: the data are zero, or the same on every "
            "channel. Check the time window and the projectors."
        )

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
        data=kept @ patterns[:, strong] * np.sqrt(powers[strong]),
        n_samples=n_samples,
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
