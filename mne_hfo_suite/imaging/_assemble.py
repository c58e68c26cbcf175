"""From events and their clips to a Study: kinds of spike, types and maps."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace

import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..anatomy import HeadModel
from ..plugin import Inverse, get_registry
from ..results import Detections, Provenance, SourceMap, Study
from ._events import Clips, spike_kinds
from ._maps import Mapper, Recipe, seed_of
from ._types import phfo_types, spike_types

_FEWEST = 5  # events in a map that gets no warning


def assemble(
    events: Detections,
    spikes: Detections,
    clips: Clips,
    head: HeadModel,
    recipe: Recipe,
) -> Study:
    """Sort the spikes, find the types, and make every map."""
    is_phfo = (events._table["kind"] == "phfo").to_numpy()
    notes, mapper = Notes(events.notes), Mapper(clips, is_phfo, head, recipe)
    kinds = spike_kinds(events._table, clips)
    if isinstance(recipe.spike_types, tuple):
        of_spikes = _named("spike", recipe.spike_types)
    else:
        of_spikes = _named("spike", spike_types(clips, recipe.spike_types).tolist())
    of_events = _named("phfo", phfo_types(clips, is_phfo, recipe.phfo_types).tolist())
    made: dict[tuple[Callable, bytes], SourceMap] = {}

    def make(how: Callable, groups: dict[str, np.ndarray]) -> dict[str, SourceMap]:
        maps = {}
        for name, chosen in groups.items():
            key = (how, chosen.tobytes())
            if chosen.any() and key not in made:
                source = how(chosen, name)
                skipped = dict(events.skipped) | dict(source.skipped)
                made[key] = replace(source, skipped=skipped)
            if chosen.any():
                maps[name] = made[key]
        return maps

    everything = np.ones(len(kinds), bool)
    maps = make(mapper.bursts, {"phfo": is_phfo})
    maps |= make(mapper.spikes, {"pspike": kinds == "pspike", "spike": everything})
    counts = {"phfo": is_phfo.sum(), "pspike": (kinds == "pspike").sum()}
    for name, count in (counts | {"spike": len(kinds)}).items():
        if 0 < count < _FEWEST:
            notes.warn(
                f"The {name} map rests on only {count} event{'s' * int(count > 1)}, so "
                "an artifact or noise can decide it. Look at the events, or image a "
                "longer recording."
            )
    types = make(mapper.bursts, _members(of_events))
    types |= make(mapper.spikes, _members(of_spikes))
    notes += dict.fromkeys(note for source in maps.values() for note in source.notes)
    events = replace(events, _table=events._table.assign(type=of_events))
    table = spikes._table.assign(kind=pd.Series(kinds, dtype=str), type=of_spikes)
    _note_mixtures(events._table, table, notes)

    solver = get_registry().get(Inverse, recipe.method)
    choices = {field.name: getattr(recipe, field.name) for field in fields(recipe)}
    del choices["method"], choices["params"], choices["random_state"]
    parameters = (
        events.provenance.parameters
        | asdict(solver.make_params(recipe.params))
        | choices
        | {"resampling_random_state": seed_of(recipe)}
    )
    return Study(
        events=events,
        spikes=replace(spikes, _table=table, provenance=events.provenance),
        maps=maps,
        types=types,
        head=head,
        _clips=clips,
        _recipe=recipe,
        notes=tuple(notes),
        provenance=Provenance.of(get_registry().about(solver), parameters),
    )


def _named(prefix: str, labels: Sequence[object]) -> pd.Series:
    return pd.Series([f"{prefix} {x}" if x else "" for x in labels], dtype=str)


def _members(types: pd.Series) -> dict[str, np.ndarray]:
    """Give the mask of each type, the commonest first."""
    names = types[types != ""].value_counts().sort_index().index
    masks = {name: (types == name).to_numpy() for name in names}
    return dict(sorted(masks.items(), key=lambda item: -item[1].sum()))


def _note_mixtures(events: pd.DataFrame, spikes: pd.DataFrame, notes: Notes) -> None:
    tables = {
        "phfo": events,
        "pspike": spikes[spikes["kind"] == "pspike"],
        "spike": spikes,
    }
    for name, table in tables.items():
        parts = [
            f"{label}: {mask.sum()} at {table['channel'][mask].mode().iloc[0]}"
            for label, mask in _members(table["type"]).items()
        ]
        if len(parts) > 1:
            notes.info(
                f"The {name} map mixes {len(parts)} types ({listing(parts)}), which "
                "may be separate foci. study.types has a map of each."
            )
