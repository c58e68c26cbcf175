"""Imaging the groups of spikes at one size, so that averaging favours none of them."""

from numbers import Integral

import numpy as np
import pandas as pd

from .._messages import Notes, progress_bar
from ..anatomy import Zone
from ..results import Analysis, Provenance, Study
from ..results._base import FrozenDict
from ._concordance import Scorer
from ._events import SPIKE_KINDS, complete
from ._map_notes import note_gaps
from ._maps import Mapper

_DRAWS_AT_ONCE = 100
_FEW_SPIKES = 3


def bootstrap(
    study: Study,
    zone: Zone,
    n_resamples: int,
    random_state: int | np.random.Generator | None,
) -> Analysis:
    """Draw, average, image and score; `Study.bootstrap` documents the arguments."""
    whole = isinstance(n_resamples, Integral) and not isinstance(n_resamples, bool)
    if not (whole and n_resamples > 0):
        raise ValueError(
            f"n_resamples must be a whole number from 1 up, got {n_resamples!r}."
        )
    scorer, notes = Scorer(study.head, zone), Notes()
    groups = _groups(study, notes)
    size = min(map(len, groups.values()))
    if size < _FEW_SPIKES:
        notes.warn(f"The smallest group has {size} spikes, so chance decides much.")
    is_phfo = (study.events._table["kind"] == "phfo").to_numpy()
    spikes, head = study.spikes._table, study.head
    imager = Mapper(study._clips, spikes, is_phfo, head, study._recipe).spike_imager
    rng, rows = np.random.default_rng(random_state), []
    counts = {kind: n_resamples if len(g) > size else 1 for kind, g in groups.items()}
    with progress_bar(sum(counts.values()), "Drawing spikes") as bar:
        for kind, peaks in groups.items():
            for start in range(0, counts[kind], _DRAWS_AT_ONCE):
                count = min(_DRAWS_AT_ONCE, counts[kind] - start)
                drawn = rng.random((count, len(peaks))).argsort(axis=1)[:, :size]
                means = np.array([peaks[draw].mean(axis=0) for draw in drawn])
                means *= np.sqrt(size)  # the solver's noise is that of one spike
                maps = zip(*imager.maps(means[..., None]), strict=True)
                rows += [{"kind": kind, **scorer(*pair)} for pair in maps]
                bar.update(count)
    table = pd.DataFrame(rows)
    sizes = {"count": {k: len(g) for k, g in groups.items()}, "drawn": size}
    summary = pd.DataFrame(sizes | {"draws": counts}).rename_axis("kind")
    seed = random_state if isinstance(random_state, Integral) else None
    parameters = FrozenDict(
        study.provenance.parameters,
        bootstrap_n_resamples=n_resamples,
        bootstrap_random_state=seed,
    )
    return Analysis(
        name="bootstrap",
        _table=table,
        _overview=summary.join(table.groupby("kind").mean()),
        notes=tuple(notes),
        provenance=Provenance(study.provenance, parameters=parameters),
    )


def _groups(study: Study, notes: Notes) -> dict[str, np.ndarray]:
    """Give the scalp maps of each kind of spike that there is."""
    peaks, kinds = study._clips.peaks, study.spikes._table["kind"].to_numpy()
    if len(peaks):
        whole, channels = complete(study._clips.usable())
        note_gaps(int(whole.sum()), len(whole), notes)
        peaks, kinds = np.where(channels, peaks[whole], np.nan), kinds[whole]
    groups = {kind: peaks[kinds == kind] for kind in SPIKE_KINDS if kind in kinds}
    if len(groups) < 2:
        has = "".join(f"only {kind}s" for kind in groups) or "no spikes"
        raise ValueError(
            "The bootstrap compares pspikes, nspikes and rspikes, and this study has "
            f"{has}. Use study.compare(zone)."
        )
    return groups
