"""From the candidates to pHFOs and nHFOs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from mne_hfo_suite.plugin import Findings

from .._losses import counted, is_much, where
from . import _rules
from ._features import PREFIX
from ._params import Params
from ._screen import SEARCHED
from ._unmask import unmask

# A cluster is chosen if this many of its events pass, and these shares of its riders:
# of those that are more than ringing, and of all.
_FEWEST_PASSING = 3
_LEAST_SHARE, _LEAST_SHARE_OF_ALL = 0.25, 0.1
_FEWEST_ELSEWHERE, _CHANCE = 5, 0.05


def combine(
    events: pd.DataFrame, params: Params, band: tuple[float, float] = (80.0, 240.0)
) -> Findings:
    """Test for ringing, keep one channel for each event, cluster, and choose the pHFOs.

    Given its own result, it keeps the clusters and only chooses anew.
    """
    if "cluster" in events:
        return _choose(events, params)
    events = unmask(events, params, band[0])
    events["rides"] = _rules.rides(events, params)
    events["oscillates"] = _rules.oscillates(events, params)
    events["passes"] = _rules.passes(events, params)
    kept = events[~events["_noisy"]]
    kept = _cluster(kept[_rules.one_each(kept, kept["time"], params)], params)
    lost = _lost(events, kept, params)
    notes, warnings = _ringing_note(kept, params), []
    if chance := _by_chance(events, params):
        kept = kept.assign(passes=False)
        notes.append(chance)
    elif len(lost):
        # By the recording, since a pHFO's channel is only where it is largest.
        if is_much(len(lost), len(lost) + kept["passes"].sum()):
            warnings.append(f"Many pHFOs may be missing. {_loss_note(lost, params)}")
        else:
            notes.append(_loss_note(lost, params))
    findings = _choose(kept, params)
    return replace(findings, notes=(*notes, *findings.notes), warnings=tuple(warnings))


def _choose(events: pd.DataFrame, params: Params) -> Findings:
    if (events["cluster"] < 0).all():
        return _judge_alone(events, params)
    return _judge_clusters(events, params)


def _ringing_note(events: pd.DataFrame, params: Params) -> list[str]:
    """Count the candidates that fail for their spike's ringing alone."""
    plausible = _rules.passes(events.drop(columns="excess"), params)
    if count := (plausible & _rules.rings(events, params)).sum():
        return [
            f"Not taken for pHFOs: {counted(count, 'ripple')} that the spike alone "
            "could give, by ringing in the filters."
        ]
    return []


def _by_chance(events: pd.DataFrame, params: Params) -> str:
    """Say so if ripples are no commoner on the spikes than before and after them."""
    anywhere = events[_rules.passes(events.assign(lag=0.0), params, any_size=True)]
    anywhere = anywhere[_rules.one_each(anywhere, anywhere["time"], params)]
    near, far = params.max_lag, 2 * params.max_lag
    lags = anywhere["lag"].abs()
    on, off = (lags <= near).sum(), (lags > far).sum()
    if not on or off < _FEWEST_ELSEWHERE or far >= SEARCHED:
        return ""
    share = near / (near + SEARCHED - far)
    if scipy.stats.binom.sf(on - 1, on + off, share) < _CHANCE:
        return ""
    return (
        f"Ripples are not tied to the spikes, and may be muscle: {on} lie on one, and "
        f"{off} just before or after, which is as chance would have it."
    )


def _lost(events: pd.DataFrame, kept: pd.DataFrame, params: Params) -> pd.DataFrame:
    """Give what fails only for its zero crossings or its size, on every channel."""
    lost = events[_rules.passes(events, params, any_size=True)]
    lost = lost[lost["_noisy"] | ~lost["rides"]]
    if params.group:
        times = np.sort(kept["time"][_rules.passes(kept, params, faint=True)])
        first = np.searchsorted(times, lost["time"] - params.group)
        lost = lost[
            first == np.searchsorted(times, lost["time"] + params.group, "right")
        ]
    return lost[_rules.one_each(lost, lost["time"], params, any_size=True)]


def _loss_note(lost: pd.DataFrame, params: Params) -> str:
    remedies = []
    if count := lost["_noisy"].sum():
        remedies.append(
            f"raise max_zero_crossings, for {count} whose unfiltered signal crosses "
            f"zero over {params.max_zero_crossings} times"
        )
    if count := (~lost["rides"]).sum():
        remedies.append(f"lower min_spike, for {count} too large for the spike")
    return (
        f"spike_ripple dropped {counted(len(lost), 'possible pHFO')}, "
        f"{where(lost['channel'])}: to keep such events, {', and '.join(remedies)}."
    )


def _cluster(events: pd.DataFrame, params: Params) -> pd.DataFrame:
    if len(events) < params.min_candidates:
        return events.assign(cluster=-1)
    from ._mixture import cluster  # imports scikit-learn, which is slow

    features = events.filter(like=PREFIX).to_numpy()
    return events.assign(cluster=cluster(features, params.random_state))


def _refuse_clusters(params: Params, count: int) -> None:
    if params.clusters not in (None, ()):
        raise ValueError(
            f"clusters={params.clusters} cannot be had: {count} candidates are too few "
            f"to cluster (min_candidates={params.min_candidates}). Leave clusters out."
        )


def _judge_alone(events: pd.DataFrame, params: Params) -> Findings:
    _refuse_clusters(params, len(events))
    chosen = events["passes"] & (params.clusters is None)
    events = events.assign(kind=np.where(chosen, "phfo", "nhfo"))
    if chosen.any():
        doubt = (
            f"Nothing shows that the pHFOs recur; look at them. The {len(events)} "
            "candidates were too few to cluster, so each was judged alone."
        )
        return Findings(events=events, doubts=(doubt,))
    note = f"No pHFOs among {len(events)} candidates: too few to cluster, "
    return Findings(events=events, notes=(f"{note}so each was judged alone.",))


def _judge_clusters(events: pd.DataFrame, params: Params) -> Findings:
    marked = events.assign(rings=events["rides"] & _rules.rings(events, params))
    clusters = marked.groupby("cluster").agg(
        count=("lag", "size"),
        riding=("rides", "sum"),
        ringing=("rings", "sum"),
        passing=("passes", "sum"),
        channel=("channel", lambda names: names.mode()[0]),
        frequency=("frequency", "median"),
        amplitude=("amplitude", "median"),
        lag=("lag", "median"),
        lag_sd=("lag", "std"),
    )
    # That they recur vouches for members which would be too faint alone.
    members = _rules.passes(events, params, faint=True)
    if params.clusters is None:
        riding, ringing = clusters["riding"], clusters["ringing"]
        enough = np.maximum(
            _LEAST_SHARE * (riding - ringing), _LEAST_SHARE_OF_ALL * riding
        )
        clusters["chosen"] = clusters["passing"] >= np.maximum(enough, _FEWEST_PASSING)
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
    doubts = []
    if count := (chosen & ~members).sum():
        doubts.append(
            f"{count} of the {chosen.sum()} pHFOs do not look like a ripple on a spike."
        )
    return Findings(
        events=events.assign(kind=np.where(chosen, "phfo", "nhfo")),
        tables={"clusters": clusters},
        notes=(note,),
        doubts=tuple(doubts),
    )
