"""The HFO networks of Lin et al. (2024), from any detector's events."""

import numpy as np
import pandas as pd

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Channels, Connectivity, Coupling, hookimpl

from . import _graphs as graphs
from ._cautions import about_data, about_graphs
from ._envelopes import margin
from ._pairs import Pairs
from ._params import Params

__all__ = ["hfo_connectivity"]

_COUNTS = ("clips", "zero_lag", "leads", "follows", "significant")


def connect(channels: Channels, params: Params) -> Coupling:
    """Build the three networks, and rank the channels in them and by their rate."""
    assert channels.events is not None and channels.minutes is not None
    pairs = Pairs(channels, params)
    found = pairs.measure()
    signs = found["leads"], found["follows"]
    asymmetry, z = graphs.asymmetry(*signs), found["z"]
    found |= {"asymmetry": asymmetry, "p": graphs.sign_test(*signs)}
    if params.gate is not None and not graphs.beyond_chance(*signs, params.gate).any():
        asymmetry = z = np.full_like(z, np.nan)
    if params.alpha is not None:
        clear = graphs.beyond_chance(*signs, params.alpha)
        asymmetry = np.where(clear, asymmetry, np.nan)
    whole = {
        "flan": graphs.positive(-asymmetry),
        "fcn": graphs.undirected(graphs.positive(z)),
        "ulan": graphs.undirected(graphs.positive(np.abs(asymmetry))),
    }
    matrices = {}
    for name, edges in whole.items():
        values = 1 / edges if name == "flan" else edges  # the fLAN's are distances
        out = graphs.beyond_fence(values, params.fence)
        matrices[name] = np.where(out, np.nan, edges)

    names, minutes = pd.Index(channels.names, name="channel"), channels.minutes
    counts = np.bincount(channels.events["channel"], minlength=len(names))
    metrics = {
        "flan_out": graphs.outcloseness(1 / matrices["flan"]),
        "fcn_eig": graphs.eigenvector(matrices["fcn"]),
        "ulan_eig": graphs.eigenvector(matrices["ulan"]),
        "hfo_rate": counts / np.where(minutes > 0, minutes, np.nan),
    }
    ranks = {f"{name}_rank": dsp.normalized_rank(v) for name, v in metrics.items()}
    clips = np.nan_to_num(found["clips"]).max(axis=1).astype(int)
    seeds = pd.DataFrame({"events": counts, "minutes": minutes, "clips": clips}, names)
    notes, warnings = about_graphs(whole, matrices, signs, params)
    return Coupling(
        metrics=metrics | ranks,
        matrices=matrices,
        directed=("flan",),
        statistics={"minutes": minutes.max(), "background_clips": len(pairs.quiet)},
        tables={"pairs": _pair_table(found, names), "channels": seeds},
        notes=tuple(notes),
        warnings=(*about_data(channels, params, seeds, len(pairs.quiet)), *warnings),
    )


def _pair_table(found: dict[str, np.ndarray], names: pd.Index) -> pd.DataFrame:
    """Give a row for each seed and target that share a clip."""
    seed, target = np.nonzero(found["clips"] > 0)
    columns = {name: matrix[seed, target] for name, matrix in found.items()}
    table = pd.DataFrame({"seed": names[seed], "target": names[target], **columns})
    return table.astype(dict.fromkeys(_COUNTS, int))


@hookimpl
def hfo_connectivity() -> Connectivity:
    """Offer ``hfo_network``."""
    return Connectivity(
        name="hfo_network",
        summary="Which channels' HFOs lead, from the lags between RMS envelopes",
        citation="Lin et al. 2024, Brain Commun",
        function=connect,
        params=Params,
        margin=margin,
        needs_events=True,
    )
