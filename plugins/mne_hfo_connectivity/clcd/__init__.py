"""Channel-level connectivity dispersion (Pinto-Orellana and Lopour 2024)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mne_hfo_suite.dsp import MBM
from mne_hfo_suite.plugin import Channels, Connectivity, Coupling, hookimpl

from . import _cautions
from ._bursts import Marker
from ._moments import Moments
from ._params import Params
from ._scores import Scores, fewest_channels, score

__all__ = ["hfo_connectivity"]

_SETTLE = 0.02  # seconds for the filter that precedes decimation


def measure(channels: Channels, params: Params) -> Coupling:
    """Score each epoch, and all of them together from their pooled covariances."""
    names = channels.names
    if len(names) < fewest_channels(params):
        raise ValueError(
            f"CLCD compares channels, and needs at least {fewest_channels(params)}; "
            f"got {len(names)}. Pick the whole grid or implant."
        )
    wanted = params.filters(channels.band)
    # If none fits, the first one says why when it is applied.
    filters = [mbm for mbm in wanted if mbm.band[1] < channels.sfreq / 2] or wanted
    marker = Marker(filters, channels.sfreq, channels.line_freq, params)
    total, epochs = None, {}
    seen, swamped = np.zeros((2, len(names)), bool)
    for window in channels.windows():
        rows = zip(window.data, window.usable, strict=True)
        bursts = list(channels.map(marker, rows))
        seen |= window.usable.any(axis=1)
        swamped |= [channel.swamped for channel in bursts]
        moments = Moments.of(bursts, centre=params.centre)
        total = moments if total is None else total + moments
        # Without its matrix, so that many epochs take little memory.
        scores = score(moments, marker.rate, params)
        epochs[window.index] = replace(scores, matrix=np.empty((0, 0)))
    if total is None or not total.shared.any():
        raise ValueError(
            f"No epoch has a usable block of {params.block:g} s, from which thresholds "
            "are set. Give longer epochs, or a shorter block."
        )
    overall = score(total, marker.rate, params)
    _require_scores(overall, params)
    notes = list(_cautions.notes(overall, params))
    if len(filters) < len(wanted):
        notes.append(
            f"Centre frequencies above {filters[-1].freq:g} Hz are left out: their "
            "filters would reach past the Nyquist frequency."
        )
    tables = _tables(overall, epochs, pd.Index(names, name="channel"), seen, filters)
    warnings = _cautions.warnings(
        overall, list(epochs.values()), names, params, seen=seen, swamped=swamped
    )
    return Coupling(
        metrics=overall.metrics,
        matrices={"covariance": overall.matrix},
        low=("clcd", "dispersion"),
        statistics={"iqr": overall.iqr, "epoch_iqr": _mean_iqr(tables["iqr"])},
        tables=tables,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _tables(
    overall: Scores,
    epochs: dict[int, Scores],
    names: pd.Index,
    seen: np.ndarray,
    filters: list[MBM],
) -> dict[str, pd.DataFrame]:
    by_epoch = [
        pd.DataFrame({"epoch": index, "channel": names, **scores.metrics})[seen]
        for index, scores in epochs.items()
    ]
    iqrs = [(index, e.iqr, e.seconds.max() / 60) for index, e in epochs.items()]
    freqs = [f"{mbm.freq:g}" for mbm in filters]
    return {
        "epochs": pd.concat(by_epoch, ignore_index=True),
        "iqr": pd.DataFrame(iqrs, columns=["epoch", "iqr", "minutes"]),
        "occupancy": pd.DataFrame(overall.occupancy.T, names, freqs)[seen],
    }


def _mean_iqr(table: pd.DataFrame) -> float:
    """Weight by time, so that an epoch that is mostly BAD counts for little."""
    table = table.dropna()
    return np.average(table["iqr"], weights=table["minutes"]) if len(table) else np.nan


def _require_scores(overall: Scores, params: Params) -> None:
    if np.isnan(overall.dispersion).all():
        raise ValueError(
            f"Fewer than {fewest_channels(params)} channels are usable at the same "
            "time, and CLCD compares channels. Look for flat ones and BAD annotations."
        )
    if np.isnan(overall.clcd).all():
        raise ValueError(
            "No channel's bursts differ from the others', so CLCD is undefined. Either "
            f"the channels are copies, or threshold={params.threshold:g} marks nothing "
            "or everything; try 0.8."
        )


@hookimpl
def hfo_connectivity() -> Connectivity:
    """Offer ``clcd``."""
    return Connectivity(
        name="clcd",
        summary="How unevenly a channel's ripple-band bursts covary with the others'",
        citation="Pinto-Orellana and Lopour 2024, Front Netw Physiol",
        function=measure,
        params=Params,
        band=(80.0, 200.0),
        window=lambda params: params.epoch,
        margin=lambda params, band: params.filters(band)[0].reach + _SETTLE,
    )
