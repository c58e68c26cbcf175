"""From every channel's candidates to pHFOs and nHFOs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mne_hfo_suite import dsp
from mne_hfo_suite.plugin import Findings

from .._losses import counted, is_much, where
from ._features import PREFIX
from ._params import Params

# A cluster is chosen if this many of its events pass, and this share of its riders.
_FEWEST_PASSING = 3
_LEAST_SHARE = 0.25


def combine(events: pd.DataFrame, params: Params) -> Findings:
    """Keep one channel for each event, cluster, and choose the pHFOs.

    Given its own result, it keeps the clusters and only chooses anew.
    """
    if "cluster" in events:
        return _choose(events, params)
    events = _apply_rules(events, params)
    quiet = _one_channel_each(events[~events["noisy"]], params)
    findings = _choose(_cluster(quiet.drop(columns="noisy"), params), params)
    lost = _lost_as_noisy(events, quiet, params)
    if lost.empty:
        return findings
    message = (
        f"spike_ripple dropped {counted(len(lost), 'possible pHFO')}, "
        f"{where(lost['channel'])}: the unfiltered signal crosses zero more than "
        f"{params.max_zero_crossings} times, as under noise or a large ripple. To keep "
        "such events, raise max_zero_crossings."
    )
    if outsize := (~lost["passes"]).sum():
        message += f" Also lower min_spike, for {outsize} too large for the spike."
    # By the recording, since a pHFO's channel is only where it is largest.
    if is_much(len(lost), len(lost) + quiet["passes"].sum()):
        return replace(findings, warnings=(f"Many pHFOs may be missing. {message}",))
    return replace(findings, notes=(message, *findings.notes))


def _choose(events: pd.DataFrame, params: Params) -> Findings:
    if (events["cluster"] < 0).all():
        return _judge_alone(events, params)
    return _judge_clusters(events, params)


def _apply_rules(events: pd.DataFrame, params: Params) -> pd.DataFrame:
    events = events.assign(
        rides=_on_spike(events, params) & (events["spike_ratio"] >= params.min_spike),
        oscillates=events["off_edge"]
        & (events["cycles"] >= params.min_cycles)
        & (events["purity"] >= params.min_purity),
    ).drop(columns="off_edge")
    events["passes"] = _passes(events, params.min_prominence)
    return events


def _one_channel_each(events: pd.DataFrame, params: Params) -> pd.DataFrame:
    if params.group:
        # A ripple on the spike goes before anything larger elsewhere, such as muscle.
        rank = events["rms"].rank(pct=True) + events["passes"]
        events = events[dsp.strongest(events["time"], rank, params.group)]
    return events


def _lost_as_noisy(
    events: pd.DataFrame, kept: pd.DataFrame, params: Params
) -> pd.DataFrame:
    """Give the noisy candidates that pass, unless one is kept on another channel.

    The largest ripples also fail for their size beside the spike, and they count too.
    """
    any_size = events.assign(rides=_on_spike(events, params))
    lost = events[events["noisy"] & _passes(any_size, params.min_prominence)]
    if params.group:
        times = kept["time"][kept["passes"]].to_numpy()
        first = np.searchsorted(times, lost["time"] - params.group)
        lost = lost[
            first == np.searchsorted(times, lost["time"] + params.group, "right")
        ]
    return _one_channel_each(lost, params)


def _cluster(events: pd.DataFrame, params: Params) -> pd.DataFrame:
    if len(events) < params.min_candidates:
        return events.assign(cluster=-1)
    from ._mixture import cluster  # imports scikit-learn, which is slow

    features = events.filter(like=PREFIX).to_numpy()
    return events.assign(cluster=cluster(features, params.random_state))


def _on_spike(events: pd.DataFrame, params: Params) -> pd.Series:
    near = events["lag"].abs() <= params.max_lag
    return near & (events["spike_height"] >= params.min_spike)


def _passes(events: pd.DataFrame, prominence: float) -> pd.Series:
    return events["rides"] & events["oscillates"] & (events["prominence"] >= prominence)


def _refuse_clusters(params: Params, count: int) -> None:
    if params.clusters not in (None, ()):
        raise ValueError(
            f"clusters={params.clusters} cannot be had: {count} candidates are too few "
            f"to cluster (min_candidates={params.min_candidates}). Leave clusters out."
        )


def _judge_alone(events: pd.DataFrame, params: Params) -> Findings:
    _refuse_clusters(params, len(events))
    chosen = events["passes"] & (params.clusters is None)
    note = (
        f"Too few candidates to cluster ({len(events)}), so each was judged alone: "
        f"{chosen.sum()} pHFOs. Nothing shows that they recur; look at them."
    )
    if not chosen.any():
        note = f"No pHFOs among {len(events)} candidates: too few to cluster, "
        note += "so each was judged alone."
    events = events.assign(kind=np.where(chosen, "phfo", "nhfo"))
    return Findings(events=events, notes=(note,))


def _judge_clusters(events: pd.DataFrame, params: Params) -> Findings:
    clusters = events.groupby("cluster").agg(
        count=("lag", "size"),
        riding=("rides", "sum"),
        passing=("passes", "sum"),
        channel=("channel", lambda names: names.mode()[0]),
        frequency=("frequency", "median"),
        amplitude=("amplitude", "median"),
        lag=("lag", "median"),
        lag_sd=("lag", "std"),
    )
    # That they recur vouches for members which would be too faint alone.
    members = _passes(events, params.min_prominence / 2)
    if params.clusters is None:
        enough = np.maximum(_LEAST_SHARE * clusters["riding"], _FEWEST_PASSING)
        clusters["chosen"] = clusters["passing"] >= enough
        chosen = events["cluster"].map(clusters["chosen"]) & members
    else:
        wanted = np.atleast_1d(params.clusters)
        if not np.isin(wanted, clusters.index).all():
            raise ValueError(
                f"clusters={params.clusters} cannot be had: they are numbered 0 to "
                f"{len(clusters) - 1}."
            )
        clusters["chosen"] = clusters.index.isin(wanted)
        chosen = events["cluster"].map(clusters["chosen"])
    how = "chosen automatically" if params.clusters is None else "chosen by the user"
    numbers = clusters.index[clusters["chosen"]].tolist()
    note = (
        f"{chosen.sum()} of {len(events)} candidates are pHFOs: clusters {numbers} "
        f"of {len(clusters)}, {how}."
        if numbers
        else f"No pHFOs: none of the {len(clusters)} clusters was {how}. Judged alone, "
        f"{events['passes'].sum()} of {len(events)} candidates would pass."
    )
    if (
        params.clusters is None
        and not numbers
        and events["passes"].sum() >= _FEWEST_PASSING
    ):
        note += (
            " They may be hidden in a large cluster; to judge each alone, set the "
            f"detector's min_candidates={len(events) + 1}."
        )
    if params.clusters is not None and (doubtful := chosen & ~members).any():
        note += f" {doubtful.sum()} of them do not look like a ripple on a spike."
    events = events.assign(kind=np.where(chosen, "phfo", "nhfo"))
    return Findings(events=events, tables={"clusters": clusters}, notes=(note,))
