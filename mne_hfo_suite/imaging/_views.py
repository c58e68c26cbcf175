"""What a user looks at to judge the clusters (Cai, Fig. 2) and the types."""

import numpy as np
import pandas as pd

from ..anatomy._coordinates import place_text
from ..detection._spikes import SPIKE_BAND
from ..results import Analysis, Study
from ._events import WHICH_EVENT, complete, whole_bursts
from ._map_notes import by_note, with_names
from ._scalp import electrode_positions
from ._ssd import decompose
from ._traces import by_time, filtered, stacked, wavelet_power

_SEGMENT = 0.128  # seconds either side of the peak that are shown
_LOWEST = 40.0  # hertz, of the time-frequency maps


def cluster_view(study: Study) -> Analysis:
    """Gather the clusters' evidence; `Study.cluster_view` lists it."""
    clips, events = study._clips, study.events._table
    times, sfreq = clips.times, clips.info["sfreq"]
    band = study.provenance.parameters["band"] or SPIKE_BAND  # or there are no events
    table = events.reindex(columns=[*events.filter(WHICH_EVENT), "cluster"]).join(
        _principal_components(events.filter(like="feature_").to_numpy(float))
    )
    traces = clips.event_traces * clips.polarity(clips.owners, events["channel"])
    fast = filtered(traces, sfreq, band)
    freqs = np.arange(_LOWEST, band[1] + 1e-6, 5.0)
    maps, counts = {}, {}
    for number, part in table.groupby("cluster"):
        powers = wavelet_power(traces[part.index], sfreq, freqs)
        amplitude = np.array([np.sqrt(power).mean(axis=0) for power in powers])
        maps[number] = by_time(amplitude, times, _SEGMENT).set_axis(freqs)
        found = part["channel"].value_counts()
        counts[number] = found.reindex(clips.info.ch_names, fill_value=0)
    kinds = (table["kind"] == "phfo").groupby(table["cluster"])
    summary = kinds.agg(count="size", phfos="sum")
    return Analysis(
        name="cluster_view",
        _table=table,
        _overview=summary.join(study.clusters.drop(columns="count", errors="ignore")),
        _tables={
            "unfiltered": by_time(traces, times, _SEGMENT),
            "filtered": by_time(fast, times, _SEGMENT),
            "time_frequency": stacked(maps, "cluster", "frequency"),
            "scalp": pd.DataFrame(counts).T.rename_axis("cluster"),
            "electrodes": _electrodes(study),
        },
        notes=study.events.notes,
        provenance=study.provenance,
    )


def _principal_components(features: np.ndarray) -> pd.DataFrame:
    scores = np.zeros((len(features), 3))
    if len(features) > 1:
        spread = features.std(axis=0)
        z = (features - features.mean(axis=0))[:, spread > 0] / spread[spread > 0]
        axes, sizes, _ = np.linalg.svd(z, full_matrices=False)
        scores[:, : len(sizes)] = (axes * sizes)[:, :3]
    return pd.DataFrame(scores, columns=["pc1", "pc2", "pc3"])


def _electrodes(study: Study) -> pd.DataFrame:
    names = study._clips.info.ch_names
    return pd.DataFrame(electrode_positions(study.head, names), names, list("xyz"))


def type_view(study: Study) -> Analysis:
    """Gather the types' evidence; `Study.type_view` lists it."""
    clips, band = study._clips, study.provenance.parameters["band"]
    events, spikes = study.events._table, study.spikes._table
    names = clips.info.ch_names
    members, waves, scalp, rows = {}, {}, {}, {}
    for name, source in study.types.items():
        scalp[name] = np.full(len(names), np.nan)
        if name.startswith("phfo"):
            part = events[events["type"] == name]
            bursts, _, channels = whole_bursts(clips, part.index.to_numpy())
            pattern = decompose(bursts, 1).patterns[:, 0]
            scalp[name][channels] = pattern / pattern[np.abs(pattern).argmax()]
            traces = filtered(clips.event_traces[part.index], clips.info["sfreq"], band)
        else:
            part = spikes[spikes["type"] == name]
            peaks = clips.peaks[part.index]
            whole, channels = complete(clips.usable(part.index.to_numpy()))
            pattern = peaks[whole][:, channels].mean(axis=0)
            scalp[name][channels] = pattern / np.abs(pattern).max()
            traces = clips.spike_traces[part.index]
        members[name] = part.filter(WHICH_EVENT)
        waves[name] = by_time(traces, clips.times, _SEGMENT).set_axis(part.index)
        rows[name] = (
            len(part),
            part["kind"].isin(["phfo", "pspike"]).sum(),
            names[np.nanargmax(np.abs(scalp[name]))],
            *source.peak,
            place_text(study.head, source.peak),
            source.goodness_of_fit,
        )
    columns = ["count", "with_phfo", "channel", *"xyz", "peak", "goodness_of_fit"]
    doubts = by_note({name: m._shown_doubts for name, m in study.types.items()})
    return Analysis(
        name="type_view",
        _table=stacked(members, "type", "row"),
        _overview=pd.DataFrame(
            list(rows.values()), pd.Index(rows, name="type"), columns
        ),
        _tables={
            "waveform": stacked(waves, "type", "row"),
            "scalp": pd.DataFrame(scalp, names).T.rename_axis("type"),
            "electrodes": _electrodes(study),
        },
        notes=tuple(with_names(doubt, own) for doubt, own in doubts.items()),
        provenance=study.provenance,
    )
